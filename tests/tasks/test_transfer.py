import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import ndimage
from textures import blobs, read, rocks, save, surface_normals, two_looks, unit

import texhop
from texhop._pipeline import outputs
from texhop._statistics.measures import seam, sharpness

RED, GREEN = (255, 0, 0), (0, 255, 0)


def likeness(first, second, blur=2):
    soft = (ndimage.gaussian_filter(unit(image).mean(-1), blur) for image in (first, second))
    return np.corrcoef(*(each.ravel() for each in soft))[0, 1]


def disc(height=120, width=160):
    down, across = np.indices((height, width))
    return np.hypot(down - height / 2, across - width / 2) < height / 3


def halves(height, width, left=RED, right=GREEN):
    row = np.where(np.arange(width)[:, None] < width // 2, left, right)
    return row.astype(np.uint8)[None].repeat(height, 0)


def reduced(image, factor):
    height, width = (side // factor for side in image.shape[:2])
    return image.reshape(height, factor, width, factor, -1).mean((1, 3))


def test_strength_trades_likeness_to_the_target():
    target = ndimage.zoom(blobs(24, 32, channels=1, seed=3), 6, order=1)
    made = [texhop.transfer(rocks(), target, strength=strength) for strength in (0, 0.5, 1)]
    weak, usual, strong = (likeness(each, target, 4) for each in made)
    assert made[0].shape == (144, 192, 3)
    assert weak + 0.2 < usual <= strong + 0.02
    assert usual > 0.8
    assert 0.9 < sharpness(unit(rocks()), unit(made[0])) < 1.1


@pytest.mark.parametrize("guide_size", [(128, 256), (32, 64), (300, 600)])
def test_labels_of_any_resolution_put_each_look_in_its_place(guide_size):
    soft = ndimage.gaussian_filter(disc() * 1.0, 1.5)[..., None]
    target = (soft * GREEN + (1 - soft) * RED).astype(np.uint8)
    made = texhop.transfer(two_looks(), target, guide=halves(*guide_size))
    assert ((made[..., 0] > 128) == disc()).mean() > 0.95


def test_transparency_is_a_label_and_the_guide_follows_the_crop_and_the_mirror():
    guide = halves(64, 128, (9, 9, 9, 0), (255, 255, 255, 255))
    target = np.where(disc()[..., None], guide[0, -1], guide[0, 0])
    made = texhop.transfer(two_looks(), target, guide=guide, crop=(60, 0, 100, 128), flip=True)
    assert ((made[..., 0] > 128) == disc()).mean() > 0.95


def test_a_label_that_the_guide_lacks_gets_a_notice():
    with pytest.warns(texhop.Notice, match="label 0000ff, which the guide lacks"):
        texhop.transfer(two_looks(), halves(64, 64, RED, (0, 0, 255)), guide=halves(128, 256))


def test_a_sculpted_height_comes_back_with_every_map_to_fit():
    heights = blobs(160, channels=1)
    material = {
        "a_color.png": np.dstack([heights, heights // 2, 255 - heights]),
        "a_height.png": heights.astype(np.uint16) * 257,
        "a_normal_gl.png": surface_normals(heights),
    }
    sculpted = blobs(96, 128, channels=1, seed=5)
    made = texhop.transfer(material, sculpted, guide="height")
    assert made["a_height.png"].dtype == np.uint16
    assert likeness(made["a_height.png"], sculpted) > 0.8
    assert likeness(made["a_color.png"][..., 0], made["a_height.png"]) > 0.99
    assert likeness(made["a_normal_gl.png"][..., 0], surface_normals(sculpted)[..., 0]) > 0.6


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"guide": blobs(64, 64, channels=1)}, "same shape, at any resolution"),
        ({"guide": blobs(64, 128)}, "in colour but the target is grey"),
        ({"guide": np.zeros((64, 128), np.uint8)}, "is flat"),
        ({"guide": "height"}, "no file and no map's role"),
        ({"strength": 2}, "strength is 2"),
    ],
)
def test_a_guide_that_cannot_serve_is_named(keywords, message):
    with pytest.raises(texhop.InputError, match=message):
        texhop.transfer(two_looks(), blobs(channels=1), **keywords)


def test_enhanced_and_reduced_again_it_is_the_picture_and_it_is_sharp():
    source = rocks(512)
    truth, sample = source[:192, :256], source[256:]
    small = np.rint(reduced(truth, 4)).astype(np.uint8)
    made = texhop.enhance(small, sample, size=(256, 192))
    assert np.abs(reduced(made, 4) - small).mean() < 0.3
    assert 0.85 < sharpness(unit(truth), unit(made)) < 1.15


@given(st.integers(16, 40), st.integers(16, 40), st.floats(1.6, 7), st.booleans())
def test_any_enlargement_keeps_the_pictures_mean_and_depth(height, width, zoom, is_grey):
    picture = (blobs(height, width, 1 if is_grey else 3) // 2 + 60).astype(np.uint16) * 257
    made = texhop.enhance(picture, blobs(), size=(round(width * zoom), round(height * zoom)))
    assert (made.dtype, made.shape[2:]) == (picture.dtype, picture.shape[2:])
    assert made.mean() == pytest.approx(picture.mean(), rel=0.002)


def test_a_picture_that_tiles_still_does_and_a_material_gives_every_map(material):
    picture = texhop.make(blobs(), size=48, scale=0.5)
    made = texhop.enhance(picture, material, size=96)
    assert {name: pixels.shape[0] for name, pixels in made.items()} == {
        "Stone_Color.png": 96,
        "Stone_Displacement.png": 96,
        "Stone_NormalGL.png": 96,
        "Stone_Roughness.png": 48,
    }
    assert max(seam(unit(pixels)) for pixels in made.values()) < 1.25


def test_a_soft_picture_is_sharpened_at_its_own_size():
    truth = rocks(512)[:192, :192]
    soft = ndimage.gaussian_filter(truth, (2.5, 2.5, 0))
    with pytest.warns(texhop.Notice, match="is soft"):
        made = texhop.enhance(soft, rocks(512)[256:], size=192)
    assert sharpness(unit(truth), unit(made)) > 0.8 > 2 * sharpness(unit(truth), unit(soft))
    assert likeness(made, soft, 4) > 0.98


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("enhance photo.png --like photo.png --size 32", "smaller than photo.png"),
        ("enhance photo.png --like photo.png --size 256x128", "give 256x256"),
        ("expand photo.png --size 200x40", "smaller than photo.png"),
        ("expand photo.png --size 100 --at 50,0", "X may run from 0 to 36"),
        ("expand photo.png --size 200x64 --tile xy", "no room .*to wrap along y"),
    ],
)
def test_a_canvas_that_does_not_fit_is_one_line(cli, photo, line, message):
    assert re.search(message, cli(f"{line} -o out.png", code=2).err)


@pytest.mark.parametrize("task", ["expand", "transfer", "enhance"])
def test_bands_join_up_and_the_command_equals_the_function(cli, material, monkeypatch, task):
    picture = save(material.with_name("small.png"), blobs(150, 25, seed=4))
    target = save(material.with_name("target.png"), blobs(600, 100, seed=4))
    flags, call = {
        "expand": (
            "stone --size 100x600 --at 9,230",
            lambda: texhop.expand(material, size=(100, 600), at=(9, 230)),
        ),
        "transfer": ("stone --onto target.png", lambda: texhop.transfer(material, target)),
        "enhance": (
            "small.png --like stone --size 100x600",
            lambda: texhop.enhance(picture, material, size=(100, 600)),
        ),
    }[task]
    whole = call()
    monkeypatch.setattr(outputs, "_BAND_PIXELS", 1)
    cli(f"{task} {flags} --threads 1 -o out")
    for name, pixels in whole.items():
        assert np.abs(read(f"out/{name}").astype(int) - pixels).max() <= (task == "enhance")


@pytest.mark.parametrize(("at", "tile"), [(None, "none"), ((0, 0), "xy"), ((87, 40), "x")])
def test_expand_keeps_every_map_and_hides_the_border(material, at, tile):
    made = texhop.expand(material, size=(152, 104), at=at and (at[0] // 2 * 2, at[1]), tile=tile)
    x, y = (at[0] // 2 * 2, at[1]) if at else (44, 20)
    for name, pixels in made.items():
        source = read(material / name)
        zoom = len(source) / 64
        kept = pixels[round(y * zoom) :, round(x * zoom) :][: len(source), : len(source)]
        np.testing.assert_array_equal(kept, source)
    colour = unit(made["Stone_Color.png"])
    steps = np.abs(np.roll(colour, 1, 1) - colour)[y : y + 64].mean((0, 2))
    assert max(steps[x], steps[(x + 64) % 152]) < 1.8 * np.median(steps)


def test_expand_keeps_what_is_avoided_but_does_not_repeat_it():
    source, mask = blobs(96) // 2, np.zeros((96, 96), bool)
    mask[30:50, 30:50] = True
    source[mask] = 255
    made = texhop.expand(source, size=288, avoid=mask)
    assert (made.min(-1) > 200).sum() == mask.sum()


def test_a_flat_logo_shows_and_so_do_the_sources_stones():
    stones = np.asarray(Image.open(texhop.sample_path()))
    logo = np.zeros((384, 384), np.uint8)
    logo[128:256, 64:320] = 255
    result = texhop.transfer(stones, logo).mean(2)

    def contrast(grey):
        return np.abs(grey[:, 12:] - grey[:, :-12]).mean()

    assert result[logo > 0].mean() > result[logo == 0].mean() + 0.5 * stones.mean(2).std()
    assert contrast(result[:96]) > 0.8 * contrast(stones.mean(2))
