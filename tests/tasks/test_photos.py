import numpy as np
import pytest
from textures import QUICK, blobs, read, rocks, save, two_looks, unit

import texhop
from texhop._statistics.measures import seam, sharpness


@pytest.mark.parametrize("axes", ["xy", "x", "y"])
@pytest.mark.parametrize("shape", [(201, 255), (70, 120)])
def test_tile_closes_the_named_axes_and_keeps_the_central_half(axes, shape):
    photo = rocks()[: shape[0], : shape[1]]
    made = texhop.tile(photo, tile=axes)
    kept = tuple(
        slice(n // 4, n - n // 4) if a in axes else slice(None)
        for n, a in zip(shape, "yx", strict=True)
    )
    np.testing.assert_array_equal(made[kept], photo[kept])
    assert (
        seam(
            unit(
                np.pad(
                    made,
                    [(0, n * (a not in axes)) for n, a in zip(shape, "yx", strict=True)] + [(0, 0)],
                    "symmetric",
                )
            )
        )
        < 1.2
    )
    assert sharpness(unit(photo), unit(made)) > 0.8


def test_tile_takes_a_material(material):
    made = texhop.tile(material)
    for name, pixels in made.items():
        middle = (slice(len(pixels) // 4, -len(pixels) // 4),) * 2
        np.testing.assert_array_equal(pixels[middle], read(material / name)[middle])
        assert seam(unit(pixels)) < 1.3


@pytest.mark.parametrize(
    "area", [np.s_[90:150, 70:160], np.s_[:40, 200:], np.s_[99, 99], np.s_[5::23, 5::29]]
)
def test_fill_changes_only_the_hole_and_never_sees_what_was_there(area):
    hole, stained = np.zeros((256, 256), bool), rocks().copy()
    hole[area] = True
    stained[hole] = (255, 0, 255)
    made = texhop.fill(stained, hole)
    np.testing.assert_array_equal(made[~hole], rocks()[~hole])
    np.testing.assert_array_equal(made, texhop.fill(rocks(), hole))
    if hole.sum() > 999:
        assert 0.6 < sharpness(unit(rocks()), unit(made[area])) < 1.4


def test_fill_takes_a_material(material):
    hole = np.zeros((64, 64), bool)
    hole[20:40, 10:30] = True
    for name, pixels in texhop.fill(material, hole).items():
        step = 64 // len(pixels)
        changed = np.atleast_3d(pixels != read(material / name)).any(-1)
        assert changed.any() and not changed[~hole[::step, ::step]].any()


def test_an_empty_mask_returns_the_image_with_a_notice():
    with pytest.warns(texhop.Notice, match="no white"):
        np.testing.assert_array_equal(texhop.fill(blobs(), np.zeros((64, 64), bool)), blobs())


@pytest.mark.parametrize("command", ["fill photo.png --mask", "make photo.png --avoid"])
@pytest.mark.parametrize(
    ("mask", "message"),
    [
        (np.ones((32, 48), bool), "48x32 but the image is 64x64"),
        (np.ones((64, 64), bool), "to learn from"),
        (np.indices((64, 64))[0] % 4 == 0, "to learn from"),
    ],
)
def test_a_hopeless_mask_is_named(cli, photo, command, mask, message):
    save(photo.with_name("mask.png"), mask)
    assert message in cli(f"{command} mask.png -o out.png", code=2).err


@pytest.mark.parametrize(
    "options", [{"flip": True, "scale": 0.8}, {"method": "tghop", "patch": 16}]
)
def test_avoid_keeps_a_stain_out(options):
    stain, photo = np.zeros((128, 128), bool), rocks(128).copy()
    stain[40:70, 50:90] = True
    photo[stain] = (255, 0, 255)
    made = texhop.make(photo, avoid=stain, size=200, **options)
    np.testing.assert_array_equal(made, texhop.make(rocks(128), avoid=stain, size=200, **options))


def test_crop_picks_the_region():
    assert texhop.make(two_looks(), crop=(130, 10, 100, 60), size=99)[..., 0].min() >= 190
    with pytest.raises(texhop.InputError, match="256x128"):
        texhop.make(two_looks(), crop=(200, 0, 100, 60))


@pytest.mark.parametrize("task", [texhop.tile, lambda *a, **k: texhop.make(*a, size=256, **k)])
def test_flatten_removes_the_banding_of_a_lighting_ramp(task):
    ramp = ((blobs(256) // 3 + 130) * np.linspace(0.6, 1, 256)[:, None]).astype(np.uint8)

    def banding(image):
        columns = np.tile(image, (4, 4, 1)).mean((0, 2)).reshape(-1, 32).mean(1)
        return np.ptp(columns) / columns.mean()

    assert banding(task(ramp, flatten=True)) < 0.025 < 0.1 < banding(task(ramp))


def test_other_methods_point_to_multiscale(cli, photo):
    assert "use --method multiscale" in cli("tile photo.png -o a.png --method tghop", code=2).err


def test_a_fill_follows_the_light_around_it():
    lit = ((blobs(160) / 4 + 150) * np.linspace(0.6, 1, 160)[:, None]).astype(np.uint8)
    hole = np.zeros((160, 160), bool)
    hole[40:120, 10:70] = True
    made = texhop.fill(lit, hole)
    assert made[hole].mean() == pytest.approx(lit[hole].mean(), rel=0.02)
    np.testing.assert_array_equal(made[~hole], lit[~hole])


@pytest.mark.parametrize("height", [196, 219])
def test_tiling_spreads_a_patterns_stretch_over_its_borders(height):
    stripes = (
        np.cos(np.arange(height) * 2 * np.pi / 23)[:, None] * 90 + 110 + blobs(height, 160, 1) / 8
    )
    profile = texhop.tile(stripes.astype(np.uint8)).mean(1)
    rises = np.flatnonzero((profile > profile.mean()) & (np.roll(profile, 1) <= profile.mean()))
    assert np.abs(np.diff(rises, append=rises[0] + height) - 23).max() <= 5


def test_a_glint_does_not_brighten_a_flattened_photo():
    glinting = (blobs() / 255).astype(np.float32)
    glinting[30, 30] = 5000
    made = texhop.tile(glinting, flatten=True)
    assert np.median(made) == pytest.approx(np.median(glinting), rel=0.1)


def test_an_avoid_mask_with_no_white_gets_a_notice():
    with pytest.warns(texhop.Notice, match="no white"):
        texhop.fit(blobs(), avoid=np.zeros((64, 64), bool))


def test_jpeg_output_warns_that_kept_pixels_change(cli, photo):
    assert "PNG would keep" in cli("tile photo.png -o tiled.jpg").err


@pytest.mark.parametrize(
    "options", [{"scale": 1.5}, {"scale": 0.5}, {"method": "tghop", **QUICK["tghop"]}], ids=str
)
def test_resizing_and_generating_make_no_dark_fringe(options):
    cutout = (blobs(channels=1)[..., None] > 128) * np.full(4, 255, np.uint8)
    made = texhop.make(cutout, size=96, **options)
    assert made[made[..., 3] > 0][:, :3].min() >= 250
