import numpy as np
import pytest
from textures import blobs, rocks

from texhop._analysis.lattice import find_courses, find_waves, joints


@pytest.mark.parametrize("period", [11.0, 17.3, 30.0])
def test_thin_lines_give_their_fundamental_and_not_a_harmonic(period):
    lines = (np.arange(200) % period < 2.5)[:, None, None] * 150 + blobs(200) / 4
    np.testing.assert_allclose(find_waves(lines.astype(np.float32)), [[1 / period, 0]], atol=6e-4)


@pytest.mark.parametrize("image", [blobs(128), rocks(), np.zeros((32, 32, 3))])
def test_irregular_textures_have_no_waves(image):
    assert len(find_waves(image.astype(np.float32))) == 0
    assert len(find_courses(joints(image.astype(np.float32)))) == 0


@pytest.mark.parametrize("seed", range(3))
def test_courses_are_found_among_bricks_of_many_colours(seed):
    rng, (y, x) = np.random.default_rng(seed), np.mgrid[:240, :240]
    along = x + rng.integers(50, size=12)[y // 23]
    wall = rng.uniform(40, 220, (12, 7, 3))[y // 23, along // 50]
    wall[(y % 23 < 3) | (along % 50 < 3)] = 130
    np.testing.assert_allclose(find_courses(joints(wall)), [[1 / 23, 0]], atol=6e-4)
