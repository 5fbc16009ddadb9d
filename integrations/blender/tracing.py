"""Finding which image feeds which input of a material's Principled BSDF."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy

from .command import UserError

_NAMES = {
    "Base Color": "color",
    "Roughness": "roughness",
    "Metallic": "metallic",
    "Normal": "normal_gl",
    "Emission Color": "emission",
    "Alpha": "opacity",
}
"""For each input, what its map's file is called so that texhop knows its role."""
_ONLY_CARRY = {"REROUTE", "NORMAL_MAP", "DISPLACEMENT", "BUMP"}
"""Nodes that the new material has too, or does not need."""

Constants = dict[str, Any]
"""Values of the Principled BSDF's inputs, by their identifiers."""


class Tap(NamedTuple):
    image: bpy.types.Image
    channel: int | None = None
    """0 to 3, where only one of its channels is used."""


@dataclass
class Traced:
    taps: dict[str, Tap] = field(default_factory=dict)
    """By the name for each one's file."""
    constants: Constants = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    """The nodes between an image and its input that change it in ways that are not followed."""

    def follow(self, socket: bpy.types.NodeSocket, name: str, channel: int | None = None) -> bool:
        """Walk upstream from an input, and note the image there. False if there is none."""
        links = [link for link in socket.links if link.is_valid and not link.is_muted]
        if not links:
            return False
        node, output = links[0].from_node, links[0].from_socket
        if node.type == "TEX_IMAGE":
            if node.image and not node.mute:
                self.taps.setdefault(
                    name, Tap(node.image, 3 if output.name == "Alpha" else channel)
                )
            return name in self.taps
        if node.mute:
            inputs = [each.from_socket for each in node.internal_links if each.to_socket == output]
            return any(self.follow(each, name, channel) for each in inputs)
        if node.type == "BUMP":
            found = (
                self.follow(node.inputs["Height"], "height"),
                self.follow(node.inputs["Normal"], name),
            )
            return any(found)
        if node.type == "INVERT" and name == "roughness":
            return self.follow(node.inputs["Color"], "gloss", channel)
        if node.type == "SEPARATE_COLOR" and node.mode == "RGB":
            # Normals are taken apart to flip their green, and the file itself has all three.
            index = None if name.startswith("normal") else list(node.outputs).index(output)
            return self.follow(node.inputs[0], name, index)
        inputs = [each for each in node.inputs if each.enabled and each.is_linked]
        multiplies = node.type in ("MIX", "MIX_RGB") and node.blend_type == "MULTIPLY"
        if name == "color" and multiplies and (pair := _colour_and_occlusion(inputs)):
            self.follow(pair[1], "ao")
            return self.follow(pair[0], name)
        is_carried = node.type in _ONLY_CARRY
        if name == "normal_gl" and not is_carried:
            name = "normal"  # green may be flipped on the way, so texhop is to judge it
        inputs.sort(key=lambda each: each.type != "RGBA")  # the picture, before any mask
        is_found = any(self.follow(each, name, channel) for each in inputs)
        if is_found and not is_carried and name != "normal":
            self.skipped.append(node.label or node.name)
        return is_found


def _colour_and_occlusion(inputs: list[bpy.types.NodeSocket]) -> list[bpy.types.NodeSocket]:
    """Two inputs that are multiplied, if just one of them comes from data. That one is last."""
    kinds = {}
    for socket in inputs:
        probe = Traced()
        if socket.type == "RGBA" and probe.follow(socket, "ao"):
            kinds[probe.taps["ao"].image.colorspace_settings.is_data] = socket
    return [kinds[False], kinds[True]] if len(kinds) == 2 else []


def _shader_behind(socket: bpy.types.NodeSocket) -> bpy.types.Node | None:
    for link in socket.links:
        if link.from_node.type == "BSDF_PRINCIPLED":
            return link.from_node
        for each in link.from_node.inputs:
            if link.is_valid and each.type == "SHADER" and (shader := _shader_behind(each)):
                return shader
    return None


def traced(material: bpy.types.Material) -> Traced:
    tree = material.node_tree
    output = tree and (tree.get_output_node("CYCLES") or tree.get_output_node("EEVEE"))
    shader = output and _shader_behind(output.inputs["Surface"])
    if not shader:
        raise UserError(f"{material.name} has no Principled BSDF outside a group; ungroup it")
    found = Traced()
    found.follow(output.inputs["Displacement"], "height")
    for label, name in _NAMES.items():
        found.follow(shader.inputs[label], name)
    if not found.taps:
        raise UserError(f"{material.name} has no image maps; bake it, or start from a photo")
    for socket in shader.inputs:
        if socket.enabled and not socket.is_linked and socket.type in ("VALUE", "RGBA"):
            value = socket.default_value
            found.constants[socket.identifier] = value if socket.type == "VALUE" else tuple(value)
    return found
