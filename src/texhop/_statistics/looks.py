"""An exemplar's co-occurrence statistics at every spot: the looks that a user can pick from."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.records import record
from texhop._images.geometry.resample import resized_mask, spread
from texhop._images.geometry.resize import resize
from texhop._images.geometry.separable import correlated
from texhop._images.maps import Exemplar, UnitRange, colours
from texhop._patches.quilt import Quilter
from texhop._statistics.cooccurrence import CELL, LOOK_SIDE, Palette, count_tensor, normalised
from texhop._statistics.target import TargetField
from texhop._subspace.generator import Crops
from texhop._subspace.kmeans import kmeans

_STEP = 4
"""Pixels between matrices, after thinning. Fewer place a swatch more exactly, and cost memory."""
_LARGEST_SIDE = 1024
"""Pixels. Larger sheets are thinned to this. More sees finer grain, and takes longer."""
_ARRANGED_PATCH = 6
"""Matrices along a patch that is quilted. More keep larger arrangements of looks."""
_LARGEST_ARRANGEMENT = 1024
"""Matrices along an output. A longer one gets them further apart."""


def box_sums(counts: np.ndarray, side: float) -> np.ndarray:
    """Sums over the square of `side` cells around each cell."""
    reach = math.ceil(side / 2 - 0.5)
    return correlated(counts, (side / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1))).clip(0, 1))


@record
class Looks:
    palette: Palette
    fields: Sequence[np.ndarray]
    """(rows, columns, k, k) for each sheet."""
    usable: Sequence[np.ndarray]
    """Which of those matrices describe pixels that may be used."""
    cell: int
    """Exemplar pixels to each matrix."""
    shape: tuple[int, int]
    """Of the first sheet, which is the one that spots refer to."""
    counts: Sequence[np.ndarray] = ()
    """What each cell alone adds to the matrices around it. Model files do not keep these."""
    side: int | None = None
    tones: Sequence[np.ndarray] = ()
    """(rows, columns, colours) for each sheet: each cell's mean, in deviations of the pixels."""

    @classmethod
    def of(
        cls, exemplar: Exemplar, count: int, side: int | None = None, largest: int = _LARGEST_SIDE
    ) -> Self:
        """`side` is a look's, in pixels. By default it is the paper's, after any thinning.

        Sheets are thinned to at most `largest` pixels a side.
        """
        # Large photos are thinned out, not averaged, so that their colours stay what they are.
        thinning = divide_up(max(max(sheet.shape) for sheet in exemplar.sheets), largest)
        thinning = max(thinning, (side or 0) // LOOK_SIDE)
        side = side or LOOK_SIDE * thinning
        unit = UnitRange.of(exemplar)
        images, masks = [], []
        for sheet in exemplar.sheets:
            image = colours(unit.encode(sheet.maps[0][::thinning, ::thinning]))
            mask = np.ones(image.shape[:2], bool)
            if sheet.usable is not None and sheet.usable[::thinning, ::thinning].any():
                mask = sheet.usable[::thinning, ::thinning]
                image = spread(image, mask)
            images.append(image)
            masks.append(mask)
        pixels = np.vstack([image[mask] for image, mask in zip(images, masks, strict=True)])
        palette = Palette.fit(pixels, count)
        counts = [count_tensor(image, palette, _STEP, _STEP + 1) for image in images]
        fields = [normalised(box_sums(each, max(1, side / (_STEP * thinning)))) for each in counts]
        mean, deviation = pixels.mean(0), np.sqrt(pixels.var(0).sum()) + 1e-6
        tones = [
            (resize(i, c.shape[:2], "box") - mean) / deviation
            for i, c in zip(images, counts, strict=True)
        ]
        usable = [resized_mask(m, f.shape[:2]) for m, f in zip(masks, fields, strict=True)]
        return cls(
            palette, fields, usable, _STEP * thinning, exemplar.sheets[0].shape, counts, side, tones
        )

    @property
    def reach(self) -> int:
        """The side, in exemplar pixels, of the patch that one matrix describes."""
        return self.side or LOOK_SIDE * self.cell // _STEP

    def at(self, row: int, column: int, sheet: int = 0) -> np.ndarray:
        """The matrix at a pixel of a sheet."""
        field = self.fields[sheet]
        return field[
            min(row // self.cell, len(field) - 1), min(column // self.cell, field.shape[1] - 1)
        ]

    @functools.cached_property
    def tone_fields(self) -> list[np.ndarray]:
        """The mean of `tones` over each look."""
        side = max(1, self.reach / self.cell)
        return [
            box_sums(each, side) / box_sums(np.ones_like(each[..., :1]), side)
            for each in self.tones
        ]

    def tone_of(self, matrix: np.ndarray) -> np.ndarray:
        """The mean colour of the look that is nearest to a matrix. Empty if tones were not kept."""
        if not self.tones:
            return np.zeros(0, np.float32)
        tones = np.vstack(
            [f[usable] for f, usable in zip(self.tone_fields, self.usable, strict=True)]
        )
        return tones[np.abs(self.matrices - matrix).sum((1, 2)).argmin()]

    def blended(self, chosen: Sequence[np.ndarray], weights: np.ndarray) -> TargetField:
        """A target that mixes some looks by (rows, columns, chosen looks) weights."""
        tones = weights @ np.array([self.tone_of(look) for look in chosen])
        return TargetField(np.tensordot(weights, np.array(chosen), 1), tones)

    @functools.cached_property
    def matrices(self) -> np.ndarray:
        """All usable ones, (count, k, k)."""
        return np.vstack([f[usable] for f, usable in zip(self.fields, self.usable, strict=True)])

    def arranged(self, shape: tuple[int, int], wraps: tuple[bool, bool], seed: int) -> TargetField:
        """Looks laid out over an output as they are in the exemplar, by quilting its tensor."""
        step = max(1, CELL // self.cell, max(shape) // (_LARGEST_ARRANGEMENT * self.cell))
        fields = [f[::step, ::step].reshape(*f[::step, ::step].shape[:2], -1) for f in self.fields]
        usable = [mask[::step, ::step] for mask in self.usable]
        rows, columns = (divide_up(length, step * self.cell) for length in shape)
        rng = np.random.default_rng(seed)
        for side in range(_ARRANGED_PATCH, 1, -1):
            if len(crops := Crops(fields, usable, side, 1, 4000)) >= 20:
                patches = crops[:]
                _, groups = kmeans(patches.mean((1, 2)), 8, rng)
                quilt = Quilter(patches, groups, max(1, side // 3), quotas=True).quilt(
                    (rows, columns), wraps, rng
                )
                return TargetField(quilt.reshape(rows, columns, *self.fields[0].shape[2:]))
        return TargetField(self.matrices.mean(0)[None, None])

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {
            "looks.centres": self.palette.centres,
            "looks.deviations": self.palette.deviations,
            "looks.sizes": np.array([len(self.fields), self.cell, *self.shape]),
        }
        for index, (field, usable) in enumerate(zip(self.fields, self.usable, strict=True)):
            arrays[f"looks.field{index}"], arrays[f"looks.usable{index}"] = field, usable
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        sheets, cell, height, width = arrays["looks.sizes"].tolist()
        return cls(
            Palette(arrays["looks.centres"], arrays["looks.deviations"]),
            [arrays[f"looks.field{index}"] for index in range(sheets)],
            [arrays[f"looks.usable{index}"] for index in range(sheets)],
            cell,
            (height, width),
        )
