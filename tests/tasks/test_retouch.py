"""Retouch redraws a stroke and its margin from the source, and keeps every other pixel."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from textures import blobs, read, save, two_looks

import texhop
from texhop._images.geometry.resample import grown

DARK, BRIGHT = (30, 60), (220, 60)


def square(side, top, left, length):
    mask = np.zeros((side, side), bool)
    mask[top : top + length, left : left + length] = True
    return mask


@pytest.mark.parametrize("length", [36, 70])
@pytest.mark.parametrize(("at", "is_bright"), [(DARK, False), (BRIGHT, True)])
def test_a_stroke_gets_its_look_even_if_the_picture_has_none_of_it(at, is_bright, length):
    source = two_looks()
    picture = texhop.make(source[:, :120] if is_bright else source[:, 136:], size=256)
    mask = square(256, 90, 90, length)
    result = texhop.retouch(picture, source, mask, at=at)
    assert (result[mask, 0].mean() > 128) == is_bright
    outside = ~grown(mask, 256 // 12)
    np.testing.assert_array_equal(result[outside], picture[outside])


def test_a_look_is_painted_across_the_strips_of_a_design():
    result = texhop.retouch(two_looks(), two_looks(), square(256, 40, 170, 50)[:128], at=DARK)
    assert result[50:80, 180:210, 0].mean() < 128


@pytest.mark.parametrize(("tile", "crosses"), [("auto", True), ("none", False)])
def test_the_margin_crosses_the_wrap(tile, crosses):
    picture = texhop.make(blobs(), size=192)
    result = texhop.retouch(picture, blobs(), square(192, 80, 0, 24), tile=tile)
    assert (result != picture)[:, -8:].any() == crosses


def test_what_lies_far_from_a_stroke_has_no_say():
    picture, mask = texhop.make(blobs(), size=1024), square(1024, 100, 100, 30)
    other = picture.copy()
    other[600:] = 0
    first, second = (texhop.retouch(each, blobs(), mask, tile="none") for each in (picture, other))
    np.testing.assert_array_equal(first[:600], second[:600])


def test_joints_run_on_through_a_stroke():
    bricks = np.asarray(Image.open(texhop.sample_path().parents[1] / "bricks/color.jpg").reduce(2))
    picture, mask = texhop.make(bricks, size=512), square(512, 180, 180, 150)
    result = texhop.retouch(picture, bricks, mask, seed=1)
    joints = [(each[mask, 2] > 135).astype(float) for each in (picture, result)]
    assert np.corrcoef(*joints)[0, 1] > 0.5 and (result != picture)[mask].mean() > 0.5


def test_a_material_from_a_model_gives_what_its_source_does(cli, material):
    save(Path("mask.png"), np.uint8(square(96, 30, 30, 20)) * 255)
    cli(f"make {material} --size 96 -o made")
    cli(f"fit {material} -o a.texhop")
    for like, out in ((material, "first"), ("a.texhop", "second")):
        cli(f"retouch made --like {like} --mask mask.png --at 9,9 -o {out}")
    for made in Path("made").iterdir():
        first, second = (read(Path(folder, made.name)) for folder in ("first", "second"))
        np.testing.assert_array_equal(first, second)
        np.testing.assert_array_equal(first[70:], read(made)[70:])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"mask": np.ones((64, 64), bool)}, "nothing of"),
        ({"at": (64, 0)}, "outside the image"),
        ({"picture": {"color": blobs(), "height": blobs()[..., 0]}}, "no map like height"),
    ],
)
def test_bad_input_is_named(change, words):
    usual = {"picture": blobs(), "like": blobs(), "mask": square(64, 9, 9, 9)}
    with pytest.raises(texhop.InputError, match=words):
        texhop.retouch(**usual | change)


def test_expand_keeps_the_straightened_source():
    corners = [(4, 2), (60, 8), (58, 60), (2, 56)]
    straight = texhop.tile(blobs(), corners=corners)
    height, width = straight.shape[:2]
    expanded = texhop.expand(blobs(), size=128, at=(0, 0), corners=corners)
    middle = np.s_[height // 3 : 2 * height // 3, width // 3 : 2 * width // 3]
    np.testing.assert_array_equal(expanded[middle], straight[middle])
