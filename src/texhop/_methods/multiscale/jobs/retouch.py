"""Redrawing part of a finished texture from its source, in any look or in a chosen one.

Each stroke is a hole, and is filled in a window of the picture. A piece of the source is pooled
with that window, so the work follows the size of the stroke, and not that of either picture.
"""

from dataclasses import replace

import numpy as np

from texhop._analysis.wrapping import Wraps, seamless_axes
from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.running import collected_notices, notice
from texhop._images.geometry.resample import extent, grown
from texhop._images.geometry.resize import resize, shape_within
from texhop._images.maps import Exemplar, Sheet
from texhop._images.sheets import cropped
from texhop._methods.multiscale.jobs.fill import with_hole_remade
from texhop._methods.multiscale.jobs.holes import PATTERN_WINDOW, remade_in_windows
from texhop._methods.multiscale.model import Multiscale
from texhop._methods.multiscale.route import SynthesisJob
from texhop._methods.multiscale.search.tracking import TargetFollower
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
_TARGET_SIDE = 128
"""Matrices along a window's target. More would follow a finer outline than looks can show."""

Spot = tuple[float, float]
"""Shares of the way down and across the source's first sheet."""


def retouched(
    both: Exemplar,
    model: Multiscale,
    strokes: np.ndarray,
    wraps: Wraps | None,
    spot: Spot | None,
    seed: int,
) -> list[np.ndarray]:
    """The picture's maps with `strokes` and a margin redrawn, in the look at any `spot`.

    `both` has two sheets: the picture, and the first one that `model` learnt from.
    """
    picture, source = both.sheets
    margin = round(min(_MARGIN * model.look_size, _WIDEST_MARGIN * min(picture.shape)))
    down, across = wraps or seamless_axes(picture.maps)
    hole = _with_margin(strokes, margin, (down, across))
    if hole.all():
        raise InputError(
            f"the mask and its margin leave nothing of {both.infos[0].name} to keep; paint less "
            "of it white, or use texhop make"
        )
    brush = _Brush(source, model, spot, seed, margin)
    side = max(_LOOKS_A_WINDOW * model.look_size, PATTERN_WINDOW if brush.is_built else 0)
    alone = replace(both, sheets=(replace(picture, usable=~hole),))
    return remade_in_windows(alone, hole, (down, across), brush.redrawn, side, _SURROUNDINGS)


def _with_margin(strokes: np.ndarray, margin: int, wraps: Wraps) -> np.ndarray:
    """Grown across the border too, along the axes that wrap."""
    rims = [margin * does_wrap for does_wrap in wraps]
    padded = np.pad(strokes, [(rim, rim) for rim in rims], "wrap")
    box = extent(padded, margin)
    padded[box] = grown(padded[box], margin)
    return padded[rims[0] :, rims[1] :][: strokes.shape[0], : strokes.shape[1]]


@record
class _Brush:
    source: Sheet
    model: Multiscale
    spot: Spot | None
    seed: int
    margin: int

    @property
    def is_built(self) -> bool:
        return bool(self.model.structure.pattern or self.model.structure.units)

    def redrawn(self, window: Exemplar, hole: np.ndarray) -> list[np.ndarray]:
        # The piece lies around the spot. With no spot, the seed chooses where.
        shape = np.array(self.source.shape)
        place = np.multiply(self.spot or np.random.default_rng(self.seed).random(2), shape).astype(
            int
        )
        lengths = np.minimum(shape, max(hole.shape))
        corner = (place - lengths // 2).clip(0, shape - lengths)
        (top, left), (height, width) = corner.tolist(), lengths.tolist()
        piece = cropped(self.source, window.infos, (left, top, width, height))

        both = replace(window, sheets=(*window.sheets, piece))
        with collected_notices():  # they would speak of the window, which the user never sees
            structure = find_structure(
                both, "auto" if self.is_built else "off", stays_in_place=True
            )
        job = SynthesisJob("fill")
        if len(structure.poses) == 1:
            notice(
                "sheets-left-out",
                "the source's pattern does not fit the picture's, so the stroke was filled from "
                "the picture alone; give the steps and the scale that the picture was made with",
            )
        elif self.spot:
            job = self._painting(structure, hole, *(place - corner).tolist())
        return with_hole_remade(structure, job, hole, self.seed)

    def _painting(
        self, structure: Structure, hole: np.ndarray, row: int, column: int
    ) -> SynthesisJob:
        """The strokes get the look at a pixel of the piece. Their margin keeps its own."""
        atlas, model = structure.atlas, self.model
        window, piece = atlas.exemplar.sheets
        as_it_was = replace(atlas.exemplar, sheets=(replace(window, usable=None), piece))
        looks = Looks.of(as_it_was, model.options.colors, model.look_size, _MEASURED_SIDE)
        look = looks.at(row, column, sheet=1)
        strokes = ~grown(~hole, self.margin)[..., None]
        inside = resize(strokes.astype(np.float32), shape_within(hole.shape, _TARGET_SIDE))
        own = TargetField(looks.fields[0], looks.tone_fields[0])
        down, across = ((np.arange(side) + 0.5) / side for side in inside.shape[:2])
        target = TargetField(
            own.at(down, across) * (1 - inside[..., None]) + look * inside[..., None],
            own.tones_at(down, across) * (1 - inside) + looks.tone_of(look) * inside,
        )
        follower = TargetFollower(atlas, looks, target, hole.shape)
        return SynthesisJob("fill", influence=follower, look_size=looks.reach)
