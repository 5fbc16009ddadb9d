"""`fill` keeps a seamless source seamless, and fills each hole from its own surroundings."""

import numpy as np
import pytest
from camera import grain
from hypothesis import given, settings
from hypothesis import strategies as st

import texhop

CLOUDS = (128 + 35 * grain(384, (5,))).astype(np.uint8)
JOINED = 2.7
"""The source's own border has up to 1.6 on such short stretches, and a hard seam has about 7."""
HOLES = {
    "an edge": [np.s_[120:220, :50]],
    "both edges": [np.s_[120:220, :50], np.s_[140:200, -30:]],
    "a corner": [np.s_[:60, :60]],
    "a stripe": [np.s_[150:200]],
    "a frame": [np.s_[:20], np.s_[-20:], np.s_[:, :20], np.s_[:, -20:]],
}


def mask_of(parts, shape=CLOUDS.shape):
    mask = np.zeros(shape, bool)
    for part in parts:
        mask[part] = True
    return mask


def seam(picture, mask, axis):
    """The step across the border, where the mask meets that, over the usual step."""
    values, mask = picture.astype(float).swapaxes(0, axis), mask.swapaxes(0, axis)
    met = mask[0] | mask[-1]
    steps = np.abs(values[0] - values[-1])[met]
    return steps.mean() / np.abs(np.diff(values, axis=0)).mean() if met.any() else 0


@pytest.mark.parametrize("name", HOLES)
def test_a_hole_at_the_border_leaves_no_seam(name):
    mask = mask_of(HOLES[name])
    filled = texhop.fill(CLOUDS, mask)
    np.testing.assert_array_equal(filled[~mask], CLOUDS[~mask])
    assert max(seam(filled, mask, 0), seam(filled, mask, 1)) < JOINED


def test_what_lies_under_the_mask_does_not_hide_that_the_source_wraps():
    mask = mask_of([np.s_[60:320, :50]])
    assert seam(texhop.fill(np.where(mask, 255, CLOUDS), mask), mask, 1) < JOINED


def test_tile_overrules_what_is_found():
    mask = mask_of(HOLES["an edge"])
    assert seam(texhop.fill(CLOUDS, mask, tile="none"), mask, 1) > 2 * JOINED
    crop, both = CLOUDS[:, :300], mask_of([np.s_[100:250, :50], np.s_[100:250, -50:]], (384, 300))
    assert seam(texhop.fill(crop, both), both, 1) > 2 * JOINED
    assert seam(texhop.fill(crop, both, tile="x"), both, 1) < JOINED
    with pytest.raises(texhop.InputError, match="tile"):
        texhop.fill(CLOUDS, mask, tile="z")


def test_a_coarser_map_stays_seamless_and_keeps_its_other_pixels():
    mask, heights = mask_of(HOLES["a corner"]), CLOUDS[::2, ::2]
    filled = texhop.fill({"color": CLOUDS, "height": heights}, mask)["height"]
    np.testing.assert_array_equal(filled[~mask[::2, ::2]], heights[~mask[::2, ::2]])
    assert seam(filled, mask[::2, ::2], 0) < JOINED


@pytest.mark.parametrize("side", [60, 170])
def test_a_distant_hole_does_not_change_the_first(side):
    source = (128 + 35 * grain(768, (2, 5))).astype(np.uint8)
    first = mask_of([np.s_[100:160, 120:180]], source.shape)
    second = mask_of([np.s_[700 - side : 700, 700 - side : 700]], source.shape)
    alone, together = texhop.fill(source, first), texhop.fill(source, first | second)
    np.testing.assert_array_equal(alone[first], together[first])


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(40, 300), st.sampled_from(["auto", "xy", "x", "none"]))
def test_every_hole_is_filled_and_nothing_else(seed, width, tile):
    rng, source = np.random.default_rng(seed), CLOUDS[:150, :width].clip(0, 250)
    mask = np.zeros(source.shape, bool)
    for top, left, tall, wide in rng.integers((150, width, 30, 12), size=(5, 4)):
        mask[top : top + tall + 1, left : left + wide + 1] = True
    filled = texhop.fill(np.where(mask, 255, source), mask, tile=tile)
    np.testing.assert_array_equal(filled[~mask], source[~mask])
    assert filled.max() <= 250
