"""Telling whether the darker of a picture's two levels is shadow, or belongs to the surface."""

import math

import numpy as np

from texhop._analysis.regions import box_mean, labelled, moments, separable_median, smoothed

DETAIL = 3
"""Pixels. Anything that is no wider is taken for the surface's own."""
EDGE, BESIDE = 1.5, (3, 8)
"""Pixels from a shadow's outline: what counts as on it, and as just to one side of it."""
STRAIGHT = 0.55
"""The `mean_direction` from which outlines run one way."""

_STEPS = 0.28, 1.3
"""The step in log brightness. Less is a stain, and more is black beside white."""
_LEAST_SUDDEN = 0.7
"""The share of the levels' difference that is made at the outline. A vignette's is under a half."""
_BLUENESS = -0.15, 0.5
"""How much more red than blue is darkened, as a share of the step."""
_MOST_HUE_CHANGE = 0.35
"""How much the outline may add to the local changes of hue, as a share of the step."""
_MOST_GRAIN_CHANGE, _MOST_EDGE_GRAIN = 0.45, 0.28
"""Log ratios of fine contrast: between the two sides, and of the outline over them. Two surfaces
differ in grain, and two stones have a joint between them."""
_PLAIN = 0.02
"""Added to each of those contrasts, so that noise on a smooth surface does not decide."""
_MOST_SQUARE, _SURELY_BLUE = 0.35, 0.1
"""Outlines that are more level and upright than this are checks. If they run one way only, they are
planks or stripes, unless the dark side has the second number's blueness."""
_LEAST_BROAD = 0.5
"""The share of the shadows that is not on their outline. With less they are a weave or joints."""
_MOST_PRINTED = 0.5
"""The share of the rarer level that may lie in spots that are round, or are all of one size."""
_FEWEST_SPOTS = 6


def mean_direction(levels: np.ndarray, is_edge: np.ndarray, folds: int) -> complex:
    """The mean of the edges' directions as unit complex numbers, to the power of `folds`."""
    down, across = np.gradient(box_mean(smoothed(levels), 2))
    slopes = (across + 1j * down)[is_edge]
    return complex(np.average(np.exp(1j * folds * np.angle(slopes)), weights=abs(slopes) + 1e-9))


def is_shadow(logs: np.ndarray, levels: np.ndarray, depths: np.ndarray) -> bool:
    """`depths` is the pixels inside the dark level's outline, and NaN where nothing is known."""
    is_edge = np.abs(depths) < EDGE
    dark, lit = ((side > BESIDE[0]) & (side < BESIDE[1]) for side in (depths, -depths))
    if min(dark.sum(), lit.sum(), is_edge.sum()) < 50:
        return False
    steps = np.median(logs[lit], 0) - np.median(logs[dark], 0)
    step = steps.mean()
    if not _STEPS[0] < step < _STEPS[1]:
        return False
    whole = np.median(levels[depths < 0]) - np.median(levels[depths > 0])
    is_sudden = np.median(levels[lit]) - np.median(levels[dark]) > _LEAST_SUDDEN * whole
    blueness = (steps[0] - steps[2]) / step
    is_square = mean_direction(levels, is_edge, 4).real > _MOST_SQUARE
    if is_square and abs(mean_direction(levels, is_edge, 2)) < STRAIGHT:
        return False
    has_hue = (_SURELY_BLUE if is_square else _BLUENESS[0]) < blueness < _BLUENESS[1]
    is_broad = (depths > BESIDE[0]).sum() > _LEAST_BROAD * (depths > 0).sum()
    if not (is_sudden and has_hue and is_broad):
        return False
    return _is_one_surface(logs, step, (dark, lit, is_edge))


def _is_one_surface(logs: np.ndarray, step: float, parts: tuple[np.ndarray, ...]) -> bool:
    """Whether hue and grain carry on across the outline. `parts` are its two sides, and itself."""
    dark, lit, is_edge = parts
    grey = logs.mean(-1)
    hues = np.pad(logs - grey[..., None], ((2, 2), (2, 2), (0, 0)), "edge")
    changes = np.abs(hues[4:, 2:-2] - hues[:-4, 2:-2]) + np.abs(hues[2:-2, 4:] - hues[2:-2, :-4])
    if changes[is_edge].mean() - changes[dark | lit].mean() > _MOST_HUE_CHANGE * step:
        return False
    grain = np.abs(grey - separable_median(grey, DETAIL))
    in_dark, in_lit, on_edge = (math.log(grain[part].mean() + _PLAIN) for part in parts)
    is_alike = abs(in_dark - in_lit) < _MOST_GRAIN_CHANGE
    return is_alike and on_edge - max(in_dark, in_lit) < _MOST_EDGE_GRAIN


def is_print(is_dark: np.ndarray) -> bool:
    """Whether the rarer level is a print of spots. Leaves' shadows overlap, and differ in size."""
    labels, count = labelled(is_dark if is_dark.mean() < 0.5 else ~is_dark)
    if count < _FEWEST_SPOTS:
        return False
    areas, _, spreads = moments(labels)
    short, long = np.sqrt(np.linalg.eigvalsh(spreads).T + 1 / 12)
    is_oval = areas > 0.93 * 4 * np.pi * short * long  # a square has 0.95 of its ellipse's area
    is_usual = np.abs(np.log(areas / np.median(areas.repeat(areas)))) < 0.25
    is_spot = is_oval & ((long < 1.25 * short) | is_usual & (long < 4 * short))
    return bool(
        is_spot.sum() >= _FEWEST_SPOTS and areas[is_spot].sum() > _MOST_PRINTED * areas.sum()
    )
