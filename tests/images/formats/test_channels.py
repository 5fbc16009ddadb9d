"""Channels are taken by what they mean, and whatever is dropped is told."""

import struct

import numpy as np
import OpenImageIO as oiio
import pytest
from image_files import stored_values, understand, understand_one, write_tiff, write_with_names
from PIL import Image
from textures import blobs, read, save, surface_normals, unit

import texhop

RGB, GREY = blobs(32), blobs(32, channels=1, seed=1)
ALPHA = blobs(32, channels=1, seed=2)
NORMALS = surface_normals(GREY)

pytestmark = pytest.mark.filterwarnings("ignore::texhop.Notice")


@pytest.mark.parametrize(
    ("names", "kept"),
    [
        ("R G B Z", "R G B"),
        ("R G B A Z N.X N.Y N.Z", "R G B A"),
        ("AO.V diffuse.R diffuse.G diffuse.B", "diffuse.R diffuse.G diffuse.B"),
        (
            "V.AO.R V.AO.G V.AO.B V.Combined.R V.Combined.G V.Combined.B",
            "V.Combined.R V.Combined.G V.Combined.B",
        ),
        ("Z rgba.red rgba.green rgba.blue rgba.alpha", "rgba.red rgba.green rgba.blue rgba.alpha"),
        ("Y A Z", "Y A"),
        ("Y Z", "Y"),
        ("X Y Z", "X Y Z"),
        ("Z", "Z"),
        ("A", "A"),
    ],
)
def test_exr_channels_are_chosen_by_name(tmp_path, names, kept):
    planes = {name: unit(blobs(32, channels=1, seed=i)) for i, name in enumerate(names.split())}
    path = write_with_names(tmp_path / "a.exr", np.dstack(list(planes.values())), planes)
    _, pixels, said = understand_one(path)
    np.testing.assert_array_equal(
        np.atleast_3d(pixels), np.dstack([planes[n] for n in kept.split()])
    )
    left_out = said.partition("left out ")[2].partition(", and kept")[0]
    assert set(left_out.replace(",", "").split()) == set(names.split()) - set(kept.split())


def test_the_picture_is_found_among_the_parts_of_an_exr(tmp_path):
    parts = {"depth": (unit(GREY), ("Z",)), "beauty": (unit(RGB), ("R", "G", "B"))}
    specs = []
    for name, (_, channels) in parts.items():
        specs.append(oiio.ImageSpec(32, 32, len(channels), "float"))
        specs[-1].channelnames, specs[-1]["oiio:subimagename"] = channels, name
    output, path = oiio.ImageOutput.create("openexr"), str(tmp_path / "a.exr")
    assert output.open(path, tuple(specs)) and output.write_image(parts["depth"][0])
    assert output.open(path, specs[1], "AppendSubimage") and output.write_image(parts["beauty"][0])
    output.close()
    _, pixels, said = understand_one(path)
    np.testing.assert_array_equal(pixels, unit(RGB))
    assert "2 parts; using beauty" in said


@pytest.mark.parametrize(
    ("photometric", "samples", "extras", "expected"),
    [
        (2, [RGB, GREY], [0], [RGB]),
        (2, [RGB, GREY, ALPHA], [0, 2], [RGB, ALPHA]),
        (1, [GREY, ALPHA], [0], [GREY]),
        (1, [GREY, ALPHA, RGB], [2, 0, 0, 0], [GREY, ALPHA]),
        (1, [GREY, GREY // 2, ALPHA], [0, 2], [GREY, ALPHA]),
        (0, [255 - GREY, ALPHA], [2], [GREY, ALPHA]),
        (0, [65535 - GREY * np.uint16(257)], [], [GREY * np.uint16(257)]),
        (5, [255 - RGB, 0 * GREY, ALPHA], [2], [RGB, ALPHA]),
        (5, [255 - RGB, 0 * GREY, ALPHA], [0], [RGB]),
    ],
)
def test_a_tiffs_extra_samples(tmp_path, photometric, samples, extras, expected):
    path = write_tiff(tmp_path / "a.tif", np.dstack(samples), photometric, extras)
    _, pixels, said = understand_one(path)
    np.testing.assert_array_equal(np.atleast_3d(pixels), np.dstack(expected))
    assert ("left out" in said) == (0 in extras)


def test_alpha_beside_a_palette_and_beside_lab(tmp_path):
    palette = blobs(16).reshape(256, 3)
    path = write_tiff(tmp_path / "a.tif", np.dstack([GREY, ALPHA]), 3, [2], palette)
    np.testing.assert_array_equal(read(path), np.dstack([palette[GREY], ALPHA]))
    red = np.full((32, 32, 3), (138, 81, 70), np.uint8)  # L* 54.3, a* 81, b* 70
    path = write_tiff(tmp_path / "b.tif", np.dstack([red, ALPHA]), 8, [2])
    np.testing.assert_allclose(read(path)[5, 5], (255, 0, 0, ALPHA[5, 5]), atol=2)


def test_a_spare_channel_is_kept_where_the_name_says_what_it_holds(tmp_path):
    packed = np.dstack([RGB, ALPHA])
    info, pixels, _ = understand_one(write_tiff(tmp_path / "a_MaskMap.tif", packed, 2, [0]))
    np.testing.assert_array_equal(pixels, packed)
    assert (info.is_data, info.alpha_is_coverage) == (True, False)


@pytest.mark.parametrize("suffix", [".tif", ".gif", ".png", ".webp"])
def test_further_frames_get_a_notice(tmp_path, suffix):
    first, second = Image.fromarray(RGB), Image.fromarray(blobs(32, seed=5))
    first.save(tmp_path / f"a{suffix}", save_all=True, append_images=[second], lossless=True)
    _, pixels, said = understand_one(tmp_path / f"a{suffix}")
    assert np.abs(pixels[..., :3].astype(int) - RGB).mean() < 12
    assert "using the first" in said


@pytest.mark.parametrize("method", ["multiscale", "tghop"])
def test_idle_channels_do_not_change_the_picture(tmp_path, method):
    options = {"patch": 8, "crops": 60, "patches": 50} if method == "tghop" else {}

    def make(source):
        return texhop.make(source, size=40, method=method, **options)

    with_alpha = make(np.dstack([RGB, np.full_like(GREY, 255)]))
    np.testing.assert_array_equal(with_alpha, np.dstack([make(RGB), np.full((40, 40), 255)]))
    np.testing.assert_array_equal(make(np.dstack([GREY] * 3)), np.dstack([make(GREY)] * 3))
    with Image.open(save(tmp_path / "a.gif", RGB)) as gif:
        np.testing.assert_array_equal(make(tmp_path / "a.gif"), make(np.array(gif.convert("RGB"))))


def test_an_opaque_alpha_reaches_files_and_lazy_arrays(tmp_path):
    model = texhop.fit(np.dstack([RGB, np.full_like(GREY, 255)]))
    model.write(tmp_path / "a.png", size=64)
    np.testing.assert_array_equal(read(tmp_path / "a.png"), model.sample(size=64))
    np.testing.assert_array_equal(model.to_dask(size=64).compute(), model.sample(size=64))


def test_a_premultiplied_tiff_keeps_its_look_and_its_bytes(cli, tmp_path):
    stored = np.dstack([np.rint(RGB * unit(ALPHA)).astype(np.uint8), ALPHA])
    write_tiff(tmp_path / "a.tif", stored, 2, [1])
    centre = np.s_[8:24, 8:24]
    cli("tile a.tif -o b.tif")
    np.testing.assert_array_equal(stored_values("b.tif")[centre], stored[centre])
    with Image.open("b.tif") as image:
        assert image.tag_v2[338] == (1,)
    cli("tile a.tif -o b.png")
    np.testing.assert_allclose(stored_values("b.png")[centre][..., :3], RGB[centre], atol=5)


def test_alpha_that_is_only_called_premultiplied_is_left_alone(tmp_path):
    straight = np.dstack([RGB, ALPHA])
    np.testing.assert_array_equal(read(write_tiff(tmp_path / "a.tif", straight, 2, [1])), straight)
    packed = np.dstack([RGB // 8, 255 - ALPHA // 2])
    path = write_tiff(tmp_path / "a_MetallicSmoothness.tif", packed, 2, [1])
    np.testing.assert_array_equal(understand_one(path)[1], packed)


def test_exr_is_premultiplied_on_the_way_in_and_out(cli, tmp_path):
    save(tmp_path / "a.png", np.dstack([np.full_like(RGB, 188), ALPHA]))  # 188 is half the light
    centre = np.s_[8:24, 8:24]
    cli("tile a.png -o b.exr")
    stored = stored_values("b.exr")[centre]
    np.testing.assert_allclose(stored[..., 0], 0.503 * stored[..., 3], atol=0.002)
    cli("tile b.exr -o c.exr")
    np.testing.assert_array_equal(stored_values("c.exr")[centre], stored)
    cli("tile b.exr -o c.png")
    np.testing.assert_allclose(read("c.png")[centre] / 257, read("a.png")[centre], atol=0.2)


def write_bc5(path, code):
    save(path, NORMALS, pixel_format="BC5")
    data = bytearray(path.read_bytes())
    data[128:132] = struct.pack("<I", code)
    if code == 84:  # the same picture, with signed endpoints
        for end in (148, 149):
            data[end::8] = bytes(value ^ 0x80 for value in data[end::8])
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("code", [82, 83, 84], ids=["typeless", "unsigned", "signed"])
@pytest.mark.parametrize("name", ["rock_n.dds", "rock.dds"])
def test_bc5_normals_come_back_as_red_green_and_blue(tmp_path, code, name):
    info, pixels, _ = understand_one(write_bc5(tmp_path / name, code))
    assert info.role == "normal-gl"
    with Image.open(write_bc5(tmp_path / "twin.dds", 83)) as twin:
        np.testing.assert_allclose(pixels[..., :2], np.array(twin)[..., :2], atol=1)
    assert np.median(np.linalg.norm(pixels / 127.5 - 1, axis=-1)) == pytest.approx(1, abs=0.01)


def test_two_channels_of_data_are_not_grey_and_alpha(tmp_path):
    path = write_with_names(tmp_path / "flow.exr", unit(RGB[..., :2]), "RG")
    infos, maps, _ = understand({"color": RGB, "flow": path})
    np.testing.assert_array_equal(maps["flow"], unit(RGB * np.uint8([1, 1, 0])))
    assert infos["flow"].is_data


@pytest.mark.parametrize("orientation", [3, 6, 8])
def test_a_tiff_opened_by_pillow_is_turned_once(tmp_path, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    path = save(tmp_path / "a.tif", blobs(32, 48), exif=exif)
    with Image.open(path) as image:
        np.testing.assert_array_equal(read(image), read(path))


@pytest.mark.parametrize("suffix", [".bmp", ".tga"])
def test_an_unused_fourth_byte_is_no_alpha(tmp_path, suffix):
    _, pixels, said = understand_one(save(tmp_path / f"a{suffix}", np.dstack([RGB, 0 * GREY])))
    np.testing.assert_array_equal(pixels, RGB)
    assert "left out A" in said


@pytest.mark.parametrize(("code", "pixels"), [(56, GREY * np.uint16(251)), (6, unit(RGB) * 9)])
def test_an_uncompressed_dds_keeps_its_depth(tmp_path, code, pixels):
    path = write_bc5(tmp_path / "a.dds", code)
    path.write_bytes(path.read_bytes()[:148] + pixels.tobytes())
    np.testing.assert_array_equal(read(path), pixels)
