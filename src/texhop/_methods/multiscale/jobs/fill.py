"""Remaking a hole in the source from the rest of it."""

from dataclasses import replace

import numpy as np

from texhop._analysis.lighting.flattening import falloff, has_lighting, relit
from texhop._images.alpha import bled, hidden_part
from texhop._images.geometry.resample import extent
from texhop._images.maps import Exemplar, Region, from_float, scaled
from texhop._methods.multiscale.jobs.keeping import Continuation
from texhop._methods.multiscale.route import SynthesisJob
from texhop._methods.multiscale.search.known import Known
from texhop._methods.multiscale.structure import Structure, find_structure
from texhop._methods.protocol import Request


def _paste(
    maps: list[np.ndarray], exemplar: Exemplar, region: Region, parts: list[np.ndarray]
) -> None:
    """Copy each map's part of a region into it."""
    for pixels, info, part in zip(maps, exemplar.infos, parts, strict=True):
        top, left = (
            scaled(span.start, scale) for span, scale in zip(region, info.scale, strict=True)
        )
        area = pixels[top : top + part.shape[0], left : left + part.shape[1]]
        area[...] = part[: area.shape[0], : area.shape[1]]


def fill_hole(exemplar: Exemplar, hole: np.ndarray, pattern: str, seed: int) -> list[np.ndarray]:
    """The maps of a one-sheet exemplar with `hole` replaced. The sheet must not use the hole."""
    (sheet,), info = exemplar.sheets, exemplar.infos[0]
    light = None
    if has_lighting(info) and not info.is_data:
        hidden = hidden_part(sheet.maps, exemplar.infos, 0)
        light = falloff(bled(sheet.maps[0], hidden), ~hole)
    if light is None:
        return _fill_evenly_lit(exemplar, hole, pattern, seed)
    # Pieces from a brighter part of the photo must take on the light of the place they go to.
    even = Exemplar(
        (replace(info, dtype="float32"), *exemplar.infos[1:]),
        (replace(sheet, maps=(relit(sheet.maps[0], 1 / light), *sheet.maps[1:])),),
    )
    colour, *others = _fill_evenly_lit(even, hole, pattern, seed)
    box, result = extent(hole), sheet.maps[0].copy()
    new = from_float(relit(colour[box], light[box]), info.dtype)
    np.copyto(result[box], new, where=hole[box][..., None])
    return [result, *others]


def _fill_evenly_lit(
    exemplar: Exemplar, hole: np.ndarray, pattern: str, seed: int
) -> list[np.ndarray]:
    structure = find_structure(exemplar, pattern, stays_in_place=True)
    return with_hole_remade(structure, SynthesisJob("fill"), hole, seed)


def with_hole_remade(
    structure: Structure, job: SynthesisJob, hole: np.ndarray, seed: int
) -> list[np.ndarray]:
    """The maps of the first sheet, which keeps all but `hole`."""
    exemplar, request = structure.atlas.exemplar, Request(hole.shape, seed, (False, False))
    job = replace(job, known=Known(structure.atlas, hole, (0, 0)))
    continuation = Continuation(structure, request, job)
    region = extent(hole, continuation.margin)
    maps = [pixels.copy() for pixels in exemplar.sheets[0].maps]
    _paste(maps, exemplar, region, continuation.joined(region, covers_hole=True))
    return maps
