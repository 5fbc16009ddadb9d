import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from textures import rocks, unit

from texhop._subspace.generator import Crops
from texhop._subspace.saab import Cascade, knee
from texhop._subspace.spatial import SpatialPca


@pytest.fixture(scope="module")
def patches():
    return Crops([unit(rocks())], [None], 32, 2, 300)[:]


@given(st.integers(1, 3), st.integers(1, 4), st.integers(2, 3), st.integers(0, 99))
def test_keeping_every_channel_is_lossless(stages, channels, window, seed):
    data = np.random.default_rng(seed).random((9, *[window**stages] * 2, channels), np.float32)
    cascade = Cascade.fit(data, window, ["all"] * stages)
    np.testing.assert_allclose(cascade.inverse(cascade.forward(data)), data, atol=1e-4)


@pytest.mark.parametrize("contrast", [1, 0])
def test_kernels_are_orthonormal_even_for_flat_patches(patches, contrast):
    for hop in Cascade.fit(patches * contrast, 2, [9, 22]).hops:
        np.testing.assert_allclose(hop.kernels @ hop.kernels.T, np.eye(len(hop.kernels)), atol=1e-5)


def test_the_first_kernel_is_dc_and_the_bias_keeps_responses_positive(patches):
    (hop,) = Cascade.fit(patches, 2, ["all"]).hops
    np.testing.assert_allclose(hop.kernels[0], 12**-0.5, rtol=1e-6)
    assert hop.forward(patches).min() >= -1e-6


def test_a_later_kernel_sees_one_channel(patches):
    kernels = Cascade.fit(patches, 2, [10, 27]).hops[1].kernels.reshape(27, 4, 10)
    assert (kernels.any(1).sum(1) == 1).all()


def test_the_error_is_the_dropped_energy(patches):
    (hop,) = Cascade.fit(patches, 2, [5]).hops
    error = np.square(hop.inverse(hop.forward(patches)) - patches).mean() * 12
    assert error == pytest.approx(hop.energies[5:].sum(), rel=1e-2)


def test_the_knee_is_where_energy_flattens():
    assert knee(np.array([9, 8, 7, 0.01, 0.01, 0.01, 0.01])) == 3


def test_sdr_keeps_the_components_at_or_above_gamma(patches):
    core = Cascade.fit(patches, 2, [9, 22]).forward(patches)
    whole, reduced = SpatialPca.fit(core, 0), SpatialPca.fit(core, 0.01)
    np.testing.assert_allclose(whole.inverse(whole.forward(core)), core, atol=1e-4)
    assert whole.dimension == 1408
    assert reduced.dimension == (whole.forward(core).var(0) >= 0.01).sum()
