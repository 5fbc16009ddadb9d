"""The compiled filters agree with SciPy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from texhop._analysis.regions import box_mean, smoothed
from texhop._images.geometry.separable import correlated

SHAPES = st.tuples(st.integers(1, 40), st.integers(1, 400), st.integers(1, 4))


def values_of(shape):
    return np.random.default_rng(0).random(shape, np.float32)


@given(SHAPES, st.integers(0, 9))
def test_a_separable_filter_of_any_reach(shape, reach):
    values, weights = values_of(shape), values_of(2 * reach + 1)
    wanted = values
    for axis in (0, 1):
        wanted = ndimage.correlate1d(wanted, weights, axis, mode="constant")
    np.testing.assert_allclose(correlated(values, weights), wanted, rtol=1e-5)


@given(SHAPES)
def test_the_small_blur_repeats_the_border(shape):
    weights = np.outer([1, 2, 1], [1, 2, 1])[..., None] / 16
    wanted = ndimage.correlate(values_of(shape), weights, mode="nearest")
    np.testing.assert_allclose(smoothed(values_of(shape)), wanted, rtol=1e-5)


def test_the_box_mean_mirrors_at_the_border():
    wanted = ndimage.uniform_filter(values_of((30, 50)), 7, mode="mirror")
    np.testing.assert_allclose(box_mean(values_of((30, 50)), 3), wanted, atol=1e-5)
