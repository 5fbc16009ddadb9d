"""The entry point: every failure becomes one line and an exit code."""

import gc
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

import typer

from texhop._base.errors import InputError
from texhop._cli.command import Command
from texhop._cli.console import tell_of_error, wants_events
from texhop._cli.heap import keep_freed_memory

_COMMANDS = {
    "making": ("make", "fit"),
    "pbr": ("pbr",),
    "repair": ("tile", "fill", "retouch", "expand"),
    "transfer": ("transfer", "enhance"),
    "steering": ("paint", "morph", "edit"),
    "batch": ("batch",),
    "exporting": ("export",),
    "inspecting": ("info", "score"),
    "explain": ("explain",),
    "serve": ("serve",),
}
"""By module, in the order of the help page."""


def _show_version(wanted: bool) -> None:
    if wanted:
        import texhop

        typer.echo(f"texhop {texhop.__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
    events: bool = typer.Option(
        False, "--events", help="Write progress, notices and errors as lines of JSON."
    ),
) -> None:
    pass  # `main` heeds --events, so that it covers the parser's own errors too


def application(first_argument: str = "") -> typer.Typer:
    """Building a command takes time, so where one is named, the others are left out."""
    app = typer.Typer(
        help="Seamless, controllable texture of any size from one photo or PBR material.",
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    commands = [(module, name) for module, names in _COMMANDS.items() for name in names]
    for module, name in [each for each in commands if each[1] == first_argument] or commands:
        app.command(cls=Command)(getattr(importlib.import_module(f"texhop._cli.{module}"), name))
    return app


def main(arguments: Sequence[str]) -> int:
    """0 for success, 1 if part of a batch failed, 2 for bad input and 130 for Ctrl-C."""
    try:
        arguments = list(arguments) or ["--help"]
        wants_events.set(arguments[0] == "--events")
        name = next((word for word in arguments if word != "--events"), "")
        parser = typer.main.get_command(application(name))
        code = parser(arguments, prog_name="texhop", standalone_mode=False) or 0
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
    tell_of_error(message)
    return code


def run() -> None:
    # Most of a small job is importing, which idle BLAS threads and the collector only slow down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):  # a console may be unable to show a file's name
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(500_000)
    keep_freed_memory()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    code = main(sys.argv[1:])
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)  # every file is closed, and unloading the libraries takes long
