"""The guides of all sheets at one resolution, packed into one image."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from texhop._base.jit.steps import WHOLE
from texhop._base.records import record
from texhop._images.geometry.resample import clear_windows
from texhop._images.maps import Wraps, copy_in_parallel
from texhop._patches.blender import patches_at
from texhop._patches.describe import aligned_rows, describe, packed_kernels
from texhop._patches.matches import MARGIN, find_offsets
from texhop._patches.sizes import FEATURE_COUNT, GUIDE_CHANNELS, PATCH_SIDE
from texhop._subspace.saab import Hop

LARGEST_DESCRIBED = 400_000
"""Positions. Larger levels compare pixels, because tables by position would cost too much."""
_MOST_PLACES = 1 << 16
"""Positions that far tries are drawn from. More reach more of a source, and miss the cache."""
_SAAB_PATCHES = 1024
"""Patches that the Saab kernels learn from. More are slower, and no better."""
_WHITENING = 0.25
"""Each coefficient is divided by its variance to this power. Higher favours edges over colour."""
_LARGEST_WEIGHT = 3.99
"""The most that whitening may scale a Saab kernel by. From 4, it could overflow 16 bits."""


@record
class Subspace:
    """The leading Saab coefficients of a level's patches."""

    kernels: np.ndarray
    """As `describe` takes them. Mean and bias are left out: they cancel in every distance."""
    features: np.ndarray
    """(positions, 32) int16."""
    means: np.ndarray
    deviations: np.ndarray


def _packed(shapes: Sequence[tuple[int, ...]]) -> tuple[np.ndarray, tuple[int, int]]:
    """The (count, 2) corners of boxes on shelves, tallest first, and the shape that holds them."""
    sizes = np.array(shapes) + 2 * MARGIN
    widest = max(sizes[:, 1].max(), math.isqrt(sizes.prod(1).sum()))
    corners = np.zeros_like(sizes)
    top = left = bottom = 0
    for index in np.argsort(-sizes[:, 0], kind="stable"):
        if left + sizes[index, 1] > widest:
            top, left = bottom, 0
        corners[index] = top, left
        left, bottom = left + sizes[index, 1], max(bottom, top + sizes[index, 0])
    height, width = (corners + sizes).max(0).tolist()
    # Rows are added for the patches that continue those at the foot of a wrapping sheet.
    return corners + MARGIN, (height + PATCH_SIDE, width)


class Level:
    def __init__(
        self,
        guides: Sequence[np.ndarray],
        usables: Sequence[np.ndarray | None],
        wraps: Sequence[Wraps],
        overhang: int,
    ) -> None:
        """A patch may reach `overhang` pixels past the border of a sheet, into its mirror image."""
        self.overhang = overhang
        corners, self.shape = _packed([guide.shape[:2] for guide in guides])
        self.boxes = np.hstack([corners, [guide.shape[:2] for guide in guides], wraps])
        """(sheets, 6): top, left, height, width, and whether it wraps down and across."""
        self.usables = list(usables)
        self.guide = self.laid_out(guides)
        """(height, width, 4) uint8."""
        self.valid = np.zeros(self.shape, bool)
        """Where a patch's top left corner may lie."""
        for sheet, usable in enumerate(usables):
            self._mark_valid(sheet, usable)

    def _mark_valid(self, sheet: int, usable: np.ndarray | None) -> None:
        top, left, height, width, *wraps = self.boxes[sheet]
        is_blocked = np.zeros((1, 1), bool) if usable is None else ~usable
        starts, counts = [], []
        for axis, (start, length, wrap) in enumerate(
            zip((top, left), (height, width), wraps, strict=True)
        ):
            before, after = (0, PATCH_SIDE - 1) if wrap else (self.overhang, self.overhang)
            starts.append(start - before)
            counts.append(max(0, length + before + after - PATCH_SIDE + 1))
            if usable is not None:
                padding = [(before, after) if n == axis else (0, 0) for n in (0, 1)]
                is_blocked = np.pad(is_blocked, padding, "wrap" if wrap else "edge")
        corners = self.valid[starts[0] :, starts[1] :][: counts[0], : counts[1]]
        corners[...] = usable is None or not corners.size or clear_windows(is_blocked, PATCH_SIDE)

    def area(self, sheet: int) -> tuple[slice, slice]:
        top, left, height, width = self.boxes[sheet, :4]
        return slice(top, top + height), slice(left, left + width)

    def laid_out(self, images: Sequence[np.ndarray]) -> np.ndarray:
        """An image for each sheet, packed as the guides are. Margins wrap, or mirror."""
        packed = np.zeros((*self.shape, *images[0].shape[2:]), images[0].dtype)
        for image, (top, left, height, width, *wraps) in zip(images, self.boxes, strict=True):
            framed = packed[top - MARGIN :, left - MARGIN :]
            framed = framed[: height + 2 * MARGIN, : width + 2 * MARGIN]
            copy_in_parallel(framed[MARGIN:-MARGIN, MARGIN:-MARGIN], image)
            for lines, length, wrap in zip(
                (framed, framed.swapaxes(0, 1)), (height, width), wraps, strict=True
            ):
                outside = np.r_[-MARGIN:0, length : length + MARGIN]
                nearest = (
                    outside % length
                    if wrap
                    else np.where(outside < 0, -1 - outside, 2 * length - 1 - outside).clip(
                        0, length - 1
                    )
                )
                lines[outside + MARGIN] = lines[nearest + MARGIN]
        return packed

    def offsets(self, matches: np.ndarray, homes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sheet of (rows, columns) matches, and the step from each home to its place there."""
        sheets, offsets = np.empty(matches.shape, np.int64), np.empty_like(homes)
        find_offsets(matches, self.shape[1], self.boxes, homes, sheets, offsets)
        return sheets, offsets

    @functools.cached_property
    def places(self) -> np.ndarray:
        """An even sample of the valid positions, to draw random tries from."""
        step = np.count_nonzero(self.valid) // _MOST_PLACES + 1
        while math.gcd(step, self.shape[1]) > 1:  # or they would all lie in a few columns
            step += 1
        return (np.flatnonzero(self.valid.ravel()[::step]) * step).astype(np.int32)

    @functools.cached_property
    def variance(self) -> float:
        """The total variance of its patches, which is the scale of distances between them."""
        return float(self._sample.var(0).sum())

    @property
    def _sample(self) -> np.ndarray:
        corners = np.random.default_rng(0).permutation(self.places)[:_SAAB_PATCHES]
        return patches_at(self.guide, corners)

    @functools.cached_property
    def subspace(self) -> Subspace:
        patches = self._sample.reshape(-1, PATCH_SIDE, PATCH_SIDE, GUIDE_CHANNELS)
        hop = Hop.fit(patches, PATCH_SIDE, FEATURE_COUNT, channelwise=False)
        energies = hop.energies[:FEATURE_COUNT] + 1e-3
        weights = energies**-_WHITENING
        weights *= np.sqrt(energies.sum() / (energies * weights**2).sum())
        weights = np.minimum(weights, _LARGEST_WEIGHT)
        kernels = hop.kernels.T * weights
        features = aligned_rows(self.valid.size)
        corners = np.flatnonzero(self.valid)
        describe(self.guide, corners, packed := packed_kernels(kernels), corners, features, WHOLE)
        means, deviations = hop.mean @ kernels, np.sqrt(energies) * weights
        return Subspace(packed, features, means.astype(np.float32), deviations.astype(np.float32))
