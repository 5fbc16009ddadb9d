"""From one picture to a whole material, whose maps agree with one another."""

import numpy as np
import pytest
from camera import grain
from hypothesis import given, settings
from hypothesis import strategies as st
from patterns import bond, dressed
from scipy import ndimage
from textures import read, rocks, save, surface_normals

import texhop

pytestmark = pytest.mark.filterwarnings("ignore::texhop.Notice")
KEYS = ["color", "height", "normal", "roughness", "ao"]
WALL = dressed(bond(512, 64, 128), joint=4)
IS_JOINT = WALL.mean(-1) < 95
BUMPS = (32768 + 6000 * grain(256, (4,))).astype(np.uint16)


def unit(pixels):
    return pixels / np.iinfo(pixels.dtype).max


def correlation(first, second):
    return np.corrcoef(np.ravel(first), np.ravel(second))[0, 1]


def slopes(material, name="normal"):
    """Down and across, as the normals have them."""
    x, y, z = np.moveaxis(2 * unit(material[name]) - 1, -1, 0)
    return np.array([y / z, -x / z])


@pytest.fixture(scope="module")
def wall():
    return texhop.pbr(WALL)


def test_the_maps_have_the_pictures_size_and_the_colour_its_pixels(wall):
    assert list(wall) == KEYS
    np.testing.assert_array_equal(wall["color"], WALL)
    assert all(wall[key].shape[:2] == (512, 512) for key in KEYS)
    assert all(wall[key].dtype == np.uint16 for key in KEYS[1:])


def test_normals_are_the_heights_slopes_and_occlusion_lies_in_its_hollows(wall):
    heights = unit(wall["height"])
    inner = np.s_[:, 1:-1, 1:-1]
    assert correlation(slopes(wall)[inner], np.array(np.gradient(heights))[inner]) > 0.999
    np.testing.assert_allclose(np.linalg.norm(2 * unit(wall["normal"]) - 1, axis=-1), 1, atol=1e-3)
    hollows = (ndimage.uniform_filter(heights, 15) - heights).clip(0)
    assert correlation(wall["ao"], hollows) < -0.8


@pytest.mark.parametrize("mortar", [40, 235])
def test_joints_are_low_whatever_their_colour(mortar):
    bricks = np.where(IS_JOINT[..., None], mortar, WALL * (0.85, 0.5, 0.4)).astype(np.uint8)
    assert correlation(texhop.pbr(bricks)["height"], IS_JOINT) < -0.6


def test_a_stain_is_far_shallower_than_a_joint():
    stain = ndimage.gaussian_filter((grain(512, (18,), 2) > 0.7) * 1.0, 3)
    heights = unit(texhop.pbr((WALL * (1 - 0.4 * stain[..., None])).astype(np.uint8))["height"])
    clean, stained = (heights[~IS_JOINT & part].mean() for part in (stain < 0.1, stain > 0.9))
    assert abs(clean - stained) < 0.3 * (clean - heights[IS_JOINT].mean())


def test_relief_scales_the_slopes(wall):
    np.testing.assert_allclose(slopes(texhop.pbr(WALL, relief=0.5)), slopes(wall) / 2, atol=2e-3)
    assert np.ptp(texhop.pbr(WALL, relief=0)["height"]) == 0


@pytest.mark.parametrize("flatten", [False, True])
def test_a_picture_that_tiles_gives_maps_that_tile(flatten):
    picture = (128 + 35 * grain(256, (1.5, 5))).astype(np.uint8)
    plain = texhop.pbr(picture, flatten=flatten)
    turned = texhop.pbr(np.roll(picture, (128, 64), (0, 1)), flatten=flatten)
    for key in KEYS:
        back = np.roll(turned[key], (-128, -64), (0, 1))
        np.testing.assert_allclose(unit(back), unit(plain[key]), atol=0.005)


def test_flatten_takes_the_reliefs_own_shading_out_of_the_colour():
    folder = texhop.sample_path().parents[1] / "bricks"
    colour, (_, up, out) = (
        read(folder / "color.jpg"),
        (2 * unit(read(folder / "normal_gl.jpg")) - 1).T,
    )
    shading = (0.45 + 0.55 * (1.1 * up + out).clip(0).T) ** (1 / 2.2)
    lit = (colour * shading[..., None]).clip(0, 255).astype(np.uint8)

    def follows_the_slopes(picture):
        return np.cov(np.log(picture.mean(-1) / colour.mean(-1)).ravel(), up.T.ravel())[0, 1]

    assert abs(
        follows_the_slopes(texhop.pbr(lit, flatten=True)["color"])
    ) < 0.7 * follows_the_slopes(lit)


def test_a_flat_picture_is_flat():
    made = texhop.pbr(np.full((40, 70, 3), 90, np.uint8))
    assert np.ptp(made["height"]) == 0
    assert made["ao"].min() == 65535
    assert np.abs(slopes(made)).max() < 1e-4


@settings(max_examples=25)
@given(
    st.tuples(st.integers(16, 70), st.integers(16, 200), st.integers(1, 4)),
    st.sampled_from(["uint8", "uint16", "float16", "float32"]),
    st.sampled_from([(0, 1), (-3, 900), (0, 0)]),
)
def test_any_picture_gives_sensible_maps(shape, dtype, limits):
    values = np.random.default_rng(0).random(shape)
    is_float = dtype.startswith("float")
    picture = limits[0] + values * np.ptp(limits) if is_float else values * np.iinfo(dtype).max
    made = texhop.pbr(picture.astype(dtype))
    np.testing.assert_array_equal(made["color"], picture.astype(dtype))
    assert made["height"].shape == shape[:2]
    np.testing.assert_allclose(np.linalg.norm(2 * unit(made["normal"]) - 1, axis=-1), 1, atol=1e-3)


def test_colour_under_alpha_0_makes_no_relief():
    alpha = np.where(np.arange(256) < 128, 255, 0)[:, None] + np.zeros((256, 256))
    first, second = (
        texhop.pbr(np.dstack([np.where(alpha[..., None], rocks(), hidden), alpha]).astype("u1"))
        for hidden in (0, rocks()[::-1])
    )
    np.testing.assert_allclose(unit(first["height"]), unit(second["height"]), atol=0.01)


def test_a_material_gets_only_what_it_lacks_from_the_best_that_it_has():
    normals = surface_normals((BUMPS >> 8).astype(np.uint8))
    from_normals = texhop.pbr({"albedo": rocks(), "normal_gl": normals, "gloss": rocks()[..., 0]})
    assert sorted(from_normals) == ["albedo", "ao", "gloss", "height", "normal_gl"]
    np.testing.assert_array_equal(from_normals["normal_gl"], normals)
    assert correlation(from_normals["height"], BUMPS) > 0.9
    from_heights = texhop.pbr({"color": rocks(), "height": BUMPS})
    np.testing.assert_array_equal(from_heights["height"], BUMPS)
    assert correlation(slopes(from_heights), np.gradient(BUMPS.astype(float))) > 0.99


def test_directx_normals_give_the_same_heights():
    heights = (BUMPS >> 8).astype(np.uint8)
    made = texhop.pbr({"normal_dx": surface_normals(heights, green_down=True)})
    assert correlation(made["height"], BUMPS) > 0.9


def test_make_derives_the_maps_before_synthesis_and_a_model_keeps_them(tmp_path):
    made = texhop.make(WALL, pbr=True, size=384)
    assert list(made) == KEYS
    assert correlation(made["height"], made["color"].mean(-1) < 95) < -0.6
    texhop.fit(WALL, pbr=True).save(tmp_path / "wall.texhop")
    model = texhop.load(tmp_path / "wall.texhop")
    np.testing.assert_array_equal(model.sample(size=384)["normal"], made["normal"])
    assert all("guess" in facts["why"] for facts in model.info()["maps"][1:])


def test_threads_change_nothing(wall):
    np.testing.assert_array_equal(texhop.pbr(WALL, threads=1)["normal"], wall["normal"])


def test_the_whole_way_from_a_photo_to_an_engine(cli, tmp_path):
    photo = save(tmp_path / "wall.jpg", WALL)
    cli("make", photo, "--photo", "--pbr", "--size", "256", "-o", tmp_path / "wall")
    files = texhop.export(tmp_path / "wall", tmp_path / "out", engine="unreal")
    assert sorted(file.stem.rpartition("_")[2] for file in files) == ["BC", "H", "N", "ORM"]
    with pytest.warns(texhop.Notice, match="texhop pbr"):
        texhop.export(photo, tmp_path / "flat", engine="unreal")


def test_the_command_writes_what_the_function_returns(cli, tmp_path):
    photo = save(tmp_path / "rocks.jpg", rocks())
    cli("pbr", photo, "--relief", "2", "-o", tmp_path / "out")
    made = texhop.pbr(photo, relief=2)
    assert sorted(file.stem for file in (tmp_path / "out").iterdir()) == sorted(KEYS)
    for key in ("color", "height"):
        np.testing.assert_array_equal(read(tmp_path / "out" / f"{key}.png"), made[key])


def test_batch_gives_each_picture_a_folder(cli, tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("moss.png", "sand.png", "sand.jpg"):
        save(tmp_path / "in" / name, rocks(64))
    cli("batch", tmp_path / "in", "--pbr", "--size", "32", "-o", tmp_path / "out")
    folders = sorted(file.parent.name for file in (tmp_path / "out").glob("*/height.png"))
    assert folders == ["moss", "sand_jpg", "sand_png"]


def test_what_cannot_be_done_is_named():
    with pytest.raises(texhop.InputError, match="add --pbr"):
        texhop.make(WALL, relief=2)
    with pytest.raises(texhop.InputError, match="relief"):
        texhop.pbr(WALL, relief=-1)
    with pytest.raises(texhop.InputError, match="needs a colour, height or normal map"):
        texhop.pbr({"roughness": rocks()[..., 0]})
    with pytest.raises(texhop.InputError, match="materials"):
        texhop.make(rocks(64), pbr=True, method="tghop")
