"""Strips, motifs and repeats within repeats keep their design, and grain is given none."""

import warnings

import numpy as np
import pytest
from patterns import bond, dressed
from scipy import ndimage
from textures import blobs, rocks, save

import texhop
from texhop._methods.multiscale import structure

pytestmark = pytest.mark.filterwarnings("ignore:the pattern", "ignore:the source is one")
COLOURS = np.array([(150, 70, 50), (200, 200, 205), (110, 105, 30), (40, 45, 60), (70, 140, 110)])
STRIPS = np.repeat(np.arange(5), (70, 41, 63, 30, 52))


def noise(shape, blur, seed=0):
    values = ndimage.gaussian_filter(
        np.random.default_rng(seed).normal(size=shape), blur, mode="wrap"
    )
    return values / values.std()


def painted(indices):
    return (COLOURS[indices] + 5 * noise(indices.shape, 1.5)[..., None]).clip(0, 255).astype("u1")


def indices_of(image):
    return np.abs(image[:, :, None].astype(int) - COLOURS).sum(-1).argmin(-1)


def trim_sheet():
    return painted(np.tile(STRIPS[:, None], 256))


def motif():
    down, across = np.abs(np.indices((256, 256)) - 127.5)
    return ((down + across) // 37 + 2 * (np.hypot(down, across) // 59)).astype(int) % 5


def steps_of(source):
    pattern = texhop.fit(source).info()["pattern"]
    return pattern and pattern["steps"]


@pytest.mark.parametrize("seed", [0, 1])
def test_each_strip_keeps_its_place(seed):
    made = texhop.make(trim_sheet(), size=(700, 256), seed=seed)
    assert (indices_of(made) == STRIPS[:, None]).mean() > 0.96


def test_strips_carry_on_in_tile_and_expand():
    wider = texhop.expand(trim_sheet(), size=(600, 256), at=(0, 0))
    for made in (wider, texhop.tile(trim_sheet()[:, :230])):
        assert (indices_of(made) == STRIPS[:, None]).mean() > 0.96


def test_one_faint_seam_stays_one_unbroken_line():
    cloth = 120 + 6 * noise((384, 384), 1.5) + 5 * noise((384, 384), 12, 1)
    cloth[:, 140:146] -= 40
    made = texhop.make(cloth.astype(np.uint8), size=(768, 900))
    is_seam = ndimage.uniform_filter(made, (15, 3)) < 100
    assert ndimage.label(is_seam.mean(0) > 0.9)[1] == 2


def test_a_plaid_of_two_repeats_gives_its_steps():
    sett = np.tile(STRIPS[::2], 2)
    plaid = (COLOURS[sett][:, None] + COLOURS[sett]) / 2 + 5 * noise((256, 256), 1)[..., None]
    assert np.ravel(steps_of(plaid.astype(np.uint8))) == pytest.approx([128, 0, 0, 128], abs=0.5)


def test_a_motif_is_repeated_whole_and_a_notice_says_so():
    with pytest.warns(texhop.Notice, match="little can vary") as caught:
        made = texhop.make(painted(motif()), size=512)
    assert caught[0].message.code == "one-repeat"
    assert (indices_of(made) == np.tile(motif(), (2, 2))).mean() > 0.96


def test_a_motif_carries_on_in_expand():
    made = texhop.expand(painted(motif()), size=512, at=(0, 0))
    assert (indices_of(made) == np.tile(motif(), (2, 2))).mean() > 0.9


def test_a_mosaic_keeps_the_colouring_that_repeats_over_its_lattice():
    down, across = np.indices((480, 480))
    colouring = np.random.default_rng(1).integers(5, size=(5, 5))[down // 24 % 5, across // 24 % 5]
    is_joint = (down % 24 < 4) | (across % 24 < 4)
    source = np.where(is_joint[..., None], 250, painted(colouring)).astype(np.uint8)
    made = texhop.make(source, size=720).astype(int)
    assert np.abs(made - np.roll(made, 120, 1)).mean() < 10


@pytest.mark.parametrize("seed", range(4))
def test_wood_grain_is_never_stretched_to_fit_a_pattern(seed):
    wood = 130 + 14 * noise((400, 400), (45, 1.2), seed) + 12 * noise((400, 400), (90, 9), seed + 9)
    model = texhop.fit(wood[:380, :390].astype(np.uint8))
    with warnings.catch_warnings():
        warnings.simplefilter("error", texhop.Notice)
        assert [model.sample(size=side).shape[0] for side in (190, 330)] == [190, 330]


def test_a_photo_that_was_mirrored_to_tile_is_no_motif():
    assert steps_of(np.pad(rocks(), ((0, 256), (0, 256), (0, 0)), "symmetric")) is None


def test_a_cut_across_long_grain_is_faded(monkeypatch):
    wood = (130 + 25 * noise((300, 300), (40, 1))).astype(np.uint8)

    def abruptness():
        return np.square(np.diff(texhop.make(wood, size=600).astype(float), axis=0)).mean()

    faded = abruptness()
    monkeypatch.setattr(structure, "has_long_grain", lambda _: False)
    assert faded < 0.8 * abruptness()


def test_order_that_nothing_keeps_is_told_and_batch_lists_it(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(structure, "_proposals", lambda _: (None, None))
    save(tmp_path / "in/sheet.png", trim_sheet())
    save(tmp_path / "in/blobs.png", blobs(256))
    said = cli("batch in -o out --size 256")
    assert "try --pattern 256,0,0,256" in said.err
    assert [line.split()[:2] for line in said.out.splitlines()] == [
        ["check", "sheet.png"],
        ["2", "made,"],
    ]


def test_an_id_map_changes_no_other_map():
    material = {"color": blobs(420)}
    ids = (dressed(bond())[..., :1] > 95) * np.uint8([255, 0, 128])
    plain, with_ids = (
        texhop.make(m, size=300)["color"] for m in (material, material | {"id": ids})
    )
    np.testing.assert_array_equal(with_ids, plain)
