"""The coarsest layout: a quilt of patches that TGHop generates from the smallest level."""

import numpy as np

from texhop._methods.multiscale.atlas import Level
from texhop._patches.quilt import Quilter
from texhop._subspace.generator import Crops, PatchGenerator, Recipe

_SIDES = (20, 16, 12, 8)
_POOL = 600
_REJECTION = 25
_RECIPE = Recipe(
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
        for side in _SIDES:  # the level is sure to hold a patch of 8
            crops = Crops([level.guide / np.float32(255)], [level.usable], side, 1, 360)
            if len(crops) >= 40:
                break
        patches, clusters = PatchGenerator.fit(crops, _RECIPE).generate(_POOL, _REJECTION, 0)
        self._quilter = Quilter(patches, clusters, crops.side // 4, quotas=True)

    def __call__(self, shape: tuple[int, int], seed: int) -> np.ndarray:
        image = self._quilter.quilt(shape, (True, True), np.random.default_rng(seed))
        return (image.clip(0, 1) * 255 + 0.5).astype(np.uint8)
