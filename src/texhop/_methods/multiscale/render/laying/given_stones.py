"""The stones that an output's given pixels show, whole or in part. Their joints must carry on."""

import numpy as np

from texhop._analysis.units.outlines import RAY_LENGTHS, RAYS
from texhop._analysis.units.paving import Paving
from texhop._images.geometry.homography import pixel_centres
from texhop._methods.multiscale.render.laying.laid import distances_to_units
from texhop._methods.multiscale.render.laying.packing import Ground
from texhop._methods.multiscale.search.known import Known
from texhop._methods.multiscale.search.placement import Placement

_STEPS = 96
"""Samples along each ray. More place an outline more exactly on a given joint."""


class GivenStones:
    """They are the first that a `Ground` holds."""

    def __init__(self, paving: Paving, known: Known, placement: Placement) -> None:
        self._paving, self._ring = paving, np.array(placement.ring)
        labels = paving.segments.labels
        self._is_kept = known.keeps(placement, pixel_centres(labels.shape) * paving.zoom)
        self._labels = np.zeros(0, int)
        self.is_whole = np.zeros(0, bool)

    def lay_on(self, ground: Ground, low: np.ndarray, size: np.ndarray) -> None:
        segments, stock, zoom = self._paving.segments, self._paving.stock, self._paving.zoom
        is_shown = self._is_kept & segments.is_face
        labels, wholes = [], []
        self._farthest = 2.2 * ground.typical
        for label in np.unique(segments.labels[is_shown]):
            distances = distances_to_units(
                stock, np.zeros(1), segments.centres[None, label - 1] * zoom
            )[0]
            unit, is_whole = int(distances.argmin()), distances.min() < 1
            centre = stock.centres[unit]
            if not is_whole:
                unit = ground.nearest_in_size(0.8 * ground.typical)
                centre = self._likely_centre(is_shown & (segments.labels == label), ground.typical)
            centre = (centre - low) % self._ring + low
            if (centre < low + size).all():
                ground.lay(unit, centre)
                labels.append(label)
                wholes.append(is_whole)
        self._labels, self.is_whole = np.array(labels, int), np.array(wholes, bool)
        ground.take(self._labels_at(ground.points, on_faces=False) >= 0)

    def _likely_centre(self, is_shown: np.ndarray, radius: float) -> np.ndarray:
        """The less of a stone is given, the further its centre lies out in the new part."""
        zoom = self._paving.zoom
        middle = (np.argwhere(is_shown).mean(0) + 0.5) * zoom
        directions = RAYS / RAY_LENGTHS[:, None]
        outwards = (self._labels_at(middle + radius * directions, on_faces=False) < 0) @ directions
        shown = is_shown.sum() * zoom**2 / (np.pi * radius**2)
        return middle + outwards / (np.hypot(*outwards) + 1e-6) * radius * max(0, 0.6 - shown)

    def _labels_at(self, points: np.ndarray, *, on_faces: bool) -> np.ndarray:
        """-1 where nothing is given, and with `on_faces` 0 in joints."""
        segments = self._paving.segments
        places = (points % self._ring / self._paving.zoom).astype(int)
        is_inside = (places < self._is_kept.shape).all(-1)
        rows, columns = np.moveaxis(places * is_inside[..., None], -1, 0)
        labels = segments.labels[rows, columns] * (segments.is_face[rows, columns] | (not on_faces))
        return np.where(is_inside & self._is_kept[rows, columns], labels, -1)

    def held(
        self, centres: np.ndarray, inverse_radii: np.ndarray, *, on_faces: bool = False
    ) -> np.ndarray:
        """Those outlines, changed so that each covers its own given pixels and no other's."""
        spacing = self._farthest / _STEPS
        lengths = (np.arange(_STEPS) + 0.5) * spacing
        glances = centres[:, None, None] + RAYS[::4, None] * lengths[:: _STEPS // 4, None]
        is_given = self._labels_at(glances, on_faces=False) >= 0
        near = np.flatnonzero(is_given.any((1, 2)) & ~is_given.all((1, 2)))
        own = np.append(self._labels, np.full(len(centres), -2))[near]

        points = centres[near, None, None] + RAYS[:, None] * lengths[:, None]
        labels = self._labels_at(points, on_faces=on_faces)
        is_own = labels == own[:, None, None]
        shortest = (is_own * (lengths + spacing / 2)).max(-1, initial=0)
        is_beyond = (labels >= 0) & ~is_own & (lengths > shortest[..., None])
        longest = np.where(is_beyond, lengths - spacing / 2, np.inf).min(-1).clip(2 * spacing)
        held = inverse_radii.copy()
        held[near] = 1 / np.clip(1 / inverse_radii[near], shortest, longest)
        return held
