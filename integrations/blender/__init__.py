"""texhop inside Blender: a client of the `texhop` command. It imports nothing of texhop.

settings.py    what the user chooses, and where the command is
operators.py   the three things to do, as commands to run and what to do with their files
running.py     running those without freezing Blender
command.py     finding the command, and reading its events
tracing.py     which image feeds which input of a material
images.py      Blender's images to files, and back
wiring.py      the new material's nodes
panels.py      the sidebar
"""

import bpy

from . import operators, panels, running, settings

_CLASSES = (
    settings.TexhopPreferences,
    settings.TexhopSettings,
    operators.TEXHOP_OT_from_photo,
    operators.TEXHOP_OT_from_material,
    operators.TEXHOP_OT_make_seamless,
    panels.TEXHOP_PT_material,
    panels.TEXHOP_PT_image,
)


def register() -> None:
    for each in _CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.texhop = bpy.props.PointerProperty(type=settings.TexhopSettings)


def unregister() -> None:
    running.stop_job()
    del bpy.types.Scene.texhop
    for each in reversed(_CLASSES):
        bpy.utils.unregister_class(each)
