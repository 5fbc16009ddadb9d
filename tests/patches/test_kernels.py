from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texhop._base.jit.steps import WHOLE
from texhop._images.geometry.homography import pixel_centres
from texhop._images.maps import MapInfo
from texhop._methods.multiscale.search.grid import Axis
from texhop._methods.multiscale.source.guide import halve_guide
from texhop._patches.blender import blending, patches_at
from texhop._patches.gather import Lines, Picks, SourceMap, Tone, gathered
from texhop._patches.search import NO_LOCK, Cells, Lock, Pass, SourcePatches, cell_keys, search

GUIDE = np.random.default_rng(0).integers(256, size=(20, 24, 4), dtype=np.uint8)


def starts(length):
    axis = Axis(length, 0, 4)
    return axis.local_starts(np.arange(axis.count))


def test_patches_are_cut_at_their_positions():
    patch = patches_at(GUIDE, np.array([3 * 24 + 5], np.int32))
    np.testing.assert_array_equal(patch[0], GUIDE[3:11, 5:13].ravel())


@given(st.integers(1, 30), st.integers(1, 30), st.integers(2, 9))
def test_votes_are_the_hann_weighted_mean_on_a_ring_in_any_parts(height, width, parts):
    tops, lefts = starts(height), starts(width)
    ys, xs = np.random.default_rng(0).integers(12, size=(2, len(tops) - 1, len(lefts) - 1))
    canvas, in_parts = np.zeros((2, height + 8, width + 8, 4), np.uint8)
    matches = (ys * 24 + xs).astype(np.int32)
    blending(GUIDE, matches, (tops, lefts), canvas).from_python()
    blending(GUIDE, matches, (tops, lefts), in_parts, parts).from_python()
    np.testing.assert_array_equal(in_parts, canvas)

    hann = np.sin((np.arange(8) + 0.5) * np.pi / 8) ** 2
    window, sums = np.outer(hann, hann)[..., None], np.zeros((height, width, 5))
    for i, j in np.ndindex(ys.shape):
        patch = np.dstack([GUIDE[ys[i, j] :, xs[i, j] :][:8, :8], np.ones((8, 8))])
        area = np.ix_((tops[i] + np.arange(8)) % height, (lefts[j] + np.arange(8)) % width)
        np.add.at(sums, area, patch * window)
    expected = np.pad(sums[..., :4] / sums[..., 4:], ((0, 8), (0, 8), (0, 0)), "wrap")
    np.testing.assert_allclose(canvas, expected, atol=0.51)


NO_CANVAS = np.zeros((0, 0, 4), np.uint8)
VALID = np.zeros((20, 24), bool)
VALID[4:8, 4:11] = True
PLACES = np.flatnonzero(VALID).astype(np.int32)
HOMES = 4 * np.moveaxis(np.indices((5, 5)) - 1, 0, -1).copy()
NEIGHBOURS = list(np.ndindex(3, 3))


def searched(before, lock=NO_LOCK, coherence=0.0, weight=0.0, **tables):
    """One pass over 3 x 3 cells, with so many far tries that every valid position is seen."""
    unused = {
        "features": np.zeros((0, 32), np.int16),
        "guidance": np.zeros((0, 16), np.float32),
        "picture": NO_CANVAS,
    }
    source = SourcePatches(
        GUIDE,
        np.array([(8, 8, 4, 8, 0, 0)]),
        VALID.ravel(),
        PLACES,
        *(tables.get(name, (empty,))[0] for name, empty in unused.items()),
        tables.get("penalties", np.zeros(0, np.float32)),
    )
    cells = Cells(
        starts(12),
        starts(12),
        HOMES,
        cell_keys(0, np.arange(3), np.arange(3)),
        *(tables.get(name, (empty,))[-1] for name, empty in unused.items()),
        *tables.get("given", (NO_CANVAS, NO_CANVAS)),
        np.ones((3, 3), bool),
    )
    after, gaps = np.empty_like(before), np.empty((3, 3), np.float32)
    search(source, lock, cells, Pass(900, coherence, 0.0, weight), before, after, gaps, WHOLE)
    return after, gaps


def continuations(before, row, column):
    return [
        before[(row + i - 1) % 3, (column + j - 1) % 3] - 4 * ((i - 1) * 24 + j - 1)
        for i, j in NEIGHBOURS
    ]


@given(st.integers(0, 1000), st.sampled_from([0.0, 0.5, 4.0]))
def test_search_reaches_the_brute_force_least_cost_with_every_term_on(seed, coherence):
    rng = np.random.default_rng(seed)
    before = rng.choice(PLACES, (3, 3))
    before[0, :2] = PLACES[0], PLACES[4]  # so that some neighbours continue one another
    features = [rng.integers(-40, 40, (n, 32), np.int16) for n in (VALID.size, 9)]
    guidance = [rng.normal(0, 30, (n, 16)).astype(np.float32) for n in (VALID.size, 9)]
    picture = [
        rng.integers(256, size=shape, dtype=np.uint8) for shape in (GUIDE.shape, (20, 20, 4))
    ]
    penalties = rng.uniform(0, 9000, VALID.size).astype(np.float32)
    tables = {"features": features, "guidance": guidance, "picture": picture}
    after, gaps = searched(before, NO_LOCK, coherence, 0.01, penalties=penalties, **tables)
    for cell, (row, column) in enumerate(NEIGHBOURS):
        gap = np.square(features[0][PLACES] - features[1][cell].astype(float)).sum(1)
        wanted = picture[1][4 * row :, 4 * column :][:8, :8].ravel()
        gap += 0.01 * np.square(patches_at(picture[0], PLACES) - wanted).sum(1)
        others = np.delete(continuations(before, row, column), 4)
        cost = gap * (1 + coherence * (PLACES[:, None] != others).mean(1)) + penalties[PLACES]
        cost += guidance[0][PLACES] @ guidance[1][cell]
        assert after[row, column] == PLACES[cost.argmin()]
        assert gaps[row, column] == pytest.approx(gap[cost.argmin()], rel=1e-4)


def test_pixels_are_compared_with_the_blend_of_the_neighbours_under_what_is_given():
    rng = np.random.default_rng(1)
    before, blend = rng.choice(PLACES, (3, 3)), np.empty((20, 20, 4), np.uint8)
    blending(GUIDE, before, (starts(12), starts(12)), blend).from_python()
    pixels = rng.integers(256, size=blend.shape, dtype=np.uint8)
    is_given = (rng.random((20, 20, 1)) < 0.3).repeat(4, 2) * np.uint8(255)
    after, gaps = searched(before, given=(pixels, is_given))
    canvas = np.where(is_given, pixels, blend)
    for row, column in NEIGHBOURS:
        wanted = canvas[4 * row :, 4 * column :][:8, :8].ravel()
        errors = np.square(patches_at(GUIDE, PLACES) - wanted).sum(1)
        assert errors[np.equal(PLACES, after[row, column])] == pytest.approx(errors.min(), rel=0.01)
        assert gaps[row, column] == pytest.approx(errors.min(), rel=0.01)


def test_a_lock_allows_only_offsets_that_are_whole_steps():
    steps = np.array([(2.0, 1.0), (0.0, 3.0)])
    lock = Lock(steps, np.linalg.inv(steps), 0.0, np.zeros((1, 2)))
    after, _ = searched(np.random.default_rng(2).choice(PLACES, (3, 3)), lock)
    counts = (np.stack(np.divmod(after, 24), -1) - HOMES[1:-1, 1:-1]) @ lock.to_counts
    np.testing.assert_allclose(counts, counts.round(), atol=1e-9)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", ["uint8", "float64"])
def test_whole_picks_copy_every_pixel_exactly_and_wrap(channels, dtype):
    image = (np.random.default_rng(0).random((5, 6, channels)) * 255).astype(dtype)
    source = SourceMap.of([image], [(True, False)], MapInfo("a", channels, dtype))
    made = gathered(source, Picks.at(pixel_centres((7, 8)), 0))
    np.testing.assert_array_equal(made, image[np.arange(7) % 5][:, np.arange(8).clip(0, 5)])


@pytest.mark.parametrize("channels", [1, 3])
def test_picks_between_pixels_follow_a_smooth_wave_and_labels_take_the_nearest(channels):
    def wave(points):
        return np.sin(points @ (0.3, 0.2) + np.arange(channels)[:, None, None]).transpose(1, 2, 0)

    image, points = wave(pixel_centres((40, 40))), pixel_centres((30, 30)) * 1.13 + 2.2
    info = MapInfo("a", channels, "float64")
    for is_labels, expected in ((False, wave(points)), (True, wave(np.floor(points) + 0.5))):
        source = SourceMap.of([image], [(False, False)], replace(info, is_labels=is_labels))
        made = gathered(source, Picks.at(points, 0))
        np.testing.assert_allclose(made, expected, atol=1e-6 if is_labels else 0.02)


@given(st.integers(0, 1000), st.integers(1, 4), st.booleans(), st.booleans())
def test_runs_of_pixels_come_out_as_if_each_had_its_own_pick(seed, channels, wraps, has_alpha):
    """They cross the source's edges, the ends of batches and the starts of offsets in tone."""
    rng = np.random.default_rng(seed)
    image = rng.integers(256, size=(9, 14, channels), dtype=np.uint8)
    info = MapInfo("a", channels, "uint8", alpha_is_coverage=has_alpha and channels % 2 == 0)
    source = SourceMap.of([image], [(wraps, wraps)], info)
    counts = (rng.random((40, 50)) < 0.15).astype(np.uint8)
    counts[:, 0] = 1
    points = rng.integers(-9, 20, (counts.sum(), 1, 2)) + 0.5
    runs = Picks(counts, Picks.at(points, 0).places)
    offsets = rng.uniform(-9, 9, (11, 14, 4)) * (rng.random((11, 14, 1)) < 0.2)
    lines = (Lines(n // 4, np.float32(n % 4 / 4)) for n in map(np.arange, counts.shape))
    tone = Tone(offsets.astype(np.float32), *lines)
    one_by_one = gathered(source, Picks.at(runs.firsts[..., :2], 0), tone)
    np.testing.assert_allclose(gathered(source, runs, tone), one_by_one, atol=has_alpha)


@given(st.integers(1, 19), st.integers(1, 21))
def test_a_halved_guide_has_the_rounded_means_of_its_blocks(height, width):
    part = np.pad(GUIDE[1:, 3:][:height, :width], ((0, height % 2), (0, width % 2), (0, 0)), "edge")
    means = part.reshape(len(part) // 2, 2, -1, 2, 4).mean((1, 3))
    np.testing.assert_array_equal(halve_guide(GUIDE, (1, 3, height, width)), np.floor(means + 0.5))
