"""The picks of pixels that are covered by whole units, each bent to the outline that it was given.

An outline is radial: 1 over its distance from the unit's centre, along each of several rays that
point at evenly spaced places on a square.
"""

from typing import Any, NamedTuple

import numpy as np

from texhop._base.jit import kernel, kernel_module, subroutine
from texhop._patches.gather import Picks

lanes = kernel_module("texhop._patches.lanes")
stack = kernel_module("texhop._base.jit.stack")

_RUN = 64
"""Pixels of a row that go through each stage together. The two stages that do the arithmetic look
nothing up, so that they become vector code."""
_ONE, _TINY = np.float32(1), np.float32(1e-9)


class Stamps(NamedTuple):
    """Each array has a row for each unit."""

    boxes: np.ndarray
    """(4): the top, bottom, left and right of the pixels that it may cover."""
    centres: np.ndarray
    to_rays: np.ndarray
    """(2, 2): from an offset to the frame of its rays."""
    outlines: np.ndarray
    """(rays + 1, 5) float32. Along each ray: its inverse radius, the share of the radius that is
    face, and its edge's distance from the centre; then the first two as the source has them."""
    to_source: np.ndarray
    """(3, 3): from the frame of its rays to its sheet's map."""
    sheets: np.ndarray


class _Run(NamedTuple):
    """What is worked out for some pixels of a row, in one unit. All are float32."""

    ys: np.ndarray
    """In the frame of its rays, and in the end in its sheet's map. So are `xs`."""
    xs: np.ndarray
    angles: np.ndarray
    """Counted in rays."""
    along: np.ndarray
    """Four numbers a pixel: the first four of the outline at its angle."""
    source_faces: np.ndarray
    """The fifth."""
    depths: np.ndarray


@subroutine
def _floats(row: np.ndarray) -> tuple[Any, Any, Any]:
    """The first, second and last of a matrix's row, as float32."""
    return np.float32(row[0]), np.float32(row[1]), np.float32(row[-1])


@subroutine
def _find_angles(points: np.ndarray, stamps: Stamps, unit: int, run: _Run) -> None:
    centre_y, centre_x = stamps.centres[unit, 0], stamps.centres[unit, 1]
    to_y, to_x = _floats(stamps.to_rays[unit, 0]), _floats(stamps.to_rays[unit, 1])
    rays_an_eighth = np.float32((stamps.outlines.shape[1] - 1) / 8)
    for n in range(len(points)):
        rise, aside = np.float32(points[n, 0] - centre_y), np.float32(points[n, 1] - centre_x)
        y, x = to_y[0] * rise + to_y[1] * aside, to_x[0] * rise + to_x[1] * aside
        is_level = abs(x) >= abs(y)
        eighths = np.float32((1 if x > 0 else 5) if is_level else (3 if y > 0 else 7))
        past = (y if x > 0 else -y) if is_level else (-x if y > 0 else x)
        run.ys[n], run.xs[n] = y, x
        run.angles[n] = (eighths + past / max(abs(y), abs(x), _TINY)) * rays_an_eighth


@subroutine
def _read_outline(outline: np.ndarray, count: int, run: _Run) -> None:
    for n in range(count):
        ray = min(int(run.angles[n]), len(outline) - 2)
        share = run.angles[n] - np.float32(ray)
        before, after = lanes.load(outline, 5 * ray), lanes.load(outline, 5 * ray + 5)
        lanes.store(run.along, 4 * n, before + (after - before) * share)
        before, after = lanes.load(outline, 5 * ray + 1), lanes.load(outline, 5 * ray + 6)
        run.source_faces[n] = lanes.lane(before + (after - before) * share, 3)


@subroutine
def _bend(to_source: np.ndarray, overreach: Any, count: int, run: _Run) -> None:
    """Find each pixel's depth in the unit, and its place in the source."""
    ys, xs, _, along, source_faces, depths = run
    to_y, to_x, to_w = _floats(to_source[0]), _floats(to_source[1]), _floats(to_source[2])
    for n in range(count):
        length = max(abs(ys[n]), abs(xs[n]), _TINY)
        outward = length * along[4 * n]  # 0 at the centre, and 1 on the outline
        face, source_face = along[4 * n + 1], source_faces[n]
        depths[n] = (_ONE - outward) * along[4 * n + 2]
        on_face = outward * source_face / face
        in_joint = source_face + (outward - face) * (_ONE - source_face) / (_ONE - face)
        scale = min(on_face if outward < face else in_joint, overreach) / (
            length * along[4 * n + 3]
        )
        y, x = ys[n] * scale, xs[n] * scale
        nearness = _ONE / (to_w[0] * y + to_w[1] * x + to_w[2])
        ys[n] = (to_y[0] * y + to_y[1] * x + to_y[2]) * nearness
        xs[n] = (to_x[0] * y + to_x[1] * x + to_x[2]) * nearness


@kernel
def _stamp(
    stamps: Stamps, points: np.ndarray, overreach: float, spare: np.ndarray, layers: np.ndarray
) -> None:
    """Keep, for each of (height, width, 2) points, the two units that it lies deepest in.

    `layers` is (height, width, 2, 4): down, across, sheet and depth.
    """
    boxes, (height, width, _) = stamps.boxes, points.shape
    for pixel in range(height * width):
        lanes.store(layers, 8 * pixel, lanes.of(spare[0], spare[1], spare[2], -1e6))
        lanes.store(layers, 8 * pixel + 4, lanes.of(spare[0], spare[1], spare[2], -2e6))
    room, along = stack.empty((5, _RUN), np.float32), stack.empty((4 * _RUN,), np.float32)
    run = _Run(room[0], room[1], room[2], along, room[3], room[4])
    for unit in range(len(boxes)):
        sheet, right = np.float32(stamps.sheets[unit]), min(boxes[unit, 3], width)
        for row in range(max(boxes[unit, 0], 0), min(boxes[unit, 1], height)):
            for left in range(max(boxes[unit, 2], 0), right, _RUN):
                count = min(_RUN, right - left)
                _find_angles(points[row, left : left + count], stamps, unit, run)
                _read_outline(stamps.outlines[unit], count, run)
                _bend(stamps.to_source[unit], np.float32(overreach), count, run)
                for n in range(count):
                    here, depth = 8 * (row * width + left + n), run.depths[n]
                    first, second = lanes.load(layers, here), lanes.load(layers, here + 4)
                    if depth > lanes.lane(second, 3):
                        layer = lanes.of(run.ys[n], run.xs[n], sheet, depth)
                        is_deepest = depth > lanes.lane(first, 3)
                        lanes.store(layers, here, layer if is_deepest else first)
                        lanes.store(layers, here + 4, first if is_deepest else layer)


@kernel
def _weigh(layers: np.ndarray, feather: float, counts: np.ndarray) -> None:
    """Turn flat (pixels * 2, 4) layers into picks, in place. Two units mix within `feather`."""
    count, steepness, place_only = 0, np.float32(1 / (2 * feather)), lanes.of(1, 1, 1, 0)
    for pixel in range(len(counts)):
        first, second = lanes.load(layers, 8 * pixel), lanes.load(layers, 8 * pixel + 4)
        lead = min(lanes.lane(first - second, 3) * steepness, _ONE)
        share = (_ONE - lead) / np.float32(2)
        lanes.store(layers, 4 * count, first * place_only + lanes.of(0, 0, 0, _ONE - share))
        lanes.store(layers, 4 * count + 4, second * place_only + lanes.of(0, 0, 0, share))
        kept = 2 if lead < 1 else 1
        counts[pixel], count = kept, count + kept


def stamped(
    stamps: Stamps, points: np.ndarray, overreach: float, feather: float, spare: np.ndarray
) -> Picks:
    """For the pixels at (height, width, 2) `points`, which are in the space of the units' centres.

    A unit shows its source out to `overreach` times its outline, and that rim from there on.
    `spare` is the down, across and sheet of some joint, for pixels that no unit comes near.
    """
    layers = np.empty((*points.shape[:2], 2, 4), np.float32)
    _stamp(stamps, points, overreach, spare.astype(np.float32), layers)
    picks = Picks(np.empty(points.shape[:2], np.uint8), layers.reshape(-1, 4))
    _weigh(picks.places, feather, picks.counts.reshape(-1))
    return picks
