"""An export is what its engine expects, whatever its source's tags, and gives nothing away."""

import io
import json
import struct
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
import pytest
from image_files import png_chunks, stored_values, write_with_names
from PIL import Image, ImageCms, PngImagePlugin
from textures import blobs, noise, reduced, save

import texhop
from texhop import Notice
from texhop._images.colour import srgb_from_linear

pytestmark = pytest.mark.filterwarnings("ignore::texhop.Notice")

BRICK = np.full((32, 32, 3), (190, 80, 55), np.uint8)
BRICK_FROM_P3 = (205, 70, 44)
"""As Little CMS converts it."""


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def profile(model, tags):
    """A display profile of version 4, from its tags' bytes."""
    tags = {b"wtpt": xyz(0.9642, 1, 0.8249), **tags}
    start, table, body = 132 + 12 * len(tags), b"", b""
    for name, data in tags.items():
        table += name + struct.pack(">II", start + len(body), len(data))
        body += data
    header = struct.pack(
        ">I4xI4s4s4s12x4s28x", start + len(body), 4 << 24, b"mntr", model, b"XYZ ", b"acsp"
    )
    return (header + tags[b"wtpt"][8:]).ljust(128, b"\0") + len(tags).to_bytes(4) + table + body


def fixed(*values):
    return struct.pack(f">{len(values)}i", *(round(65536 * value) for value in values))


def xyz(*point):
    return b"XYZ \0\0\0\0" + fixed(*point)


SRGB_CURVE = b"para\0\0\0\0\0\3\0\0" + fixed(2.4, 0.9479, 0.0521, 0.0774, 0.04045)
P3 = profile(
    b"RGB ",
    {
        b"rXYZ": xyz(0.5151, 0.2412, -0.0011),
        b"gXYZ": xyz(0.292, 0.6922, 0.0419),
        b"bXYZ": xyz(0.1571, 0.0666, 0.7841),
        **dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), SRGB_CURVE),
    },
)


def with_chunk(kind, data):
    info = PngImagePlugin.PngInfo()
    info.add(kind, data)
    return {"pnginfo": info}


P3_POINTS = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)
P3_TAGS = [
    {"icc_profile": P3},
    with_chunk(b"cICP", b"\x0c\x0d\0\1"),
    with_chunk(b"cHRM", P3_POINTS),
]


@pytest.mark.parametrize("tags", P3_TAGS)
@pytest.mark.parametrize("engine", ["godot", "unity", "unreal", "blender"])
def test_wide_gamut_colour_reaches_an_engine_as_srgb(engine, tags):
    Image.fromarray(BRICK).save("wall.png", **tags)
    with pytest.warns(Notice, match="converted to sRGB"):
        file = texhop.export("wall.png", "out", engine=engine)[0]
    np.testing.assert_allclose(stored_values(file)[0, 0], BRICK_FROM_P3, atol=1)
    assert not {"iCCP", "cICP", "cHRM"} & set(png_chunks(file))


def test_a_plain_export_keeps_a_profile_where_it_can_and_applies_it_elsewhere():
    Image.fromarray(BRICK).save("wall.png", icc_profile=P3)
    assert Image.open(texhop.export("wall.png", "a")[0]).info["icc_profile"] == P3
    (file,) = texhop.export("wall.png", "b", format="exr")
    encoded = 255 * srgb_from_linear(stored_values(file)[0, 0].astype(float))
    np.testing.assert_allclose(encoded, BRICK_FROM_P3, atol=1)


def test_pooled_pictures_with_different_profiles_are_pooled_as_srgb():
    Image.fromarray(BRICK).save("wide.png", icc_profile=P3)
    made = texhop.make(["wide.png", np.full_like(BRICK, BRICK_FROM_P3)], size=32)
    assert np.abs(made.astype(int) - BRICK_FROM_P3).max() <= 1


def test_a_grey_profile_is_applied_and_a_broken_one_is_told_of():
    grey = profile(b"GRAY", {b"kTRC": b"para" + bytes(8) + fixed(1.8)})
    image = Image.fromarray(BRICK[..., 1])
    image.save("grey.png", icc_profile=grey)
    wanted = ImageCms.profileToProfile(
        image, io.BytesIO(grey), ImageCms.createProfile("sRGB"), outputMode="RGB"
    )
    file = texhop.export("grey.png", "a", engine="godot")[0]
    np.testing.assert_allclose(stored_values(file), np.array(wanted), atol=1)
    Image.fromarray(BRICK).save("broken.tif", icc_profile=profile(b"RGB ", {}))
    with pytest.warns(Notice, match="could not be applied"):
        np.testing.assert_array_equal(
            stored_values(texhop.export("broken.tif", "b", engine="godot")[0]), BRICK
        )


@pytest.mark.parametrize(("curve", "paper"), [(16, 0.58), (18, 0.75)])
def test_white_paper_in_an_hdr_photo_is_white_in_an_engine(curve, paper):
    pixels = np.full((32, 32, 3), round(255 * paper), np.uint8)
    pixels[16:] //= 2
    Image.fromarray(pixels).save("hdr.png", **with_chunk(b"cICP", bytes([9, curve, 0, 1])))
    stored = stored_values(texhop.export("hdr.png", "out", engine="godot")[0])
    assert stored[0].min() >= 253 and 50 < stored[-1, 0, 0] < 130


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
@pytest.mark.parametrize(
    ("out", "engine"), [("a.glb", None), ("a.zip", None), ("a.zip", "blender")]
)
def test_no_personal_tag_leaves_in_an_export(suffix, out, engine):
    exif = Image.Exif()
    exif.update({315: "PRIVATE artist", 271: "PRIVATE make"})
    tags = {
        "exif": exif,
        "xmp": b"<x>PRIVATE</x>",
        "comment": "PRIVATE",
        **with_chunk(b"tEXt", b"a\0PRIVATE"),
    }
    Image.fromarray(blobs()).save(source := Path(f"floor.{suffix}"), **tags)
    source.write_bytes(source.read_bytes() + b"PRIVATE video")
    assert b"PRIVATE" not in texhop.export(source, out, engine=engine)[0].read_bytes()
    (copy,) = texhop.export(source, "plain")
    assert copy.name == source.name
    np.testing.assert_array_equal(np.array(Image.open(copy)), np.array(Image.open(source)))
    texhop.fit(source).save("floor.texhop")
    assert b"PRIVATE" not in Path("floor.texhop").read_bytes()


@pytest.mark.parametrize("normal", ["normal_gl", "normal_dx"])
def test_data_reaches_an_engine_with_its_numbers_and_no_gamma(normal):
    flat = np.full((64, 64, 3), (128, 128, 255), np.uint8)
    save(Path("m/albedo.png"), blobs())
    Image.fromarray(flat).save(f"m/{normal}.png", **with_chunk(b"gAMA", (100_000).to_bytes(4)))
    texhop.export("m", "wall", engine="godot")
    assert "gAMA" not in png_chunks(Path("wall/wall_normal.png"))
    np.testing.assert_allclose(stored_values("wall/wall_normal.png"), flat, atol=1)


@pytest.mark.parametrize("compression", ["dwaa", "b44", "pxr24"])
def test_an_exr_is_written_again_in_a_compression_that_engines_open(compression):
    heights = (0.5 + noise(64, 3)[..., None] / 10).astype(np.float16)
    write_with_names(Path("height.exr"), heights, compression=compression)
    file = texhop.export("height.exr", "wall", engine="godot")[0]
    assert oiio.ImageBuf(str(file)).spec()["compression"] == "zip"
    np.testing.assert_array_equal(stored_values(file), stored_values("height.exr"))


def test_a_tiff_of_signed_integers_stays_one():
    metres = (500 * noise(64, 3)[..., None]).astype(np.int16)
    write_with_names(Path("land.tif"), metres)
    stored = stored_values(texhop.export("land.tif", "out")[0])
    assert stored.dtype == np.int16 and (stored == metres).all()


@pytest.mark.parametrize("engine", ["godot", "unity", "unreal"])
def test_an_engine_gets_straight_alpha_even_in_an_exr(engine):
    write_with_names(Path("glass.exr"), np.full((32, 32, 4), (0.125, 0.125, 0.125, 0.25), "f2"))
    file = texhop.export("glass.exr", "out", engine=engine)[0]
    assert stored_values(file)[0, 0].tolist() == [0.5, 0.5, 0.5, 0.25]


def test_unreal_gets_colour_in_8_bits_or_word_of_the_setting_that_16_need():
    maps = {"color": blobs() * np.uint16(257), "height": blobs(channels=1) * np.uint16(257)}
    colour, height = map(stored_values, texhop.export(maps, "a", engine="unreal"))
    assert (colour == blobs()).all() and height.dtype == np.uint16
    with pytest.warns(Notice, match="Encoding Override to sRGB"):
        texhop.export(maps, "b", engine="unreal", depth=16)


def test_node_wrangler_finds_no_sockets_word_in_a_carried_maps_name():
    kinds = ("diff", "roughness", "spec", "cavity", "gloss", "wetness")
    maps = {f"base_mtl_{kind}_1k": blobs(channels=1, seed=n) for n, kind in enumerate(kinds)}
    names = {file.stem for file in texhop.export(maps, "wall", engine="blender")}
    extras = {"specular", "cavity", "extrabasemtlwetnessk", "extrabasemtlroughnessk"}
    assert names == {f"wall_{ending}" for ending in ("color", "roughness", *extras)}


def wires(width):
    ys, xs = np.indices((512, 512)) / 4
    return reduced((np.minimum((xs + ys) % 16, (xs - ys) % 16) < width).astype(np.float32), 4)


@pytest.mark.parametrize(
    ("opacity", "mode"),
    [
        (wires(4), "MASK"),
        (wires(1.5), "MASK"),
        (wires(4) * 0.5, "BLEND"),
        (np.full((128, 128), 0.93), "BLEND"),
        ((noise(128, 12) / 2 - 0.5).clip(0, 1), "BLEND"),
    ],
    ids=["fence", "thin fence", "gauze", "dark glass", "wisps of smoke"],
)
def test_holes_with_smoothed_edges_are_a_mask_and_films_blend(opacity, mode):
    (file,) = texhop.export(np.dstack([blobs(128), 255 * opacity]).astype(np.uint8), "a.glb")
    data = file.read_bytes()
    document = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])
    assert document["materials"][0]["alphaMode"] == mode


def test_only_pixel_art_is_shown_with_square_pixels():
    for pixels, is_square in ((blobs(32) // 64 * 64, True), (blobs(), False)):
        resource = texhop.export(pixels, "a", engine="godot")[-1].read_text()
        assert ("texture_filter = 2" in resource) == is_square
        assert (b'"magFilter":9728' in texhop.export(pixels, "a.glb")[0].read_bytes()) == is_square
