"""All sheets stacked into one image, so that a match is one number; and its pyramid."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from texhop._base.arithmetic import divide_up, round_up
from texhop._base.errors import InputError
from texhop._images.maps import Exemplar
from texhop._images.resample import clear_windows, halved
from texhop._methods.multiscale.edges import mark_edges
from texhop._methods.multiscale.guide import guide_images
from texhop._patches.blender import patches_at
from texhop._patches.sizes import FEATURE_COUNT, GUIDE_CHANNELS, PATCH_SIDE
from texhop._subspace.saab import Hop

_COARSEST_SIDE = 24
"""Halving stops before the exemplar gets smaller than this."""
LARGEST_DESCRIBED = 400_000
_MOST_PLACES = 1 << 18
_SAAB_PATCHES = 1024
_LEAST_USABLE = 0.15
_WHITENING = 0.12


@dataclass(frozen=True)
class Subspace:
    """The leading Saab coefficients of a level's patches."""

    kernels: np.ndarray
    features: np.ndarray
    """A row for every position of the level."""
    means: np.ndarray
    deviations: np.ndarray

    def describe(self, canvas: np.ndarray, corners: np.ndarray) -> np.ndarray:
        """Mean and bias are left out: they cancel in every distance."""
        return patches_at(canvas, corners) @ self.kernels

    def restore_contrast(self, described: np.ndarray) -> None:
        """Give each coefficient the exemplar's mean and spread, which blending wears down."""
        described -= np.ones(len(described), np.float32) @ described / len(described)
        spread = np.sqrt(np.einsum("ij,ij->j", described, described) / len(described))
        described *= self.deviations / np.maximum(spread, self.deviations / 3)
        described += self.means


class Level:
    """The atlas at one resolution."""

    def __init__(self, guide: np.ndarray, usable: np.ndarray) -> None:
        self.guide, self.usable = guide, usable
        valid = np.zeros(usable.shape, bool)
        valid[: 1 - PATCH_SIDE, : 1 - PATCH_SIDE] = clear_windows(~usable, PATCH_SIDE)
        self.valid: np.ndarray = valid
        """Where a patch's top left corner may lie."""
        places = np.flatnonzero(valid)
        self.places = places[:: (len(places) // _MOST_PLACES) | 1].astype(np.int32)

    @functools.cached_property
    def variance(self) -> float:
        """Of its patches, summed over their values: the scale of distances between them."""
        return float(self._sample.var(0).sum())

    @property
    def _sample(self) -> np.ndarray:
        return patches_at(
            self.guide, np.random.default_rng(0).permutation(self.places)[:_SAAB_PATCHES]
        )

    @functools.cached_property
    def subspace(self) -> Subspace:
        hop = Hop.fit(
            self._sample.reshape(-1, PATCH_SIDE, PATCH_SIDE, GUIDE_CHANNELS),
            PATCH_SIDE,
            FEATURE_COUNT,
            channelwise=False,
        )
        # A slight whitening lets edges count for more than mean colour.
        energies = hop.energies[:FEATURE_COUNT] + 1e-3
        weights = energies**-_WHITENING
        weights *= np.sqrt(energies.sum() / (energies * weights**2).sum())
        kernels = np.ascontiguousarray(hop.kernels.T * weights, np.float32)
        features = np.zeros((self.valid.size, FEATURE_COUNT), np.float32)
        deviations = (np.sqrt(energies) * weights).astype(np.float32)
        subspace = Subspace(kernels, features, hop.mean @ kernels, deviations)
        for corners in np.array_split(np.flatnonzero(self.valid), self.valid.size // 2048 + 1):
            features[corners] = subspace.describe(self.guide, corners.astype(np.int32))
        return subspace


class Atlas:
    """`levels[0]` is at full size, and each later level is half the one before."""

    def __init__(self, exemplar: Exemplar) -> None:
        self.exemplar = exemplar
        sheets = exemplar.sheets
        side = max(min(min(sheet.shape) * 1.5, np.sqrt(np.prod(sheet.shape))) for sheet in sheets)
        halvings = max(0, int(np.log2(side / _COARSEST_SIDE)))
        unit = 2**halvings
        # An unusable row between sheets stops a patch from straddling two of them.
        gap = len(sheets) > 1
        heights = [round_up(sheet.shape[0] + gap, unit) for sheet in sheets]
        self.tops = [sum(heights[:index]) for index in range(len(sheets))]
        self.shape = sum(heights), max(round_up(sheet.shape[1], unit) for sheet in sheets)

        masks = [np.ones(s.shape, bool) if s.usable is None else s.usable for s in sheets]
        self.levels = [Level(self.stacked(guide_images(exemplar)), self.stacked(masks, blank=True))]
        if not len(self.levels[0].places):
            raise InputError(
                f"the mask leaves no clear {PATCH_SIDE}x{PATCH_SIDE} px of "
                f"{exemplar.infos[0].name} to learn from; paint less of it white"
            )
        for _ in range(halvings):
            finer = self.levels[-1]
            usable = clear_windows(~finer.usable, 2)[::2, ::2]
            if min(usable.shape) < PATCH_SIDE:
                break
            level = Level((halved(finer.guide) + 0.5).astype(np.uint8), usable)
            if level.valid.sum() < max(1, _LEAST_USABLE * usable.sum()):
                break
            self.levels.append(level)
        if len(self.levels) > 2:
            mark_edges([level.guide for level in self.levels[-3:]], self.levels[-3].usable)

    def area(self, sheet: int, index: int) -> tuple[slice, slice]:
        """Where a sheet lies in a level."""
        top, (height, width) = self.tops[sheet], self.exemplar.sheets[sheet].shape
        return slice(top >> index, divide_up(top + height, 2**index)), slice(
            0, divide_up(width, 2**index)
        )

    def stacked(
        self,
        images: Sequence[np.ndarray],
        scale: tuple[float, float] = (1, 1),
        blank: bool = False,
    ) -> np.ndarray:
        """An image for each sheet, laid out as the atlas is. Gaps repeat the edge, or are blank."""
        edges = [round(top * scale[0]) for top in (*self.tops, self.shape[0])]
        width = max(1, round(self.shape[1] * scale[1]))
        parts = []
        for image, height in zip(images, np.diff(edges).clip(1), strict=True):
            image = image[:height, :width]
            padding = [(0, height - image.shape[0]), (0, width - image.shape[1]), (0, 0)]
            parts.append(np.pad(image, padding[: image.ndim], "constant" if blank else "edge"))
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    @functools.cached_property
    def maps(self) -> list[np.ndarray]:
        """The exemplar's own pixels, each map at its resolution, in a dtype that kernels take."""
        result = []
        for index, info in enumerate(self.exemplar.infos):
            images = [sheet.maps[index] for sheet in self.exemplar.sheets]
            pixels = self.stacked(images, info.scale) if len(images) > 1 else images[0]
            dtype = "float32" if info.dtype == "float16" else info.dtype
            result.append(np.require(pixels, dtype, ["C", "W"]))
        return result

    @functools.cached_property
    def bounds(self) -> list[tuple[float, float]]:
        """The least and greatest value of each map."""
        return [(float(pixels.min()), float(pixels.max())) for pixels in self.maps]
