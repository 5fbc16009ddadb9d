"""What the user chooses. The scene keeps the choices, and the preferences the command's path."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from .command import HOW_TO_INSTALL, find_command


class TexhopSettings(bpy.types.PropertyGroup):
    photo: bpy.props.PointerProperty(name="Photo", type=bpy.types.Image)
    layout: EnumProperty(
        name="Layout",
        items=(
            ("NEW", "New", "New texture like the source, at any resolution"),
            ("KEPT", "Kept", "The source itself, made seamless at its own resolution"),
        ),
    )
    resolution: IntProperty(
        name="Resolution", default=2048, min=16, max=16384, soft_max=8192, subtype="PIXEL"
    )
    coverage: FloatProperty(
        name="Coverage",
        description="How many sources wide the result is. At 0, features keep their size in pixels",
        min=0,
        soft_max=8,
    )
    seed: IntProperty(name="Seed", description="Each seed is another variation", min=0)
    prepares_photo: BoolProperty(
        name="Correct the Photo",
        description="Straighten it, even out its light and leave out its flaws",
        default=True,
    )
    adds_maps: BoolProperty(
        name="Guess Missing Maps",
        description="Add height, normals, roughness and occlusion where the source has none",
        default=True,
    )


class TexhopPreferences(bpy.types.AddonPreferences):
    bl_idname = __package__

    command: StringProperty(
        name="Command",
        description="The texhop program. Leave it empty to look in the usual places",
        subtype="FILE_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        draw_command(self.layout, context)


def command_of(context: bpy.types.Context) -> str | None:
    chosen = context.preferences.addons[__package__].preferences.command
    return find_command(bpy.path.abspath(chosen) if chosen else "")


def draw_command(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """Where the command is, or how to get it."""
    if found := command_of(context):
        layout.label(text=f"Using {found}", icon="CHECKMARK")
    else:
        column = layout.column(align=True)
        column.label(text="The texhop command was not found.", icon="ERROR")
        for line in HOW_TO_INSTALL:
            column.label(text=line)
    layout.prop(context.preferences.addons[__package__].preferences, "command")
