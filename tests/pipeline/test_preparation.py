"""The steps together: scale, `photo`, the saved picture, and what they cost in memory."""

import subprocess
import sys
import tracemalloc
import warnings

import numpy as np
import pytest
from scipy import ndimage
from textures import blobs, read, save

import texhop
from texhop._analysis.scale import feature_size
from texhop._base.running import running
from texhop._images.maps import MapInfo, Tags
from texhop._images.write import ImageFile, write_bands

pytestmark = pytest.mark.filterwarnings("ignore::texhop.Notice")


@pytest.fixture(scope="module")
def giant():
    """1200 px, with features of about 300."""
    return ndimage.zoom(blobs(32, channels=1), 37.5, order=1)


@pytest.mark.parametrize("zoom", [2, 4, 8])
def test_feature_size_grows_with_the_features(zoom):
    small = blobs(128, channels=1)
    large = ndimage.zoom(small, zoom, order=3)
    assert feature_size(large[..., None]) / feature_size(small[..., None]) == pytest.approx(
        zoom, rel=0.2
    )


def test_scale_auto_shrinks_only_what_is_too_large(giant, prepare):
    result = prepare(giant, scale="auto")
    assert result.frame.scale < 0.6 and f"--scale {result.frame.scale}" in result.said
    np.testing.assert_array_equal(result.pixels, prepare(giant, scale=result.frame.scale).pixels)
    assert prepare(blobs(1024, channels=1), scale="auto").frame.scale == 1


def test_few_features_get_a_notice_unless_a_scale_was_chosen(giant):
    with pytest.warns(texhop.Notice, match="--scale auto"):
        texhop.make(giant, size=64)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*--scale auto")
        texhop.make(giant, size=64, scale=1)
        texhop.make(blobs(1024, channels=1), size=64)


def test_looking_at_a_plain_source_imports_no_scipy():
    program = (
        "import sys, numpy as np; from texhop._pipeline.plan import Plan, checked_request;"
        "plan = Plan.of(np.random.rand(1200, 1200), None, {'flatten': True});"
        "plan.advise(checked_request(plan.method, 1024, 0, 'xy'));"
        "assert 'scipy.ndimage' not in sys.modules and 'scipy.fft' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_photo_is_the_four_steps_for_any_thread_count_and_through_a_model(surface, shot, tmp_path):
    photo = shot(surface("bricks"), 10, 8, 3)[0]
    photo[100:130, 200:240] = (20, 60, 230)
    steps = {"straighten": True, "clean": True, "flatten": True, "scale": "auto"}
    texhop.fit(photo, threads=1, **steps).save(tmp_path / "wall.texhop")
    made = texhop.make(photo, photo=True, size=96, threads=3)
    np.testing.assert_array_equal(made, texhop.make(tmp_path / "wall.texhop", size=96))


@pytest.mark.parametrize("shape", [(16, 16), (17, 900, 3), (70, 64, 2), (130, 260, 4)])
@pytest.mark.parametrize("dtype", ["uint16", "float16", "float64"])
def test_photo_takes_any_image(prepare, shape, dtype):
    noise = np.random.default_rng(0).random(shape) * 30000 - (dtype == "float64") * 9000
    for pixels in (noise, noise * 0):
        result = prepare(pixels.astype(dtype), photo=True).pixels
        assert result.shape[:2] == shape[:2] and result.dtype == dtype
        assert np.isfinite(result).all()


def test_the_saved_picture_marks_what_is_left_out(cli, photo):
    mask = np.zeros((64, 64), bool)
    mask[10:30, 20:50] = True
    save(photo.with_name("mask.png"), mask)
    cli("fit photo.png --avoid mask.png --save-prepared seen.png -o a.texhop")
    seen = read(photo.with_name("seen.png"))
    np.testing.assert_array_equal(seen[~mask], read(photo)[~mask])
    assert seen[mask][:, 0].min() > 150 > seen[mask][:, 1].max()
    assert "is an input" in cli("fit photo.png --save-prepared photo.png -o a.texhop", code=2).err


def test_a_bad_scale_names_auto(cli, photo):
    assert "or auto" in cli("make photo.png --scale big -o out.png", code=2).err


def test_mirrored_and_turned_sheets_share_their_pixels(prepare):
    first, *others = prepare(blobs(40, 64), flip=True, rotate=True).exemplar.sheets
    assert len({sheet.maps[0].tobytes() for sheet in others}) == 7
    assert all(np.shares_memory(first.maps[0], sheet.maps[0]) for sheet in others)


def test_too_many_prepared_pixels_are_refused_before_any_is_made(prepare):
    with pytest.raises(texhop.InputError, match="the limit is 268"):
        prepare(blobs(400, channels=1), scale=16, flip=True, rotate=True)


def test_no_step_makes_a_float_copy_of_the_photo(prepare):
    photo = np.tile(blobs(250), (10, 12, 1))
    avoid = np.zeros(photo.shape[:2], bool)
    avoid[::400, ::400] = True
    corners = 40, 0, 3000, 30, 2950, 2500, 0, 2480
    prepare(blobs(), corners=(4, 0, 60, 3, 64, 64, 0, 60))  # so that the kernel is loaded
    tracemalloc.start()
    with running(threads=1):
        prepare(photo, avoid=avoid, corners=corners, flatten=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < photo.nbytes * 4


def test_linear_and_srgb_sources_are_pooled_as_one_colour(prepare, tmp_path):
    save(tmp_path / "plain.png", blobs())
    write_bands(
        [ImageFile(tmp_path / "linear.exr", MapInfo("", 3, "uint8", tags=Tags("srgb")), (64, 64))],
        [[blobs()]],
    )
    result = prepare([tmp_path / "linear.exr", tmp_path / "plain.png"])
    first, second = (sheet.maps[0] for sheet in result.exemplar.sheets)
    np.testing.assert_allclose(first, second, atol=0.01)
    assert "pooled as plain sRGB" in result.said
