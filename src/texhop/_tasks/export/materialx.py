"""A MaterialX document: one Standard Surface, with its maps named relative to it."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from texhop._tasks.export.surface import DEFAULT_LEVELS

_VERSION = "1.38"
"""Newer readers upgrade it as they load; older ones refuse anything newer."""
_DISPLACEMENT_SCALE = 0.02
"""Scene units from black to white in the height map. Maps do not record their true depth."""

_INPUTS = {
    "color": ("base_color", "color3"),
    "roughness": ("specular_roughness", "float"),
    "metallic": ("metalness", "float"),
    "emission": ("emission_color", "color3"),
}
"""The shader's input and its type, for the slots that connect straight to one."""


def _input(node: Element, name: str, kind: str, **attributes: str) -> None:
    SubElement(node, "input", {"name": name, "type": kind, **attributes})


def _node(root: Element, category: str, name: str, kind: str) -> Element:
    return SubElement(root, category, name=name, type=kind)


def _connect(node: Element, name: str, source: Element) -> None:
    _input(node, name, source.attrib["type"], nodename=source.attrib["name"])


def materialx_text(name: str, files: Mapping[str, Path]) -> str:
    """`files` holds the image for each slot of the MaterialX target."""
    root = Element("materialx", version=_VERSION, colorspace="lin_rec709")
    # Elements' names are ASCII and do not start with a digit.
    name = "M_" + name.encode("ascii", "replace").decode().replace("?", "_")

    def image(slot: str, kind: str) -> Element:
        node = _node(root, "image", f"{name}_{slot}", kind)
        is_encoded = kind == "color3" and files[slot].suffix != ".exr"
        space = {"colorspace": "srgb_texture"} if is_encoded else {}
        _input(node, "file", "filename", value=files[slot].name, **space)
        return node

    shader = Element("standard_surface", name=f"{name}_shader", type="surfaceshader")
    _input(shader, "base", "float", value="1")
    for slot, (input_name, kind) in _INPUTS.items():
        if slot in files:
            _connect(shader, input_name, image(slot, kind))
    if "roughness" not in files:
        _input(shader, "specular_roughness", "float", value=str(DEFAULT_LEVELS["roughness"]))
    if "emission" in files:
        _input(shader, "emission", "float", value="1")
    if "opacity" in files:
        levels = image("opacity", "float")
        as_colour = _node(root, "convert", f"{name}_opacity_rgb", "color3")
        _connect(as_colour, "in", levels)
        _connect(shader, "opacity", as_colour)
    if "normal" in files:
        stored = image("normal", "vector3")
        decoded = _node(root, "normalmap", f"{name}_normalmap", "vector3")
        _connect(decoded, "in", stored)
        _connect(shader, "normal", decoded)
    root.append(shader)

    material = Element("surfacematerial", name=name, type="material")
    _connect(material, "surfaceshader", shader)
    if "height" in files:
        heights = image("height", "float")
        displacement = _node(root, "displacement", f"{name}_displacement", "displacementshader")
        _connect(displacement, "displacement", heights)
        _input(displacement, "scale", "float", value=str(_DISPLACEMENT_SCALE))
        _connect(material, "displacementshader", displacement)
    root.append(material)
    ElementTree.indent(root)
    return '<?xml version="1.0"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
