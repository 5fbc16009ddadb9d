import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from patterns import ashlar, bond, diamonds, dressed, flagstones, ribs
from PIL import Image
from scipy import ndimage
from textures import SHARED, blobs, needs_shared, read, rocks, surface_normals

import texhop
from texhop._analysis.pattern.finding import find_pattern
from texhop._analysis.regions import best_split, distances_to, labelled
from texhop._analysis.units.outlines import RAYS, areas, hull, radial_share, vertices
from texhop._analysis.wrapping import Borders, seamless_axes
from texhop._images.maps import Sheet


def pattern_of(*maps):
    return find_pattern(Sheet(tuple(map(np.atleast_3d, maps))))


@pytest.mark.parametrize(("height", "length"), [(41.3, 97.5), (30.0, 62.2), (80.4, 163.0)])
def test_a_bond_gives_its_true_repeats_even_with_two_and_a_half_of_them(height, length):
    pattern = pattern_of(dressed(bond(420, height, length)))
    assert pattern.kind == "lattice"
    assert pattern.step_along(0) == pytest.approx(2 * height, abs=0.5)
    assert pattern.step_along(1) == pytest.approx(length, abs=0.5)


@pytest.mark.parametrize("zoom", [0.5, 3])
def test_the_pattern_is_found_at_any_resolution(zoom):
    pattern = pattern_of(ndimage.zoom(dressed(diamonds()), (zoom, zoom, 1), order=1))
    assert pattern.step_along(1) == pytest.approx(50 * np.sqrt(2) * zoom, rel=0.01)


def test_a_fine_pattern_is_found_in_a_large_picture():
    down, across = np.indices((1200, 1200)) * 2 * np.pi
    knit = 100 + 40 * np.sin(down / 9.3) + 40 * np.sin(across / 12.1)
    pattern = pattern_of((knit + np.random.default_rng(0).normal(0, 6, knit.shape)).astype("u1"))
    assert (pattern.step_along(0), pattern.step_along(1)) == pytest.approx((9.3, 12.1), abs=0.02)


def test_courses_and_ribs_have_one_step():
    assert pattern_of(dressed(ashlar())).facts()["steps"] == [[0, pytest.approx(44.6, abs=0.2)]]
    found = pattern_of(ribs()).facts()
    assert (found["kind"], found["steps"]) == ("ribs", [[pytest.approx(47.3, abs=0.3), 0]])


@needs_shared
def test_the_step_of_ribs_spans_a_ridge_and_a_trough():
    pattern = texhop.fit(SHARED / "library/CorrugatedSteel005").info()["pattern"]
    np.testing.assert_allclose(pattern["steps"], [[1024 / 10, 0]], atol=0.5)


@needs_shared
def test_faint_seams_are_told_from_the_grain_around_them():
    colour = read(next((SHARED / "library/WoodFloor052").glob("color.*")))
    pattern = pattern_of(colour[28:908, 16:896])
    assert not pattern.is_doubtful
    np.testing.assert_allclose(pattern.steps, [[0, 1024 / 8]], atol=1)


def test_joints_that_only_the_normal_map_shows_are_found():
    normals = surface_normals((dressed(bond())[..., 0] > 90) * 60)
    assert pattern_of(blobs(420), normals).step_along(1) == pytest.approx(97.5, abs=0.5)


@pytest.mark.parametrize("tilt", [-3.0, 1.5])
def test_a_tilt_is_measured(tilt):
    found = pattern_of(dressed(bond(tilt=tilt)))
    assert abs(found.facts()["tilt"]) == pytest.approx(abs(tilt), abs=0.15)
    assert found.step_along(1) == pytest.approx(97.5, abs=0.5)


@pytest.mark.parametrize(
    "image",
    [rocks(512), blobs(200), blobs(40), dressed(flagstones()), np.zeros((64, 64), np.uint8)],
    ids=["rocks", "blobs", "small", "flagstones", "flat"],
)
def test_a_natural_texture_has_none(image):
    assert pattern_of(image) is None


def test_info_shows_the_pattern_and_the_option_overrides_it():
    source = dressed(bond())
    assert texhop.fit(source).info()["pattern"]["kind"] == "lattice"
    assert texhop.fit(source, pattern="off").info()["pattern"] is None
    rough = texhop.fit(source, pattern=(0, 41)).info()["pattern"]
    assert rough["steps"] == [[0, pytest.approx(41.3, abs=0.15)]]
    assert texhop.fit(blobs(), pattern="20,0,0,25").info()["pattern"]["steps"] == [[20, 0], [0, 25]]


@pytest.mark.parametrize("text", ["grid", "1,2,3", "0,0", "10,0,20,0", "nan,5", "1e9,0"])
def test_a_senseless_pattern_is_refused(text):
    with pytest.raises(texhop.InputError, match="pattern is"):
        texhop.make(blobs(), pattern=text)


def test_only_a_picture_that_tiles_wraps():
    ring = ndimage.gaussian_filter(np.random.default_rng(0).random((90, 90, 1)), 2, mode="wrap")
    assert Borders([ring[:, :70]]).meet() == (True, False)
    assert not Borders([dressed(ashlar())]).meet()[1]


@needs_shared
@pytest.mark.parametrize("side", [200, 640, 1500])
def test_tileable_originals_have_no_seam_at_any_size_and_their_crops_do(side):
    seamed, crops = [], []
    for path in sorted(SHARED.glob("real/[bn]*/*.jpg")):
        pixels = np.asarray(Image.open(path).convert("RGB").resize((side, side)))
        seamed += [path.stem] if not all(seamless_axes([pixels])) else []
        crop = pixels[side // 30 : -side // 9, side // 50 : -side // 8]
        crops.append(not all(seamless_axes([crop])))
    assert len(seamed) <= 1, seamed
    assert np.mean(crops) > 0.8


@given(st.integers(0, 1000))
def test_regions_and_distances_agree_with_scipy(seed):
    mask = np.random.default_rng(seed).random((23, 31)) < 0.5
    np.testing.assert_array_equal(labelled(mask)[0], ndimage.label(mask)[0])
    sparse = mask & (np.random.default_rng(seed + 1).random(mask.shape) < 0.05)
    exact = ndimage.distance_transform_edt(~sparse)
    np.testing.assert_allclose(distances_to(sparse), exact, rtol=0.085)


def test_the_best_split_lies_between_two_groups():
    threshold, separation = best_split(np.r_[np.zeros(30), np.full(70, 10.0)])
    assert (threshold, separation) == pytest.approx((5, 1))


def test_radial_outlines_are_exact_for_a_polygon_and_a_hull_fills_dents():
    diamond = np.abs(RAYS).sum(1)[None] / 10
    points = np.random.default_rng(0).normal(0, 8, (50, 2))
    inside = radial_share(diamond, np.zeros(50, int), points)
    np.testing.assert_allclose(inside, np.abs(points).sum(1) / 10, rtol=1e-5)
    assert areas(diamond) == pytest.approx(200)
    dented = diamond.copy()
    dented[0, 2:6] *= 1.5
    np.testing.assert_allclose(vertices(hull(dented)), vertices(diamond), atol=0.1)


def real_crop(name):
    return read(SHARED / "real/built" / name)[29:909, 17:897]


@needs_shared
def test_the_step_of_planks_is_one_plank_though_some_seams_are_fainter():
    np.testing.assert_allclose(pattern_of(real_crop("planks.jpg")).steps, [[128, 0]], atol=2)


@needs_shared
def test_bands_of_parquet_are_found_by_the_direction_of_their_grain():
    steps = pattern_of(real_crop("herringbone.jpg")).steps
    np.testing.assert_allclose(steps, [[256, 256]], atol=3)


@needs_shared
def test_courses_that_continue_over_the_border_are_not_tilted():
    assert texhop.fit(SHARED / "library/Bricks038").info()["pattern"]["tilt"] == 0


@needs_shared
def test_clear_courses_that_stray_a_little_are_followed():
    assert texhop.fit(SHARED / "library/wood_floor_deck").info()["pattern"]["slack"] > 1
