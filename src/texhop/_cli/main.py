"""The entry point: every failure becomes one line and an exit code."""

import copy
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import Any

import typer

from texhop._base.errors import InputError
from texhop._cli import (
    batch,
    explain,
    exporting,
    inspecting,
    making,
    pbr,
    repair,
    serve,
    steering,
    transfer,
)
from texhop._cli.command import Command

app = typer.Typer(
    help="Seamless, controllable texture of any size from one photo or PBR material.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for module in (
    making,
    pbr,
    repair,
    transfer,
    steering,
    batch,
    exporting,
    inspecting,
    explain,
    serve,
):
    for command in module.COMMANDS:
        app.command(cls=Command)(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        import texhop

        typer.echo(f"texhop {texhop.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
) -> None:
    pass


def _parser(first_argument: str) -> Any:
    """Building a command takes time, so where one is named, the others are left out."""
    named = [
        command
        for command in app.registered_commands
        if getattr(command.callback, "__name__", "") == first_argument
    ]
    chosen = copy.copy(app)
    chosen.registered_commands = named or app.registered_commands
    return typer.main.get_command(chosen)


def main(arguments: Sequence[str]) -> int:
    """0 for success, 1 if part of a batch failed, 2 for bad input and 130 for Ctrl-C."""
    try:
        arguments = list(arguments) or ["--help"]
        code = _parser(arguments[0])(arguments, prog_name="texhop", standalone_mode=False) or 0
    except InputError as error:
        return _fail(str(error), 2)
    except OSError as error:
        return _fail(str(error), 2)
    except MemoryError:
        return _fail("out of memory; give a smaller --size or source", 2)
    except (KeyboardInterrupt, typer.Abort):
        code = 130
    except Exception as error:
        if not hasattr(error, "format_message"):  # the parser's errors have no public base class
            raise
        return _fail(f"{error.format_message().rstrip('.')}; see --help", 2)
    return _fail("interrupted", code) if code == 130 else code


def _fail(message: str, code: int) -> int:
    print("texhop:", " ".join(message.splitlines()), file=sys.stderr)
    return code


def run() -> None:
    # Most of a small job is importing, which idle BLAS threads and the collector only slow down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):  # a console may be unable to show a file's name
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(500_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    code = main(sys.argv[1:])
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)  # every file is closed, and unloading Numba would take longer than a small job
