"""Units with no pattern: flagstones, cobbles, or stones set in mortar."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from texhop._analysis.regions import best_split, distances_to, edge_strength, labelled, smoothed
from texhop._analysis.units.outlines import areas, edge_distances, hull, vertices
from texhop._analysis.units.segments import Segments
from texhop._analysis.units.stock import THINNEST, Stock, View
from texhop._images.geometry.resample import clear_windows, grown

_FEWEST = 12
_LEAST_SEPARATION = 0.62
"""The share of variance between joints and faces. Plain noise has 0.64 at its middle."""
_LEAST_FACE, _LARGEST_SHARE = 0.2, 0.1
"""Shares of the source: in all faces together, and in any one."""
_MOST_RAGGED = 1.7
"""The outlines' length over that of squares of the same areas. Higher looks at more sources."""
_LEAST_PLAIN = 0.9
"""The share of the area in plain shapes. Lower takes heaps of leaves or pebbles for paving."""
_LEAST_SOLID = 0.88
"""A face's area over its hull's, for it to be one plain shape and not two that touch."""
_MOST_ELONGATED = 3.5
_DENT = 0.025
"""If most units lack less than this share of their hull, new ones are kept convex too."""
_MARGIN = 0.25
"""Of a wrapping side: what is repeated around it, so that units across the edge are whole."""


@dataclass(frozen=True)
class Paving:
    kind: ClassVar[str] = "paving"
    stock: Stock
    is_convex: bool
    joint_widths: tuple[float, float]
    """Pixels from a face to the middle of its joint, where that is narrow and where it is wide."""
    depths: list[np.ndarray]
    """For each view, its pixels' distance from the middle of a joint."""
    segments: Segments
    """The first view's, in its pixels after `margins`."""
    margins: np.ndarray
    zoom: int


def _face_masks(guide: np.ndarray, usable: np.ndarray) -> Iterator[np.ndarray]:
    """Joints may be darker or lower than faces, lighter, or only an edge."""
    first = smoothed(np.ascontiguousarray(guide[..., 0]))
    threshold, separation = best_split(first[::3, ::3][usable[::3, ::3]])
    if separation > _LEAST_SEPARATION:
        yield first > threshold
        yield first < threshold
    edges = edge_strength(guide)
    threshold, separation = best_split(edges[::3, ::3][usable[::3, ::3]])
    if separation > _LEAST_SEPARATION:
        yield edges < threshold


def _falls_apart(is_face: np.ndarray, thinnest: float) -> bool:
    """A quick look: whether a mask is mostly in many large regions, as paving must be."""
    cores = clear_windows(~is_face, 3)[::2, ::2]
    labels = labelled(cores)[0]
    sizes = np.bincount(labels.ravel())[1:]
    is_large = (sizes > (thinnest / 4) ** 2) & (sizes < _LARGEST_SHARE * cores.size)
    is_enough = is_large.sum() >= _FEWEST and cores.mean() > _LEAST_FACE
    if not is_enough or sizes[is_large].sum() < 0.75 * sizes.sum():
        return False
    faces = np.append(False, is_large)[labels]
    perimeter = np.count_nonzero(faces[1:] != faces[:-1]) + np.count_nonzero(
        faces[:, 1:] != faces[:, :-1]
    )
    return bool(perimeter < _MOST_RAGGED * 4 * np.sqrt(sizes[is_large]).sum())


def _stones(view: View, sheet: int) -> tuple[Stock, Segments, np.ndarray] | None:
    margins = np.rint(_MARGIN * view.periods).astype(int)
    padding = [(margin, margin) for margin in margins]
    guide, usable = (
        np.pad(view.guide, [*padding, (0, 0)], "wrap"),
        np.pad(view.usable, padding, "wrap"),
    )
    is_rim = np.pad(~usable[1:-1, 1:-1], 1, constant_values=True)
    for is_face in _face_masks(guide, usable):
        if not _falls_apart(is_face & usable, THINNEST / view.zoom):
            continue
        segments = Segments.of(is_face & usable, _FEWEST, THINNEST / view.zoom, grown(is_rim, 2))
        if not segments:
            continue
        # A region that meets the edge or a mask may go on beyond it.
        is_cut = np.zeros(len(segments.sizes), bool)
        is_cut[segments.labels[is_rim] - 1] = True
        centres = segments.centres - margins
        is_own = ((centres >= 0) & (centres < view.usable.shape)).all(1)
        chosen = np.flatnonzero(~is_cut & is_own)
        sizes = segments.sizes[chosen]
        if len(chosen) < _FEWEST or sizes.sum() < 0.3 * view.usable.sum():
            continue
        frames = np.broadcast_to(np.eye(2), (len(chosen), 2, 2))
        inverse_radii, faces, is_plain = segments.outlines(chosen, frames)
        is_plain &= areas(inverse_radii / faces) > _LEAST_SOLID * areas(hull(inverse_radii / faces))
        variances = np.linalg.eigvalsh(segments.spreads[chosen])
        is_plain &= variances[:, 1] < _MOST_ELONGATED**2 * variances[:, 0]
        if sizes[is_plain].sum() >= _LEAST_PLAIN * sizes.sum():
            shapes = frames, inverse_radii / view.zoom, faces
            stock, _ = Stock.measured(view, sheet, centres[chosen] * view.zoom, *shapes)
            return stock[is_plain], segments, margins
    return None


def _depths(segments: Segments, margins: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    labels = segments.labels
    is_joint = np.zeros(labels.shape, bool)
    is_joint[1:] = labels[1:] != labels[:-1]
    is_joint[:, 1:] |= labels[:, 1:] != labels[:, :-1]
    return distances_to(is_joint)[margins[0] :, margins[1] :][: shape[0], : shape[1]]


def find_paving(views: Sequence[View]) -> Paving | None:
    """None unless clear joints divide every sheet into plain shapes."""
    found = []
    for sheet, view in enumerate(views):
        if view.usable[::3, ::3].sum() < _FEWEST or not (stones := _stones(view, sheet)):
            return None
        found.append(stones)
    stock = Stock.joined([stock for stock, _, _ in found])
    faces = stock.inverse_radii / stock.faces
    is_convex = np.quantile(1 - areas(faces) / areas(hull(faces)), 0.75) < _DENT
    widths = (1 - stock.faces) * edge_distances(vertices(stock.inverse_radii))
    narrow, wide = np.quantile(widths, (0.15, 0.85)).tolist()
    depths = [
        _depths(*each[1:], view.usable.shape) for each, view in zip(found, views, strict=True)
    ]
    return Paving(stock, bool(is_convex), (narrow, wide), depths, *found[0][1:], views[0].zoom)
