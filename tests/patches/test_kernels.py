import os
import subprocess
import sys

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texhop._methods.multiscale.grid import Axis
from texhop._patches.blender import PatchBlender, patches_at
from texhop._patches.search import Cells, SourcePatches, cell_keys, search

GUIDE = np.random.default_rng(0).integers(256, size=(20, 24, 4), dtype=np.uint8)


def starts(length):
    axis = Axis(length, 4)
    return axis.local_starts(np.arange(axis.count))


def test_patches_are_cut_at_their_positions():
    patch = patches_at(GUIDE, np.array([3 * 24 + 5], np.int32))
    np.testing.assert_array_equal(patch[0], GUIDE[3:11, 5:13].ravel())


@given(st.integers(1, 30), st.integers(1, 30))
def test_votes_are_the_hann_weighted_mean_on_a_ring(height, width):
    tops, lefts = starts(height), starts(width)
    ys, xs = np.random.default_rng(0).integers(12, size=(2, len(tops) - 1, len(lefts) - 1))
    canvas = np.empty((height + 8, width + 8, 4), np.uint8)
    PatchBlender(tops, lefts).blend(GUIDE, (ys * 24 + xs).astype(np.int32), canvas)

    hann = np.sin((np.arange(8) + 0.5) * np.pi / 8) ** 2
    window, sums = np.outer(hann, hann)[..., None], np.zeros((height, width, 5))
    for i, j in np.ndindex(ys.shape):
        patch = np.dstack([GUIDE[ys[i, j] :, xs[i, j] :][:8, :8], np.ones((8, 8))])
        area = np.ix_((tops[i] + np.arange(8)) % height, (lefts[j] + np.arange(8)) % width)
        np.add.at(sums, area, patch * window)
    expected = np.pad(sums[..., :4] / sums[..., 4:], ((0, 8), (0, 8), (0, 0)), "wrap")
    np.testing.assert_allclose(canvas, expected, atol=0.51)


def test_search_reaches_the_brute_force_nearest_valid_patch():
    rng = np.random.default_rng(1)
    canvas, valid = rng.integers(256, size=(16, 16, 4), dtype=np.uint8), np.zeros((20, 24), bool)
    valid[:5, :6] = True
    places, nothing = np.flatnonzero(valid).astype(np.int32), np.zeros((0, 16), np.float32)
    source = SourcePatches(GUIDE, valid.ravel(), places, nothing, nothing, nothing.ravel())
    keys = cell_keys(0, np.arange(2), np.arange(2))
    cells = Cells(starts(8), starts(8), keys, canvas, nothing, nothing)
    before, after, gaps = (
        np.zeros((2, 2), np.int32),
        np.zeros((2, 2), np.int32),
        np.zeros((2, 2), "f"),
    )
    search(source, cells, before, after, gaps, 0, 2, 500, 0, 0.0)
    for i, j in np.ndindex(2, 2):
        wanted = canvas[4 * i :, 4 * j :][:8, :8].ravel()
        errors = np.square(patches_at(GUIDE, places) - wanted).sum(1)
        assert (after[i, j], gaps[i, j]) == (places[errors.argmin()], errors.min())


def test_kernels_work_where_nothing_can_be_cached():
    program = (
        "import numba.core.caching as caching, numpy as np\n"
        "caching.CacheImpl._locator_classes = []\n"
        "from texhop._patches.cuts import cheapest_path\n"
        "print(cheapest_path(np.eye(2, dtype='f')))"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, env=os.environ)
    assert result.stdout.split() == [b"[1", b"0]"], result.stderr
