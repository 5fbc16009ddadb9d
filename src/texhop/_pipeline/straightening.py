"""Which rectangle of a photographed plane is kept: the one that is marked, or one that is found."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice, report
from texhop._images.geometry.homography import applied
from texhop._images.geometry.polygons import area, borders, clipped, largest_box, square_to
from texhop._images.geometry.resize import resize, shape_within
from texhop._images.maps import MapInfo, Sheet, colours
from texhop._images.normals import is_normal
from texhop._images.sheets import usable_at
from texhop._pipeline.frame import Frame

Quadrilateral = str | Sequence[float] | Sequence[Sequence[float]] | np.ndarray
"""Four corners clockwise from the top left: eight numbers, four (x, y), or text with commas."""

_CLOSEST = 2
"""Pixels. Corners that are closer count as one."""
_LEAST_BEND = math.radians(2)
"""A corner that turns less than this lies in line with its neighbours."""


def _listed(corners: np.ndarray) -> str:
    return ",".join(f"{value:g}" for value in corners.ravel())


def checked_corners(value: Any) -> np.ndarray:
    """A user's corners as (4, 2) floats, if they make a clockwise, convex quadrilateral."""
    try:
        numbers = np.array(value.split(",") if isinstance(value, str) else value, float)
    except (TypeError, ValueError, OverflowError):
        numbers = np.zeros(0)
    if numbers.shape not in ((8,), (4, 2)) or not (np.abs(numbers) < 1e9).all():
        raise InputError(
            f"corners is {value!r}; give eight numbers as X,Y,X,Y,X,Y,X,Y, "
            "clockwise from the top left"
        )
    corners = numbers.reshape(4, 2)
    if fault := _fault(corners):
        raise InputError(
            f"corners {_listed(corners)} {fault}; "
            "mark a rectangle's four corners, clockwise from the top left"
        )
    return corners


def _fault(corners: np.ndarray) -> str | None:
    points = corners @ np.array([1, 1j])
    if np.abs(points[:, None] - points)[np.triu_indices(4, 1)].min() < _CLOSEST:
        return "have two that coincide"
    sides = np.roll(points, -1) - points
    bends = np.angle(np.roll(sides, -1) / sides)
    if np.abs(np.sin(bends)).min() < math.sin(_LEAST_BEND):
        return "have three in a line"
    faults = {0: "run anticlockwise", 2: "cross", 4: None}
    return faults.get(int((bends > 0).sum()), "have one inside the other three")


def with_corners(frame: Frame, corners: np.ndarray, name: str, shape: tuple[int, int]) -> Frame:
    """The frame of the marked rectangle, or of the most of it that lies in the frame's box."""
    if corners.min() < 0 or (corners > shape[::-1]).any():
        raise InputError(
            f"corners {_listed(corners)} lie outside {name}, which is {shape[1]}x{shape[0]}; "
            f"give X from 0 to {shape[1]} and Y from 0 to {shape[0]}"
        )
    limits = borders(frame.outline())
    if (corners @ limits[:, :2].T + limits[:, 2]).min() >= 0:
        return frame.with_outline(corners)
    shared = clipped(corners, limits)
    if len(shared) < 3 or area(shared) < 1:
        raise InputError(
            f"corners {_listed(corners)} lie outside the crop; "
            "both are in the pixels of the whole photo"
        )
    to_photo = square_to(corners)
    return frame.with_outline(
        applied(to_photo, largest_box(applied(np.linalg.inv(to_photo), shared)))
    )


def _in_photo(shares: np.ndarray, frame: Frame) -> np.ndarray:
    return (shares * (frame.width, frame.height) + (frame.x, frame.y)).round(2)


def straightened(frame: Frame, sheet: Sheet, infos: Sequence[MapInfo]) -> Frame:
    """The frame of the rectangle that is found in `sheet`, which fills the frame's box."""
    from texhop._analysis.perspective.sample import find_sample
    from texhop._analysis.perspective.tilt import ANALYSED_SIDE, find_tilt

    report("Straightening", 0, 1)
    name, shape = infos[0].name, shape_within(sheet.shape, ANALYSED_SIDE)
    images = [
        colours(resize(pixels, shape))
        for index, (pixels, info) in enumerate(zip(sheet.maps, infos, strict=True))
        if index == 0 or is_normal(info) or info.role == "height"
    ]
    usable = usable_at(sheet, shape)
    if (sample := find_sample(images[0], usable)) is not None:
        corners = _in_photo(sample, frame)
        notice(
            "sample-found",
            f"{name} shows a sample on a table, so only that was kept, as --corners "
            f"{_listed(corners)} would; other corners overrule this",
        )
        return replace(frame, straightened_by="outline").with_outline(corners)
    tilt = find_tilt(images, usable)
    if tilt is None:
        notice(
            "no-tilt-found",
            f"nothing in {name} shows a tilt, so it was not straightened; --corners marks one",
        )
        return replace(frame, straightened_by="nothing")
    frame = replace(frame, straightened_by=tilt.evidence)
    if tilt.corners is None:
        notice("already-straight", f"{name} is straight already, so it was left as it is")
        return frame
    corners = _in_photo(tilt.corners, frame)
    notice(
        "straightened",
        f"straightened {name} by its {tilt.evidence}, as --corners {_listed(corners)} would",
    )
    return frame.with_outline(corners)
