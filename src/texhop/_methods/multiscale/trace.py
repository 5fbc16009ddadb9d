"""What the method did on the way to one texture, as pictures for `texhop explain`."""

from typing import Self

import numpy as np

from texhop._analysis.pattern.pattern import Pattern
from texhop._base.records import record
from texhop._images.geometry import homography
from texhop._images.maps import colours, to_float, with_channels
from texhop._methods.multiscale.build import build
from texhop._methods.multiscale.decision import Decision
from texhop._methods.multiscale.model import Multiscale
from texhop._methods.multiscale.options import MultiscaleOptions
from texhop._methods.multiscale.search.field import MatchField
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._methods.multiscale.structure import Structure
from texhop._methods.protocol import Request
from texhop._patches.blender import blending
from texhop._patches.search import cell_keys
from texhop._patches.sizes import GUIDE_CHANNELS, PATCH_SIDE


@record
class Trace:
    """Pictures are (height, width, 3) floats in the first map's units, with white at 1."""

    reasons: tuple[Decision, ...]
    pattern: Pattern | None
    """Its `to_steps` takes the first sheet's pixels to counts of steps."""
    unit_outlines: np.ndarray
    """(units, 64, 2): the down and across of the first sheet's whole units. It may be empty."""
    sketch: np.ndarray | None
    """TGHop's quilt, at the coarsest level's size. A pattern needs none."""
    levels: list[np.ndarray]
    """The output on each level that was searched, from coarse to fine, each at its own size."""
    maps: list[np.ndarray]
    """The result, as `Texture.render` gives it."""
    sheets: np.ndarray
    """(height, width): the sheet that each pixel of the result mostly came from."""
    origins: np.ndarray
    """(height, width, 2): its down and across there, as shares of that sheet's sides."""
    has_units: bool
    """Whether whole units were laid, in place of searching the fine levels."""

    @classmethod
    def of(cls, model: Multiscale, request: Request, options: MultiscaleOptions) -> Self:
        """For a request that wraps on both axes."""
        structure, route = model.structure, model.route(request, options)
        atlas, texture = structure.atlas, build(structure, route)
        fields = [texture.field]
        while fields[0].parent:
            fields.insert(0, fields[0].parent)
        sketch = None
        if draw := fields[0].sketch:
            down, across = fields[0].axes
            sketch = draw(
                (down.length, across.length),
                int(cell_keys(fields[0].seed, *np.zeros((2, 1), int))[0, 0]),
            )
        to_colour = _colour_fit(atlas)
        sheets, points = texture.origins(request.shape)
        sizes = np.array([sheet.shape for sheet in atlas.exemplar.sheets])[sheets]
        return cls(
            route.reasons,
            structure.pattern,
            _outlines(structure),
            None if sketch is None else _coloured(sketch, to_colour),
            [_coloured(_blended(field), to_colour) for field in fields],
            texture.render((slice(0, request.shape[0]), slice(0, request.shape[1]))),
            sheets,
            points / sizes % 1,
            texture.unit_radius > 0,
        )


def _outlines(structure: Structure) -> np.ndarray:
    if not structure.units:
        return np.zeros((0, 64, 2))
    stock = structure.units.stock[structure.units.stock.sheets == 0]
    to_map = structure.atlas.to_maps(0)[0]
    return homography.applied(to_map, stock.centres[:, None] + stock.outlines)


def _colour_fit(atlas: Atlas) -> np.ndarray:
    """(4, 3): from a guide's first three channels and a 1, to the first map's colours."""
    level = atlas.levels[0]
    guide = level.guide[level.area(0)] if atlas.plain_guide is None else atlas.plain_guide
    step = max(1, max(guide.shape) // 200)
    pixels = to_float(with_channels(colours(atlas.exemplar.sheets[0].maps[0][::step, ::step]), 3))
    known = guide[::step, ::step].reshape(-1, GUIDE_CHANNELS).astype(float)
    known[:, -1] = 1
    return np.linalg.lstsq(known, pixels.reshape(-1, 3), rcond=1e-7)[0]


def _coloured(guide: np.ndarray, to_colour: np.ndarray) -> np.ndarray:
    return guide[..., :-1] @ to_colour[:-1] + to_colour[-1]


def _blended(field: MatchField) -> np.ndarray:
    rows, columns = (np.arange(axis.count) for axis in field.axes)
    tops, lefts = field.axes[0].local_starts(rows), field.axes[1].local_starts(columns)
    canvas = np.empty((tops[-1] + PATCH_SIDE, lefts[-1] + PATCH_SIDE, GUIDE_CHANNELS), np.uint8)
    blending(field.level.guide, field.window(rows, columns), (tops, lefts), canvas).from_python()
    return canvas[:-PATCH_SIDE, :-PATCH_SIDE]
