"""The picks of pixels that are covered by whole units, each bent to the outline that it was given.

An outline is radial: 1 over its distance from the unit's centre, along each of several rays that
point at evenly spaced places on a square.
"""

from typing import NamedTuple

import numpy as np

from texhop._base.jit import kernel
from texhop._patches.gather import Picks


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


@kernel
def _stamp(
    stamps: Stamps, points: np.ndarray, overreach: float, spare: np.ndarray, layers: np.ndarray
) -> None:
    """Keep, for each of (height, width, 2) points, the two units that it lies deepest in.

    `layers` is (height, width, 2, 4): down, across, sheet and depth.
    """
    boxes, centres, to_rays, outlines, to_source, sheets = stamps
    for row in range(points.shape[0]):
        for column in range(points.shape[1]):
            for layer in range(2):
                for field in range(3):
                    layers[row, column, layer, field] = spare[field]
                layers[row, column, layer, 3] = -1e6 * (layer + 1)
    rays = outlines.shape[1] - 1
    for unit in range(len(boxes)):
        for row in range(max(boxes[unit, 0], 0), min(boxes[unit, 1], points.shape[0])):
            for column in range(max(boxes[unit, 2], 0), min(boxes[unit, 3], points.shape[1])):
                rise = points[row, column, 0] - centres[unit, 0]
                run = points[row, column, 1] - centres[unit, 1]
                y = to_rays[unit, 0, 0] * rise + to_rays[unit, 0, 1] * run
                x = to_rays[unit, 1, 0] * rise + to_rays[unit, 1, 1] * run
                length = max(abs(y), abs(x), 1e-9)
                if abs(x) >= abs(y):
                    eighths = 1 + y / length if x > 0 else 5 - y / length
                else:
                    eighths = 3 - x / length if y > 0 else 7 + x / length
                ray = min(int(eighths * rays / 8), rays - 1)
                share = eighths * rays / 8 - ray

                def between(field: int) -> float:
                    before = outlines[unit, ray, field]  # noqa: B023 (it is called at once)
                    return before + share * (outlines[unit, ray + 1, field] - before)  # noqa: B023

                outward = length * between(0)  # 0 at the centre, and 1 on the outline
                depth = (1 - outward) * between(2)
                if depth <= layers[row, column, 1, 3]:
                    continue
                face, source_face = between(1), between(4)
                if outward < face:
                    outward *= source_face / face
                else:
                    outward = source_face + (outward - face) * (1 - source_face) / (1 - face)
                scale = min(outward, overreach) / (length * between(3))
                y, x = y * scale, x * scale
                layer = 1
                if depth > layers[row, column, 0, 3]:
                    layer = 0
                    for field in range(4):
                        layers[row, column, 1, field] = layers[row, column, 0, field]
                divisor = (
                    to_source[unit, 2, 0] * y + to_source[unit, 2, 1] * x + to_source[unit, 2, 2]
                )
                for axis in range(2):
                    place = to_source[unit, axis, 0] * y + to_source[unit, axis, 1] * x
                    layers[row, column, layer, axis] = (place + to_source[unit, axis, 2]) / divisor
                layers[row, column, layer, 2], layers[row, column, layer, 3] = sheets[unit], depth


@kernel
def _weigh(layers: np.ndarray, feather: float, counts: np.ndarray) -> None:
    """Turn flat (pixels * 2, 4) layers into picks, in place. Two units mix within `feather`."""
    count = 0
    for pixel in range(len(counts)):
        lead = (layers[2 * pixel, 3] - layers[2 * pixel + 1, 3]) / (2 * feather)
        counts[pixel] = 1 if lead >= 1 else 2
        weight = 0.5 + 0.5 * min(lead, 1)
        for layer in range(counts[pixel]):
            for field in range(3):
                layers[count, field] = layers[2 * pixel + layer, field]
            layers[count, 3] = 1 - weight if layer else weight
            count += 1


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
