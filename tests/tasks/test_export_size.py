"""`export --size` resizes across the wrap, and keeps normals right."""

import numpy as np
import pytest
from camera import grain
from textures import read

import texhop

COLOUR = (128 + 35 * grain(120, (3,))[..., None] * (1, 0.8, 0.6)).astype(np.uint8)


def exported(material, folder, **options):
    return {file.stem: read(file) for file in texhop.export(material, folder, **options)}


@pytest.mark.parametrize("size", [60, 240])
def test_resizing_commutes_with_a_turn_of_the_tile(tmp_path, size):
    plain = exported({"color": COLOUR}, tmp_path / "a", size=size)["color"]
    turned = exported({"color": np.roll(COLOUR, (60, 60), (0, 1))}, tmp_path / "b", size=size)
    back = np.roll(turned["color"], (size // 2, size // 2), (0, 1))
    assert plain.shape == (size, size, 3)
    assert np.abs(plain.astype(int) - back).max() <= 1


def test_a_picture_that_does_not_tile_is_not_mixed_with_its_far_side(tmp_path):
    ramp = np.tile(np.linspace(0, 255, 120).astype(np.uint8), (120, 1))
    assert exported({"color": ramp}, tmp_path, size=32)["color"][:, 0].max() < 8


def test_normals_stay_unit_and_lean_as_the_stretched_surface_does(tmp_path):
    tilts = 0.4 * np.dstack([grain(120, (2,)), grain(120, (2,), 1)])
    normals = np.dstack([tilts, np.ones((120, 120))])
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    material = {"color": COLOUR, "normal_gl": (127.5 + 127.5 * normals).round().astype(np.uint8)}
    made = exported(material, tmp_path, size=(256, 64))["normal_gl"] / 127.5 - 1
    np.testing.assert_allclose(np.linalg.norm(made, axis=-1), 1, atol=0.015)
    across, down = (made[..., :2] / made[..., 2:]).std((0, 1))
    assert down / across == pytest.approx(4, rel=0.2)


def test_an_engine_is_told_the_nearest_power_of_two(tmp_path):
    with pytest.warns(texhop.Notice, match="--size 128x128"):
        texhop.export({"color": COLOUR}, tmp_path, engine="unreal")


@pytest.mark.parametrize("size", [0, "big", 20_000])
def test_a_senseless_size_is_refused_and_nothing_is_written(tmp_path, size):
    with pytest.raises(texhop.InputError, match="size"):
        texhop.export({"color": COLOUR}, tmp_path / "out", size=size)
    assert not list(tmp_path.iterdir())
