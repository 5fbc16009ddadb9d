import numpy as np
import pytest
from textures import SHARED, blobs, needs_shared, read, save, surface_normals, unit

import texhop
from texhop._statistics.measures import seam


def test_each_map_keeps_its_name_channels_depth_and_resolution(cli, material):
    save(material / "Stone.png", blobs(20))
    save(material / "Stone_wetness.png", blobs(channels=2))
    (material / "Stone.mtlx").write_text("")
    said = cli("make stone -o out --size 150x90").err
    assert "Stone.mtlx" in said and "previews: Stone.png" in said
    found = {
        path.stem[6:]: (read(path).shape, read(path).dtype)
        for path in material.with_name("out").iterdir()
    }
    assert found == {
        "Color": ((90, 150, 3), "uint8"),
        "Displacement": ((90, 150), "uint16"),
        "NormalGL": ((90, 150, 3), "uint8"),
        "Roughness": ((45, 75), "uint8"),
        "wetness": ((90, 150, 2), "uint8"),
    }


def test_maps_stay_aligned_at_any_resolution():
    colour = blobs()
    maps = {
        "color": colour,
        "twin": colour,
        "fine": colour.repeat(2, 0).repeat(2, 1),
        "coarse": colour[::2, ::2],
    }
    made = texhop.make(maps, size=(150, 102), flip=True)
    np.testing.assert_array_equal(made["twin"], made["color"])
    assert np.abs(made["fine"][::2, ::2].astype(int) - made["color"]).mean() < 3
    assert np.corrcoef(made["coarse"].ravel(), made["color"][::2, ::2].ravel())[0, 1] > 0.85
    assert max(seam(unit(pixels)) for pixels in made.values()) < 1.3


@pytest.mark.parametrize("name", ["normal_gl", "normal_dx"])
def test_turned_normals_are_unit_and_fit_the_new_height(name):
    heights = blobs(96, channels=1)
    maps = {
        "color": np.full((96, 96), 9, np.uint8),
        "height": heights,
        name: surface_normals(heights, "dx" in name),
    }
    made = texhop.make(maps, size=200, flip=True, rotate=True)
    np.testing.assert_allclose(np.linalg.norm(made[name] / 127.5 - 1, axis=-1), 1, atol=0.01)
    expected = surface_normals(made["height"], "dx" in name)
    assert (
        min(np.corrcoef(made[name][..., c].ravel(), expected[..., c].ravel())[0, 1] for c in (0, 1))
        > 0.9
    )


def test_roles_can_be_overridden(material):
    model = texhop.fit(material, maps={"stone_color": "skip", "Stone_NormalGL.png": "normal-dx"})
    assert [entry["role"] for entry in model.info()["maps"]] == ["height", "normal-dx", "other"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o out --method tghop", "use --method multiscale"),
        ("-o out.png", "name a folder"),
        ("-o stone", "never overwritten"),
        ("-o out --map shine=color", "it has Stone_Color.png"),
    ],
)
def test_what_cannot_be_done_is_named(cli, material, flags, message):
    assert message in cli(f"make stone {flags}", code=2).err


@needs_shared
@pytest.mark.parametrize("name", ["bark", "rust"])
def test_real_materials_are_seamless_in_every_map(name, tmp_path):
    texhop.fit(SHARED / "materials" / name).write(tmp_path)
    seams = [seam(unit(read(path))) for path in tmp_path.iterdir()]
    assert len(seams) == 5 and max(seams) <= 1.1


def test_pooled_materials_pair_their_maps_by_kind():
    def maps(*names):
        dark, light = (np.full((32, 32), value, np.uint8) for value in (10, 200))
        return dict(zip(names, (blobs(32), dark, light), strict=True))

    first = maps("T_A_D", "T_A_AO", "T_A_R")
    made = texhop.make([first, maps("b_diff", "b_ao", "b_Roughness")], size=64)
    assert (made["T_A_AO"] == 10).all() and (made["T_A_R"] == 200).all()
    with pytest.raises(texhop.InputError, match="same set of maps"):
        texhop.make([first, maps("b_diff", "b_ao", "b_metallic")])


def test_a_normal_map_alone_is_still_a_normal_map(material, tmp_path):
    made = texhop.make(material / "Stone_NormalGL.png", size=64, rotate=True) / 127.5 - 1
    np.testing.assert_allclose(np.linalg.norm(made, axis=-1), 1, atol=0.01)
    misnamed = save(tmp_path / "normal.png", blobs())
    np.testing.assert_array_equal(texhop.make(misnamed, size=32), texhop.make(blobs(), size=32))


def test_two_materials_in_one_folder_get_a_notice():
    with pytest.warns(texhop.Notice, match="texhop batch"):
        texhop.fit({"oak_color": blobs(), "elm_color": blobs()})
