"""What files say beside their pixels, and what their libraries leave unsaid."""

import io
import multiprocessing
import struct
import zipfile
import zlib

import numpy as np
import pytest
from image_files import stored_values
from PIL import Image
from textures import blobs, noise, surface_normals

import texhop
from texhop import Notice
from texhop._images.colour import srgb_from_linear
from texhop._images.materials.archive import members
from texhop._images.read import read_image
from texhop._images.write import write_image
from texhop._pipeline.sources import read_source


def avif(path, primaries, curve):
    Image.fromarray(blobs()).save(path)
    before, label, after = path.read_bytes().partition(b"nclx")
    path.write_bytes(before + label + struct.pack(">HH", primaries, curve) + after[4:])
    return path


def test_an_avifs_colour_box_is_read(tmp_path):
    assert read_image(avif(tmp_path / "wide.avif", 12, 13))[1].tags.cicp == (12, 13, 0, 1)
    assert read_image(avif(tmp_path / "plain.avif", 1, 13))[1].tags.cicp == ()
    with pytest.warns(Notice, match="HDR"):
        read_image(avif(tmp_path / "bright.avif", 9, 16))


def psd(path, pixels, is_compressed):
    rows = np.moveaxis(pixels, 2, 0).reshape(-1, 64)
    data = b"\0\0" + rows.tobytes()
    if is_compressed:  # each row is one literal run
        data = b"\0\1" + b"\0\x41" * len(rows) + b"".join(b"\x3f" + row.tobytes() for row in rows)
    path.write_bytes(b"8BPS" + struct.pack(">H6xHIIHH12x", 1, 4, 64, 64, 8, 3) + data)
    return path


@pytest.mark.parametrize("is_compressed", [False, True])
def test_a_psds_spare_channel_is_kept_if_its_name_packs_one_and_else_told_of(
    tmp_path, is_compressed
):
    pixels = blobs(channels=4)
    packed = read_image(psd(tmp_path / "wall_MaskMap.psd", pixels, is_compressed))[0]
    np.testing.assert_array_equal(packed, pixels)
    with pytest.warns(Notice, match="spare channel"):
        plain = read_image(psd(tmp_path / "wall.psd", pixels, is_compressed))[0]
    np.testing.assert_array_equal(plain, pixels[..., :3])


@pytest.mark.parametrize(
    ("name", "encoding", "has_field"),
    [("石_ao.png", "utf-8", False), ("石_ao.png", "shift-jis", True), ("grès.png", "cp437", False)],
)
def test_a_name_in_a_zip_survives_without_its_flag(tmp_path, name, encoding, has_field):
    stored = name.encode(encoding)
    entry = zipfile.ZipInfo("x" * len(stored))
    field = b"\1" + struct.pack("<I", zlib.crc32(stored)) + name.encode()
    entry.extra = b"up" + struct.pack("<H", len(field)) + field if has_field else b""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(entry, b"")
    (path := tmp_path / "m.zip").write_bytes(packed.getvalue().replace(b"x" * len(stored), stored))
    assert [member.name for member in members(path)] == [name]


def write_and_read(path):
    write_image(path, pixels := noise(512, 1).astype(np.float32))
    return np.array_equal(read_image(path)[0][..., 0], pixels)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("name", ["a.exr", "a.tif"])
def test_a_forked_worker_writes_and_reads_after_its_parent_has(tmp_path, name):
    assert write_and_read(tmp_path / name)
    context = multiprocessing.get_context("fork")
    child = context.Process(target=write_and_read, args=[tmp_path / f"child_{name}"], daemon=True)
    child.start()
    child.join(30)
    assert child.exitcode == 0 and write_and_read(tmp_path / name)


@pytest.mark.parametrize("curve", [srgb_from_linear, lambda values: values ** (1 / 2.2)])
def test_normals_that_were_saved_through_a_colour_curve_are_decoded(tmp_path, curve):
    normals = surface_normals(blobs(channels=1))
    Image.fromarray((255 * curve(normals / 255)).round().astype("u1")).save(
        path := tmp_path / "a_normal.png"
    )
    for source in (path, tmp_path):
        with pytest.warns(Notice, match="colour curve"):
            exemplar = read_source(source, None)
        assert exemplar.infos[0].role == "normal-gl"
        np.testing.assert_allclose(exemplar.sheets[0].maps[0], normals, atol=2)
    with pytest.warns(Notice):
        (file,) = texhop.export(path, tmp_path / "out")
    np.testing.assert_allclose(stored_values(file), normals, atol=2)
    assert read_source(tmp_path, {"a_normal": "other"}).sheets[0].maps[0][..., 0].mean() > 170
