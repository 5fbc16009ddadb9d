from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from texhop._base.errors import InputError
from texhop._base.options import Options, option
from texhop._base.values import whole_number
from texhop._methods.pattern_option import pattern_steps

PAPER_CROPS = 13000
"""About all that a 256 px exemplar holds at the paper's stride."""
_CORE_SIDE = 8


@dataclass(frozen=True)
class PatchOptions(Options):
    """What TGHop and NITES share."""

    patch: int = option(32, "Side of a patch in pixels.", 4, 128)
    stride: int = option(2, "Step between training patches.", 1)
    crops: int | None = option(
        None,
        "Most training patches; by default as many as 2.4 million stored numbers hold, "
        f"or {PAPER_CROPS} if clusters or components is given.",
        1,
        200_000,
    )
    window: int = option(2, "Side of each hop's window.", 2, 8)
    stages: int | None = option(None, "Hops; by default as many as leave an 8 x 8 core.", 1, 6)
    channels: str = option("all", "Channels each hop keeps: all, knee, or counts such as 9,22.")
    clusters: int | None = option(None, "Clusters N; by default one for 24 patches.", 1, 10_000)
    energy: float = option(0.99, "Share of a cluster's variance that its PCA keeps.", 0.01, 1)
    components: int | None = option(None, "Most independent components a cluster.", 1)
    ica_iterations: int = option(20, "Most FastICA iterations.", 1, 10_000)
    codewords: int = option(200, "CDFs in the codebook, W.", 1, 100_000)
    bins: int = option(256, "Bins of a CDF.", 2, 4096)
    pattern: str = option("auto", "auto, off, or the one or two steps of a repeat as X,Y[,X,Y].")
    rejection: float = option(
        15, "Percentile of component peaks that a draw must reach; 0 is off.", 0, 100, sampling=True
    )
    patches: int = option(2500, "Patches generated for the quilt.", 1, 100_000, sampling=True)
    overlap: int | None = option(
        None, "Quilt overlap in pixels; by default a quarter patch.", 1, sampling=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        pattern_steps(self.pattern)
        hops = len(self.kept_channels)
        if self.patch % self.window**hops:
            raise InputError(
                f"patch is {self.patch}, which {hops} hops of window {self.window} cannot divide; "
                f"give a multiple of {self.window**hops}"
            )
        if self.overlap is not None:
            whole_number("overlap", self.overlap, 1, self.patch // 2)

    @property
    def quilt_overlap(self) -> int:
        return self.overlap or self.patch // 4

    @property
    def kept_channels(self) -> list[Any]:
        """For each hop: "all", "knee" or a count."""
        if self.channels in ("all", "knee"):
            hops = next(n for n in range(1, 8) if self.patch <= _CORE_SIDE * self.window**n)
            return [self.channels] * (self.stages or hops)
        try:
            counts = [whole_number("channels", part, 1) for part in self.channels.split(",")]
        except InputError:
            raise InputError(
                f"channels is {self.channels!r}; give all, knee, or a count for each hop as in 9,22"
            ) from None
        if self.stages not in (None, len(counts)):
            raise InputError(f"channels is {self.channels}; give {self.stages}, one for each stage")
        return counts


@dataclass(frozen=True)
class TghopOptions(PatchOptions):
    gamma: float | None = option(
        None,
        "SDR drops components of less variance, for pixels in 0..1; by default 0.0005, "
        "or less for a faint texture.",
    )

    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "compact": {"channels": "9,22", "gamma": 0.01, "clusters": 50, "components": 50}
    }


@dataclass(frozen=True)
class NitesOptions(PatchOptions):
    branching: int = option(4, "Children of a node in hierarchical k-means.", 2, 1000)
