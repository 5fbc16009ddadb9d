"""Marked corners and found tilts, against cameras whose homography is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from textures import blobs, rocks, surface_normals

import texhop
from texhop._images.geometry.homography import applied
from texhop._images.geometry.polygons import box_corners
from texhop._pipeline.straightening import checked_corners


def misfit(to_surface, frame):
    """Pixels by which the frame misses an upright rectangle of the surface, and that one's size."""
    corners = applied(to_surface, frame.outline())
    left, right = corners[[0, 3], 0].mean(), corners[[1, 2], 0].mean()
    top, bottom = corners[:2, 1].mean(), corners[2:, 1].mean()
    size = right - left, bottom - top
    return np.abs(corners - box_corners(left, top, *size)).max(), size


@pytest.mark.parametrize(
    ("pitch", "yaw", "roll", "lens"),
    [(30, 25, 5, 1.5), (-25, 30, 0, 2.4), (20, -25, 10, 1.0), (35, 0, 0, 1.5), (0, 0, 20, 3)],
)
def test_corners_undo_a_camera_to_within_a_pixel(shot, prepare, pitch, yaw, roll, lens):
    ys, xs = np.indices((256, 256))
    ruler = np.dstack([xs, ys, xs * 0.0])  # each pixel says where it is
    photo, to_surface = shot(np.roll(ruler, 128, (0, 1)), pitch, yaw, roll, lens=lens)
    corners = applied(np.linalg.inv(to_surface), box_corners(-100, -60, 200, 120))
    result = prepare(photo, corners=corners).pixels
    height, width = result.shape[:2]
    assert width / height == pytest.approx(200 / 120, rel=0.015)
    down, across = np.indices((height, width)) + 0.5
    assert np.abs(result[..., 0] - (27.5 + across * 200 / width)).max() < 0.1
    assert np.abs(result[..., 1] - (67.5 + down * 120 / height)).max() < 0.1


def test_upright_corners_are_a_crop(prepare):
    result = prepare(rocks(), corners="10,20,110,20,110,90,10,90")
    np.testing.assert_array_equal(result.pixels, rocks()[20:90, 10:110])


def test_a_crop_and_a_mask_stay_in_the_photos_pixels(prepare):
    photo, stain = rocks().copy(), np.zeros((256, 256), bool)
    stain[100:120, 60:80] = True
    photo[stain] = photo[:, 180:] = (255, 0, 255)
    corners = (30, 20), (240, 40), (230, 220), (10, 240)
    result = prepare(photo, corners=corners, crop=(0, 0, 180, 256), avoid=stain, scale=0.7)
    assert (result.pixels[..., 2].astype(int) - result.pixels[..., 1]).max() < 60
    down, across = np.multiply(result.frame.shares_at(70, 110), result.usable.shape).astype(int)
    assert not result.usable[down, across] and result.usable.mean() > 0.95


@pytest.mark.parametrize("green_down", [False, True])
def test_normals_turn_with_the_warp(prepare, green_down):
    heights = blobs(160, channels=1, seed=3)
    name = "normal_dx" if green_down else "normal_gl"
    material = {"color": blobs(160), "height": heights, name: surface_normals(heights, green_down)}
    maps = prepare(material, corners=(60, 10, 150, 60, 100, 150, 10, 100)).maps
    expected = surface_normals(maps["height"][..., 0], green_down)
    for channel in (0, 1):
        pair = expected[..., channel].ravel(), maps[name][..., channel].ravel()
        assert np.corrcoef(*pair)[0, 1] > 0.97


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        ("0,0,60,60,60,0,0,60", "cross"),
        ("0,0,60,0,60,0,0,60", "coincide"),
        ("0,0,0,60,60,60,60,0", "anticlockwise"),
        ("0,0,30,0,60,0,0,60", "in a line"),
        ("0,0,60,0,20,20,0,60", "inside the other three"),
        ("0,0,65,0,60,60,0,60", "outside photo.png, which is 64x64"),
        ("0,-1,60,0,60,60,0,60", "outside photo.png"),
        ("0,0,9,0,9,9,0,9", "too small"),
        ("0,0,20,0,20,20,0,20 --crop 30,30,30,30", "outside the crop"),
        ("0,0,60,0,60,60", "eight numbers"),
        ("0,0,60,0,60,nan,0,60", "eight numbers"),
    ],
)
def test_bad_corners_are_named(cli, photo, corners, message):
    assert message in cli(f"make photo.png -o out.png --corners {corners}", code=2).err


@given(st.text("0123456789,.-einf ") | st.lists(st.floats() | st.none(), min_size=7, max_size=9))
def test_any_corners_are_accepted_or_refused(value):
    try:
        assert checked_corners(value).shape == (4, 2)
    except texhop.InputError as error:
        assert "corners" in str(error)


@pytest.mark.parametrize(
    ("kind", "pitch", "yaw", "roll"),
    [
        ("bricks", 4, -5, 3),
        ("bricks", -35, 20, -8),
        ("stripes", 20, 8, 2),
        ("dots", 6, 7, -3),
        ("diamonds", 30, 0, 2),
    ],
)
def test_straighten_finds_the_camera(surface, shot, prepare, kind, pitch, yaw, roll):
    photo, to_surface = shot(surface(kind), pitch, yaw, roll)
    result = prepare(photo, straighten=True)
    error, (width, height) = misfit(to_surface, result.frame)
    assert error < 1
    assert result.pixels.shape[1] / result.pixels.shape[0] == pytest.approx(width / height, 0.02)
    assert result.pixels.size > photo.size / 2
    again = prepare(photo, corners=result.frame.facts()["corners"])
    np.testing.assert_array_equal(again.pixels, result.pixels)


def test_a_steep_view_of_courses_comes_out_level_and_unsheared(surface, shot, prepare):
    photo, to_surface = shot(surface("stripes"), -58, 0, 6, shape=(450, 600))
    error, (_, height) = misfit(to_surface, prepare(photo, straighten=True).frame)
    assert error < 0.04 * height  # stripes alone do not show the lens


def test_straighten_follows_the_grain_where_there_are_no_lines(surface, shot, prepare):
    photo, to_surface = shot(surface("gravel"), -40, shape=(480, 640))
    frame = prepare(photo, straighten=True).frame
    unchanged = misfit(to_surface, prepare(photo).frame)[0]
    assert frame.straightened_by == "grain"
    assert misfit(to_surface, frame)[0] < unchanged / 3


@pytest.mark.parametrize(("kind", "message"), [("gravel", "shows a tilt"), ("bricks", "already")])
def test_straighten_leaves_an_untilted_source_alone_and_says_so(surface, prepare, kind, message):
    result = prepare(surface(kind), straighten=True)
    np.testing.assert_array_equal(result.pixels, surface(kind))
    assert message in result.said


def test_one_straight_edge_is_no_evidence(surface, prepare):
    photo = surface("gravel")
    ys, xs = np.indices(photo.shape[:2])
    photo[ys < 30 + xs / 10] = (150, 190, 240)
    assert prepare(photo, straighten=True).frame.corners is None
