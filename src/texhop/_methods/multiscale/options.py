"""The default method's options."""

from dataclasses import dataclass
from typing import TypedDict

from texhop._base.options import Options, option


class MultiscaleSamplingKeywords(TypedDict, total=False):
    """The options that may be changed on a fitted model, as typed keywords."""

    novelty: float | None


class MultiscaleKeywords(MultiscaleSamplingKeywords, total=False):
    """All of `MultiscaleOptions`, as typed keywords."""

    colors: int | None


@dataclass(frozen=True)
class MultiscaleOptions(Options):
    novelty: float = option(0.0, "0 keeps large structure; 1 copies least.", 0, 1, sampling=True)
    colors: int = option(4, "Palette size k of the co-occurrence statistics.", 2, 8)
