import numpy as np
import pytest
from textures import blobs, surface_normals

from texhop._images.names import parsed_name, parsed_together
from texhop._images.normal_detection import measured_role
from texhop._images.normals import mirrored, turned

NAMES = {
    "color": "Bark014_1K-JPG_Color.jpg rough_wood_diff_4k.jpg Wall_Base_Color.png T_Rock_BC.TGA "
    "T_Rock_D.png ALBEDO.PNG rockBaseColor.png",
    "height": "Bark014_1K-JPG_Displacement.jpg rough_wood_disp_4k.png Wall_Height.exr T_Rock_H.png",
    "normal": "normal.png Wall_Normal.png T_Rock_N.png T_Rock_N_2K.png T_Rock_N.1001.png "
    "Rock_Normal_B.png Brushed_Metal_N.png T_Rock_Color_N.png",
    "normal-gl": "Bark014_NormalGL.jpg wood_nor_gl_4k.exr Wall_Normal_OpenGL.png X_NORMALGL.PNG",
    "normal-dx": "Bark014_1K-JPG_NormalDX.jpg wood_nor_dx_4k.exr Wall_Normal_DirectX.png",
    "other": "Metal053C_Metalness.jpg color_tiles_arm_4k.jpg Wall_Mixed_AO.png T_Rock_ORM.png "
    "Rock_EmissiveColor.png T_Cube_MSK.png Rock_Roughness_B.png",
    "skip": "Bark014_PREVIEW.jpg thumbnail.png",
    None: "IMG_2041.jpg wetness.png white_render_wetness_1k.png",
}


@pytest.mark.parametrize(
    ("name", "role"), [(n, r) for r, names in NAMES.items() for n in names.split()]
)
def test_map_names(name, role):
    assert (parsed_name(name).role if parsed_name(name).kind else None) == role


@pytest.mark.parametrize("role", ["normal-gl", "normal-dx"])
@pytest.mark.parametrize("move", [mirrored, turned])
def test_moved_normals_are_the_normals_of_the_moved_surface(role, move):
    heights = blobs(40, 50, 1)
    moved = move(surface_normals(heights, role == "normal-dx"), role)
    np.testing.assert_allclose(
        moved, surface_normals(move(heights, "height"), role == "normal-dx"), atol=1
    )


@pytest.mark.parametrize("role", ["normal-gl", "normal-dx"])
def test_an_unnamed_convention_is_measured(role):
    assert measured_role(surface_normals(blobs(channels=1), role == "normal-dx"), "normal") == role


@pytest.mark.parametrize("role", ["normal-gl", "normal-dx"])
@pytest.mark.parametrize(
    "stored",
    [lambda n: n / np.float32(127.5) - 1, lambda n: n * np.uint8([1, 1, 0]), lambda n: n[..., :2]],
    ids=["signed", "no blue", "two channels"],
)
def test_other_ways_of_storing_normals_turn_alike(role, stored):
    normals = surface_normals(blobs(channels=1), role == "normal-dx")
    for named in (role, "normal"):
        found = measured_role(stored(normals), named)
        np.testing.assert_allclose(
            turned(stored(normals), found), stored(turned(normals, role)), atol=1e-6
        )


@pytest.mark.parametrize(
    ("others", "role"),
    [("Tiles012_1K_Color.png preview.jpg", "skip"), ("Tiles012_Normal.png", "color")],
)
def test_a_file_named_after_the_material_alone(others, role):
    assert parsed_together(["Tiles012.png", *others.split()])["Tiles012.png"].role == role
