"""The coarsest layout: a quilt of patches that TGHop generates from the smallest level."""

import numpy as np

from texhop._images.geometry.resample import grown
from texhop._methods.multiscale.source.level import Level
from texhop._patches.quilt import Quilter
from texhop._patches.sizes import PATCH_SIDE
from texhop._subspace.generator import Crops, GeneratorSettings, PatchGenerator

_SIDES = (20, 16, 12, 8)
"""Level pixels along a generated patch: the first that fits. Larger ones keep larger shapes."""
_CROPS, _FEWEST_CROPS = 360, 40
"""Training patches. More take longer, and the search that follows leaves no sign of them."""
_POOL = 600
"""Generated patches. More join better in the quilt, and take longer."""
_REJECTION = 25
"""TGHop's percentile. Higher gives more contrast, and less variety."""
_GENERATOR = GeneratorSettings(
    window=2,
    keep=[6],
    gamma=None,
    clusters=None,
    branching=None,
    energy=0.98,
    components=40,
    ica_iterations=6,
    codewords=8,
    bins=64,
)


class Sketcher:
    def __init__(self, level: Level) -> None:
        usable = grown(np.roll(level.valid, (PATCH_SIDE // 2,) * 2, (0, 1)), PATCH_SIDE // 2)
        for side in _SIDES:  # the level is sure to hold a patch of 8
            crops = Crops([level.guide / np.float32(255)], [usable], side, 1, _CROPS)
            if len(crops) >= _FEWEST_CROPS:
                break
        patches, clusters = PatchGenerator.fit(crops, _GENERATOR).generate(_POOL, _REJECTION, 0)
        self._quilter = Quilter(patches, clusters, crops.side // 4, quotas=True)

    def __call__(self, shape: tuple[int, int], seed: int) -> np.ndarray:
        image = self._quilter.quilt(shape, (True, True), np.random.default_rng(seed))
        return (image.clip(0, 1) * 255 + 0.5).astype(np.uint8)
