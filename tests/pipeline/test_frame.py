"""Positions in the photo reach the right place in the sheet, before and after saving."""

import json

import pytest

from texhop._pipeline.frame import Frame

WARPED = Frame(0, 0, 100, 80, ((20, 0), (80, 0), (100, 80), (0, 80)), 0.5, "lines", 0.1)


def test_a_crop_maps_pixel_centres_to_shares():
    frame = Frame(10, 20, 100, 50)
    assert frame.shares_at(10, 20) == pytest.approx((0.01, 0.005))
    assert frame.shares_at(109, 69) == pytest.approx((0.99, 0.995))
    assert frame.shares_at(110, 69) is None


def test_the_diagonals_of_a_warped_frame_cross_at_the_middle_of_the_sheet():
    assert WARPED.shares_at(50, 30) == pytest.approx((0.5, 0.5), abs=0.01)
    assert WARPED.shares_at(2, 2) is None


@pytest.mark.parametrize("frame", [Frame(1, 2, 30, 40), WARPED])
def test_a_frame_survives_json(frame):
    assert Frame.from_header(json.loads(json.dumps(frame.to_header()))) == frame


@pytest.mark.parametrize(
    "junk",
    [
        None,
        "abcd",
        [1, 2, 3],
        [0, 0, 0, 5],
        [0, 0, 1e400, 5],
        {"x": 0},
        {"x": 0, "y": 0, "width": 5, "height": 5, "corners": [[0, 0]] * 4},
        {"x": 0, "y": 0, "width": 5, "height": 5, "corners": []},
    ],
)
def test_junk_in_a_header_is_refused(junk):
    with pytest.raises((ValueError, TypeError, LookupError)):
        Frame.from_header(junk)
