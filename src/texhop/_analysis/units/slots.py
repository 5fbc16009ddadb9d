"""The units of a lattice: each repeat has the same slots, and any unit from a slot fits it."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from texhop._analysis.pattern.folding import folded
from texhop._analysis.pattern.pattern import Pattern
from texhop._analysis.units.outlines import areas, vertices
from texhop._analysis.units.segments import Segments
from texhop._analysis.units.stock import THINNEST, Stock, View
from texhop._base.records import record
from texhop._images.geometry.homography import corners, pixel_centres

_MOST_SLOTS = 12
"""In one repeat. More are likelier the parts of an ornament than bricks."""
_LEAST_FACE = 0.55
"""The share of a repeat that is not joint. With less, cuts are as well hidden anywhere."""
_LEAST_JOINT_CONTRAST = 0.08
"""How much stronger the map of joints must be on a unit's outline than inside it."""
_JOINT_OVER_FACE = 2.5
"""And how many times as strong. Lower cuts through ornaments whose lines do not quite repeat."""
_LARGEST_GAP = 0.04
"""The share of a repeat that its outlines may miss. A Z-shaped paver's miss more, and smear."""
_PLAIN_JOINT, _LEAST_OWN_JOINT = 0.35, 0.3
"""Where a side of a slot's units usually has that much joint, each must have this share of it."""
_FEWEST_A_SLOT = 3
_TIE_IN_STEPS, _TIE_IN_PIXELS = 0.0137, 0.37
"""Arbitrary small shifts of a cell's border, and of the sheet's. A symmetric pattern puts centres
exactly on those borders, where rounding would count a unit twice or not at all."""


@record
class Slots:
    kind: ClassVar[str] = "slots"
    stock: Stock
    slot_of_unit: np.ndarray
    centres: np.ndarray
    """(slots, 2), in the first sheet's rectified pixels."""
    steps: np.ndarray
    """(2, 2): those of the lattice."""


def lattice_counts(basis: np.ndarray, box: np.ndarray) -> np.ndarray:
    """(count, 2) whole steps that cover a box, which is given by its (4, 2) corners."""
    counts = box @ np.linalg.inv(basis)
    low, high = np.floor(counts.min(0)).astype(int), np.ceil(counts.max(0)).astype(int)
    return np.indices(high - low + 1).reshape(2, -1).T + low


def _mean_joints(view: View, basis: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """The map of joints averaged over all repeats, drawn from 0 to `reach` in the view's pixels."""
    inverse = np.linalg.inv(basis).astype(np.float32)
    first, second = np.ceil(np.hypot(*basis.T)).astype(int).tolist()
    counts = pixel_centres(view.usable.shape)[view.usable] @ inverse
    mean = folded(view.joints[view.usable][:, None], counts, (first, second)).mean[..., 0]
    counts = pixel_centres(tuple(reach)) @ inverse
    rows, columns = (np.floor(counts[..., n] * mean.shape[n]).astype(int) for n in (0, 1))
    return mean[rows % first, columns % second]


def _square_roots(matrices: np.ndarray) -> np.ndarray:
    values, axes = np.linalg.eigh(matrices)
    return axes * np.sqrt(values)[:, None] @ axes.swapaxes(1, 2)


def _on_own_joints(stock: Stock, view: View) -> Stock:
    """A slot's units, less those that lie off the pattern, as some do in a wall laid by hand."""
    if len(stock) < 2 * _FEWEST_A_SLOT:
        return stock
    shares = np.array([0.96, 1, 1.04])[:, None, None, None]
    rows, columns, _ = view.pixels_at(stock.centres[:, None] + shares * stock.outlines)
    # A joint that lies on the picture's border does not show in the map, and is taken on trust.
    is_inner = np.pad(np.ones(np.subtract(view.usable.shape, 8).clip(0), bool), 4)
    joints = np.where(is_inner[rows, columns], view.joints[rows, columns], 1).max(0)
    sides = joints.reshape(len(stock), 4, -1)[..., 3:-2].mean(-1)
    usual = np.median(sides, 0)
    is_placed = ((sides > _LEAST_OWN_JOINT * usual) | (usual < _PLAIN_JOINT)).all(1)
    return stock[is_placed] if is_placed.sum() >= _FEWEST_A_SLOT else stock


def find_slots(pattern: Pattern, views: Sequence[View]) -> Slots | None:
    """None unless clear joints divide each repeat into a few plain shapes."""
    zoom = views[0].zoom
    basis = pattern.steps / zoom
    if np.hypot(*pattern.steps.T).min() < THINNEST:
        return None
    extent = np.abs(basis).sum(0)
    reach = np.ceil(2.6 * extent).astype(int)
    joints = _mean_joints(views[0], basis, reach)
    segments = Segments.of(joints, 2, THINNEST / zoom)
    if not segments or not _LEAST_FACE <= segments.is_face.mean() < 1:
        return None
    # One repeat's regions: those centred in the cell around the middle.
    counts = (segments.centres - reach / 2) @ np.linalg.inv(basis)
    chosen = np.flatnonzero((np.abs(counts - _TIE_IN_STEPS) < 0.5).all(1))
    if not 0 < len(chosen) <= _MOST_SLOTS:
        return None
    frames = _square_roots(3 * segments.spreads[chosen])
    inverse_radii, faces, is_simple = segments.outlines(chosen, frames)
    cover = areas(inverse_radii) @ np.linalg.det(frames) / abs(np.linalg.det(basis))
    if abs(cover - 1) > _LARGEST_GAP:
        return None
    outlines = segments.centres[chosen, None] + vertices(inverse_radii) @ frames.swapaxes(1, 2)
    rows, columns = np.moveaxis(outlines.astype(int).clip(0, reach - 1), -1, 0)
    on_joints = min(joints[~segments.is_face].mean(), 2 * joints[rows, columns].mean())
    on_faces = joints[segments.is_face].mean()
    if not is_simple.all() or on_joints < max(
        _LEAST_JOINT_CONTRAST + on_faces, _JOINT_OVER_FACE * on_faces
    ):
        return None

    centres, parts, slots = segments.centres[chosen] * zoom, [], []
    for sheet, view in enumerate(views):
        size = np.where(view.periods > 0, view.periods, view.usable.shape) * view.zoom
        for slot, centre in enumerate(centres + view.origin):
            places = (
                centre
                + lattice_counts(pattern.steps, corners(tuple(size)) - centre) @ pattern.steps
            )
            places = places[((places >= _TIE_IN_PIXELS) & (places < size + _TIE_IN_PIXELS)).all(1)]
            same = np.full(len(places), slot)
            shapes = frames[same] * zoom, inverse_radii[same], faces[same]
            stock, is_whole = Stock.measured(view, sheet, places, *shapes)
            parts.append(_on_own_joints(stock[is_whole], view))
            slots.append(np.full(len(parts[-1]), slot))
    slot_of_unit = np.concatenate(slots)
    if np.bincount(slot_of_unit, minlength=len(centres)).min() < _FEWEST_A_SLOT:
        return None
    return Slots(Stock.joined(parts), slot_of_unit, centres, pattern.steps)
