"""Where the prepared exemplar lies in the original photo, and what was found on the way."""

from dataclasses import asdict, replace
from typing import Any, Self

import numpy as np

from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.values import Point, whole_numbers
from texhop._images.geometry.homography import applied
from texhop._images.geometry.polygons import box_corners, square_to

Corners = tuple[tuple[float, float], ...]
"""Four (x, y) in the photo, clockwise from the top left."""


@record
class Frame:
    """How positions in the source, as the user sees it, map to the exemplar's first sheet.

    `x`, `y`, `width` and `height` are the box of the source that the sheet was taken from.
    """

    x: int
    y: int
    width: int
    height: int
    corners: Corners | None = None
    """Where in the source the sheet's corners are, if they are not the box's."""
    scale: float = 1.0
    """The factor that features were resized by, whether given or chosen."""
    straightened_by: str | None = None
    """The evidence that `straighten` went by, or "nothing". None if it was not asked for."""
    left_out: float | None = None
    """The share of the sheet that `clean` left out. None if it was not asked for."""

    def outline(self) -> np.ndarray:
        """The (x, y) in the source of the sheet's corners, (4, 2), clockwise from the top left."""
        if self.corners is None:
            return box_corners(self.x, self.y, self.width, self.height)
        return np.array(self.corners)

    def with_outline(self, corners: np.ndarray) -> Self:
        return replace(self, corners=tuple((x, y) for x, y in corners.tolist()))

    def outline_in_box(self) -> np.ndarray | None:
        """The outline as shares of the box's width and height, or None if it is the box."""
        if self.corners is None:
            return None
        return (self.outline() - (self.x, self.y)) / (self.width, self.height)

    def shares_at(self, x: int, y: int) -> tuple[float, float] | None:
        """How far down and across the sheet a source's pixel is, each in [0, 1); None if off it."""
        if not (0 <= x - self.x < self.width and 0 <= y - self.y < self.height):
            return None
        to_sheet = np.linalg.inv(square_to(self.outline()))
        with np.errstate(divide="ignore", invalid="ignore"):  # a spot may be on the horizon
            across, down = applied(to_sheet, np.array([x + 0.5, y + 0.5])).tolist()
        return (down, across) if 0 <= down < 1 and 0 <= across < 1 else None

    def checked_shares(self, name: str, point: Point) -> tuple[float, float]:
        """`shares_at` a spot that the user gave, under the option `name`."""
        x, y = whole_numbers(name, point, "X,Y")
        if (shares := self.shares_at(x, y)) is None:
            raise InputError(f"{name} is at {x},{y}, outside the image; {self._extent()}")
        return shares

    def _extent(self) -> str:
        """The positions that are on the sheet, in words that can end an error message."""
        if self.corners is None:
            right, bottom = self.x + self.width - 1, self.y + self.height - 1
            return f"X runs from {self.x} to {right} and Y from {self.y} to {bottom}"
        listed = " ".join(f"{x:.0f},{y:.0f}" for x, y in self.corners)
        return f"the straightened part has its corners at {listed}"

    def facts(self) -> dict[str, Any]:
        """What `texhop info` shows. Steps that were not asked for are None."""
        flat_corners = [round(value, 2) for corner in self.corners or () for value in corner]
        return {
            "box": [self.x, self.y, self.width, self.height],
            "corners": flat_corners or None,
            "straightened_by": self.straightened_by,
            "left_out": None if self.left_out is None else round(self.left_out, 4),
            "scale": self.scale,
        }

    def to_header(self) -> list[int] | dict[str, Any]:
        """For a model file's JSON: [x, y, width, height] if that says it all, else every field."""
        box = self.x, self.y, self.width, self.height
        return list(box) if self == Frame(*box) else asdict(self)

    @classmethod
    def from_header(cls, value: Any) -> Self:
        """The inverse of `to_header`. Raises ValueError, TypeError or LookupError for junk."""
        if isinstance(value, list):
            value = dict(zip(("x", "y", "width", "height"), value, strict=True))
        x, y, width, height = (int(_finite(value[name])) for name in ("x", "y", "width", "height"))
        if min(width, height) < 1:
            raise ValueError("the frame is empty")
        corners = value.get("corners")
        if corners is not None:
            corners = tuple((_finite(across), _finite(down)) for across, down in corners)
            np.linalg.inv(square_to(np.array(corners)))  # fails unless they span an area
        evidence, left_out = value.get("straightened_by"), value.get("left_out")
        return cls(
            x,
            y,
            width,
            height,
            corners,
            _finite(value.get("scale", 1.0)),
            None if evidence is None else str(evidence),
            None if left_out is None else _finite(left_out),
        )


def _finite(value: Any) -> float:
    if not isinstance(value, (int, float)) or not abs(value) < 2**53:
        raise ValueError(f"{value!r} is not a usable number")
    return float(value)
