"""Generate new patches in a learnt subspace, then quilt them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.records import record
from texhop._images.maps import Exemplar, MapInfo, UnitRange
from texhop._methods.protocol import FinishedTexture, Request
from texhop._methods.tghop.crops import CropChooser
from texhop._methods.tghop.lattice import Lattice, pattern_of, phase_tags
from texhop._methods.tghop.options import PAPER_CROPS, NitesOptions, PatchOptions, TghopOptions
from texhop._methods.tghop.size import affordable_crops, paper_parameters
from texhop._patches.quilt import Quilter
from texhop._subspace.generator import Crops, GeneratorSettings, PatchGenerator, learn_transforms

_USUAL_GAMMA = 0.0005
"""Variance, for pixels in 0..1. Higher drops more of the finest grain, and stores less."""
_MOST_GAMMA_SHARE = 0.05
"""Of the pixels' variance. A fixed threshold would drop most of a faint texture."""
_MEASURED_CROPS = 64
_TRANSFORM_CROPS = 400
"""That a small model's transforms learn from. More take longer, and change little."""
_CROPS_A_CLUSTER = 24
"""More give newer and blurrier patches; fewer give near copies, and less to choose from."""


def _gamma(options: TghopOptions, crops: Crops) -> float:
    if options.gamma is not None:
        return options.gamma
    sample = crops[:_MEASURED_CROPS]
    without_outliers = sample.clip(*np.quantile(sample, (0.01, 0.99)))
    variance = float(without_outliers.var((0, 1, 2)).mean())
    return min(_USUAL_GAMMA, _MOST_GAMMA_SHARE * variance + 1e-12)


def _generator_settings(options: PatchOptions, crops: Crops) -> GeneratorSettings:
    return GeneratorSettings(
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


@record
class Tghop:
    """TGHop, or NITES when it is given that method's options."""

    generator: PatchGenerator
    unit: UnitRange
    info: MapInfo
    lattice: Lattice | None
    """If there is one, the generator's tags are phases in it."""

    @classmethod
    def fit(cls, exemplar: Exemplar, options: PatchOptions) -> Self:
        unit = UnitRange.of(exemplar)
        chooser = CropChooser(exemplar, unit, options)
        settings = _generator_settings(options, chooser.candidates)
        pattern = pattern_of(exemplar, options.pattern)
        if options.crops or options.clusters or options.components:  # the user sets the size
            most = options.crops or PAPER_CROPS
            cascade, spatial = learn_transforms(chooser.candidates, settings)
        else:
            cascade, spatial = learn_transforms(chooser.candidates, settings, _TRANSFORM_CROPS)
            most = affordable_crops(cascade, spatial, options)
        crops = chooser.chosen(most, needs_every_phase=pattern is not None)
        clusters = options.clusters or divide_up(len(crops), _CROPS_A_CLUSTER)
        tags = phase_tags(pattern, crops) if pattern else None
        settings = replace(settings, clusters=clusters)
        generator = PatchGenerator.fit_core(crops, settings, cascade, spatial, tags)
        lattice = Lattice.of(pattern, exemplar.sheets[0].shape) if pattern else None
        return cls(generator, unit, exemplar.infos[0], lattice)

    def quilt(
        self, request: Request, options: PatchOptions, cuts: np.ndarray | None = None
    ) -> np.ndarray:
        """(height, width, channels) in about 0..1. `cuts` is marked as `Quilter.quilt` says."""
        rng = np.random.default_rng(request.seed)
        patches, clusters, tags = self.generator.generate_tagged(
            options.patches, options.rejection, request.seed
        )
        surcharge = None
        if self.lattice:
            start = rng.random(len(self.lattice.waves))
            surcharge = self.lattice.surcharge(tags, request.shape, request.wraps, start)
        quilter = Quilter(patches, clusters, options.quilt_overlap)
        return quilter.quilt(request.shape, request.wraps, rng, cuts, surcharge)

    def sample(self, request: Request, options: PatchOptions) -> FinishedTexture:
        return FinishedTexture(self.unit.decode(self.quilt(request, options), self.info.dtype))

    def describe(self) -> dict[str, Any]:
        hops = self.generator.cascade.hops
        spatial, ichm = self.generator.spatial, self.generator.ichm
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
            "pattern": self.lattice.facts() if self.lattice else None,
            "stored_numbers": sum(array.size for array in self.to_arrays().values()),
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
        lattice = self.lattice.to_arrays() if self.lattice else {}
        return {**self.generator.to_arrays(), **lattice, "limits": self.unit.limits}

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, np.ndarray], infos: Sequence[MapInfo], options: PatchOptions
    ) -> Self:
        generator = PatchGenerator.from_arrays(arrays, options.window, len(options.kept_channels))
        return cls(generator, UnitRange(arrays["limits"]), infos[0], Lattice.from_arrays(arrays))
