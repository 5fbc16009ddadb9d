"""The paper's count of TGHop's parameters (section V.D and Table 4)."""

from collections.abc import Sequence
from itertools import pairwise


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
