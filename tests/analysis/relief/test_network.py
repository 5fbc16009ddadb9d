"""The NumPy layers compute what PyTorch's do, and derived maps agree with their sources."""

import numpy as np
import pytest
from camera import grain
from scipy import ndimage

from texhop._analysis.relief import deriving, network, numpy_layers
from texhop._analysis.relief.numpy_layers import NumpyLayers

VALUES = np.random.default_rng(0).normal(size=(16, 32, 48)).astype(np.float32)


@pytest.mark.parametrize("wraps", [True, False])
def test_a_convolution_equals_scipys(wraps):
    weights = numpy_layers._weights()
    kernels = weights["up0"].reshape(16, 3, 3, 16)
    mode = "wrap" if wraps else "nearest"
    expected = [
        sum(ndimage.correlate(VALUES[n], kernel[..., n], mode=mode) for n in range(16)) + bias
        for kernel, bias in zip(kernels, weights["up0_bias"], strict=True)
    ]
    made = NumpyLayers((wraps, wraps)).convolve("up0", VALUES, 16, 3)
    np.testing.assert_allclose(made, expected, atol=1e-4)


def test_doubling_equals_pytorchs():
    torch = pytest.importorskip("torch")
    batch = torch.from_numpy(VALUES)[None]
    expected = torch.nn.functional.interpolate(batch, scale_factor=2, mode="bilinear")[0]
    np.testing.assert_allclose(NumpyLayers((False, False)).double(VALUES), expected, atol=1e-6)


def test_fusing_true_slopes_and_heights_gives_those_heights():
    heights = grain(128, (4,))
    down, across = deriving.gradients(heights, (True, True))
    spectra = np.fft.rfft2([down, across, network.CROSSOVER * heights])
    fused = np.fft.irfft2((spectra * network.fusing_gains((128, 128))).sum(0))
    np.testing.assert_allclose(fused, heights, atol=0.06)


def test_integrating_slopes_gives_heights_in_pixels():
    heights = 3 * grain(256, (2,)).astype(np.float32)
    down, across = deriving.gradients(heights, (True, True))
    back = deriving.integrated(-np.dstack([across, down]))
    assert np.corrcoef(back.ravel(), heights.ravel())[0, 1] > 0.97
    assert back.std() == pytest.approx(heights.std(), rel=0.15)


def test_the_weights_are_small():
    assert sum(each.size for each in numpy_layers._weights().values()) < 500_000
