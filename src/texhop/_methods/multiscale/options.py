"""The default method's options."""

from dataclasses import dataclass
from typing import TypedDict

from texhop._base.options import Options, option
from texhop._methods.pattern_option import PatternOption, pattern_steps


class MultiscaleSamplingKeywords(TypedDict, total=False):
    """The options that may be changed on a fitted model, as typed keywords."""

    novelty: float | None


class MultiscaleKeywords(MultiscaleSamplingKeywords, total=False):
    """All of `MultiscaleOptions`, as typed keywords."""

    colors: int | None
    pattern: PatternOption
    look_size: int | None


@dataclass(frozen=True)
class MultiscaleOptions(Options):
    novelty: float = option(0.0, "0 keeps large structure; 1 copies least.", 0, 1, sampling=True)
    colors: int = option(4, "Palette size k of the co-occurrence statistics.", 2, 8)
    pattern: str = option("auto", "auto, off, or the one or two steps of a repeat as X,Y[,X,Y].")
    look_size: int | None = option(
        None, "Pixels along a look; by default a few of the source's features.", 16, 4096
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        pattern_steps(self.pattern)
