"""Generate new patches in a learnt subspace, then quilt them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from texhop._base.errors import InputError
from texhop._images.maps import Exemplar, MapInfo, UnitRange
from texhop._methods.protocol import FinishedTexture, Request
from texhop._methods.tghop.options import NitesOptions, PatchOptions, TghopOptions
from texhop._methods.tghop.size import paper_parameters
from texhop._patches.quilt import Quilter
from texhop._subspace.generator import Crops, PatchGenerator, Recipe


def training_crops(exemplar: Exemplar, unit: UnitRange, options: PatchOptions) -> Crops:
    images = [unit.encode(sheet.maps[0]) for sheet in exemplar.sheets]
    usable = [sheet.usable for sheet in exemplar.sheets]
    crops = Crops(images, usable, options.patch, options.stride, options.crops)
    if not len(crops):
        height, width = exemplar.sheets[0].shape
        raise InputError(
            f"{exemplar.infos[0].name} ({width}x{height}) has no usable {options.patch} px patch; "
            "give a larger image or a smaller --patch"
        )
    return crops


def _gamma(options: TghopOptions, crops: Crops) -> float:
    """A fixed threshold would drop most of a faint texture."""
    if options.gamma is not None:
        return options.gamma
    sample = crops[:: len(crops) // 64 + 1]
    variance = sample.clip(*np.quantile(sample, (0.01, 0.99))).var((0, 1, 2)).mean()
    return min(0.0005, float(variance) / 20 + 1e-12)


def _recipe(options: PatchOptions, crops: Crops) -> Recipe:
    return Recipe(
        window=options.window,
        keep=options.kept_channels,
        gamma=_gamma(options, crops) if isinstance(options, TghopOptions) else None,
        clusters=options.clusters,
        branching=options.branching if isinstance(options, NitesOptions) else None,
        energy=options.energy,
        components=options.components,
        ica_iterations=options.ica_iterations,
        codewords=options.codewords,
        bins=options.bins,
    )


@dataclass(frozen=True)
class Tghop:
    """TGHop, or NITES when it is given that method's options."""

    generator: PatchGenerator
    unit: UnitRange
    info: MapInfo

    @classmethod
    def fit(cls, exemplar: Exemplar, options: PatchOptions) -> Self:
        unit = UnitRange.of(exemplar)
        crops = training_crops(exemplar, unit, options)
        generator = PatchGenerator.fit(crops, _recipe(options, crops))
        return cls(generator, unit, exemplar.infos[0])

    def quilter(self, seed: int, options: PatchOptions) -> Quilter:
        patches, clusters = self.generator.generate(options.patches, options.rejection, seed)
        return Quilter(patches, clusters, options.overlap or options.patch // 4)

    def sample(self, request: Request, options: PatchOptions) -> FinishedTexture:
        rng = np.random.default_rng(request.seed)
        image = self.quilter(request.seed, options).quilt(request.shape, request.wraps, rng)
        return FinishedTexture(self.unit.decode(image, self.info.dtype))

    def describe(self) -> dict[str, Any]:
        hops, spatial, ichm = (
            self.generator.cascade.hops,
            self.generator.spatial,
            self.generator.ichm,
        )
        channels = [len(hop.kernels) for hop in hops]
        core_side, window = len(spatial.mean), hops[0].window
        sides = [core_side * window**n for n in range(len(hops), -1, -1)]
        depths = [self.info.channels, *channels]
        cdfs = sum(len(cluster.codes) for cluster in ichm.clusters)
        return {
            "channels": channels,
            "dimensions": [side**2 * depth for side, depth in zip(sides, depths, strict=True)],
            "reduced_dimension": spatial.dimension,
            "clusters": len(ichm.clusters),
            "components": cdfs,
            "paper_parameters": paper_parameters(
                channels=channels,
                reduced=spatial.dimension,
                clusters=len(ichm.clusters),
                cdfs=cdfs,
                codewords=len(ichm.codebook),
                window=window,
                colours=self.info.channels,
                core_pixels=0 if spatial.axes is None else core_side**2,
                bins=ichm.codebook.shape[1],
            ),
        }

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {**self.generator.to_arrays(), "limits": self.unit.limits}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, np.ndarray], infos: Sequence[MapInfo], options: PatchOptions
    ) -> Self:
        generator = PatchGenerator.from_arrays(arrays, options.window, len(options.kept_channels))
        return cls(generator, UnitRange(arrays["limits"]), infos[0])
