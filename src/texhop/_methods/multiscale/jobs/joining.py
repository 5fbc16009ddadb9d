"""Putting new pixels beside given ones, so that no step in tone shows where they meet."""

import itertools

import numpy as np

from texhop._base.running import parallel, spans
from texhop._images.geometry.resample import grown, spread
from texhop._images.maps import MapInfo, from_float, row_bands, to_float, white
from texhop._images.normals import is_normal, renormalised
from texhop._images.pixel_art import Grid
from texhop._patches.terrain import Terrain
from texhop._patches.thin_plate import thin_plate
from texhop._subspace.kmeans import members

FADE = 24
"""Pixels over which a step is evened out. More hides larger steps, and tints more around them."""
TERRAIN_FADE = 96
"""The same for a terrain, where a narrow ramp would be a bank."""
_RIM = 2
"""Given pixels, beside the new ones, on which the step is measured."""
_LARGEST_STEP = 3
"""A step in tone is clipped to this many times the median step. Higher smears more."""
_SWEEPS = 5
"""Jacobi sweeps beside the rim. More carry the finest detail of its steps further in."""
_BLOCK = 160
"""Pixels along a block that is worked on alone. Only blocks that the rim crosses cost anything."""
_FEWEST_GIVEN = 40
"""Pixels of a unit that must be given. Fewer say too little about its colour."""
_JOINT_UNLIKENESS = 5
"""A pixel that is this many median distances from its unit's colour is taken for a joint."""
_MOST_UNUSUAL = 0.6
"""How far a matched colour may be from every unit's, in standard deviations of their colours."""
_JOINT_STEP = 0.3
"""A step that is within this share of a joint's contrast means that only a joint is given."""


def _relaxed(steps: np.ndarray, is_fixed: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """(height, width, channels) steps, carried smoothly from the fixed pixels to those inside."""
    field = np.pad(spread(steps, is_fixed), ((1, 1), (1, 1), (0, 0)), "edge")
    rows, columns = np.nonzero(inside & ~is_fixed & grown(~inside, _SWEEPS))
    flat, width = field.reshape(-1, field.shape[2]), field.shape[1]
    near = (rows + 1) * width + columns + 1
    for _ in range(_SWEEPS):
        flat[near] = sum(flat.take(near + step, 0) for step in (-width, -1, 1, width)) / 4
    return field[1:-1, 1:-1]


def joined(
    old: np.ndarray,
    new: np.ndarray,
    is_new: np.ndarray,
    info: MapInfo,
    hidden: np.ndarray | None = None,
) -> np.ndarray:
    """`new` where `is_new`, and `old` elsewhere. `new` covers both, and is overwritten.

    No step is measured where either of the two is `hidden`.
    """
    reach = max(1, min(FADE, min(is_new.shape) // 8))

    def evened(block: tuple[slice, ...]) -> np.ndarray | None:
        around = tuple(slice(max(0, s.start - 2 * reach), s.stop + 2 * reach) for s in block)
        inside = is_new[around]
        if inside.all() or not is_new[block].any():
            return None
        rim, deep = grown(inside, _RIM) & ~inside, ~grown(~inside, reach)
        if hidden is not None:
            rim &= ~hidden[around]
        if not rim.any():
            return None
        values, original = to_float(new[around]), to_float(old[around])
        original = np.where(inside[..., None], values, original)
        limits = min(values.min(), original.min()), max(values.max(), original.max())
        steps = (original - values) * rim[..., None]
        # Where an edge ends a pixel off, the step is no difference in tone, and would smear.
        largest = _LARGEST_STEP * np.median(np.abs(steps[rim]), 0)
        change = _relaxed(steps.clip(-largest, largest), rim | deep, inside)
        values += change * (values[..., -1:] > 0) if info.alpha_is_coverage else change
        own = tuple(
            slice(s.start - a.start, s.stop - a.start) for s, a in zip(block, around, strict=True)
        )
        pixels = from_float(values[own].clip(*limits), info.dtype)
        pixels = renormalised(pixels, info.role) if is_normal(info) else pixels
        return np.where(deep[own][..., None], new[block], pixels)

    blocks = list(itertools.product(*(spans(side, _BLOCK) for side in is_new.shape)))
    if not info.is_labels:
        for block, pixels in zip(blocks, parallel(evened, blocks), strict=True):
            if pixels is not None:
                new[block] = pixels
    for rows in spans(len(new), _BLOCK):
        is_old = ~is_new[rows]
        if is_old.any():
            np.copyto(
                new[rows], old[rows], where=is_old.repeat(new.shape[2]).reshape(new[rows].shape)
            )
    return new


def joined_in_cells(old: np.ndarray, new: np.ndarray, is_new: np.ndarray, grid: Grid) -> np.ndarray:
    """`joined` for enlarged pixel art: a cell that is partly given keeps that colour all over."""
    rows, columns = (
        (np.arange(side) + -start % grid.cell) // grid.cell
        for side, start in zip(is_new.shape, grid.starts, strict=True)
    )
    cells = rows[:, None] * (columns[-1] + 1) + columns
    given_pixel = np.full(cells.max() + 1, -1)
    given_pixel[cells[~is_new]] = np.flatnonzero(~is_new)
    given = old.reshape(-1, old.shape[2])[given_pixel[cells]]
    continued = np.where(given_pixel[cells, None] < 0, new, given)
    return np.where(is_new[..., None], continued, old)


def joined_in_slope(
    old: np.ndarray, new: np.ndarray, is_new: np.ndarray, wraps: tuple[bool, bool], terrain: Terrain
) -> np.ndarray:
    """`joined` for a terrain: the new ground is bent, as a thin plate, to run on from the old."""
    steps = np.where(is_new, 0, old[..., 0].astype(np.float64) - new[..., 0])
    is_free = is_new & grown(~is_new, TERRAIN_FADE)
    for axis in np.flatnonzero(wraps):  # the borders meet as they are, in height and in slope
        is_free.swapaxes(0, axis)[[0, 1, -2, -1]] = False
    ground = new + thin_plate(steps, is_free)[..., None]
    if terrain.has_sea:
        ground = np.maximum(ground, terrain.low)
    if new.dtype.kind == "u":
        ground = np.rint(ground).clip(0, white(new.dtype))
    return np.where(is_new[..., None], ground.astype(new.dtype), old)


def _unit_colours(pixels: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """(units, channels): the median colour of each unit, from every third row and column."""
    values, owners = (
        to_float(pixels[::3, ::3]).reshape(-1, pixels.shape[2]),
        owners[::3, ::3].ravel(),
    )
    return np.array([np.median(values[group], 0) for group in members(owners)])


def match_units(old: np.ndarray, new: np.ndarray, is_new: np.ndarray, owners: np.ndarray) -> None:
    """Give each unit that is partly given the colour of that part, in `new`.

    `owners` is (height, width): the index of the unit that each pixel belongs to.
    """
    given, made = np.zeros((2, int(owners.max()) + 1), int)
    for band in row_bands(owners):  # counting all at once would take eight bytes a pixel
        given += np.bincount(owners[band][~is_new[band]], minlength=len(given))
        made += np.bincount(owners[band][is_new[band]], minlength=len(made))
    is_cut = (given >= _FEWEST_GIVEN) & (made > 0)
    usual = _unit_colours(new, owners)
    farthest = _MOST_UNUSUAL * np.sqrt(usual.var(0).sum())
    rows, columns = np.nonzero(is_cut[owners])
    order = np.argsort(owners[rows, columns], kind="stable")
    for pixels in np.split(order, np.cumsum((given + made)[is_cut]))[:-1]:
        place = rows[pixels], columns[pixels]
        values, is_given = to_float(new[place]), ~is_new[place]
        # Its joints keep their colour: they are what differs most from the typical pixel.
        unlikeness = np.linalg.norm(values - np.median(values, 0), axis=1)
        weights = 1 / (1 + (unlikeness / (_JOINT_UNLIKENESS * np.median(unlikeness) + 1e-6)) ** 4)
        steps = (to_float(old[place]) - values)[is_given & (weights > 0.5)]
        if len(steps) < _FEWEST_GIVEN:
            continue
        step, joint = np.median(steps, 0), values[unlikeness.argmax()] - np.median(values, 0)
        # Where a given face meets a new joint, the step would give a colour that no unit has.
        is_usual = np.linalg.norm(np.median(values, 0) + step - usual, axis=1).min() <= farthest
        if is_usual and np.linalg.norm(step - joint) > _JOINT_STEP * np.linalg.norm(joint):
            new[place] = from_float(values + step * weights[:, None], new.dtype)
