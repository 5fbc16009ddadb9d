"""Choosing the ring for an output, and saying when the pattern must stretch to close it."""

import math
from collections.abc import Sequence

import numpy as np

from texhop._analysis.pattern.pattern import Pattern
from texhop._base.running import notice
from texhop._images.geometry import homography
from texhop._methods.multiscale.search.placement import Placement, Span
from texhop._patches.sizes import PATCH_SIDE

SMALLEST_RING = 2 * PATCH_SIDE
"""Level pixels. A wrap must hold two patches."""
NOTICED_STRETCH = 0.1
"""The share by which a pattern may be stretched with no notice."""
_OFF_GRID = 4
"""Pixels by which the output starts into the source. Offsets are mostly multiples of 8, so a JPEG's
blocks line up in the output, and without this their edges would fall on its wrap."""


def ring_for(
    shape: tuple[int, int], wraps: tuple[bool, bool], pattern: Pattern | None, margin: int
) -> tuple[int, int]:
    """An axis that should not wrap is cut from a ring that is at least `margin` pixels longer."""
    lengths = []
    for axis, (side, does_wrap) in enumerate(zip(shape, wraps, strict=True)):
        length = max(side + margin, 2 * margin)
        if pattern:  # whole repeats if it can, and else room to make up the difference
            step = pattern.step_along(axis)
            if step:
                length = round(math.ceil(length / step) * step)
            elif step is None:
                length += round(3 * np.abs(pattern.steps).max())
        lengths.append(side if does_wrap else length)
    return lengths[0], lengths[1]


def free_placement(
    shape: tuple[int, int],
    wraps: tuple[bool, bool],
    pattern: Pattern | None,
    margin: int,
    seed: int,
    anchored: Sequence[int] = (),
) -> Placement:
    """For an output with no given pixels.

    The seed decides where in the pattern it begins. Along `anchored` axes, it begins as the source.
    """
    start = np.full(2, _OFF_GRID)
    if pattern:
        start = np.rint(np.random.default_rng(seed).random(2) @ pattern.basis)
        start[list(anchored)] = 0
    down, across = (_kept(side, does_wrap) for side, does_wrap in zip(shape, wraps, strict=True))
    ring = ring_for(shape, wraps, pattern, margin)
    return Placement.of(ring, homography.affine(np.eye(2), start), (down, across), pattern)


def _kept(side: int, does_wrap: bool) -> Span:
    return (0, 0) if does_wrap else (0, side)


def largest_stretch(placement: Placement, wraps: tuple[bool, bool]) -> float:
    """The share by which the part that may stretch does so, on the wrap where that is most.

    It is negative for a squeeze.
    """
    middle = np.array([sum(span) / 2 for span in placement.kept])
    scales = np.diag(homography.jacobian(placement.matrix, middle))
    kept = np.array([last - first for first, last in placement.kept])
    wanted = np.diag(placement.periods) / scales - kept
    shares = ((placement.ring - kept) / np.maximum(wanted, 1) - 1) * wraps
    return float(max(shares, key=abs))


def remedy_for_size(pattern: Pattern, shape: tuple[int, int], wraps: tuple[bool, bool]) -> str:
    """Names the nearest smaller and larger sizes that hold whole repeats."""
    sizes = []
    for rounding in (math.floor, math.ceil):
        sides = []
        for axis in (1, 0):
            step = pattern.step_along(axis) if wraps[axis] else 0
            count = max(1, rounding(round(shape[axis] / step, 1))) if step else 0
            sides.append(round(count * step) if step else shape[axis])
        sizes.append("{}x{}".format(*sides))
    others = [size for size in dict.fromkeys(sizes) if size != f"{shape[1]}x{shape[0]}"]
    return f"{' or '.join(others)} would fit" if others else "give a larger size"


def tell_of_stretch(
    placement: Placement, pattern: Pattern | None, shape: tuple[int, int], wraps: tuple[bool, bool]
) -> None:
    if pattern is None:
        return
    size, remedy = f"{shape[1]}x{shape[0]}", remedy_for_size(pattern, shape, wraps)
    stretch = largest_stretch(placement, wraps)
    if not placement.is_locked:
        notice(
            "pattern-too-large",
            f"{size} is too small to hold the pattern, which may break; {remedy}",
        )
    elif abs(stretch) > NOTICED_STRETCH:
        verb = "stretched" if stretch > 0 else "squeezed"
        notice(
            "pattern-stretched",
            f"the pattern was {verb} by {abs(stretch):.0%} to wrap at {size}; {remedy}",
        )
