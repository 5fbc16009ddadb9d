"""The map of joints that courses, slots and paving are all found in.

A joint may be lower, darker, lighter or of another hue than the faces beside it. Each of those is
a *cue*. What tells the right cues from grain and stains is that joints connect: their pixels form
lines across the whole picture, where noise falls into specks. So the connected lines of the best
cues are taken for joints, and the map is the mix of all cues that predicts them best.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from texhop._analysis.regions import (
    best_split,
    edge_strength,
    labelled,
    smoothed,
    thin_edges,
    valleys,
)
from texhop._analysis.units.stock import View
from texhop._base.running import parallel
from texhop._images.geometry.resample import halve, halve_mask

_WIDEST = 1 / 30
"""The widest usual joint, as a share of the picture's side."""
_WINDOWS = (1, 0.45), (3, 0.7)
"""The sides of the two filters: as multiples of that, and at most as shares of a unit."""
_TWO_TONED = 0.88
"""The share of the variance between Otsu's two classes from which a picture has two tones."""
_JOINT_SHARE = 0.2
"""The strongest share of a cue's pixels that is tested for lines. Noise connects from about 0.4."""
_LONG = 0.5
"""The share of the picture's side from which a connected line counts in full."""
_RELIEF_FAVOUR = 1.2
"""The factor on the relief's score. Stains and shadows do not reach it, so it wins a near tie."""
_DECISIVENESS = 6
"""Cues vote by their scores to this power. Higher leaves the best cue alone to vote."""
_RIDGE = 0.05
"""The ridge penalty of the mix, as a share of each cue's variance."""
_LEAST_CONNECTED = 0.12
"""The share of the best cue that must lie in long lines. Most natural surfaces have less."""


def clear_joints(views: Sequence[View], thickness: float = np.inf) -> list[View]:
    """The views with their `joints`, or none if no cue forms lines. The first one sets the mix.

    `thickness` is the rectified pixels across a unit, where a pattern tells that.
    """
    cues = _cues(views[0], thickness)
    if (weights := _mix(cues, views[0])) is None:
        return []
    mixed = (
        np.tensordot(weights, each, 1)
        for each in chain([cues], (_cues(view, thickness) for view in views[1:]))
    )
    return [_with_joints(view, joints) for view, joints in zip(views, mixed, strict=True)]


def faint_joints(views: Sequence[View]) -> list[View]:
    """The views with their `joints` taken from straight edges, however slight those are."""
    return [_with_joints(view, _faint_edges(view)) for view in views]


def wide_joints(views: Sequence[View]) -> list[View]:
    """The same for stones that are set far apart in mortar, and stand out by their tone alone."""
    tones = [smoothed(view.guide[..., 0]) for view in views]
    threshold, separation = best_split(tones[0][views[0].usable])
    if separation < _TWO_TONED:
        return []
    # The mortar is the tone that is all of one piece.
    is_light = tones[0] > threshold
    masks = (labelled(mask & views[0].usable)[0] for mask in (is_light, ~is_light))
    light, dark = (
        np.bincount(labels[labels > 0]).max() / np.count_nonzero(labels) for labels in masks
    )
    joints = [(each > threshold) == (light > dark) for each in tones]
    return [
        replace(v, joints=smoothed(j.astype(np.float32)))
        for v, j in zip(views, joints, strict=True)
    ]


def connectedness(view: View) -> float:
    """The share of a view's joints that lie in long lines."""
    return _long_lines(halve(view.joints[..., None])[..., 0], halve_mask(view.usable))[1]


def _with_joints(view: View, strengths: np.ndarray) -> View:
    """Scaled so that a typical face is 0 and a plain joint is about 1."""
    sample = strengths[::3, ::3][view.usable[::3, ::3]]
    face, joint = np.quantile(sample, (0.5, 0.985)) if len(sample) else (0, 1)
    joints = (strengths - np.float32(face)) / np.float32(joint - face + 1e-6)
    return replace(view, joints=joints.clip(0, 1) * view.usable)


def _cues(view: View, thickness: float) -> np.ndarray:
    """(cues, height, width) float32. The relief's is the last, if there is relief."""
    widest = _WIDEST * np.sqrt(view.usable.size)
    # A window that is wider than a unit would take each dark unit for a joint.
    side, wide = (int(min(n * widest, share * thickness / view.zoom)) | 1 for n, share in _WINDOWS)
    # In sixteenths of a level, as 16-bit numbers, which are quicker to filter than floats.
    makers = [functools.partial(smoothed, view.guide[..., n]) for n in range(3)]
    makers.insert(0, functools.partial(edge_strength, view.guide))
    if view.relief is not None:
        makers.append(functools.partial(smoothed, view.relief))
    edges, *planes = parallel(lambda make: (16 * make()).astype(np.int16), makers)
    tasks = [(sign * plane, side) for plane in planes[:3] for sign in (1, -1)]
    tasks += [(planes[0], wide), (-planes[0], wide), (-edges, side)]
    tasks += [(relief, side) for relief in planes[3:]]
    cues = parallel(lambda task: valleys(*task), tasks)
    # Clipping keeps a few deep holes or glints from outweighing the joints.
    highest = np.quantile([cue[::5, ::5] for cue in cues], 0.99, axis=(1, 2))
    return np.minimum(cues, highest.astype(np.int16)[:, None, None]).astype(np.float32)


def _long_lines(cue: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, float]:
    """How far each pixel is part of a long line, from 0 to 1, and the cue's share in those."""
    typical, strong = np.quantile(cue[::3, ::3][usable[::3, ::3]], (0.5, 1 - _JOINT_SHARE))
    labels, count = labelled((cue > strong) & usable)
    rows, columns = np.nonzero(labels)
    owners, extents = labels[rows, columns], np.zeros(count + 1)
    for places in (rows, columns):
        first, last = np.full(count + 1, max(cue.shape)), np.zeros(count + 1, int)
        np.minimum.at(first, owners, places)
        np.maximum.at(last, owners, places)
        extents = np.maximum(extents, last - first)
    lines = np.square(np.minimum(extents / (_LONG * max(cue.shape)), 1)).astype(np.float32)[labels]
    excess = (cue - np.float32(typical)).clip(0) * usable
    return lines, float((excess * lines).sum() / (excess.sum() + 1e-6))


def _mix(cues: np.ndarray, view: View) -> np.ndarray | None:
    """The weight of each cue, by least squares. None if no cue forms lines."""
    small, usable = (
        parallel(lambda cue: halve(cue[..., None])[..., 0], cues),
        halve_mask(view.usable),
    )
    if not usable[::3, ::3].any():
        return None
    lines, shares = zip(*parallel(lambda cue: _long_lines(cue, usable), small), strict=True)
    scores = np.array(shares, np.float32)
    if scores.max() < _LEAST_CONNECTED:
        return None
    if view.relief is not None:
        scores[-1] *= _RELIEF_FAVOUR
    votes = np.tensordot((scores / scores.max()) ** _DECISIVENESS, lines, 1)
    is_sampled = usable[::2, ::2]
    samples = np.array([cue[::2, ::2][is_sampled] for cue in small], float)
    samples -= samples.mean(1, keepdims=True)
    products = samples @ samples.T
    products += np.diag(_RIDGE * np.diag(products) + 1)
    weights = np.linalg.solve(products, samples @ votes[::2, ::2][is_sampled])
    return (weights / (np.abs(weights).max() + 1e-30)).astype(np.float32)


def _faint_edges(view: View) -> np.ndarray:
    level, upright = parallel(thin_edges, (view.guide, view.guide.swapaxes(0, 1)))
    return smoothed(np.maximum(level, upright.T))
