"""Only a damaged file is called damaged, and nothing but texhop's own line is printed."""

import io
import struct
import zlib

import numpy as np
import pytest
from image_files import png_chunks, understand_one
from PIL import Image, ImageCms
from textures import blobs, read, save

import texhop

RGB = blobs(48, 64)


def jpeg(**settings):
    Image.fromarray(RGB).save(data := io.BytesIO(), "JPEG", **settings)
    return data.getvalue()


def samsung(data):
    start = data.index(b"\xff\xda")
    last = start + int.from_bytes(data[start + 2 : start + 4])
    return data[:last] + b"\0" + data[last + 1 :]


FLAWS = {
    "samsung": samsung,
    "padding": lambda data: data.replace(b"\xff\xdb", b"\0\0\xff\xdb", 1),
    "early padding": lambda data: data[:2] + bytes(2) + data[2:],
    "version": lambda data: data.replace(b"JFIF\0\1", b"JFIF\0\2"),
    "trailer": lambda data: data + b"a motion photo's video",
    "no end": lambda data: data[:-2],
    "both": lambda data: samsung(data).replace(b"\xff\xc4", b"junk\xff\xc4", 1),
}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_harmless_flaw_is_accepted_and_hides_no_truncation(tmp_path, flaw):
    sound, flawed = tmp_path / "sound.jpg", tmp_path / "flawed.jpg"
    sound.write_bytes(jpeg())
    flawed.write_bytes(data := FLAWS[flaw](jpeg()))
    np.testing.assert_array_equal(read(flawed), read(sound))
    for ending in (b"", b"\xff\xd9"):
        flawed.write_bytes(data[:-200] + ending)
        with pytest.raises(texhop.InputError, match=r"flawed\.jpg is truncated or damaged"):
            read(flawed)


def test_a_progressive_jpeg_cut_between_scans_is_truncated(tmp_path):
    data = FLAWS["padding"](jpeg(progressive=True))
    (path := tmp_path / "a.jpg").write_bytes(data)
    assert read(path).shape == RGB.shape
    path.write_bytes(data[: data.rindex(b"\xff\xc4")])
    with pytest.raises(texhop.InputError, match="truncated"):
        read(path)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ktx2", b"\xabKTX 20\xbb\r\n\x1a\n" + bytes(80)),
        ("a.xbm", b"#define a_width 32"),
        ("a.pdf", b"%PDF-1.7\n"),
        ("a.png", b"<svg></svg>"),
        ("a.xcf", b"gimp xcf v011\0"),
        ("a.sbsar", b"7z\xbc\xaf\x27\x1c"),
        ("a.mp4", b"\0\0\0\x10ftypmp42\0\0\0\0"),
        ("a.nef", b"MM\0*" + bytes(20)),
    ],
)
def test_another_kind_of_file_is_called_unsupported(cli, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    said = cli(f"make {name} -o b.png", code=2).err
    assert "unsupported" in said and "damaged" not in said


@pytest.mark.parametrize(("position", "value"), [(128, b"\x67\0\0\0"), (84, b"ETC1")])
def test_a_dds_that_cannot_be_decoded_is_called_unsupported(cli, tmp_path, position, value):
    data = bytearray(save(tmp_path / "a.dds", RGB, pixel_format="BC5").read_bytes())
    data[position : position + 4] = value
    (tmp_path / "a.dds").write_bytes(data)
    said = cli("make a.dds -o b.png", code=2).err
    assert "unsupported" in said and "damaged" not in said


@pytest.mark.parametrize(
    "harm",
    [
        {"IHDR": lambda data: data[:8] + b"\7" + data[9:]},
        {"IDAT": lambda data: data[: len(data) // 2]},
        {"IDAT": lambda data: data[:99] + bytes(99) + data[198:]},
        {"IDAT": lambda data: zlib.compress(b"\x09" + zlib.decompress(data)[1:])},
    ],
)
def test_a_png_that_was_written_wrongly_is_one_line(cli, tmp_path, harm):
    path = save(tmp_path / "a.png", RGB)
    pieces = [path.read_bytes()[:8]]
    for kind, data in png_chunks(path).items():
        body = kind.encode() + harm.get(kind, bytes)(data)
        pieces += [struct.pack(">I", len(body) - 4), body, struct.pack(">I", zlib.crc32(body))]
    path.write_bytes(b"".join(pieces))
    assert "damaged" in cli("make a.png -o b.png", code=2).err


def write_heif(path, pixels, mode="RGB", **settings):
    pillow_heif = pytest.importorskip("pillow_heif")
    if path.suffix == ".avif":
        return save(path, pixels, quality=100, subsampling="4:4:4", **settings)
    picture = pillow_heif.from_bytes(mode, pixels.shape[1::-1], pixels.tobytes())
    picture.save(path, quality=-1, chroma=444, **settings)
    return path


@pytest.mark.parametrize("suffix", [".heic", ".avif"])
def test_heic_and_avif_come_upright_with_their_profile(tmp_path, suffix):
    exif = Image.Exif()
    exif[274] = 6
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    path = write_heif(tmp_path / f"a{suffix}", RGB, exif=exif.tobytes(), icc_profile=profile)
    info, pixels, _ = understand_one(path)
    np.testing.assert_allclose(pixels, np.rot90(RGB, -1), atol=3)
    assert info.icc == profile
    path.write_bytes(path.read_bytes()[:-900])
    with pytest.raises(texhop.InputError, match="damaged"):
        read(path)


def test_ten_bit_heic_keeps_its_depth(tmp_path):
    ramp = np.linspace(0, 65535, 48 * 64).astype(np.uint16).reshape(48, 64, 1).repeat(3, 2)
    pixels = read(write_heif(tmp_path / "a.heic", ramp, "RGB;16"))
    assert pixels.dtype == np.uint16 and len(np.unique(pixels)) > 1000
    np.testing.assert_allclose(pixels, ramp, atol=130)


def test_without_the_extra_the_message_gives_the_command(cli, tmp_path, monkeypatch):
    (tmp_path / "a.jpg").write_bytes(b"\0\0\0\x18ftypheic\0\0")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert "pip install '.[heic]'" in cli("make a.jpg -o b.png", code=2).err
