"""Values keep their meaning: integers, labels, no-data, colour spaces and resolution."""

import struct
from pathlib import Path

import numpy as np
import pytest
from image_files import png_chunks, stored_values, understand, understand_one, write_with_names
from PIL import Image, ImageCms
from PIL.PngImagePlugin import PngInfo
from textures import blobs, read, save, surface_normals, unit

import texhop
from texhop._base.running import collected_notices
from texhop._images.colour import linear_from_srgb, srgb_from_linear
from texhop._images.read import read_mask
from texhop._pipeline.sources import read_source

RGB, GREY = blobs(32), blobs(32, channels=1, seed=1)
CENTRE = np.s_[8:24, 8:24]
SRGB_PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.mark.parametrize(
    ("dtype", "step", "start"),
    [("int8", 1, -128), ("int16", 40, -5000), ("int32", 9, -(2**30)), ("uint32", 9, 2**31)],
)
def test_whole_numbers_keep_their_values_and_their_type(cli, tmp_path, dtype, step, start):
    heights = (GREY.astype(int) * step + start).astype(dtype)
    write_with_names(tmp_path / "a.tif", heights)
    cli("tile a.tif -o b.tif")
    for tiled in (stored_values("b.tif")[..., 0], texhop.tile(heights)):
        assert tiled.dtype == dtype
        np.testing.assert_array_equal(tiled[CENTRE], heights[CENTRE])
    cli("fit a.tif -o a.texhop")
    made = texhop.make("a.texhop", size=40)
    assert made.dtype == dtype
    assert abs(made.mean() - heights.mean()) < heights.std()


def test_signed_values_in_other_formats(cli, tmp_path):
    heights = GREY.astype(np.int16) * 4 - 300
    write_with_names(tmp_path / "a.tif", heights)
    assert not cli("tile a.tif -o b.exr").err
    np.testing.assert_array_equal(read("b.exr")[CENTRE], heights[CENTRE])
    assert "clipped" in cli("tile a.tif -o b.png").err
    np.testing.assert_array_equal(read("b.png")[CENTRE], heights[CENTRE].clip(0))


def test_labels_are_told_from_levels():
    regions = np.add.outer(np.arange(32) // 12, np.arange(32) // 9)
    ids = blobs(16)[0][regions]
    maps = {"a_color": RGB, "a_ID": ids, "a_parts": ids, "a_roughness": GREY}
    maps |= {"a_opacity": (GREY > 128) * np.uint8(255), "a_mask": GREY}
    labels = {name for name, info in understand(maps)[0].items() if info.is_labels}
    assert labels == {"a_ID", "a_parts", "a_opacity"}


@pytest.mark.parametrize(
    ("name", "is_coverage"),
    [
        *[(name, True) for name in ("a_albedo", "a_AlbedoTransparency", "a_emissive")],
        *[(name, False) for name in ("a_albedo_height", "a_alb_ht", "a_MaskMap", "a_roughness")],
        *[(name, False) for name in ("a_MetallicSmoothness", "a_SpecGlossMap", "T_A_BCR")],
    ],
)
def test_only_an_opacity_weighs_colours(name, is_coverage):
    pixels = np.dstack([RGB, (GREY > 128) * np.uint8(255)])
    assert understand({name: pixels, "a_height": GREY})[0][name].alpha_is_coverage == is_coverage
    assert not understand_one(np.dstack([RGB, GREY]))[0].alpha_is_coverage


@pytest.mark.parametrize("void", [np.nan, np.inf, -3.4028235e38])
def test_no_data_is_fine_only_under_the_mask(void):
    mask = np.zeros((32, 32), bool)
    mask[4:9, 6:12] = True
    heights = np.where(mask, void, GREY).astype(np.float32)
    maps = {"height": heights, "coarse": heights[::2, ::2]}
    pixels = read_source(maps, None, hidden=mask).sheets[0].maps[0][..., 0]
    assert pixels.min() >= 0 and pixels.max() <= 255
    np.testing.assert_array_equal(pixels[~mask], GREY[~mask])
    heights[20, 30] = void
    with pytest.raises(texhop.InputError, match="outside the mask, the first at 30,20"):
        read_source(heights, None, hidden=mask)


@pytest.mark.parametrize("colours", [RGB, RGB // 16], ids=["photo", "dark photo"])
def test_a_picture_with_a_part_erased_is_a_mask_for_that_part(colours):
    picture = np.dstack([colours, np.full_like(GREY, 255)])
    picture[4:9, 6:12, 3] = 0
    picture[9, 6:12, 3] = 200
    with pytest.warns(texhop.Notice, match="part erased"):
        hole = read_mask(picture, (32, 32), "mask", picture)
    np.testing.assert_array_equal(hole, picture[..., 3] < 255)


def test_white_strokes_on_a_clear_layer_are_a_plain_mask():
    layer = np.zeros((32, 32, 4), np.uint8)
    layer[4:9, 6:12] = 255
    with collected_notices() as said:
        np.testing.assert_array_equal(read_mask(layer, (32, 32), "mask", RGB), layer[..., 3] > 0)
    assert not said


def test_the_srgb_curve():
    np.testing.assert_allclose(linear_from_srgb(np.array([0, 0.5, 1])), [0, 0.21404, 1], atol=1e-5)
    levels = np.linspace(0, 1, 256)
    np.testing.assert_allclose(srgb_from_linear(linear_from_srgb(levels)), levels, atol=1e-6)


@pytest.mark.parametrize("suffix", [".png", ".tga", ".webp"])
def test_colour_is_converted_between_exr_and_srgb(cli, tmp_path, suffix):
    write_with_names(tmp_path / "a.exr", linear_from_srgb(unit(RGB)))
    assert "from linear" in cli(f"tile a.exr -o b{suffix}").err
    np.testing.assert_allclose(
        unit(read(f"b{suffix}"))[CENTRE] / (257 if suffix == ".png" else 1),
        unit(RGB)[CENTRE],
        atol=1e-4,
    )
    assert "from sRGB" in cli(f"tile b{suffix} -o c.exr").err
    np.testing.assert_allclose(read("c.exr")[CENTRE], read("a.exr")[CENTRE], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("a_height", np.dstack([GREY] * 3)),
        ("a", GREY),
        ("a", surface_normals(GREY)),
        ("a_orm", RGB),
    ],
)
def test_data_is_never_converted(cli, tmp_path, name, pixels):
    write_with_names(tmp_path / f"{name}.exr", unit(pixels))
    assert "converted" not in cli(f"tile {name}.exr -o {name}.png").err
    np.testing.assert_array_equal(read(f"{name}.png")[CENTRE], pixels[CENTRE] * np.uint16(257))
    assert set(png_chunks(Path(f"{name}.png"))) == {"IHDR", "IDAT", "IEND"}
    assert not cli(f"tile {name}.png -o back.exr").err
    np.testing.assert_allclose(
        np.atleast_3d(read("back.exr"))[CENTRE], unit(pixels)[CENTRE], atol=1e-6
    )


def tagged(path, pixels, chunks):
    info = PngInfo()
    for kind, data in chunks.items():
        info.add(kind.encode(), data)
    return save(path, pixels, pnginfo=info)


def colour_chunks(path):
    chunks = png_chunks(Path(path))
    return {
        kind: chunks[kind] for kind in ("sRGB", "gAMA", "cHRM", "cICP", "iCCP") if kind in chunks
    }


@pytest.mark.parametrize(
    "chunks",
    [
        {},
        {"sRGB": b"\0"},
        {"gAMA": struct.pack(">I", 100_000)},
        {
            "gAMA": struct.pack(">I", 55_556),
            "cHRM": struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000),
        },
        {"cICP": bytes([12, 13, 0, 1])},
    ],
)
def test_a_pngs_colour_tags_are_carried_through_a_model(cli, tmp_path, chunks):
    tagged(tmp_path / "a.png", RGB, chunks)
    cli("fit a.png -o a.texhop")
    assert not cli("make a.texhop --size 32 -o b.png").err
    assert colour_chunks("b.png") == chunks
    said = cli("make a.texhop --size 32 -o b.jpg").err
    assert ("colour-space tag" in said) == bool({"cHRM", "cICP"} & set(chunks))


def test_a_profile_stands_alone_and_data_is_not_tagged_srgb(cli, tmp_path):
    save(tmp_path / "m/a_color.png", RGB, icc_profile=SRGB_PROFILE)
    save(tmp_path / "m/a_normal.png", surface_normals(GREY), icc_profile=SRGB_PROFILE)
    tagged(tmp_path / "m/a_roughness.png", GREY, {"sRGB": b"\0"})
    cli("make m --size 32 -o o")
    assert list(colour_chunks("o/a_color.png")) == ["iCCP"]
    assert colour_chunks("o/a_normal.png") == colour_chunks("o/a_roughness.png") == {}


@pytest.mark.parametrize("source", [".png", ".jpg", ".tif", ".bmp"])
@pytest.mark.parametrize("result", [".png", ".jpg", ".tif", ".bmp"])
def test_dpi_is_carried(cli, tmp_path, source, result):
    save(tmp_path / f"a{source}", RGB, dpi=(300, 150))
    cli(f"make a{source} --size 16 -o b{result}")
    with Image.open(f"b{result}") as image:
        np.testing.assert_allclose(np.array(image.info["dpi"], float), (300, 150), atol=0.1)


@pytest.mark.parametrize("suffix", [".jpg", ".tif", ".webp", ".heic", ".avif"])
def test_a_camera_is_known_by_its_exif(tmp_path, suffix):
    exif = Image.Exif()
    exif[271], exif[272] = "Apple", "iPhone 15"
    path = tmp_path / f"a{suffix}"
    if suffix == ".heic":
        pytest.importorskip("pillow_heif").from_pillow(Image.fromarray(RGB)).save(
            path, exif=exif.tobytes()
        )
    else:
        save(path, RGB, exif=exif)
    assert understand_one(path)[0].tags.camera == "Apple iPhone 15"
    assert understand_one(RGB)[0].tags.camera == ""


def test_a_linear_profile_marks_linear_light(cli, tmp_path):
    curve = SRGB_PROFILE.index(b"para")
    linear = (
        SRGB_PROFILE[: curve + 8] + bytes([0, 0, 0, 0, 0, 1, 0, 0]) + SRGB_PROFILE[curve + 16 :]
    )
    save(tmp_path / "a.tif", RGB, icc_profile=linear)
    assert not cli("tile a.tif -o b.png").err
    assert understand_one("b.png")[0].icc == linear
    assert "converted" not in cli("tile b.png -o c.exr").err
    np.testing.assert_allclose(read("c.exr")[CENTRE], unit(RGB)[CENTRE], atol=1e-3)
    assert "from linear" in cli("tile a.tif -o d.tga").err


def test_other_primaries_are_carried_or_their_loss_is_told(cli, tmp_path):
    write_with_names(tmp_path / "a.exr", unit(RGB), **{"oiio:ColorSpace": "lin_ap1_scene"})
    assert not cli("tile a.exr -o b.exr").err
    assert understand_one("b.exr")[0].tags.chromaticities[2:4] == pytest.approx((0.713, 0.293))
    assert "colour-space tag" in cli("tile b.exr -o c.jpg").err
