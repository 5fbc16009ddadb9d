"""The flags that prepare a source: one for each step of a `Preparation`."""

from pathlib import Path
from typing import Any

from texhop._cli.flags import flag

PREPARATION_FLAGS: dict[str, tuple[Any, Any]] = {
    "crop": (str, flag("Learn from this part alone.", "X,Y,W,H")),
    "avoid": (Path, flag("Keep what is white in this mask out of the result.", "MASK")),
    "flatten": (bool, flag("Remove uneven lighting first.", None, "--flatten")),
    "scale": (float, flag("Resize the features by this factor.", "FACTOR")),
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
}
"""The type and the flag of each step, by its keyword."""
