"""Joints of every kind are found, and the units between them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from patterns import ashlar, dressed, flagstones, whole_share
from scipy import ndimage
from textures import SHARED, blobs, needs_shared, read, surface_normals

import texhop
from texhop._analysis.regions import valleys, watershed
from texhop._analysis.units.bond import find_bond
from texhop._analysis.units.relief import small_relief
from texhop._analysis.units.segments import Segments
from texhop._pipeline.sources import read_source

pytestmark = pytest.mark.filterwarnings("ignore:the pattern")


def units_of(source):
    facts = texhop.fit(source).info()
    return facts["route"][1]["choice"], facts["units"]


def variants(labels):
    dark = dressed(labels)
    is_joint = ndimage.gaussian_filter((dark.mean(-1) < 95) * 1.0, 0.7)
    stained = blobs(420) // 3 + 100
    heights = (200 - 120 * ndimage.gaussian_filter(is_joint, 1.5)).astype(np.uint8)
    return {
        "light": 255 - dark,
        "hue": (
            stained.mean(-1, keepdims=True) + (1 - is_joint[..., None]) * (40, -20, -20)
        ).astype("u1"),
        "height": {"color": stained, "height": heights},
        "normals": {"color": stained, "normal_gl": surface_normals(heights)},
    }


@pytest.mark.parametrize("cue", ["light", "hue", "height", "normals"])
@pytest.mark.parametrize("layout", [ashlar, flagstones])
def test_any_cue_gives_the_units_that_dark_joints_do(layout, cue):
    kind, count = units_of(dressed(layout()))
    assert units_of(variants(layout())[cue]) == (kind, pytest.approx(count, rel=0.15))


def test_planks_with_no_gap_between_them_are_found_by_their_tones():
    _, planks = np.unique(ashlar(), return_inverse=True)
    tones = np.random.default_rng(0).permutation(np.linspace(90, 200, planks.max() + 1))
    image = tones[planks] + np.random.default_rng(1).normal(0, 2, planks.shape)
    assert units_of(image.astype(np.uint8))[0] == "courses"


@needs_shared
def test_planks_whose_grain_is_stronger_than_their_seams_are_found():
    colour = read(next((SHARED / "library/WoodFloor040").glob("color.*")))
    assert units_of(colour[28:908, 16:896])[0] == "courses"


def test_slabs_that_the_border_nearly_spares_are_laid_with_whole_joints():
    down, across = np.indices((420, 420))
    source = dressed((down + 12) // 160 * 10 + (across + 8) // 160, joint=3)
    assert units_of(source) == ("slots", 4)
    is_joint = texhop.make(source, size=800).mean(-1) < 95
    assert ndimage.label(~np.tile(is_joint, (2, 2)))[1] >= 100
    assert is_joint.mean() == pytest.approx(1 - (1 - 6 / 160) ** 2, rel=0.2)


def test_thin_courses_are_laid_whole():
    assert units_of(dressed(ashlar(height=24.3), joint=1))[0] == "courses"


def test_stones_that_lie_far_apart_are_found():
    down, across = np.indices((512, 512))
    rng, stones = np.random.default_rng(0), np.zeros((512, 512), bool)
    centres = []
    for centre in rng.uniform(0, 512, (3000, 2)):
        if all(np.hypot(*(centre - other)) > 68 for other in centres):
            centres.append(centre)
            stones |= np.hypot(down - centre[0], across - centre[1]) < rng.uniform(19, 26)
    assert (
        units_of((40 + 130 * stones + rng.normal(0, 6, stones.shape)).astype("u1"))[0] == "paving"
    )


def wild_bond(side=640, height=40, half=40):
    """Stretchers with a header now and then. Each course lies a quarter brick off the last."""
    down, across = np.indices((side, side))
    course = (down + 11) // height
    halves = np.random.default_rng(0).choice([1, 2, 2], (course.max() + 1, 20)).cumsum(1)
    ends = (halves - 2 + np.arange(len(halves))[:, None] % 2 / 2) * half + 7
    return course * 1000 + (across[..., None] > ends[course]).sum(-1)


def test_a_loose_bond_keeps_its_overlaps_and_its_bricks():
    source = dressed(wild_bond())
    made = texhop.make(source, size=(960, 800))
    assert whole_share(source, made) == 1
    is_joint = made.mean(-1) < 95
    middles = np.arange(20) * 40 + is_joint.mean(1)[:40].argmax() + 20
    heads = is_joint[middles % 800]
    beside = ndimage.maximum_filter1d(np.roll(heads, 1, 0), 17, 1, mode="wrap")
    assert (heads & beside).sum() < 0.03 * heads.sum()


def test_a_bond_is_measured_and_random_joints_have_none():
    rng = np.random.default_rng(0)
    ends = [rng.choice([30, 60], 14).cumsum() + 10.0 * n + 4 for n in range(9)]
    assert find_bond(ends, 60) == pytest.approx((30, 10, 4), abs=0.5)
    assert find_bond([rng.uniform(40, 80, 14).cumsum() for _ in range(9)], 60) is None


def test_a_gap_in_a_joint_does_not_join_two_stones():
    joints = np.zeros((120, 120), np.float32)
    joints[:, 58:62] = joints[58:62] = 1
    joints[20:32, 58:62] = 0
    assert Segments.of(joints, 2, 10).sizes == pytest.approx([3600] * 4, rel=0.05)


def test_normals_integrate_to_their_heights():
    heights = ndimage.gaussian_filter(
        np.random.default_rng(0).normal(0, 300, (96, 96)), 2, mode="wrap"
    )
    exemplar = read_source({"color": blobs(96), "normal_gl": surface_normals(heights / 4)}, None)
    relief = small_relief(exemplar.sheets[0], exemplar.infos, (96, 96))
    assert np.corrcoef(relief.ravel(), heights.ravel())[0, 1] > 0.9


@given(st.integers(0, 1000), st.sampled_from([1, 3, 7, 11]))
def test_valleys_are_the_black_top_hat(seed, side):
    values = np.random.default_rng(seed).integers(0, 999, (40, 45))
    inner = np.s_[side:-side, side:-side]
    np.testing.assert_array_equal(
        valleys(values, side)[inner], ndimage.black_tophat(values, side)[inner]
    )


@given(st.integers(0, 1000))
def test_the_watershed_has_one_hill_for_each_summit(seed):
    heights = ndimage.gaussian_filter(np.random.default_rng(seed).random((30, 37), "f"), 1.5)
    summits = watershed(heights)[heights == ndimage.maximum_filter(heights, 3)]
    assert sorted(summits) == list(range(watershed(heights).max() + 1))
