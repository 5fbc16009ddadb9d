"""Blender as a module, with the built zip installed in a user folder of its own.

`make test-blender` runs these, and names the zip and the texhop command in the environment.
"""

import os
import tempfile
from pathlib import Path

import pytest

_USER_FOLDER = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = _USER_FOLDER.name

import bpy  # noqa: E402 (it reads the environment as it starts)

ADDON = "bl_ext.user_default.texhop"


@pytest.fixture(scope="session")
def addon():
    archive = str(Path(os.environ["TEXHOP_ZIP"]).resolve())
    command = str(Path(os.environ["TEXHOP_COMMAND"]).absolute())
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default")
    yield bpy.context.preferences.addons[ADDON].preferences, command
    bpy.ops.preferences.addon_disable(module=ADDON)


@pytest.fixture
def preferences(addon):
    addon[0].command = addon[1]
    return addon[0]


@pytest.fixture(autouse=True)
def settings(preferences, tmp_path, monkeypatch):
    """A new file with one plane in it. No job may leave anything in the temporary folder."""
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mesh.primitive_plane_add()
    settings = bpy.context.scene.texhop
    settings.resolution, settings.prepares_photo, settings.adds_maps = 96, False, False
    yield settings
    assert not list(scratch.iterdir())
