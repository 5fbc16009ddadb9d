"""A Godot 4 material resource, with its maps named relative to it."""

from collections.abc import Mapping
from pathlib import Path

from texhop._tasks.export.surface import DEFAULT_LEVELS, Surface

_ALPHA_BLEND, _ALPHA_SCISSOR = 1, 2
"""Values of BaseMaterial3D.Transparency."""
_NEAREST_WITH_MIPMAPS = 2
"""A value of BaseMaterial3D.TextureFilter."""
_HEIGHT_SCALE = 2.0
"""The depth of the parallax, in Godot's units of about a centimetre. Its own 5 smears edges."""

_PROPERTIES = {
    "color": "albedo_texture",
    "packed": "orm_texture",
    "normal": "normal_texture",
    "height": "heightmap_texture",
    "emission": "emission_texture",
}


def resource_text(surface: Surface, files: Mapping[str, Path]) -> str:
    """The text of a .tres file. `files` holds the image for each slot of the Godot target."""
    settings: dict[str, object] = {}
    if "opacity" in surface:
        settings["transparency"] = _ALPHA_SCISSOR if surface.is_cut_out else _ALPHA_BLEND
    if surface.is_pixel_art:
        settings["texture_filter"] = _NEAREST_WITH_MIPMAPS
    if "packed" not in files:
        settings["roughness"] = DEFAULT_LEVELS["roughness"]
    if "occlusion" in surface:
        settings["ao_enabled"] = "true"
    if "normal" in files:
        settings["normal_enabled"] = "true"
    if "emission" in files:
        settings["emission_enabled"] = "true"
    if "height" in files:
        settings["heightmap_enabled"] = "true"
        settings["heightmap_scale"] = _HEIGHT_SCALE
    for slot in files:
        settings[_PROPERTIES[slot]] = f'ExtResource("{slot}")'

    kind = "ORMMaterial3D" if "packed" in files else "StandardMaterial3D"
    lines = [f'[gd_resource type="{kind}" load_steps={len(files) + 1} format=3]', ""]
    for slot, file in files.items():
        lines.append(f'[ext_resource type="Texture2D" path="{file.name}" id="{slot}"]')
    lines += ["", "[resource]"]
    lines += [f"{name} = {value}" for name, value in settings.items()]
    return "\n".join(lines) + "\n"
