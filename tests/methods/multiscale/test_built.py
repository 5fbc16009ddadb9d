"""Built things stay built: patterns are held, and units stay whole."""

import contextlib

import numpy as np
import pytest
from patterns import ashlar, bond, diamonds, dressed, flagstones, ribs, uneven, whole_share
from scipy import ndimage
from textures import blobs, surface_normals

import texhop

pytestmark = pytest.mark.filterwarnings("ignore:the pattern")
LAYOUTS = {
    "bond": bond,
    "diamonds": diamonds,
    "ashlar": ashlar,
    "uneven": uneven,
    "flagstones": flagstones,
}
SOURCES = {name: dressed(layout()) for name, layout in LAYOUTS.items()}
LEAST_WHOLE = {"bond": 1, "diamonds": 1, "ashlar": 1, "uneven": 1, "flagstones": 0.85}


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.parametrize(("size", "tile"), [((650, 530), "xy"), ((500, 700), "none")])
def test_units_are_whole_across_the_wrap(name, size, tile):
    made = texhop.make(SOURCES[name], size=size, tile=tile)
    assert whole_share(SOURCES[name], made, wraps=tile == "xy") >= LEAST_WHOLE[name]


@pytest.mark.parametrize("name", SOURCES)
def test_a_window_of_units_equals_that_part_on_any_threads(name):
    model, size = texhop.fit(SOURCES[name]), (2600, 600)
    whole = model.sample(size=size, threads=2)
    for x, y, width, height in ((0, 0, 90, 70), (1210, 300, 200, 300), (2500, 550, 100, 50)):
        window = model.window((x, y, width, height), size=size, threads=1)
        np.testing.assert_array_equal(window, whole[y : y + height, x : x + width])


@pytest.mark.parametrize("name", ["bond", "uneven", "flagstones"])
def test_units_are_whole_far_out_in_a_huge_texture(name):
    window = texhop.fit(SOURCES[name]).window((700_000, 90_000, 600, 600), size=1_000_000)
    assert whole_share(SOURCES[name], window, wraps=False) >= LEAST_WHOLE[name]


def test_ribs_whose_edges_stray_come_back_with_no_jogs():
    rng, (down, across) = np.random.default_rng(0), np.indices((480, 480))
    strays = 2 * np.sin(down / 70 + rng.uniform(0, 6, 6)[across // 80])
    edge = (across % 80 - 50 - strays).clip(0, 2) - (across % 80 - 20).clip(0, 2)
    source = (180 + 60 * edge + rng.normal(0, 4, edge.shape)).astype(np.uint8)

    widths = (180.0 - texhop.make(source, size=640)) / 120
    start = int(widths.mean(0)[:80].argmin())
    widths = np.roll(widths, -start, 1).reshape(640, -1, 80).sum(-1)
    widths = ndimage.uniform_filter1d(widths, 4, 0, mode="wrap")
    assert np.abs(widths - np.roll(widths, 4, 0)).max() < 1.5


@pytest.mark.parametrize("side", [32, 128])
def test_a_drawing_of_two_flat_halves_keeps_both(side):
    halves = np.tile(np.repeat(np.uint8([0, 255]), side // 2), (side, 1))
    assert 70 < texhop.make(halves, size=2 * side).mean() < 185


def test_ribs_stay_straight_and_evenly_spaced():
    made = texhop.make(ribs(), size=(700, 500)).mean(-1)
    wave = np.exp(2j * np.pi * round(700 / 47.3) * np.arange(700) / 700)
    phases = np.angle(
        ndimage.uniform_filter(made * wave, (9, 140), mode="wrap") / (made * wave).mean()
    )
    assert np.abs(phases).max() * 47.3 / (2 * np.pi) < 0.5


def test_a_tilted_wall_comes_back_level_and_whole():
    made = texhop.make(dressed(bond(tilt=2.5)), size=600)
    assert whole_share(SOURCES["bond"], made) == 1
    assert ((made.mean(-1) < 95).mean(1) > 0.99).sum() >= 2 * 14


def test_a_large_stretch_names_sizes_that_fit():
    with pytest.warns(texhop.Notice, match=r"stretched by 2\d% .*195x24\d or 29\dx24\d would fit"):
        texhop.make(SOURCES["bond"], size=(236, 248))
    with pytest.warns(texhop.Notice, match="too small to hold the pattern"):
        texhop.make(SOURCES["bond"], size=40)


def test_stretching_keeps_normals_right_and_ids_exact():
    heights = ndimage.gaussian_filter((SOURCES["diamonds"][..., 0] > 95) * 200.0, 2.5)
    ids = np.uint8([(255, 0, 0), (0, 255, 0), (0, 0, 255)])[(diamonds() % 3).astype(int)]
    material = {
        "a_color.png": SOURCES["diamonds"],
        "a_height.png": heights.astype(np.uint8),
        "a_normal_gl.png": surface_normals(heights),
        "a_id.png": ids,
    }
    made = texhop.make(material, size=(170, 250))
    expected = surface_normals(made["a_height.png"])[2:-2, 2:-2].astype(int)
    assert np.abs(made["a_normal_gl.png"][2:-2, 2:-2] - expected).mean() < 1.5
    assert len(np.unique(made["a_id.png"].reshape(-1, 3), axis=0)) == 3


def test_mirrored_and_pooled_sources_keep_step_and_turned_ones_are_left_out():
    darker = (dressed(bond(440, 42, 96), seed=1)[17:, 29:] * 0.9).astype(np.uint8)
    with pytest.warns(texhop.Notice, match="8 of the 16 .* would break the lattice"):
        made = texhop.make([SOURCES["bond"], darker], size=660, flip=True, rotate=True)
    assert whole_share(SOURCES["bond"], made) == 1
    joints = ndimage.minimum_filter(made.mean(-1), 5)
    assert np.ptp(np.quantile(made[joints > 100].mean(-1), (0.005, 0.995))) > 80


def test_avoided_units_stay_out_and_the_rest_stay_whole():
    source, mask = SOURCES["bond"].copy(), np.zeros((420, 420), bool)
    mask[150:230, 150:260] = True
    source[mask] = (255, 0, 0)
    made = texhop.make(source, avoid=mask, size=660)
    assert (made[..., 0] - made[..., 2].astype(int)).max() < 60
    assert whole_share(SOURCES["bond"], made) == 1


@pytest.mark.parametrize("name", SOURCES)
def test_fill_continues_the_units_through_a_hole(name):
    hole = np.zeros((420, 420), bool)
    hole[140:270, 150:290] = True
    made = texhop.fill(np.where(hole[..., None], 0, SOURCES[name]), hole)
    np.testing.assert_array_equal(made[~hole], SOURCES[name][~hole])
    assert whole_share(SOURCES[name], made, wraps=False) >= min(0.95, LEAST_WHOLE[name])


@pytest.mark.parametrize("name", SOURCES)
def test_snap_crops_to_whole_repeats_and_keeps_the_middle(name):
    source = SOURCES[name]
    with pytest.warns() if name in ("uneven", "flagstones") else contextlib.nullcontext():
        made = texhop.tile(source, snap=True)
    expected = {"bond": (413, 390), "diamonds": (354, 354), "ashlar": (401, 420)}
    assert made.shape[:2] == pytest.approx(expected.get(name, (420, 420)), abs=1)
    top, left = (np.array(source.shape[:2]) - made.shape[:2]) // 2
    np.testing.assert_array_equal(made[110:250, 110:250], source[top:, left:][110:250, 110:250])
    assert whole_share(source, made) >= min(0.95, LEAST_WHOLE[name])


def test_plain_tile_keeps_its_size_and_points_to_snap():
    with pytest.warns(texhop.Notice, match="--snap would crop to whole repeats, 390x41"):
        made = texhop.tile(SOURCES["bond"])
    np.testing.assert_array_equal(made[105:315, 105:315], SOURCES["bond"][105:315, 105:315])
    assert whole_share(SOURCES["bond"], made) == 1


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.parametrize(("at", "tile"), [(None, "none"), ((0, 37), "xy")])
def test_expand_completes_the_units_that_the_border_cut(name, at, tile):
    made = texhop.expand(SOURCES[name], size=(780, 830), at=at, tile=tile)
    x, y = at or (180, 205)
    np.testing.assert_array_equal(made[y : y + 420, x : x + 420], SOURCES[name])
    assert whole_share(SOURCES[name], made, wraps=tile == "xy") >= min(0.93, LEAST_WHOLE[name])


def test_a_source_that_tiles_is_used_across_its_edge():
    """A disc that the source's edge cuts in two comes back only whole."""
    down, across = np.indices((128, 128))
    disc = np.hypot(down - 64, (across + 64) % 128 - 64) < 14
    grain = ndimage.gaussian_filter(blobs(128, channels=1) / 3, 1, mode="wrap")
    model = texhop.fit(np.where(disc, 240, grain).astype(np.uint8), pattern="off")
    labels, count = ndimage.label(np.tile(model.sample(size=384) > 170, (2, 2)))
    assert "x" in model.info()["wraps"]
    assert np.median(np.bincount(labels.ravel())[1:]) == pytest.approx(disc.sum(), rel=0.1)
    assert count >= 8
