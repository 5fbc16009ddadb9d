"""Render blender.jpg: the sample photo as a wall. Run it after `make test-blender`, as

PATH=.venv/bin:$PATH .venv-blender/bin/python docs/gallery/blender_wall.py
"""

import math
import os
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
USER_FOLDER = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = USER_FOLDER.name

import bpy  # noqa: E402 (it reads the environment as it starts)

bpy.ops.wm.read_homefile(use_empty=True)
archive = str(ROOT / "dist/texhop-blender.zip")
bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default")
scene = bpy.context.scene

bpy.ops.mesh.primitive_grid_add(x_subdivisions=700, y_subdivisions=700, size=2)
wall = bpy.context.object
bpy.ops.object.shade_smooth()
scene.texhop.photo = bpy.data.images.load(str(ROOT / "src/texhop/_samples/wall-photo.jpg"))
scene.texhop.coverage = 1.5
bpy.ops.texhop.from_photo()
wall.rotation_euler.x = math.radians(90)
array = wall.modifiers.new("Three repeats", "ARRAY")
array.count, array.use_merge_vertices, array.merge_threshold = 3, True, 1e-4

bpy.ops.object.light_add(type="SUN", rotation=[math.radians(a) for a in (55, 0, 62)])
bpy.context.object.data.energy = 5
scene.world = bpy.data.worlds.new("Sky")
scene.world.color = 0.35, 0.4, 0.5
bpy.ops.object.camera_add(location=(-0.6, -1.1, 0), rotation=(math.pi / 2, 0, math.radians(-48)))
scene.camera = bpy.context.object

scene.render.engine = "CYCLES"
scene.cycles.samples = 24
scene.render.resolution_x, scene.render.resolution_y = 1280, 540
scene.view_settings.view_transform = "Standard"
scene.render.image_settings.file_format = "JPEG"
scene.render.image_settings.quality = 85
scene.render.filepath = str(ROOT / "docs/gallery/blender.jpg")
for name in dir(scene.render):  # or the file would say where and when it was made
    if name.startswith("use_stamp"):
        setattr(scene.render, name, False)
bpy.ops.render.render(write_still=True)
