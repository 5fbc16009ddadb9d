"""The steps that prepare a source, each declared once. Importing this loads no NumPy.

A step's flag, its keyword, the commands that offer it, and its field and switch in the web app all
follow from its entry in `Steps`. `preparation.py` carries the steps out.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from texhop._base.records import record

if TYPE_CHECKING:
    from texhop._base.files import PathLike
    from texhop._base.values import Box
    from texhop._images.read import Image
    from texhop._pipeline.straightening import Quadrilateral

Scale = float | Literal["auto"]
PartialCommand = Literal["tile", "fill", "expand", "batch", "explain", "export", "pbr"]
"""The commands that take only some steps. All others that read a source take every step."""

_WHOLE_SOURCE: tuple[PartialCommand, ...] = ("tile", "expand", "batch", "explain")


@record
class StepRule:
    help: str
    offered_by: tuple[PartialCommand, ...]
    kind: Any = bool
    """The type of its flag's value. A step of kind bool is off unless it is asked for."""
    metavar: str | None = None
    flag: str | None = None
    """Where that is not the step's own name."""
    is_for_photos: bool = False
    """Whether `photo` turns it on."""
    switch: tuple[str, str] | None = None
    """The label and the help of its switch in the web app, if it has one."""


def _step(help: str, offered_by: tuple[PartialCommand, ...], *more: Any, **rest: Any) -> Any:
    rule = StepRule(help, offered_by, *more, **rest)
    return field(default=False if rule.kind is bool else None, metadata={"rule": rule})


@dataclass(frozen=True, kw_only=True)
class Steps:
    """What may be done to a source before any method sees it."""

    photo: bool = _step(
        "For a camera's photo: --straighten --clean --flatten --scale auto.", _WHOLE_SOURCE
    )
    crop: Box | None = _step(
        "Learn from this part alone.", ("tile", "expand", "explain"), str, "X,Y,W,H"
    )
    avoid: Image | None = _step(
        "Keep what is white in this mask out of the result.",
        ("tile", "fill", "expand", "explain"),
        Path,
        "MASK",
    )
    corners: Quadrilateral | None = _step(
        "Straighten this rectangle, marked clockwise from its top left.",
        _WHOLE_SOURCE,
        str,
        "X,Y,X,Y,X,Y,X,Y",
    )
    straighten: bool = _step(
        "Find the camera's tilt, and undo it.",
        _WHOLE_SOURCE,
        is_for_photos=True,
        switch=("Straighten", "Undoes the camera's angle."),
    )
    flatten: bool = _step(
        "Even out the light, contrast and colour.",
        (*_WHOLE_SOURCE, "pbr"),
        is_for_photos=True,
        switch=("Even out the light", "Removes shade and dark corners."),
    )
    clean: bool = _step(
        "Leave out glare, shadows, litter and blur.",
        _WHOLE_SOURCE,
        is_for_photos=True,
        switch=("Leave out flaws", "Skips glare, stains and stray objects."),
    )
    scale: Scale | None = _step(
        "Resize the features by this factor, or auto.", ("batch", "explain"), str, "FACTOR"
    )
    pbr: bool = _step(
        "Add height, normals, roughness and occlusion, guessed if need be.",
        _WHOLE_SOURCE,
        switch=("Make it a material", "Adds height, normals and roughness."),
    )
    relief: float | None = _step(
        "Scale the relief that pbr adds by this; by default 1.",
        (*_WHOLE_SOURCE, "pbr"),
        float,
        "FACTOR",
    )
    flip: bool = _step("Learn from a mirrored copy too.", ("batch",))
    rotate: bool = _step("Learn from quarter-turned copies too.", ("batch",))
    maps: Mapping[str, str] | None = _step(
        "A map's role: color, height, normal-gl, normal-dx, other or skip.",
        ("tile", "fill", "expand", "explain", "export", "pbr"),
        list[str],
        "NAME=ROLE",
        flag="--map",
    )
    save_prepared: PathLike | None = _step(
        "Also write the prepared source, with what is left out in magenta.",
        ("tile", "explain"),
        Path,
        "FILE",
    )

    def is_on(self, name: str) -> bool:
        """Whether a yes-or-no step was asked for, by its own name or through `photo`."""
        return bool(getattr(self, name) or (self.photo and STEPS[name].is_for_photos))


STEPS: dict[str, StepRule] = {each.name: each.metadata["rule"] for each in fields(Steps)}
SWITCHES = {name: rule.switch for name, rule in STEPS.items() if rule.switch}


def steps_of(command: PartialCommand) -> tuple[str, ...]:
    return tuple(name for name, rule in STEPS.items() if command in rule.offered_by)
