"""Materials as vendors and engines ship them: their names, and the pixels that overrule those."""

import numpy as np
import pytest
from image_files import understand
from textures import blobs, rocks, surface_normals

from texhop._images.materials.facts import map_facts
from texhop._images.materials.grouping import material_groups
from texhop._images.materials.names import parsed_name, parsed_together
from texhop._images.materials.packing import channel_kinds

PHOTO, GREY = rocks(96) // np.uint8([1, 2, 3]), blobs(96, channels=1)
NORMALS = surface_normals(GREY)

KINDS = {
    "color": "Bark014_1K-JPG_Color.jpg rough_wood_diff_4k.jpg Wall_Base_Color.png T_Rock_BC.TGA "
    "T_Rock_D.png ALBEDO.PNG rockBaseColor.png Rock_BaseMap.png _MainTex.png baseColorTexture.png "
    "Rock_BaseColor_sRGB.png Bark001_COL_VAR1_2K_SPECULAR.jpg Rusty_Metal_Color.png",
    "height": "Bark014_1K-JPG_Displacement.jpg rough_wood_disp_4k.png Wall_Height.exr T_Rock_H.png "
    "Rock_ParallaxMap.png Bark001_DISP16_2K_METALNESS.tif Rock_Height_Non-Color.1001.png",
    "normal": "normal.png Wall_Normal.png T_Rock_N.png T_Rock_N_2K.png T_Rock_N.1001.png "
    "Rock_Normal_B.png Brushed_Metal_N.png T_Rock_Color_N.png Rock_Normal_Non-Color.png "
    "rock_normalTexture.png Rock_N_NonColor.png",
    "normal-gl": "Bark014_NormalGL.jpg wood_nor_gl_4k.exr Wall_Normal_OpenGL.png X_NORMALGL.PNG",
    "normal-dx": "Bark014_1K-JPG_NormalDX.jpg wood_nor_dx_4k.exr Wall_Normal_DirectX.png",
    "metallic": "Metal053C_Metalness.jpg Metal032_2K_Metalness.jpg A_METALNESS_2K_METALNESS.jpg",
    "roughness": "Rock_Roughness_B.png Rusty_Metal_Roughness.png Rock_Roughness_Utility-Raw.png",
    "occlusion": "Wall_Mixed_AO.png Rock_OcclusionMap.png",
    "orm": "color_tiles_arm_4k.jpg T_Rock_ORM.png Rock_OcclusionRoughnessMetallic.png",
    "emission": "Rock_EmissiveColor.png Rock_EmissionMap.png",
    "opacity": "T_Cube_MSK.png",
    "maskmap": "Rock_MaskMap.png",
    "metallic+gloss": "Rock_MetallicSmoothness.png Rock_MetallicGlossMap.png",
    "metallic+roughness": "Rock_metallicRoughness.png",
    "color+height": "packed_albedo_height.png rock_alb_ht.png",
    "normal+roughness": "packed_normal_roughness.png rock_nrm_rgh.png",
    "id": "Rock_ID.png Rock_MaterialID.png",
    "skip": "Bark014_PREVIEW.jpg thumbnail.png Bricks001_Flat.jpg",
    "": "IMG_2041.jpg wetness.png white_render_wetness_1k.png flat_stones.jpg",
}


@pytest.mark.parametrize(
    ("name", "kind"), [(name, kind) for kind, names in KINDS.items() for name in names.split()]
)
def test_map_names(name, kind):
    assert parsed_name(name).kind == kind


@pytest.mark.parametrize(
    ("names", "kinds"),
    [
        ("Water_Color_Height Water_Color_Roughness Water_Color_Albedo", "height roughness color"),
        ("rock_metal_rough rock_color", "metallic+roughness color"),
        ("bark_col_2k_metalness bark_nrm_2k_metalness", "color normal"),
        ("bark_albedo_specular bark_normal_specular bark_gloss_specular", "color normal gloss"),
        ("A1_COL_2K_METALNESS A1_NRM_2K_METALNESS A1_FUZZ_2K_METALNESS", "color normal other"),
        ("Rough_Wood_Specular Rough_Wood_Metalness", "specular metallic"),
        ("Brushed_Metal Brushed_Metal_Normal", "color normal"),
        ("Tiles012 Tiles012_1K_Color preview", "skip color skip"),
        ("Tiles012 Tiles012_Normal", "color normal"),
    ],
)
def test_a_name_is_read_in_the_light_of_the_others(names, kinds):
    parsed = parsed_together([f"{name}.png" for name in names.split()])
    assert [each.kind for each in parsed.values()] == kinds.split()


@pytest.mark.parametrize("own_folder", [True, False])
@pytest.mark.parametrize(
    "groups",
    [
        "Wall_Base_Color Wall_Normal_OpenGL Wall_Mixed_AO Wall_Detail_Normal Wall_wetness",
        "A01_COL_VAR1_2K_METALNESS A01_COL_VAR2_2K_METALNESS A01_NRM16_2K_METALNESS A01_Sphere",
        "packed_albedo_height packed_normal_roughness",
        "T_Rock_BC T_Rock_N Rock_MaskMap",
        "Rock_2K_Color Rock_4K_Normal Rock_4K_Height",
        "oak_dark_color oak_light_color oak_normal oak_rough",
        "oak_color oak_normal | oak_dark_color oak_dark_normal",
        "albedo_rock normal_rock | albedo_sand normal_sand",
        "rock_color_1 rock_normal_1 | rock_color_2 rock_normal_2",
        "M_Color.1001 M_Normal.1001 | M_Color.1002 M_Normal.1002",
        "rock_color_1024 rock_normal_1024",
        "Bricks1_Color Bricks1_Normal Bricks1 | Bricks10_Color Bricks10_Normal Bricks10",
    ],
)
def test_a_material_is_never_split_nor_joined_to_another(groups, own_folder):
    expected = [sorted(f"{name}.png" for name in group.split()) for group in groups.split("|")]
    names = [name for group in expected for name in group]
    assert sorted(material_groups(names, own_folder=own_folder)) == sorted(expected)


def test_photos_with_telling_words_are_no_material():
    assert material_groups(["rough_wall.jpg", "metal_plate.jpg", "color_tiles.jpg", "a.jpg"]) == []


def test_a_folder_of_its_own_holds_a_material_together():
    names = ["Bark_06_basecolor.jpg", "Brak_006_normal.jpg"]
    assert material_groups(names) == [names]
    assert material_groups(names, own_folder=False) == []


@pytest.mark.parametrize(
    ("maps", "name", "role"),
    [
        ({"a_color": PHOTO, "a_BumpMap": NORMALS}, "a_BumpMap", "normal-gl"),
        ({"a_color": PHOTO, "a_extra": NORMALS}, "a_extra", "normal-gl"),
        ({"a_color": PHOTO, "a_NormalDX": NORMALS}, "a_NormalDX", "normal-gl"),
        ({"a_color": PHOTO, "a_normal": GREY}, "a_normal", "height"),
        ({"a_color": PHOTO, "a_D": GREY}, "a_D", "height"),
        ({"a_color": PHOTO, "a_normal": PHOTO}, "a_normal", "other"),
        ({"rusty_metal": PHOTO, "normal": NORMALS}, "rusty_metal", "color"),
    ],
)
def test_when_a_name_misleads_the_pixels_decide(maps, name, role):
    infos, _, said = understand(maps)
    assert infos[name].role == role
    assert f"{name} was taken for {role}" in said


def test_the_user_has_the_last_word():
    infos, _, said = understand({"a_color": PHOTO, "a_x": NORMALS}, {"a_x": "normal-dx"})
    assert (infos["a_x"].role, said) == ("normal-dx", "")


IN_BALL = np.hypot(*(np.indices((96, 96)) - 48))[..., None] < 42
BALLS = {
    "white": np.where(IN_BALL, PHOTO, 255),
    "gradient": np.where(IN_BALL, PHOTO, np.arange(96, dtype=np.uint8)[:, None, None] // 2),
    "clear": np.dstack([PHOTO, IN_BALL * np.uint8(255)]),
}


@pytest.mark.parametrize("backdrop", BALLS)
@pytest.mark.parametrize("name", ["Material_1834", "Metal053C", "shot_color"])
def test_a_preview_ball_is_skipped_whatever_its_name(name, backdrop):
    infos, _, said = understand({name: BALLS[backdrop], "a_color": PHOTO, "a_normal": NORMALS})
    assert list(infos) == ["a_color", "a_normal"]
    assert f"previews: {name}" in said


def test_a_decal_and_a_puddle_are_no_previews():
    assert len(understand({"a_color": BALLS["white"], "a_dirt": BALLS["white"] // 2})[0]) == 2
    assert len(understand({"a_color": PHOTO, "a_wetness": GREY * IN_BALL[..., 0]})[0]) == 2


def test_one_udim_tile_is_used_and_info_shows_every_decision():
    maps = {
        f"M_{kind}.{tile}.png": pixels
        for tile in (1001, 1002)
        for kind, pixels in (("BaseColor", PHOTO), ("Bump", NORMALS))
    }
    infos, _, said = understand(maps)
    assert "only 1001 was used, and not 1002" in said
    facts = map_facts(list(infos.values()))
    assert [(each["name"], each["values"], each["why"]) for each in facts["maps"]] == [
        ("M_BaseColor.1001.png", "colour", "by its name"),
        ("M_Bump.1001.png", "data", "its pixels are unit normals"),
    ]
    assert facts["skipped"][0] == {"name": "M_BaseColor.1002.png", "why": "another UDIM tile"}
    chosen = understand(maps, {"M_BaseColor.1001": "skip", "M_Bump.1001": "skip"})[0]
    assert list(chosen) == ["M_BaseColor.1002.png", "M_Bump.1002.png"]


@pytest.mark.parametrize(
    ("name", "pixels", "kinds"),
    [
        ("T_A_ORM", blobs(96), "occlusion roughness metallic"),
        ("A_MaskMap", blobs(96, channels=4), "metallic occlusion  gloss"),
        ("a_albedo_height", np.dstack([PHOTO, GREY]), "color color color height"),
        ("a_albedo", BALLS["clear"], "color color color opacity"),
        ("a_roughness", GREY, "roughness"),
    ],
)
def test_what_each_channel_holds(name, pixels, kinds):
    assert channel_kinds(understand({name: pixels})[0][name]) == tuple(kinds.split(" "))
