"""Flattening evens out the light, and leaves the texture."""

import numpy as np
import pytest

from texhop._analysis.lighting.flattening import falloff, flattened

YS, XS = np.indices((384, 384)) / 192 - 1
MIDDLE, CORNER = np.s_[144:240, 144:240], np.s_[:96, :96]


def test_flatten_restores_the_contrast_and_colour_under_a_flash(surface):
    squares = (YS**2 + XS**2)[..., None]
    flashed = surface("diamonds") / 255 * 0.6 * np.exp(-0.5 * squares) + 0.3 * np.exp(-4 * squares)

    def ratios(image):
        """Of the middle to a corner: each colour's mean, then its contrast."""
        middle, corner = (
            np.concatenate([image[part].mean((0, 1)), image[part].std((0, 1))])
            for part in (MIDDLE, CORNER)
        )
        return middle / corner

    assert np.abs(ratios(flashed) - 1).min() > 0.3
    np.testing.assert_allclose(ratios(flattened(flashed)), 1, rtol=0.1)


def test_flatten_does_not_take_a_large_pattern_for_light():
    is_white = (np.floor(XS * 2.3) + np.floor(YS * 2.3)) % 2 == 0
    board = np.where(is_white, 0.8, 0.1) * (1 + 0.15 * XS)
    result = flattened(board[..., None])[..., 0]
    assert np.ptp(result[is_white]) < 0.06 and np.ptp(result[~is_white]) < 0.04


@pytest.mark.parametrize("value", [0, 77, 255])
def test_flatten_leaves_a_plain_image_and_any_alpha_alone(value):
    plain = np.full((40, 50, 4), value, np.uint8)
    plain[..., 3] = np.arange(50)
    np.testing.assert_array_equal(flattened(plain), plain)


def test_falloff_gives_any_window_of_one_gain(surface):
    ramp = np.exp(0.25 * XS)[..., None]
    lit, usable = surface("dots") / 400 * ramp, np.ones((384, 384), bool)
    whole = falloff(lit, usable)
    np.testing.assert_allclose(whole, ramp, rtol=0.05)
    np.testing.assert_array_equal(falloff(lit, usable, MIDDLE), whole[MIDDLE])
