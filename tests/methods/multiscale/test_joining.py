import numpy as np
import pytest

from texhop._methods.multiscale.jobs.joining import match_units


@pytest.mark.parametrize(
    ("given", "expected"), [((139, 139, 139), (139, 139, 139)), ((40, 90, 220), (100, 100, 100))]
)
def test_a_cut_unit_takes_the_given_colour_only_if_some_unit_has_one_like_it(given, expected):
    owners = np.tile(np.arange(90) // 30, (30, 1))
    new = np.uint8([100, 120, 140])[owners][..., None].repeat(3, 2)
    is_new = np.tile(np.arange(90) >= 10, (30, 1))
    match_units(np.full_like(new, given), new, is_new, owners)
    assert tuple(new[15, 20]) == expected
