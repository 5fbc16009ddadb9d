"""Hard shadows are lifted or left out, and two-toned surfaces are not taken for them."""

import numpy as np
import pytest
from camera import grain
from scipy import ndimage

SIDE = 512
DOWN, ACROSS = np.indices((SIDE, SIDE))
SHADOWS = {
    "leaves": grain(SIDE, (14,), 3) > 0.3,
    "railings": (DOWN + 0.6 * ACROSS) % 90 < 32,
    "an edge": DOWN + 40 * np.sin(ACROSS / 50) > 300,
}


def shaded(picture, mask, light=(0.55, 0.58, 0.64)):
    matte = ndimage.gaussian_filter(mask * 1.0, 1.5)[..., None]
    return (picture * (1 + matte * (np.array(light) - 1))).astype(np.uint8)


def blotchiness(picture, original):
    ratios = np.log(picture.mean(-1) + 1) - np.log(original.mean(-1) + 1)
    return ndimage.gaussian_filter(ratios, 3).std()


@pytest.mark.parametrize("kind", ["bricks", "gravel"])
@pytest.mark.parametrize("name", SHADOWS)
def test_flatten_lifts_shadows_and_keeps_the_surface(prepare, surface, name, kind):
    plain = surface(kind, SIDE) if kind == "bricks" else sand()
    photo = shaded(plain, SHADOWS[name])
    prepared = prepare(photo, flatten=True)
    assert "lifted hard shadows" in prepared.said
    assert blotchiness(prepared.pixels, plain) < 0.3 * blotchiness(photo, plain)
    assert prepared.usable.all()


def sand():
    return ((170, 150, 110) + 14 * grain(SIDE, (0.7, 1.5))[..., None]).astype(np.uint8)


def test_clean_alone_leaves_shadows_out(prepare):
    prepared = prepare(shaded(sand(), SHADOWS["leaves"]), clean=True)
    assert prepared.usable[SHADOWS["leaves"]].mean() < 0.01
    assert prepared.usable.mean() > 0.3


def test_clean_says_so_when_shadows_leave_no_room_between_them(prepare):
    prepared = prepare(shaded(sand(), (DOWN + 0.6 * ACROSS) % 52 < 24), clean=True)
    assert "--flatten lifts them" in prepared.said


def dots():
    centres = np.random.default_rng(0).uniform(-9, 9, (2, 8, 8))[:, DOWN // 64, ACROSS // 64]
    return np.hypot(DOWN % 64 - 32 - centres[0], ACROSS % 64 - 32 - centres[1]) < 18


@pytest.mark.parametrize(
    "mask",
    [dots(), (DOWN // 64 + ACROSS // 64) % 2 == 0, ACROSS // 48 % 2 == 0],
    ids=["dots", "checks", "stripes"],
)
def test_a_print_in_two_tones_of_one_colour_is_no_shadow(prepare, mask):
    assert "shadows" not in prepare(shaded(sand(), mask, (0.6, 0.6, 0.6)), photo=True).said
