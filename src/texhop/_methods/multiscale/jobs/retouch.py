"""Redrawing part of a finished texture from its source, in any look or in a chosen one.

Each stroke is a hole, and is filled in a window of the picture. A piece of the source is pooled
with that window, so the work follows the size of the stroke, and not that of either picture.
"""

import functools
from dataclasses import replace

import numpy as np

from texhop._analysis.wrapping import seamless_axes
from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.running import collected_notices, notice
from texhop._images.geometry.resample import extent, grown
from texhop._images.geometry.resize import resize, shape_within
from texhop._images.maps import Exemplar, Sheet, Wraps
from texhop._images.sheets import cropped
from texhop._methods.multiscale.jobs.fill import with_hole_remade
from texhop._methods.multiscale.jobs.holes import PATTERN_WINDOW, remade_in_windows
from texhop._methods.multiscale.options import MultiscaleOptions
from texhop._methods.multiscale.route import SynthesisJob
from texhop._methods.multiscale.search.tracking import TargetFollower
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._methods.multiscale.structure import Structure, find_structure
from texhop._statistics.looks import Looks
from texhop._statistics.target import TargetField

_MARGIN, _WIDEST_MARGIN = 0.5, 1 / 12
"""What is redrawn around a stroke, as a share of a look, and at most of the picture's shorter side.
With less, there is no room to end the features that the stroke cuts, and its outline shows."""
_LOOKS_A_WINDOW = 6
"""Looks along the smallest window. More offer more of the source, and take longer."""
_SURROUNDINGS = 1.6
"""A window's side over its hole's. It need not be much, since the source gives the texture."""
_MEASURED_SIDE = 512
"""Pixels along a sheet whose looks are measured. More sees finer grain, and slows each stroke."""
_INSISTENCE = 3
"""With less, the surroundings swallow a dab that is smaller than a look. More makes it rounder."""
_TARGET_SIDE = 128
"""Matrices along a window's target. More would follow a finer outline than looks can show."""

Spot = tuple[float, float]
"""Shares of the way down and across the source's first sheet."""


@record
class Brush:
    """What to draw with. All but the spot and the seed come from the source's model."""

    structure: Structure
    options: MultiscaleOptions
    look_size: int
    spot: Spot | None
    """Where the look to paint with is. With none, any look may come."""
    seed: int

    @property
    def is_built(self) -> bool:
        """Whether to hold an order. A design as large as the source would keep looks in place."""
        pattern, shape = self.structure.pattern, self.structure.poses[0].shape
        if self.spot and pattern and pattern.whole_axes(shape):
            return False
        return bool(pattern or self.structure.units)


def retouched(
    both: Exemplar, strokes: np.ndarray, wraps: Wraps | None, brush: Brush
) -> list[np.ndarray]:
    """The picture's maps, with `strokes` and a margin around them redrawn.

    `both` has two sheets: the picture, and the first one of the brush's source.
    """
    picture, source = both.sheets
    margin = round(min(_MARGIN * brush.look_size, _WIDEST_MARGIN * min(picture.shape)))
    down, across = wraps or seamless_axes(picture.maps)
    hole = _with_margin(strokes, margin, (down, across))
    if hole.all():
        raise InputError(
            f"the mask and its margin leave nothing of {both.infos[0].name} to keep; paint less "
            "of it white, or use texhop make"
        )
    redraw = functools.partial(_redrawn, source=source, brush=brush, margin=margin)
    side = max(_LOOKS_A_WINDOW * brush.look_size, PATTERN_WINDOW if brush.is_built else 0)
    alone = replace(both, sheets=(replace(picture, usable=~hole),))
    return remade_in_windows(alone, hole, (down, across), redraw, side, _SURROUNDINGS)


def _with_margin(strokes: np.ndarray, margin: int, wraps: Wraps) -> np.ndarray:
    """Grown across the border too, along the axes that wrap."""
    rims = [margin * does_wrap for does_wrap in wraps]
    padded = np.pad(strokes, [(rim, rim) for rim in rims], "wrap")
    box = extent(padded, margin)
    padded[box] = grown(padded[box], margin)
    return padded[rims[0] :, rims[1] :][: strokes.shape[0], : strokes.shape[1]]


def _piece(source: Exemplar, side: int, brush: Brush) -> tuple[Sheet, list[int]]:
    """The part of a source around the spot, and the spot's row and column in it.

    With no spot, the seed chooses where.
    """
    shape = np.array(source.sheets[0].shape)
    shares = brush.spot or np.random.default_rng(brush.seed).random(2)
    place, lengths = np.multiply(shares, shape).astype(int), np.minimum(shape, side)
    corner = (place - lengths // 2).clip(0, shape - lengths)
    (top, left), (height, width) = corner.tolist(), lengths.tolist()
    piece = cropped(source.sheets[0], source.infos, (left, top, width, height))
    return piece, (place - corner).tolist()


def _redrawn(
    window: Exemplar, hole: np.ndarray, source: Sheet, brush: Brush, margin: int
) -> list[np.ndarray]:
    piece, place = _piece(replace(window, sheets=(source,)), max(hole.shape), brush)
    both = replace(window, sheets=(*window.sheets, piece))
    pattern = brush.options.pattern if brush.is_built else "off"
    with collected_notices():  # they would speak of the window, which the user never sees
        structure = find_structure(both, pattern, stays_in_place=True)
    job = SynthesisJob("fill")
    if len(structure.poses) == 1:
        notice(
            "sheets-left-out",
            "the source's pattern does not fit the picture's, so the stroke was filled from "
            "the picture alone; give the steps and the scale that the picture was made with",
        )
    elif brush.spot:
        job = _painting(structure.atlas, ~grown(~hole, margin), place, brush)
    return with_hole_remade(structure, job, hole, brush.seed)


def _painting(atlas: Atlas, strokes: np.ndarray, place: list[int], brush: Brush) -> SynthesisJob:
    """The strokes get the look at a `place` of the piece. Their margin keeps its own."""
    window, piece = atlas.exemplar.sheets
    as_it_was = replace(atlas.exemplar, sheets=(replace(window, usable=None), piece))
    looks = Looks.of(as_it_was, brush.options.colors, brush.look_size, _MEASURED_SIDE)
    look = looks.at(place[0], place[1], sheet=1)
    inside = resize(
        strokes[..., None].astype(np.float32), shape_within(strokes.shape, _TARGET_SIDE)
    )
    own = TargetField(looks.fields[0], looks.tone_fields[0])
    down, across = ((np.arange(side) + 0.5) / side for side in inside.shape[:2])
    target = TargetField(
        own.at(down, across) * (1 - inside[..., None]) + look * inside[..., None],
        own.tones_at(down, across) * (1 - inside) + looks.tone_of(look) * inside,
    )
    follower = TargetFollower(atlas, looks, target, strokes.shape, _INSISTENCE)
    return SynthesisJob("fill", influence=follower, look_size=looks.reach)
