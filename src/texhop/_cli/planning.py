"""From a command's arguments to a plan, and to the files that it must not overwrite."""

from pathlib import Path
from typing import Any

from texhop._base.errors import InputError
from texhop._cli.flags import given
from texhop._images.read import SUFFIXES
from texhop._methods.table import METHODS
from texhop._pipeline.modelfile import is_model_file
from texhop._pipeline.plan import Plan
from texhop._pipeline.sources import input_files


def check_not_an_image(out: Path, what: str, suffix: str) -> None:
    if out.suffix.lower() in SUFFIXES:
        raise InputError(f"{out} names an image, but this writes {what}; end its name in {suffix}")


def planned(
    sources: list[Path],
    out: Path,
    method: str | None,
    options: dict[str, Any],
    *more_inputs: Path | None,
    **coverage: Any,
) -> tuple[Plan, list[Path]]:
    """`coverage` is the `cover` and `size` of `Plan.of`."""
    values = given(options)
    trains = method in METHODS and "checkpoint" in METHODS[method].options.rules()
    if trains and not is_model_file(sources[0]):  # so that rerunning the command resumes it
        values.setdefault("checkpoint", f"{out}.training")
    named = (values.get(name) for name in ("avoid", "init", "weights", "save_prepared"))
    return Plan.of(sources, method, values, **coverage), input_files(sources, *named, *more_inputs)
