"""Reading `--pattern`, which the default method, TGHop and NITES all take."""

import math
from collections.abc import Sequence
from typing import Literal

from texhop._base.errors import InputError

PatternOption = Literal["auto", "off"] | str | Sequence[float] | None
"""Or the steps of a repeat: (x, y) across courses or ribs, or (x, y, x, y) for a lattice."""

_SHORTEST_STEP, _LONGEST_STEP = 3, 16384
"""Pixels."""
_LEAST_SINE = 0.05
"""Two steps count as parallel if the sine of the angle between them is less."""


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
