"""The flags that prepare a source: one for each step of a `Preparation`."""

from pathlib import Path
from typing import Any

from texhop._cli.flags import flag

PREPARATION_FLAGS: dict[str, tuple[Any, Any]] = {
    "photo": (
        bool,
        flag("For a camera's photo: --straighten --clean --flatten --scale auto.", None, "--photo"),
    ),
    "crop": (str, flag("Learn from this part alone.", "X,Y,W,H")),
    "avoid": (Path, flag("Keep what is white in this mask out of the result.", "MASK")),
    "corners": (
        str,
        flag("Straighten this rectangle, marked clockwise from its top left.", "X,Y,X,Y,X,Y,X,Y"),
    ),
    "straighten": (bool, flag("Find the camera's tilt, and undo it.", None, "--straighten")),
    "clean": (bool, flag("Leave out glare, shadows, litter and blur.", None, "--clean")),
    "flatten": (bool, flag("Even out the light, contrast and colour.", None, "--flatten")),
    "scale": (str, flag("Resize the features by this factor, or auto.", "FACTOR")),
    "flip": (bool, flag("Learn from a mirrored copy too.", None, "--flip")),
    "rotate": (bool, flag("Learn from quarter-turned copies too.", None, "--rotate")),
    "maps": (
        list[str],
        flag(
            "A map's role: color, height, normal-gl, normal-dx, other or skip.",
            "NAME=ROLE",
            "--map",
        ),
    ),
    "save_prepared": (
        Path,
        flag("Also write the prepared source, with what is left out in magenta.", "FILE"),
    ),
}
"""The type and the flag of each step, by its keyword."""
