"""The picks of pixels that are covered by whole units, each bent to the outline that it was given.

An outline is radial: 1 over its distance from the unit's centre, along each of several rays that
point at evenly spaced places on a square.
"""

from typing import NamedTuple

import numpy as np

from texhop._base.jit import kernel, kernel_module
from texhop._patches.gather import Picks

lanes = kernel_module("texhop._patches.lanes")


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
    for pixel in range(points.shape[0] * points.shape[1]):
        lanes.store(layers, 8 * pixel, lanes.of(spare[0], spare[1], spare[2], -1e6))
        lanes.store(layers, 8 * pixel + 4, lanes.of(spare[0], spare[1], spare[2], -2e6))
    rays = outlines.shape[1] - 1
    for unit in range(len(boxes)):
        centre_y, centre_x, outline = centres[unit, 0], centres[unit, 1], outlines[unit]
        to_y = to_rays[unit, 0, 0], to_rays[unit, 0, 1]
        to_x = to_rays[unit, 1, 0], to_rays[unit, 1, 1]
        h = to_source[unit]
        for row in range(max(boxes[unit, 0], 0), min(boxes[unit, 1], points.shape[0])):
            for column in range(max(boxes[unit, 2], 0), min(boxes[unit, 3], points.shape[1])):
                rise, run = points[row, column, 0] - centre_y, points[row, column, 1] - centre_x
                y, x = to_y[0] * rise + to_y[1] * run, to_x[0] * rise + to_x[1] * run
                length = max(abs(y), abs(x), 1e-9)
                if abs(x) >= abs(y):
                    eighths = 1 + y / length if x > 0 else 5 - y / length
                else:
                    eighths = 3 - x / length if y > 0 else 7 + x / length
                ray = min(int(eighths * rays / 8), rays - 1)
                share = eighths * rays / 8 - ray
                before, after = lanes.load(outline, 5 * ray), lanes.load(outline, 5 * ray + 5)
                along = before + (after - before) * share

                outward = length * lanes.lane(along, 0)  # 0 at the centre, and 1 on the outline
                depth = (1 - outward) * lanes.lane(along, 2)
                here = 8 * (row * points.shape[1] + column)
                first, second = lanes.load(layers, here), lanes.load(layers, here + 4)
                if depth <= lanes.lane(second, 3):
                    continue
                face = lanes.lane(along, 1)
                source_face = outline[ray, 4] + share * (outline[ray + 1, 4] - outline[ray, 4])
                if outward < face:
                    outward *= source_face / face
                else:
                    outward = source_face + (outward - face) * (1 - source_face) / (1 - face)
                scale = min(outward, overreach) / (length * lanes.lane(along, 3))
                y, x = y * scale, x * scale
                nearness = 1 / (h[2, 0] * y + h[2, 1] * x + h[2, 2])
                down = (h[0, 0] * y + h[0, 1] * x + h[0, 2]) * nearness
                across = (h[1, 0] * y + h[1, 1] * x + h[1, 2]) * nearness
                layer = lanes.of(down, across, sheets[unit], depth)
                is_deepest = depth > lanes.lane(first, 3)
                lanes.store(layers, here, layer if is_deepest else first)
                lanes.store(layers, here + 4, first if is_deepest else layer)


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
