"""Checks for the values users give, as Python objects or as command-line text."""

import math
import numbers
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Final, Literal, get_args

from texhop._base.errors import InputError

Size = int | Sequence[int] | str
"""A side, (width, height), or text such as "1024x512"."""
Point = Sequence[int] | str
"""(x, y), or text such as "40,60"."""
Box = Sequence[int] | str
"""(x, y, width, height), or the same as text with commas."""
Axes = Literal["xy", "x", "y", "none"]
"""The axes along which a result wraps."""

DEFAULT_SIZE = 1024
DEFAULT_SEED = 0
DEFAULT_TILE: Final = "xy"
LARGEST_SIDE = 1_048_576


def whole_number(name: str, value: Any, low: float = 0, high: float = math.inf) -> int:
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d{1,30}\s*", value):
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} is {value!r}; give a whole number {_range(low, high)}")
    return int(real_number(name, value, low, high))


def real_number(name: str, value: Any, low: float = 0, high: float = math.inf) -> float:
    try:
        number: Any = value if isinstance(value, numbers.Integral) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not low <= number <= high or abs(number) == math.inf:
        raise InputError(f"{name} is {value}; give a number {_range(low, high)}")
    return number


def are_numbers(values: Sequence[Any], counts: Sequence[int], low: float, high: float) -> bool:
    """Whether there are one of `counts` plain numbers, all from `low` to `high`."""
    in_range = all(type(value) in (int, float) and low <= value <= high for value in values)
    return len(values) in counts and in_range


def _range(low: float, high: float) -> str:
    return f"of at least {low}" if high == math.inf else f"from {low} to {high}"


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; choose one of {', '.join(choices)}")
    return value


def yes_or_no(name: str, value: Any) -> None:
    if getattr(value, "size", 1) != 1 or value not in (True, False, None):
        raise InputError(f"{name} is {value!r}; give True or False")


def checked_mapping(name: str, value: Any, example: str) -> None:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is {value!r}; give a dict, as in {example}")


def whole_numbers(name: str, value: Any, form: str) -> tuple[int, ...]:
    """Read a value shaped like `form`, such as "X,Y", from text or a sequence."""
    try:
        parts = value.split(",") if isinstance(value, str) else list(value)
        if len(parts) == len(form.split(",")):
            return tuple(whole_number(name, part, -math.inf) for part in parts)
    except (InputError, TypeError):
        pass
    raise InputError(f"{name} is {value!r}; give whole numbers as {form}")


def width_and_height(size: Size) -> tuple[int, int]:
    """Read 1024, (1024, 512) or "1024x512"."""
    parts: Any = re.split("[xX\u00d7]", size) if isinstance(size, str) else size
    try:
        sides = list(parts) if isinstance(parts, Iterable) else [parts]
        if len(sides) in (1, 2):
            checked = [whole_number("size", side, 1, LARGEST_SIDE) for side in sides]
            return checked[0], checked[-1]
    except (InputError, TypeError):
        pass
    raise InputError(f"size is {size!r}; give 1024 or 1024x512, each from 1 to {LARGEST_SIDE}")


def wrapped_axes(tile: str) -> tuple[bool, bool]:
    """Whether rows and columns wrap, in array order."""
    one_of("tile", tile, get_args(Axes))
    return "y" in tile, "x" in tile
