"""Resolution apart from coverage, and the notices that name a flag which would help."""

import warnings

import numpy as np
import pytest
from camera import grain
from patterns import bond, dressed
from scipy import ndimage
from textures import read, rocks, save

import texhop

WALL = dressed(bond(960, 120, 240), joint=6)


def codes(work):
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        work()
    return {each.message.code for each in notices}


def courses_in(picture):
    is_bed = (picture.mean(-1) < 95).mean(1) > 0.6
    return np.count_nonzero(is_bed & ~np.roll(is_bed, 1))


@pytest.mark.parametrize(("size", "cover"), [(480, 1), (960, 1), (960, 2), (480, 0.5)])
def test_cover_sets_the_courses_whatever_the_size(size, cover):
    assert courses_in(texhop.make(WALL, size=size, cover=cover)) == 8 * cover


def test_cover_takes_its_detail_from_the_full_photo():
    photo = (128 + 30 * grain(2048, (0.6, 40))).astype(np.uint8)

    def detail(picture):
        return ndimage.laplace(picture.astype(float)).std()

    with pytest.warns(texhop.Notice):
        made = texhop.make(photo, photo=True, cover=0.25, size=512)
    assert detail(made) == pytest.approx(detail(photo), rel=0.15)


def test_cover_says_when_it_enlarges():
    assert "cover-enlarges" in codes(lambda: texhop.make(rocks(128), size=256, cover=1))
    assert "cover-enlarges" not in codes(lambda: texhop.make(rocks(128), size=256, cover=2))


def test_cover_is_refused_beside_a_scale_for_a_model_and_out_of_range():
    with pytest.raises(texhop.InputError, match="each sets the size of the features"):
        texhop.make(rocks(64), cover=2, scale=0.5)
    with pytest.raises(texhop.InputError, match="make from the source itself"):
        texhop.make(texhop.fit(rocks(64)), cover=2)
    for cover in (0, -1, float("nan"), "wide", 9000):
        with pytest.raises(texhop.InputError, match="cover"):
            texhop.make(rocks(64), cover=cover)


def test_the_flag_does_what_the_keyword_does(cli, tmp_path):
    source, out = save(tmp_path / "rocks.png", rocks(256)), tmp_path / "out.png"
    cli("make", source, "--cover", "1.5", "--size", "192x128", "-o", out)
    np.testing.assert_array_equal(read(out), texhop.make(source, size=(192, 128), cover=1.5))


def test_a_large_size_from_a_shrunk_photo_points_to_cover():
    photo = (128 + 30 * grain(1200, (30,))).astype(np.uint8)
    assert "cover-advised" in codes(lambda: texhop.make(photo, scale="auto", size=(1100, 64)))
    assert "cover-advised" not in codes(lambda: texhop.make(photo, scale="auto", size=64))


def test_uneven_light_points_to_photo_unless_a_step_for_it_was_chosen():
    lit = (rocks(256) * np.linspace(0.5, 1, 256)[:, None]).astype(np.uint8)
    assert "photo-advised" in codes(lambda: texhop.make(lit, size=64))
    assert "photo-advised" in codes(lambda: texhop.tile(lit))
    assert "photo-advised" not in codes(lambda: texhop.make(lit, size=64, flatten=True))
    assert "photo-advised" not in codes(lambda: texhop.make(rocks(256), size=64))
    assert "photo-advised" not in codes(lambda: texhop.make(WALL, size=64))
