import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps
from textures import SHARED, blobs, needs_shared, read, save

import texhop
from texhop._images.read import read_mask


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA"])
def test_a_png_and_its_pil_image_equal_their_clean_twin(tmp_path, mode):
    image = Image.fromarray(blobs(channels=4 if "A" in mode else 3)).convert(mode)
    image.save(tmp_path / "a.png")
    twin = np.asarray(image.convert({"1": "L", "P": "RGB"}.get(mode, mode)))
    np.testing.assert_array_equal(read(tmp_path / "a.png"), twin)
    np.testing.assert_array_equal(read(image), twin)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "WEBP", "TGA"])
def test_colour_under_transparency_is_read(tmp_path, kind):
    pixels = blobs(channels=4)
    pixels[:32, :, 3] = 0
    path = save(tmp_path / f"a.{kind}", pixels, format=kind, lossless=True, exact=True)
    np.testing.assert_array_equal(read(path), pixels)


@pytest.mark.parametrize(
    "name", ["A.PNG", "really a png.jpg", "pierre é 石.png", "no extension", "a.tga"]
)
@pytest.mark.parametrize("kind", ["PNG", "BMP", "TIFF"])
def test_the_name_does_not_matter(tmp_path, name, kind):
    np.testing.assert_array_equal(read(save(tmp_path / name, blobs(), format=kind)), blobs())


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", [".jpg", ".tif", ".png", ".webp"])
def test_exif_orientation_is_applied(tmp_path, orientation, suffix):
    exif = Image.Exif()
    exif[274] = orientation
    path = save(tmp_path / f"a{suffix}", blobs(32, 48), exif=exif)
    with Image.open(path) as image:
        upright = np.asarray(ImageOps.exif_transpose(image))
        np.testing.assert_array_equal(read(image), upright)
    np.testing.assert_allclose(read(path), upright, atol=2)


@pytest.mark.parametrize(("mode", "name"), [("CMYK", "a.jpg"), ("CMYK", "a.tif"), ("RGB", "a.jpg")])
def test_cmyk_and_progressive_files_keep_their_colours(tmp_path, mode, name):
    Image.fromarray(blobs()).convert(mode).save(tmp_path / name, progressive=True)
    with Image.open(tmp_path / name) as image:
        np.testing.assert_allclose(read(tmp_path / name), np.asarray(image.convert("RGB")), atol=2)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp"])
def test_an_icc_profile_reaches_the_output_through_a_model(cli, tmp_path, suffix):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    save(tmp_path / f"a{suffix}", blobs(), icc_profile=profile)
    cli(f"fit a{suffix} -o a.texhop")
    cli(f"make a.texhop --size 32 -o b{suffix}")
    with Image.open(f"b{suffix}") as image:
        assert image.info["icc_profile"] == profile


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp", ".bmp", ".tga"])
def test_a_truncated_file_is_one_line(cli, tmp_path, suffix):
    path = save(tmp_path / f"a{suffix}", blobs())
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    assert "damaged" in cli(f"make a{suffix} -o b.png", code=2).err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\0\0\0\x18ftypheic\0\0", "damaged"),
        (b"words" * 99, "not an image"),
    ],
)
def test_a_file_that_is_no_image_is_one_line(cli, tmp_path, content, message):
    (tmp_path / "a.jpg").write_bytes(content)
    assert message in cli("make a.jpg -o b.png", code=2).err


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.full((32, 32), np.nan), "NaN"),
        (np.zeros((32, 32), int), "dtype int64"),
        (np.zeros((3, 32, 32)), "shape"),
        (np.zeros((8, 32)), "minimum is 16x16"),
        (3, "give a path"),
    ],
)
def test_a_bad_array_is_named(array, message):
    with pytest.raises(texhop.InputError, match=message):
        texhop.make(array)


@pytest.mark.parametrize(
    ("mode", "name"), [("RGB", "m.png"), ("RGBA", "m.png"), ("1", "m.png"), ("L", "m.jpg")]
)
def test_a_mask_may_be_saved_in_any_way(tmp_path, mode, name):
    mask = np.zeros((40, 50), bool)
    mask[11:25, 5:33] = True
    Image.fromarray(mask).convert(mode).save(tmp_path / name, quality=30)
    np.testing.assert_array_equal(read_mask(tmp_path / name, (40, 50), "mask"), mask)


@needs_shared
def test_all_of_pngsuite_reads_as_pillow_does_or_is_too_small():
    paths = sorted((SHARED / "formats/pngsuite").glob("*.png"))
    assert len(paths) == 161
    for path in paths:
        with Image.open(path) as image:
            expected, found = ImageOps.exif_transpose(image), read(path)
            if expected.mode.startswith("I"):
                np.testing.assert_array_equal(np.atleast_3d(found)[..., 0], expected, path.name)
            else:
                shallow = (found >> 8 * (found.itemsize - 1)).astype(np.uint8)
                ours = np.asarray(Image.fromarray(shallow).convert("RGB"))
                np.testing.assert_array_equal(
                    ours, np.asarray(expected.convert("RGBA"))[..., :3], path.name
                )
        if min(found.shape[:2]) >= 16:
            made = texhop.make(path, size=24)
            assert (made.shape[2:], made.dtype) == (found.shape[2:], found.dtype)
        else:
            with pytest.raises(texhop.InputError, match="too small"):
                texhop.make(path)
