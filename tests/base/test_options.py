import pytest

from texhop import InputError
from texhop._base.values import width_and_height
from texhop._methods.tghop.options import TghopOptions


@pytest.mark.parametrize(
    ("size", "expected"), [(8, (8, 8)), ((8, 4), (8, 4)), ("8x4", (8, 4)), ("8 X 4", (8, 4))]
)
def test_sizes_are_width_by_height(size, expected):
    assert width_and_height(size) == expected


@pytest.mark.parametrize("size", [0, -4, 2.5, True, None, "big", "8x", (1, 2, 3), 10**9])
def test_a_bad_size_is_named(size):
    with pytest.raises(InputError, match="size is"):
        width_and_height(size)


def test_given_values_win_over_a_preset_and_may_be_text():
    options = TghopOptions.build("tghop", {"preset": "compact", "clusters": "7"})
    assert (options.clusters, options.gamma, options.kept_channels) == (7, 0.01, [9, 22])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"gama": 1}, "did you mean gamma"),
        ({"gamma": "nan"}, "gamma is nan"),
        ({"energy": 2}, "from 0.01 to 1"),
        ({"patch": 30}, "multiple of 4"),
        ({"channels": "9,many"}, "channels is"),
        ({"overlap": 20}, "from 1 to 16"),
        ({"preset": "tiny"}, "one of compact"),
    ],
)
def test_a_bad_option_is_named_with_its_remedy(given, message):
    with pytest.raises(InputError, match=message):
        TghopOptions.build("tghop", given)
