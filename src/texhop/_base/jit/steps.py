"""Many short kernel calls in a row, which threads share without coming back to Python.

Waking a thread, or waiting for the GIL, can take as long as such a call. So the calls are listed
first, and each thread then works down the list in machine code. It takes whichever part of the
current step is free, and waits for that step to end before it starts on the next.
"""

import ctypes
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from texhop._base.jit import kernel, kernel_module, subroutine
from texhop._base.jit.arguments import flattened
from texhop._base.running import core_count, parallel, thread_count

atomic = kernel_module("texhop._base.jit.atomic")
stack = kernel_module("texhop._base.jit.stack")

_PATIENCE = 1 << 21
"""Looks at an unfinished step, which come to about half a millisecond. Then a thread sleeps, since
the one that it waits for may need its core."""
_NAP = 0.0002
"""Seconds. Longer wastes more of a wait, and shorter takes the GIL more often."""
_DONE, _FAILED, _TAKEN = range(3)
"""The counters: parts done, parts that raised, and from there on, the parts taken of each step."""


class Turn(NamedTuple):
    """What a kernel is told of its step, if it has one more parameter than its `Call` gives."""

    number: int
    part: int
    parts: int


WHOLE = Turn(0, 0, 1)
_TURN_SIGNATURE = flattened((WHOLE,))[0]


@subroutine
def own_share(turn: Turn, count: int) -> tuple[int, int]:
    """The first of `count` items that fall to this part, and the one after its last."""
    return count * turn.part // turn.parts, count * (turn.part + 1) // turn.parts


class Call:
    """A kernel and all its arguments but `turn`. Its `parts` may run side by side."""

    def __init__(self, function: Any, *arguments: Any, parts: int = 1) -> None:
        self._kernel = function
        self._arguments, self.parts = arguments, parts
        self._takes_turn = self._kernel.function.__code__.co_argcount > len(arguments)
        signature, self.words, copies = flattened(arguments)
        signature += _TURN_SIGNATURE if self._takes_turn else ()
        entry = None if copies else self._kernel.entry(signature)
        self.address = entry and ctypes.c_void_p.from_buffer(entry).value
        """Of its machine code. None if it has none, or if an array has to be copied for it."""

    def from_python(self, number: int = 0) -> None:
        """Make the call on this thread, part after part."""
        for part in range(self.parts):
            turn = [Turn(number, part, self.parts)] if self._takes_turn else []
            self._kernel(*self._arguments, *turn)


Step = tuple[Call, int]
"""With the `number` of its turn."""


def team_size() -> int:
    """The most threads that share a step. More than there are cores would wait for one another."""
    return min(thread_count(), core_count())


def run_steps(steps: Sequence[Step]) -> None:
    """Each in order. The result must not depend on which thread takes which part."""
    if not all(call.address for call, _ in steps):
        for call, number in steps:
            call.from_python(number)
        return
    spans, words = {}, b""
    for call in dict.fromkeys(call for call, _ in steps):
        spans[call] = len(words) // 8, len(call.words) // 8
        words += call.words
    table = np.array([(call.address, *spans[call], n, call.parts) for call, n in steps], np.int64)
    counters = np.zeros(_TAKEN + len(steps), np.int64)

    def take_turns(_: int) -> None:
        is_through = np.zeros(1, bool)
        while True:
            _take_turns(table, np.frombuffer(words, np.int64), counters, is_through)
            if is_through[0]:
                return
            time.sleep(_NAP)

    parallel(take_turns, range(min(team_size(), max(call.parts for call in spans))))
    if counters[_FAILED]:
        raise RuntimeError("a kernel raised an exception")


@kernel
def _take_turns(
    table: np.ndarray, words: np.ndarray, counters: np.ndarray, is_through: np.ndarray
) -> None:
    """Go as far as can be done without a long wait. A second call takes up from there.

    A row of `table` is a step's address, first word, count of words, number and count of parts.
    """
    own_words = stack.empty((len(words) + 3,), np.int64)
    step = parts_before = looks = 0
    while step < len(table) and looks < _PATIENCE:
        if atomic.read(counters, _DONE) < parts_before:
            looks += 1
            continue
        looks, count, parts = 0, table[step, 2], table[step, 4]
        part = atomic.increment(counters, _TAKEN + step)
        if part >= parts:
            step, parts_before = step + 1, parts_before + parts
            continue
        for index in range(count):
            own_words[index] = words[table[step, 1] + index]
        own_words[count], own_words[count + 1], own_words[count + 2] = table[step, 3], part, parts
        if not atomic.call(table[step, 0], own_words):
            atomic.increment(counters, _FAILED)
        atomic.increment(counters, _DONE)
    is_through[0] = step == len(table)
