"""Resampling puts values where the geometry says, whatever pieces it is cut into."""

import numpy as np
import OpenImageIO as oiio
import pytest
from hypothesis import given
from hypothesis import strategies as st
from textures import blobs

from texhop._images.geometry.homography import applied, jacobian
from texhop._images.geometry.polygons import UNIT_SQUARE, area, borders, largest_box, square_to
from texhop._images.geometry.resize import resize
from texhop._images.geometry.warp import warped_map, warped_mask
from texhop._images.maps import MapInfo

INFO = MapInfo("map", 3, "float32")
outlines = st.integers(0, 2**32).map(
    lambda seed: UNIT_SQUARE * 0.6 + np.random.default_rng(seed).uniform(0.1, 0.3, (4, 2))
)


@given(outlines)
def test_a_homography_meets_its_corners_and_has_its_jacobian(outline):
    homography = square_to(outline)
    np.testing.assert_allclose(applied(homography, UNIT_SQUARE), outline, atol=1e-12)
    point = np.array([0.3, 0.6])
    slopes = (applied(homography, point + 1e-6 * np.eye(2)) - applied(homography, point)) / 1e-6
    np.testing.assert_allclose(jacobian(homography, point), slopes.T, atol=1e-5)


@given(outlines, st.integers(20, 300), st.integers(20, 300))
def test_a_warp_of_coordinates_gives_the_homography(outline, height, width):
    ys, xs = (np.indices((310, 420), np.float32) + 0.5) / np.float32([[[310]], [[420]]])
    result = warped_map(np.dstack([xs, ys]), INFO, (height, width), outline)
    down, across = np.indices((height, width)) + 0.5
    expected = applied(square_to(outline), np.dstack([across / width, down / height]))
    np.testing.assert_allclose(result, expected, atol=0.1 / 310)


def test_a_box_gives_the_means_of_blocks():
    values = blobs(60, 48).astype(np.float32)
    expected = values.reshape(20, 3, 12, 4, 3).mean((1, 3))
    np.testing.assert_allclose(resize(values, (20, 12), "box"), expected, rtol=1e-5)


@pytest.mark.parametrize("outline", [None, UNIT_SQUARE])
@pytest.mark.parametrize("shape", [(70, 45), (333, 401)])
def test_resizing_agrees_with_openimageio_away_from_the_border(shape, outline):
    values = blobs(200, 180).astype(np.float32) / 255
    region = oiio.ROI(0, shape[1], 0, shape[0], 0, 1, 0, 3)
    theirs = oiio.ImageBufAlgo.resize(oiio.ImageBuf(values), filtername="lanczos3", roi=region)
    expected = theirs.get_pixels(oiio.FLOAT).clip(values.min((0, 1)), values.max((0, 1)))
    inner = np.s_[8:-8, 8:-8]
    result = warped_map(values, INFO, shape, outline)
    np.testing.assert_allclose(result[inner], expected[inner], atol=0.003)


def test_a_shrinking_warp_does_not_alias():
    fine = (np.indices((400, 400)).sum(0) % 2).astype(np.float32)[..., None]
    outline = np.array([(0.2, 0.1), (0.8, 0.15), (0.9, 0.9), (0.1, 0.85)])
    assert np.ptp(warped_map(fine, INFO, (60, 60), outline)) < 0.02


@pytest.mark.parametrize("outline", [None, UNIT_SQUARE * 0.9 + [(0.05, 0), (0, 0), (0, 0), (0, 0)]])
def test_labels_stay_exact_and_hidden_colour_stays_hidden(outline):
    labels = (blobs(64) // 128 * 200).astype(np.uint8)
    result = warped_map(labels, MapInfo("id", 3, "uint8", is_labels=True), (50, 90), outline)
    assert set(np.unique(result)) == {0, 200}
    cutout = np.where(labels[..., :1] > 0, (10, 200, 10, 255), (255, 0, 255, 0)).astype(np.uint8)
    info = MapInfo("leaf", 4, "uint8", alpha_is_coverage=True)
    result = warped_map(cutout, info, (50, 90), outline)
    assert result[result[..., 3] > 0, 0].max() <= 11


@given(outlines, st.integers(16, 120))
def test_a_mask_covers_every_pixel_whose_middle_it_held(outline, side):
    mask = blobs(64, channels=1) > 190
    nearest = warped_map(
        mask[..., None], MapInfo("m", 1, "uint8", is_labels=True), (side,) * 2, outline
    )
    result = warped_mask(mask, (side, side), outline)
    assert result[nearest[..., 0]].all() and not result.all()


@given(outlines)
def test_the_largest_box_is_inside_its_polygon(outline):
    box, limits = largest_box(outline), borders(outline)
    assert (box @ limits[:, :2].T + limits[:, 2]).min() > -1e-9
    assert area(box) > area(outline) / 2


def test_the_largest_box_in_a_diamond_is_half_of_it():
    assert area(largest_box(np.array([(0, -1), (1, 0), (0, 1), (-1, 0.0)]))) == pytest.approx(1)
