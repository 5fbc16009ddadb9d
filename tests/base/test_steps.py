"""Threads that share a list of kernel calls do each part once, and keep the steps in order."""

import numpy as np
import pytest

from texhop._base.jit import compiling, kernel, steps
from texhop._base.jit.steps import Call, own_share, run_steps
from texhop._base.running import running


def add_mirrored(values, result, turn):
    """Each part reads what other parts wrote in the step before."""
    first, last = own_share(turn, len(values))
    for index in range(first, last):
        result[index] += 3 * values[len(values) - 1 - index] + turn.number


def add_one(values):
    values[0] += 1


def check_relay(parts, spacing=1):
    adding = kernel(add_mirrored)
    first, second = np.arange(2 * 999 * spacing).reshape(2, -1)[:, ::spacing]
    wanted = [first.copy(), second.copy()]
    calls = Call(adding, first, second, parts=parts), Call(adding, second, first, parts=parts)
    run_steps([(calls[number % 2], number) for number in range(400)])
    for number in range(400):
        wanted[1 - number % 2] += 3 * wanted[number % 2][::-1] + number
    np.testing.assert_array_equal([first, second], wanted)


@pytest.mark.parametrize(("threads", "parts"), [(1, 1), (1, 5), (2, 2), (3, 7), (16, 1500)])
def test_any_count_of_threads_and_parts_gives_the_same_sums(threads, parts, monkeypatch):
    monkeypatch.setattr(steps, "core_count", lambda: threads)
    with running(threads):
        check_relay(parts)


def test_a_view_with_gaps_is_written_to():
    check_relay(2, spacing=2)


def test_ordinary_numba_takes_the_same_turns(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiling, "object_code", lambda *arguments: None)
    check_relay(3)


def test_a_kernel_need_not_ask_for_its_turn():
    run_steps([(Call(kernel(add_one), values := np.zeros(1)), 0)] * 3)
    assert values[0] == 3


@kernel
def dawdle_or_note(values, turn):
    """The first part of step 0 takes far longer than another thread will spin for."""
    if turn.number:
        values[2 + turn.part] = values[0]
    elif not turn.part:
        total = 0.0
        for count in range(20_000_000):
            total = total * 0.5 + count
        values[0] = total


def test_a_thread_that_slept_still_waits_for_the_slow_part():
    call = Call(dawdle_or_note, values := np.zeros(4), parts=2)
    with running(2):
        run_steps([(call, 0), (call, 1)])
    assert values[2] == values[3] == values[0] > 0


@kernel
def refuse(values, turn):
    if turn.part == values[0]:
        raise ValueError("no")


def test_an_exception_in_one_part_is_neither_a_crash_nor_a_hang():
    with running(2), pytest.raises(RuntimeError, match="raised"):
        run_steps([(Call(refuse, np.ones(1), parts=3), 0)] * 2)
