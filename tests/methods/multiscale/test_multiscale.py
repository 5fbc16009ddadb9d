import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from textures import blobs, rocks, two_looks, unit

import texhop
from texhop._patches import tone
from texhop._statistics.measures import seam


@pytest.fixture(scope="module")
def model():
    return texhop.fit(rocks())


@pytest.fixture(scope="module")
def large(model):
    return model.sample(size=(3101, 1203), threads=2)


@given(
    st.integers(16, 90),
    st.integers(16, 90),
    st.integers(1, 150),
    st.integers(1, 150),
    st.sampled_from(["xy", "x", "y", "none"]),
)
def test_any_exemplar_gives_any_size_from_its_own_values(rows, columns, width, height, tile):
    source = blobs(rows, columns) // 2 + 60
    made = texhop.make(source, size=(width, height), tile=tile)
    assert made.shape == (height, width, 3)
    assert (source.min((0, 1)) <= made.min((0, 1))).all()
    assert (made.max((0, 1)) <= source.max((0, 1))).all()


def test_results_are_close_sharp_and_seamless_and_novelty_copies_less(model):
    def scores(novelty):
        """Means over three seeds, since the share of copies varies by a tenth with the seed."""
        made = (model.sample(size=384, novelty=novelty, seed=seed) for seed in range(3))
        rows = texhop.score(rocks(), *made)["images"]
        return {key: np.mean([row[key] for row in rows]) for key in list(rows[0])[1:]}

    usual, novel = scores(0), scores(1)
    for row in (usual, novel):
        assert row["distance"] < texhop.score(rocks(), blobs(128))["images"][0]["distance"] / 20
        assert 0.9 < row["sharp"] < 1.1
        assert row["seam"] < 1.15
    assert novel["copied"] < usual["copied"] / 2 < 0.25


def test_many_tiles_give_the_same_bytes_on_one_thread(model, large):
    np.testing.assert_array_equal(model.sample(size=(3101, 1203), threads=1), large)


@pytest.mark.parametrize("box", [(0, 0, 70, 50), (3000, 1100, 101, 103), (490, 470, 600, 90)])
def test_a_window_equals_that_part_of_the_whole(model, large, box):
    x, y, width, height = box
    np.testing.assert_array_equal(
        model.window(box, size=(3101, 1203)), large[y : y + height, x : x + width]
    )


def test_windows_of_a_huge_texture_agree_and_wrap(model):
    left, right, both = (
        model.window((x, 40_000, w, 300), size=65_536) for x, w in ((0, 40), (65_496, 40), (20, 40))
    )
    np.testing.assert_array_equal(left[:, 20:], both[:, :20])
    steps = np.abs(np.diff(np.hstack([right, left]).astype(int), axis=1)).mean((0, 2))
    assert steps[39] < 1.3 * np.median(steps)


def test_the_tile_grid_leaves_no_trace_and_nothing_repeats(large):
    steps = np.abs(np.diff(large.astype(int), axis=1)).mean((0, 2))
    cut = np.abs(large[:, 0].astype(int) - large[:, 999]).mean()
    assert steps.max() < (np.median(steps) + cut) / 2
    grey = large.mean(2) - large.mean()
    likeness = np.fft.irfft2(np.abs(np.fft.rfft2(grey)) ** 2, grey.shape) / np.square(grey).sum()
    assert max(likeness[40:-40].max(), likeness[:, 40:-40].max()) < 0.15
    assert seam(unit(large)) < 1.1


def mesh(side):
    down, across = np.indices((side, side)) * 2 * np.pi
    lines = np.maximum(np.cos(down / 23 + across / 37), np.cos(down / 23 - across / 37))
    return ((lines.clip(0) ** 4 * 170)[..., None] + blobs(side) // 4).astype(np.uint8)


@pytest.mark.parametrize("size", [(490, 410), (1300, 330)])
def test_a_mesh_has_no_dislocation_at_sizes_that_its_period_does_not_divide(size):
    """A dislocation would take the local phase through a whole turn."""
    made = texhop.make(mesh(256), size=size).mean(2)
    down, across = np.indices(made.shape) * 2 * np.pi
    for sign in (1, -1):
        cycles = round(size[1] / 23) / size[1], sign * round(size[0] / 37) / size[0]
        wave = (made - made.mean()) * np.exp(1j * (cycles[0] * down + cycles[1] * across))
        local = ndimage.gaussian_filter(wave, 14, mode="wrap")
        assert np.abs(np.angle(local / local.mean())).max() < np.pi / 2


def test_pooled_sources_all_appear():
    made = texhop.make([two_looks()[:, :100], two_looks()[:90, 140:]], size=400)
    assert 0.15 < (made[..., 0] > 128).mean() < 0.85


def test_flip_and_rotate_add_the_other_orientations():
    saw = (np.arange(96) % 12 * 18 + blobs(96, channels=1) // 8).astype(np.uint8)

    def drops(image, axis=1):
        steps = np.diff(image.astype(int), axis=axis)
        return (steps < -100).mean(), (steps > 100).mean()

    assert drops(texhop.make(saw, size=192))[1] < 0.002
    assert min(drops(texhop.make(saw, size=192, flip=True))) > 0.01
    assert max(drops(texhop.make(saw, size=192, rotate=True), 0)) > 0.005


def test_scale_resizes_the_features():
    small, large = (
        np.diff(unit(texhop.make(blobs(), size=128, scale=s)), axis=0).std() for s in (1, 2)
    )
    assert small / large == pytest.approx(2, rel=0.2)


def test_alpha_makes_no_dark_fringe_and_hidden_colour_survives():
    solid = blobs(channels=1)[..., None] > 128
    made = texhop.make(
        np.where(solid, (255, 255, 255, 255), (0, 0, 77, 0)).astype(np.uint8), size=200
    )
    assert (made[made[..., 3] > 0][:, :3] == 255).all()
    assert np.median(made[made[..., 3] == 0], axis=0).tolist() == [0, 0, 77, 0]


def test_a_16_bit_ramp_keeps_its_levels():
    ramp = np.linspace(0, 65535, 96 * 96).reshape(96, 96).astype(np.uint16)
    assert len(np.unique(texhop.make(ramp, size=128))) > 2000


def test_pieces_of_unlike_tone_meet_without_a_step(monkeypatch):
    ramp = np.linspace(0, 150, 128)[:, None] + blobs(128, channels=1) / 8

    def steepest():
        made = texhop.make(ramp.astype(np.uint8), size=256).astype(float)
        return np.quantile(np.abs(ndimage.gaussian_gradient_magnitude(made, 1.5)), 0.999)

    evened = steepest()
    monkeypatch.setattr(tone, "diffused", np.zeros_like)
    assert evened < 0.9 * steepest()


def test_flat_colours_stay_exact_away_from_their_edges():
    made = texhop.make(np.uint8([20, 90, 200])[blobs(128, channels=1).repeat(2, 0) // 86], size=256)
    flat = ndimage.maximum_filter(made, 9) - ndimage.minimum_filter(made, 9) < 20
    assert np.isin(made[flat], (20, 90, 200)).mean() > 0.95
