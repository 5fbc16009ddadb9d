"""Working out a sheet's height, normals, roughness and occlusion from the best maps that it has."""

import functools
from collections.abc import Sequence

import numpy as np

from texhop._analysis.regions import smoothed
from texhop._analysis.relief import deriving
from texhop._analysis.relief.guessing import Guess
from texhop._analysis.relief.network import USUAL_ROUGHNESS
from texhop._analysis.wrapping import seamless_axes
from texhop._base.running import parallel
from texhop._images.geometry.chunks import Chunk, assembled, resizing_around
from texhop._images.geometry.resize import resize
from texhop._images.maps import MapInfo, Sheet, from_float, row_bands
from texhop._images.materials.packing import channel_kinds
from texhop._images.normals import is_normal, slopes

_USUAL_SLOPE, _LEAST_SLOPE = 0.15, 0.06
"""The RMS slope that a height map is given if there is no colour, and if its colour looks flat."""
_STEEPEST_SINE = 0.95
"""Steeper normals are taken for this, so that a few bad ones do not make spikes."""


def index_of(kind: str, infos: Sequence[MapInfo]) -> int | None:
    """Of the first map that holds that, alone or packed with other things. Gloss is roughness."""
    for index, info in enumerate(infos):
        kinds = {"roughness" if each == "gloss" else each for each in channel_kinds(info)}
        if is_normal(info) if kind == "normal" else kind in kinds:
            return index
    return None


class Surface:
    """Its maps are uint16, at the sheet's size. The sheet needs colour, height or normals."""

    def __init__(self, sheet: Sheet, infos: Sequence[MapInfo], relief: float) -> None:
        """`relief` scales the heights, and so all that follows from them."""
        self.sheet, self._infos, self._relief = sheet, infos, relief
        self._wraps = seamless_axes(sheet.maps)

    @functools.cached_property
    def guess(self) -> Guess | None:
        if (index := index_of("color", self._infos)) is None:
            return None
        return Guess.of(self.sheet.maps[index], self._infos[index], self._wraps)

    @functools.cached_property
    def heights(self) -> np.ndarray:
        """(height, width) float32 in pixels, around 0."""
        if (index := index_of("normal", self._infos)) is not None:
            heights = self._from_normals(self.sheet.maps[index], self._infos[index])
        elif (index := index_of("height", self._infos)) is not None:
            heights = self._from_height_map(self.sheet.maps[index], self._infos[index])
        else:
            assert self.guess
            heights = self.guess.heights()
        if heights.shape != self.sheet.shape:
            zoom = self.sheet.shape[0] / len(heights)
            heights = (
                zoom * resize(heights[..., None], self.sheet.shape, "lanczos", self._wraps)[..., 0]
            )
        heights *= self._relief
        return heights

    def _from_normals(self, pixels: np.ndarray, info: MapInfo) -> np.ndarray:
        tangents = np.empty((*pixels.shape[:2], 2), np.float32)
        for rows in row_bands(pixels):
            sines = slopes(pixels[rows], info.role)
            squares = np.minimum(np.square(sines).sum(-1, keepdims=True), _STEEPEST_SINE**2)
            tangents[rows] = sines / np.sqrt(1 - squares)
        return deriving.integrated(tangents, self._wraps)

    def _from_height_map(self, pixels: np.ndarray, info: MapInfo) -> np.ndarray:
        """A height map does not say how deep it is, so that is guessed from the colour."""
        channel = min(channel_kinds(info).index("height"), info.channels - 1)
        heights = pixels[..., channel].astype(np.float32)
        if pixels.dtype == np.uint8:  # its steps would show as terraces
            heights = smoothed(smoothed(deriving.padded(heights, 2, self._wraps)))[2:-2, 2:-2]
        heights -= heights.mean()
        wanted = max(self.guess.strength, _LEAST_SLOPE) if self.guess else _USUAL_SLOPE
        heights *= wanted / (deriving.steepness(heights, self._wraps) + 1e-12)
        return heights

    def height_map(self, depth: float) -> np.ndarray:
        """`depth` is the pixels from its black to its white."""
        heights, result = self.heights, np.empty((*self.sheet.shape, 1), np.uint16)

        def encode(rows: slice) -> None:
            result[rows, :, 0] = from_float(heights[rows] / depth + 0.5, "uint16")

        parallel(encode, row_bands(result))
        return result

    def normal_map(self) -> np.ndarray:
        return deriving.normals_of(self.heights, self._wraps)

    def occlusion_map(self) -> np.ndarray:
        return self._enlarged(deriving.occlusion_of(self.heights, self._wraps))

    def roughness_map(self) -> np.ndarray:
        usual = np.full((1, 1, 1), USUAL_ROUGHNESS, np.float32)
        return self._enlarged(self.guess.roughness if self.guess else usual)

    def _enlarged(self, small: np.ndarray) -> np.ndarray:
        small, chunks = resizing_around(small, self.sheet.shape, "triangle", self._wraps)

        def encode(chunk: Chunk) -> np.ndarray:
            return from_float(chunk.resample(small[chunk.source]), "uint16")

        return assembled(chunks, np.empty((*self.sheet.shape, 1), np.uint16), encode)
