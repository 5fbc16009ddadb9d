"""Height maps come out with no bank or crease, in their own range, and without their voids."""

import numpy as np
import pytest
from image_files import stored_values
from PIL import Image
from scipy import ndimage
from textures import blobs, hills, reduced, surface_normals

import texhop
from texhop import InputError, Notice
from texhop._patches.thin_plate import thin_plate

pytestmark = pytest.mark.filterwarnings("ignore::texhop.Notice")

METRES = (1200 + 300 * hills(192)).astype(np.float32)
LEVELS = (32768 + 6000 * hills(192)).astype(np.uint16)
HOLE = np.hypot(*(np.indices((192, 192)) - 96)) < 45
JOBS = {
    "make": lambda land: texhop.make(land, size=256),
    "tile": lambda land: np.tile(texhop.tile(land), (2, 2)),
    "fill": lambda land: texhop.fill(land, HOLE),
    "expand": lambda land: texhop.expand(land, size=300),
    "expand and wrap": lambda land: np.tile(texhop.expand(land, size=320, tile="xy"), (2, 2)),
    "enhance": lambda land: texhop.enhance(reduced(land[::-1], 4), land, size=192),
    "transfer": lambda land: texhop.transfer(land, land.T),
    "material": lambda land: texhop.make({"color": blobs(192), "height": land}, size=256)["height"],
}


def sharpest_bend(heights):
    return np.quantile(np.abs(ndimage.laplace(heights.astype(float))[1:-1, 1:-1]), 0.9995)


@pytest.mark.parametrize("land", [METRES, LEVELS], ids=["float", "16-bit"])
@pytest.mark.parametrize("job", JOBS)
def test_no_join_bends_the_ground_more_than_it_bends_itself(job, land):
    assert sharpest_bend(JOBS[job](land)) < 1.6 * sharpest_bend(land)


def test_the_kept_ground_is_kept_exactly():
    np.testing.assert_array_equal(texhop.fill(METRES, HOLE)[~HOLE], METRES[~HOLE])
    np.testing.assert_array_equal(texhop.expand(LEVELS, size=300, at=(0, 0))[:192, :192], LEVELS)


def test_a_window_of_terrain_equals_that_part_of_the_whole():
    model = texhop.fit(METRES)
    window = model.window((130, 70, 90, 150), size=300)
    np.testing.assert_array_equal(window, model.sample(size=300)[70:220, 130:220])


def test_terrain_stays_in_its_range_and_its_sea_stays_flat():
    coast = METRES.clip(1100)
    made = texhop.make(coast, size=384)
    assert made.min() == 1100 and made.max() <= coast.max()
    assert (made == 1100).mean() > 0.6 * (coast == 1100).mean()
    assert texhop.expand(coast, size=300).min() == texhop.fill(coast, HOLE).min() == 1100


@pytest.mark.parametrize("radius", [20, 90])
def test_a_thin_plate_restores_a_cubic(radius):
    ys, xs = np.indices((200, 200)) / 100 - 1
    surface, is_free = xs**3 - 2 * xs * ys + ys**2, np.hypot(ys, xs) < radius / 100
    np.testing.assert_allclose(thin_plate(surface * ~is_free, is_free), surface, atol=2e-3)


@pytest.mark.parametrize(("picture", "sample"), [(LEVELS, METRES), (METRES, LEVELS)])
def test_enhance_brings_the_samples_detail_to_the_pictures_range(picture, sample):
    with pytest.warns(Notice, match="another range"):
        large = texhop.enhance(reduced(picture[::-1], 4), sample, size=192)
    assert sharpest_bend(large) == pytest.approx(sharpest_bend(picture), rel=0.4)
    assert np.abs(large - picture[::-1].astype(float)).mean() < 0.03 * picture.std()


@pytest.mark.parametrize("command", ["make --size 128", "tile", "expand --size 256"])
@pytest.mark.parametrize("shift", [0, -3000])
def test_metres_are_fitted_into_a_png_and_the_notice_gives_them_back(cli, command, shift):
    Image.fromarray(METRES + shift).save("land.tif")
    cli(f"{command} land.tif -o exact.tif")
    said = cli(f"{command} land.tif -o land.png").err
    exact = stored_values("exact.tif")
    assert f"{exact.min():.6g}" in said and f"{exact.max():.6g}" in said
    restored = exact.min() + stored_values("land.png") / 65535 * np.ptp(exact)
    np.testing.assert_allclose(restored, exact, atol=0.05)


def test_heights_in_three_equal_channels_or_whole_metres_are_fitted_too(tmp_path):
    texhop.fit(np.dstack([METRES] * 3)).write(tmp_path / "grey.png", size=64)
    texhop.fit(METRES.astype(np.int16)).write(tmp_path / "whole.tga", size=64)
    for name in ("grey.png", "whole.tga"):
        assert len(np.unique(stored_values(tmp_path / name))) > 100


@pytest.mark.parametrize(
    ("dtype", "tag"),
    [("float32", "-9999"), ("float32", "nan"), ("float32", "-3.40282e+38"), ("uint16", "0")],
)
def test_no_result_has_the_pits_of_tagged_voids(cli, dtype, tag):
    land = METRES.astype(dtype)
    land[40:52, 60:80] = land[120:135, 100:112] = float(tag)
    Image.fromarray(land).save("land.tif", tiffinfo={42113: tag})
    Image.fromarray(HOLE).save("hole.png")
    for command in ("make --size 256", "tile", "expand --size 256", "fill --mask hole.png"):
        assert "420 pixels" in cli(f"{command} land.tif -o out.tif").err
        assert stored_values("out.tif").min() > METRES.min() - 300
    cli("export land.tif -o exported")
    assert stored_values("exported/land.tif").min() >= int(METRES.min())


@pytest.fixture
def mud():
    heights = (LEVELS >> 8).astype(np.uint8)
    return {
        "color": blobs(192),
        "height": heights,
        "normal_gl": surface_normals(heights),
        "roughness": blobs(96, channels=1, seed=3),
    }


@pytest.mark.parametrize(("name", "times"), [("height", 4), ("roughness", 2), ("normal_gl", 4)])
def test_enhance_enlarges_a_map_as_that_map_of_the_material(mud, tmp_path, name, times):
    turned = mud["height"][::-1]
    small = reduced(surface_normals(turned) if "normal" in name else mud[name][::-1], times)
    Image.fromarray(small).save(path := tmp_path / f"small_{name}.png")
    made = texhop.enhance(path, mud, size=192)
    assert {key: made[key].shape for key in made} == {key: mud[key].shape for key in mud}
    assert np.abs(reduced(made[name], times) - small.astype(int)).mean() < 2
    np.testing.assert_allclose(made["color"].mean((0, 1)), mud["color"].mean((0, 1)), atol=15)


def test_enhance_gives_normals_the_materials_convention(mud, tmp_path):
    small = reduced(surface_normals(mud["height"][::-1], green_down=True), 4)
    Image.fromarray(small).save(path := tmp_path / "small_normal_dx.png")
    green = reduced(texhop.enhance(path, mud, size=192)["normal_gl"], 4)[..., 1]
    assert np.abs(255 - green.astype(int) - small[..., 1]).mean() < 2


def test_enhance_refuses_a_map_that_the_sample_lacks(mud, tmp_path):
    Image.fromarray(reduced(mud.pop("height"), 4)).save(path := tmp_path / "small_height.png")
    with pytest.raises(InputError, match="height map, but the sample has only color, normal"):
        texhop.enhance(path, mud, size=192)
