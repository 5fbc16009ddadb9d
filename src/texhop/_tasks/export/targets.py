"""What each destination wants: its maps' names, packing, normal convention and file formats."""

from collections.abc import Mapping
from typing import get_args

from texhop._base.records import record
from texhop._tasks.export.choices import FormatName
from texhop._tasks.export.layers import ExportMap
from texhop._tasks.export.surface import Surface

ORM = ("occlusion", "roughness", "metallic")
_ALL_FORMATS = get_args(FormatName)


@record
class ExportTarget:
    title: str
    endings: Mapping[str, str]
    """How the file for each slot is named, after the material's name. Other slots do not exist."""
    packing: tuple[str, ...] = ()
    """The meaning of each channel of the "packed" slot."""
    prefix: str = ""
    green_down: bool = False
    formats: tuple[str, ...] = _ALL_FORMATS
    reads_deep_colour_as_linear: bool = False
    """It takes colour for sRGB only at 8 bits."""

    def layers(self, surface: Surface) -> dict[str, ExportMap]:
        """The image for each slot that the material can fill."""
        found = {slot: self._layer(surface, slot) for slot in self.endings}
        return {slot: layer for slot, layer in found.items() if layer is not None}

    def _layer(self, surface: Surface, slot: str) -> ExportMap | None:
        if slot == "color":
            return surface.color(with_opacity="opacity" not in self.endings)
        if slot == "normal":
            return surface.normal(self.green_down)
        if slot == "packed":
            return surface.packed(self.packing)
        return surface.get(slot)


_SEPARATE_ENDINGS = {
    "color": "color",
    "normal": "normal",
    "roughness": "roughness",
    "metallic": "metallic",
    "occlusion": "ao",
    "height": "displacement",
    "emission": "emission",
    "opacity": "alpha",
}
"""The words that Node Wrangler's Principled Texture Setup looks for, in Blender."""

ENGINES = {
    "godot": ExportTarget(
        "Godot",
        {
            "color": "albedo",
            "normal": "normal",
            "packed": "orm",
            "height": "height",
            "emission": "emission",
        },
        packing=ORM,
        formats=("png", "jpg", "tga", "exr", "webp"),
    ),
    "unity": ExportTarget(
        "Unity",
        {
            "color": "BaseMap",
            "normal": "Normal",
            "packed": "MaskMap",
            "height": "Height",
            "emission": "Emission",
        },
        packing=("metallic", "occlusion", "unused", "smoothness"),
        formats=("png", "jpg", "tga", "tif", "exr"),
    ),
    "unreal": ExportTarget(
        "Unreal",
        {"color": "BC", "normal": "N", "packed": "ORM", "height": "H", "emission": "E"},
        packing=ORM,
        prefix="T_",
        green_down=True,
        reads_deep_colour_as_linear=True,
        formats=("png", "jpg", "tga", "tif", "exr"),
    ),
    "blender": ExportTarget("Blender", _SEPARATE_ENDINGS),
}
MATERIALX = ExportTarget(
    "MaterialX", _SEPARATE_ENDINGS, formats=("png", "jpg", "tga", "tif", "exr")
)
GLTF = ExportTarget(
    "glTF",
    {"color": "basecolor", "normal": "normal", "packed": "orm", "emission": "emission"},
    packing=ORM,
    formats=("png", "jpg"),
)
PLAIN = ExportTarget("texhop", {})
"""No engine: every map keeps its own name and meaning."""
