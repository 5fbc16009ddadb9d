"""Whole-number arithmetic that Python has no name for."""

from typing import Any


def divide_up(amount: Any, divisor: int) -> Any:
    """The quotient, rounded up. `amount` is an int or an array of ints."""
    return (amount + divisor - 1) // divisor


def round_up(amount: int, unit: int) -> int:
    """The least multiple of `unit` that is at least `amount`."""
    return divide_up(amount, unit) * unit
