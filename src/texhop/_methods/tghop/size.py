"""The size of a model: the paper's count (section V.D and Table 4), and how to stay within it."""

from collections.abc import Sequence
from itertools import pairwise

from texhop._methods.tghop.options import PatchOptions
from texhop._subspace.saab import Cascade
from texhop._subspace.spatial import SpatialPca

_PAPER_NUMBERS = 2_400_000
_PAPER_PATCH = 32
_FEWEST_CROPS = 100
"""However much of the budget a huge codebook takes."""
_NUMBERS_BESIDE_A_CROP = 10
"""At most: a component's limits and code, a cluster's weight and count, and phases."""
_NUMBERS_ELSEWHERE = 1000
"""At most, in the small arrays that are not counted one by one."""


def affordable_crops(cascade: Cascade, spatial: SpatialPca, options: PatchOptions) -> int:
    """How many crops keep the model within the paper's 2.4 million numbers.

    A cluster stores at most one vector of the reduced core for each of its crops. Patches larger
    than the paper's get a budget that grows with their area.
    """
    budget = _PAPER_NUMBERS * max(1, options.patch / _PAPER_PATCH) ** 2
    budget -= sum(hop.kernels.size + 2 * hop.mean.size for hop in cascade.hops)
    budget -= spatial.mean.size + sum(axes.size for axes in spatial.axes or ())
    budget -= options.codewords * options.bins + _NUMBERS_ELSEWHERE
    return max(_FEWEST_CROPS, int(budget // (spatial.dimension + _NUMBERS_BESIDE_A_CROP)))


def paper_parameters(
    *,
    channels: Sequence[int],
    reduced: int,
    clusters: int,
    cdfs: int,
    codewords: int,
    window: int = 2,
    colours: int = 3,
    core_pixels: int = 64,
    bins: int = 256,
) -> dict[str, int]:
    """Table 4 from K_i, D_r, N, F and W. Give `core_pixels=0` for a model without SDR.

    The paper charges a later hop 4 K1 K2 + K1, though a channel-wise one needs only 4 K2 + K1.
    """
    rows = {"stage 1": window**2 * colours * channels[0] + 1}
    for stage, (before, after) in enumerate(pairwise(channels), 2):
        rows[f"stage {stage}"] = window**2 * before * after + before
    rows["SDR"] = core_pixels * reduced
    rows["ICHM intervals"] = clusters
    rows["ICHM transforms"] = cdfs * reduced
    rows["ICHM codebook"] = 3 * cdfs + bins * codewords
    return {**rows, "total": sum(rows.values())}
