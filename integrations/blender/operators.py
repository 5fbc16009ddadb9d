"""The three things to do. Each writes its inputs, names its commands, and takes their files in."""

from pathlib import Path

import bpy

from . import images, tracing, wiring
from .command import UserError
from .running import Running, job_under_way

_MAPS = "source"
"""The folder that a material's maps are written into."""
_EXPORT_FLAGS = "--engine", "blender", "-o", "texhop"
"""Export unpacks maps, turns green up, converts colours to sRGB, and names files by their slots."""


def _is_ready(operator: type, problem: str) -> bool:
    """For `poll`. A greyed button shows the problem as its tooltip."""
    problem = "texhop is at work; Escape cancels" if job_under_way() else problem
    if problem:
        operator.poll_message_set(problem)  # type: ignore[attr-defined]
    return not problem


def _problem_with(target: bpy.types.Object | None) -> str:
    if target is None or not hasattr(target.data, "materials"):
        return "Select an object that can have a material"
    return "A linked object cannot be changed" if target.library or target.data.library else ""


class _MakingMaterial(Running):
    def _steps_for(
        self, context: bpy.types.Context, source: str, title: str, constants: tracing.Constants
    ) -> list[list[str]]:
        """`source` is a file or a folder in the job's folder."""
        settings, is_photo, self._constants = context.scene.texhop, source != _MAPS, constants
        # An undo while the job runs replaces every object, so only its identity is kept.
        self._target = context.object.session_uid, context.object.active_material_index
        self._name = f"{title} texhop {settings.seed}"
        if settings.layout == "KEPT":
            words, self._coverage = ["tile", source, "--snap"], 1.0
        else:
            words = ["make", source, "--size", str(settings.resolution)]
            words += ["--cover", f"{settings.coverage:.4g}"] if settings.coverage else []
            self._coverage = settings.coverage or 1.0
        words += ["--seed", str(settings.seed)]
        words += ["--photo"] if is_photo and settings.prepares_photo else []
        words += ["--pbr"] if settings.adds_maps else []
        made = "made"
        if is_photo and not settings.adds_maps:  # the result is one image, and not a folder
            made += images.lossless_suffix(Path(source))
        return [[*words, "-o", made], ["export", made, *_EXPORT_FLAGS]]

    def use_results(self, context: bpy.types.Context, folder: Path) -> None:
        identity, slot = self._target
        target = next((each for each in bpy.data.objects if each.session_uid == identity), None)
        if target is None:
            raise UserError("the object is gone, so the material was not made")
        maps = {}
        for file in sorted((folder / "texhop").iterdir()):
            if (kind := file.stem.removeprefix("texhop_")) in wiring.KINDS:
                maps[kind] = images.packed(file, f"{self._name} {kind}", kind not in wiring.COLOURS)
        depth = wiring.usual_depth(target) / self._coverage
        material = wiring.wired_material(self._name, maps, self._constants, depth)
        wiring.assign(material, target, slot)
        if target.type == "MESH" and not target.data.uv_layers:
            self.report({"WARNING"}, f"texhop: {target.name} has no UV map; unwrap it")


class TEXHOP_OT_from_photo(_MakingMaterial, bpy.types.Operator):
    """Make a seamless material from the photo, and put it on the active object"""

    bl_idname = "texhop.from_photo"
    bl_label = "Material from Photo"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        problem = "" if context.scene.texhop.photo else "Open a photo first"
        return _is_ready(cls, _problem_with(context.object) or problem)

    def steps(self, context: bpy.types.Context, folder: Path) -> list[list[str]]:
        photo = context.scene.texhop.photo
        file = images.written(photo, folder / "photo")
        return self._steps_for(context, file.name, images.title_of(photo), {})


class TEXHOP_OT_from_material(_MakingMaterial, bpy.types.Operator):
    """Make a seamless variation of the active material's image maps, as a new material"""

    bl_idname = "texhop.from_material"
    bl_label = "Vary Active Material"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        problem = _problem_with(context.object)
        if not problem and not context.object.active_material:
            problem = "The object has no material"
        return _is_ready(cls, problem)

    def steps(self, context: bpy.types.Context, folder: Path) -> list[list[str]]:
        material = context.object.active_material
        found = tracing.traced(material)
        if found.skipped:
            self.report(
                {"WARNING"},
                f"texhop: these nodes' effects are left out: {', '.join(found.skipped)}",
            )
        (folder / _MAPS).mkdir()
        for name, tap in found.taps.items():
            images.written_map(tap.image, folder / _MAPS / name, tap.channel)
        title = material.name.partition(" texhop ")[0]
        return self._steps_for(context, _MAPS, title, found.constants)


def _image_in(context: bpy.types.Context) -> bpy.types.Image | None:
    """The image editor's, or else the panel's photo."""
    return getattr(context, "edit_image", None) or context.scene.texhop.photo


class TEXHOP_OT_make_seamless(Running, bpy.types.Operator):
    """Make a seamless copy of the image, at its own resolution"""

    bl_idname = "texhop.make_seamless"
    bl_label = "Make Image Seamless"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _is_ready(cls, "" if _image_in(context) else "Open an image first")

    def steps(self, context: bpy.types.Context, folder: Path) -> list[list[str]]:
        image = _image_in(context)
        assert image
        self._name = f"{images.title_of(image)} seamless"
        self._is_data, self._alpha_mode = image.colorspace_settings.is_data, image.alpha_mode
        self._source = image.session_uid
        file = images.written(image, folder / "image")
        self._out = f"seamless{images.lossless_suffix(file)}"
        return [["tile", file.name, "--seed", str(context.scene.texhop.seed), "-o", self._out]]

    def use_results(self, context: bpy.types.Context, folder: Path) -> None:
        image = images.packed(folder / self._out, self._name, self._is_data)
        image.use_fake_user = True  # no material uses it yet, and saving would drop it
        image.alpha_mode = self._alpha_mode
        for area in context.screen.areas if context.screen else ():
            shown = area.spaces.active.image if area.type == "IMAGE_EDITOR" else None
            if shown and shown.session_uid == self._source:
                area.spaces.active.image = image
        self.report({"INFO"}, f"texhop: made {image.name}")
