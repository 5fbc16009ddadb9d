"""A sample on a table is found by its outline, and nothing else is used."""

import numpy as np
import pytest
from camera import grain
from scipy import ndimage
from textures import rocks

import texhop
from texhop._images.geometry.homography import applied
from texhop._images.geometry.polygons import square_to

SHAPE = 480, 640
OUTLINES = {
    "a third": [(150, 110), (520, 135), (500, 400), (120, 370)],
    "most": [(40, 50), (600, 30), (610, 440), (30, 430)],
    "small": [(230, 150), (440, 160), (435, 350), (222, 338)],
    "plank": [(-100, 110), (740, 160), (740, 380), (-100, 330)],
}


def table(kind):
    if kind == "plain":
        return np.full((*SHAPE, 3), (200.0, 205, 215))
    streaks = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 90, SHAPE), (1, 14))
    return (70, 90, 150) + streaks[..., None]


def on_table(outline, kind="plain", contrast=30):
    """A red sample with a shadow on a blue table, and each pixel's place on the sample."""
    centres = np.dstack(np.indices(SHAPE)[::-1]) + 0.5
    places = applied(np.linalg.inv(square_to(np.array(outline, float))), centres)
    is_sample = (np.abs(places - 0.5) < 0.5).all(-1)
    shadow = ndimage.gaussian_filter(np.roll(is_sample, (9, 7), (0, 1)) * 0.5, 3)
    sample = (170, 100, 60) + contrast * grain(640)[: SHAPE[0], :, None] * (1, 0.6, 0.35)
    photo = np.where(is_sample[..., None], sample, table(kind) * (1 - shadow[..., None]))
    light = 1 - 0.25 * np.square(centres / SHAPE[::-1] - 0.5).sum(-1, keepdims=True)
    return (photo * light).clip(0, 255).astype(np.uint8), places


@pytest.mark.parametrize("kind", ["plain", "wood"])
@pytest.mark.parametrize("name", OUTLINES)
def test_only_the_sample_is_kept_and_its_sides_are_made_level(prepare, name, kind):
    photo, places = on_table(OUTLINES[name], kind)
    prepared = prepare(photo, straighten=True)
    assert prepared.frame.straightened_by == "outline"
    assert (prepared.pixels[..., 0] > prepared.pixels[..., 2]).all()
    columns, rows = prepared.frame.outline().astype(int).clip(0, (639, 479)).T
    kept = places[rows, columns]
    assert abs(kept[0, 1] - kept[1, 1]) < 0.03
    assert kept[3, 1] - kept[0, 1] > 0.8


def test_no_table_reaches_the_result():
    with pytest.warns(texhop.Notice) as notices:
        made = texhop.make(on_table(OUTLINES["a third"])[0], photo=True, size=400)
    assert "sample-found" in {each.message.code for each in notices}
    assert (made[..., 0] > made[..., 2]).all()


def test_a_smooth_sign_on_a_rough_wall_is_no_sample(prepare):
    wall = rocks(512).copy()
    wall[160:350, 150:360] = 240, 235, 90
    assert prepare(wall, straighten=True).frame.straightened_by != "outline"


def test_what_a_mask_hides_is_no_sample(prepare):
    photo, places = on_table(OUTLINES["a third"], "wood")
    hidden = (np.abs(places - 0.5) < 0.5).all(-1)
    assert prepare(photo, straighten=True, avoid=hidden).frame.straightened_by != "outline"


def test_a_spot_of_light_and_a_level_stripe_are_no_samples(prepare):
    down, across = np.indices((512, 512)) / 256 - 1
    spot = (rocks(512) * np.exp(-2 * (down**2 + across**2))[..., None]).astype(np.uint8)
    striped = rocks(512).copy()
    striped[180:330, :, 1:] //= 3
    for picture in (spot, striped):
        assert prepare(picture, straighten=True).frame.straightened_by != "outline"
