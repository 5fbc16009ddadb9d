"""The host program's PyTorch is as it was, during texhop's work and after it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch
from textures import QUICK, blobs

import texhop
from texhop._base.running import running
from texhop._statistics.torch_setting import parallel, torch_on


@pytest.fixture
def three_threads():
    before = torch.get_num_threads()
    torch.set_num_threads(3)
    yield
    torch.set_num_threads(before)


def in_a_new_thread():
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(torch.get_num_threads).result()


def test_only_the_threads_at_work_are_held_to_one(three_threads):
    with running(threads=4), torch_on("cpu"):
        assert set(parallel(lambda _: torch.get_num_threads(), range(200))) == {1}
        assert in_a_new_thread() == 3
    assert torch.get_num_threads() == in_a_new_thread() == 3


def test_overlapping_calls_leave_the_count_alone(three_threads):
    def work(_):
        with torch_on("cpu"):
            inside = torch.get_num_threads()
        return inside, torch.get_num_threads()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(work, range(40))) == {(1, 3)}
    assert in_a_new_thread() == 3


@pytest.mark.parametrize("method", ["gram", "cooc"])
def test_the_hosts_random_numbers_and_modes_are_not_shared(method):
    def make():
        return texhop.make(blobs(40), method=method, size=32, **QUICK[method])

    state = torch.get_rng_state()
    plain = make()
    assert torch.equal(torch.get_rng_state(), state)
    with torch.inference_mode(), torch.autocast("cpu", torch.bfloat16):
        np.testing.assert_array_equal(make(), plain)
        assert torch.is_inference_mode_enabled()
