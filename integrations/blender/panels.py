"""The texhop tab of the sidebar, in the 3D view and in the image editor."""

import bpy

from .running import job_under_way
from .settings import command_of, draw_command


class _Panel:
    bl_region_type = "UI"
    bl_category = bl_label = "texhop"
    layout: bpy.types.UILayout

    def draw(self, context: bpy.types.Context) -> None:
        if job := job_under_way():
            self.layout.progress(factor=job.share, text=job.stage)
            self.layout.label(text="Escape cancels.")
        elif command_of(context):
            self.layout.use_property_split = True
            self.layout.use_property_decorate = False
            self.draw_controls(context.scene.texhop)
        else:
            draw_command(self.layout, context)

    def draw_controls(self, settings: bpy.types.PropertyGroup) -> None:
        raise NotImplementedError


class TEXHOP_PT_material(_Panel, bpy.types.Panel):
    bl_space_type = "VIEW_3D"

    def draw_controls(self, settings: bpy.types.PropertyGroup) -> None:
        layout = self.layout
        layout.row().prop(settings, "layout", expand=True)
        column = layout.column(align=True)
        column.enabled = settings.layout == "NEW"
        column.prop(settings, "resolution")
        column.prop(settings, "coverage")
        layout.prop(settings, "seed")
        layout.prop(settings, "adds_maps")
        box = layout.box()
        box.template_ID(settings, "photo", open="image.open")
        box.prop(settings, "prepares_photo")
        box.operator("texhop.from_photo", icon="IMAGE_DATA")
        layout.operator("texhop.from_material", icon="MATERIAL")


class TEXHOP_PT_image(_Panel, bpy.types.Panel):
    bl_space_type = "IMAGE_EDITOR"

    def draw_controls(self, settings: bpy.types.PropertyGroup) -> None:
        self.layout.prop(settings, "seed")
        self.layout.operator("texhop.make_seamless", icon="TEXTURE")
