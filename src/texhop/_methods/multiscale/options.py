"""The default method's options."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

from texhop._base.errors import InputError
from texhop._base.options import Options, option

PatternOption = Literal["auto", "off"] | str | Sequence[float] | None
"""Or the steps of a repeat: (x, y) across courses or ribs, or (x, y, x, y) for a lattice."""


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


_SHORTEST_STEP, _LONGEST_STEP = 3, 16384
_LEAST_SINE = 0.05


def pattern_steps(text: str) -> list[tuple[float, float]]:
    """The (x, y) steps that the option names: none for "auto" and "off"."""
    if text in ("auto", "off"):
        return []
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    steps = list(zip(numbers[::2], numbers[1::2], strict=False))
    lengths = [math.hypot(*step) for step in steps]
    if len(numbers) not in (2, 4) or not all(_SHORTEST_STEP <= n <= _LONGEST_STEP for n in lengths):
        raise InputError(
            f"pattern is {text!r}; give auto, off, X,Y or X,Y,X,Y, with steps of "
            f"{_SHORTEST_STEP} to {_LONGEST_STEP} px"
        )
    if len(steps) == 2:
        (a, b), (c, d) = steps
        if abs(a * d - b * c) < _LEAST_SINE * math.prod(lengths):
            raise InputError(f"pattern is {text}, whose two steps are parallel; give one of them")
    return steps
