"""Units with no pattern: flagstones, cobbles, or stones set in mortar."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from texhop._analysis.regions import distances_to
from texhop._analysis.units.outlines import areas, edge_distances, hull, vertices
from texhop._analysis.units.segments import Segments
from texhop._analysis.units.stock import THINNEST, Stock, View
from texhop._base.records import record
from texhop._images.geometry.resample import grown

_FEWEST = 12
_LEAST_COVER = 0.5
"""The share of the source in whole regions. Grain and gravel leave more in one that sprawls."""
_LEAST_PLAIN = 0.7
"""The share of the area in plain shapes. Lower takes heaps of leaves or pebbles for paving."""
_LEAST_SOLID = 0.85
"""An outline's area over its hull's, for it to be one plain shape and not two that touch."""
_MOST_ELONGATED = 3.5
_LARGEST = 0.2
"""The most from a stone's centre to its outline, as a share of the source's side."""
_DENT = 0.025
"""If most units lack less than this share of their hull, new ones are kept convex too."""
_MARGIN = 0.25
"""Of a wrapping side: what is repeated around it, so that units across the edge are whole."""


@record
class Paving:
    kind: ClassVar[str] = "paving"
    stock: Stock
    is_convex: bool
    narrow_joint: float
    """Pixels from a face to the middle of its joint, where that is narrow."""
    depths: list[np.ndarray]
    """For each view, its pixels' distance from the middle of a joint."""
    segments: Segments
    """The first view's, in its pixels after `margins`."""
    margins: np.ndarray
    zoom: int


def _stones(view: View, sheet: int) -> tuple[Stock, Segments, np.ndarray] | None:
    margins = np.rint(_MARGIN * view.periods).astype(int)
    padding = [(margin, margin) for margin in margins]
    joints, usable = (np.pad(each, padding, "wrap") for each in (view.joints, view.usable))
    is_rim = np.pad(~usable[1:-1, 1:-1], 1, constant_values=True)
    segments = Segments.of(
        np.where(usable, joints, 1), _FEWEST, THINNEST / view.zoom, grown(is_rim, 2)
    )
    if not segments:
        return None
    # A region that meets the edge or a mask may go on beyond it.
    is_cut = np.zeros(len(segments.sizes), bool)
    is_cut[segments.labels[is_rim] - 1] = True
    centres = segments.centres - margins
    is_own = ((centres >= 0) & (centres < view.usable.shape)).all(1)
    chosen = np.flatnonzero(~is_cut & is_own)
    sizes = segments.sizes[chosen]
    if len(chosen) < _FEWEST or sizes.sum() < _LEAST_COVER * view.usable.sum():
        return None
    frames = np.broadcast_to(np.eye(2), (len(chosen), 2, 2))
    inverse_radii, faces, is_star = segments.outlines(chosen, frames)
    is_plain = areas(inverse_radii) > _LEAST_SOLID * areas(hull(inverse_radii))
    variances = np.linalg.eigvalsh(segments.spreads[chosen])
    is_plain &= variances[:, 1] < _MOST_ELONGATED**2 * variances[:, 0]
    is_star &= np.abs(vertices(inverse_radii)).max((1, 2)) < _LARGEST * max(view.usable.shape)
    if sizes[is_plain & is_star].sum() < _LEAST_PLAIN * sizes.sum():
        return None
    shapes = frames, inverse_radii / view.zoom, faces
    stock, _ = Stock.measured(view, sheet, centres[chosen] * view.zoom, *shapes)
    return stock[is_star], segments, margins


def _depths(segments: Segments, margins: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    labels = segments.labels
    is_joint = np.zeros(labels.shape, bool)
    is_joint[1:] = labels[1:] != labels[:-1]
    is_joint[:, 1:] |= labels[:, 1:] != labels[:, :-1]
    return distances_to(is_joint)[margins[0] :, margins[1] :][: shape[0], : shape[1]]


def find_paving(views: Sequence[View]) -> Paving | None:
    """None unless clear joints divide every sheet into plain shapes."""
    if not views:
        return None
    found = []
    for sheet, view in enumerate(views):
        if view.usable[::3, ::3].sum() < _FEWEST or not (stones := _stones(view, sheet)):
            return None
        found.append(stones)
    stock = Stock.joined([stock for stock, _, _ in found])
    faces = stock.inverse_radii / stock.faces
    is_convex = np.quantile(1 - areas(faces) / areas(hull(faces)), 0.75) < _DENT
    widths = (1 - stock.faces) * edge_distances(vertices(stock.inverse_radii))
    narrow = np.quantile(widths, [0.15]).item()
    depths = [
        _depths(*each[1:], view.usable.shape) for each, view in zip(found, views, strict=True)
    ]
    return Paving(stock, bool(is_convex), narrow, depths, *found[0][1:], views[0].zoom)
