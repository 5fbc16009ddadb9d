import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from textures import blobs, unit

from texhop._base.jit import kernel
from texhop._patches.cuts import cheapest_path
from texhop._patches.quilt import Quilter
from texhop._statistics.measures import seam
from texhop._subspace.generator import Crops


@kernel
def cut(error, path):
    cheapest_path(error, path)


@given(st.integers(1, 6), st.integers(1, 4), st.integers(0, 999))
def test_a_cut_is_the_brute_force_optimum(rows, columns, seed):
    error = np.random.default_rng(seed).integers(9, size=(rows, columns)).astype(np.float32)
    paths = [
        p for p in itertools.product(range(columns), repeat=rows) if (abs(np.diff(p)) <= 1).all()
    ]
    cut(error.copy(), found := np.empty(rows, int))
    path = tuple(found)
    assert path in paths
    assert error[range(rows), path].sum() == min(error[range(rows), p].sum() for p in paths)


@given(st.integers(1, 70), st.integers(1, 70), st.booleans(), st.booleans(), st.integers(1, 8))
def test_a_quilt_of_any_size_is_wholly_covered(height, width, down, across, overlap):
    quilter = Quilter(np.ones((5, 16, 16, 1), np.float32), np.zeros(5, int), overlap)
    image = quilter.quilt((height, width), (down, across), np.random.default_rng(0))
    np.testing.assert_array_equal(image, np.ones((height, width, 1)))


def test_only_the_named_axes_wrap():
    patches = Crops([unit(blobs())], [None], 16, 1, 900)[:]
    quilter = Quilter(patches, np.zeros(len(patches), int), 4)
    both, across = (
        quilter.quilt((90, 101), (down, True), np.random.default_rng(0)) for down in (True, False)
    )
    assert seam(both) < 1.2 < 2 < seam(across)
    assert seam(np.vstack([across, across[::-1]])) < 1.2
