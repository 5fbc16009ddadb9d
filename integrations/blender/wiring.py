"""Building a Principled material from its maps, and putting it on an object."""

from collections.abc import Mapping

import bpy

from .tracing import Constants

KINDS = "color", "ao", "metallic", "roughness", "alpha", "normal", "emission", "displacement"
"""As `texhop export --engine blender` ends their files' names, in the order of their nodes."""
COLOURS = "color", "emission"
_INPUTS = {
    "color": "Base Color",
    "metallic": "Metallic",
    "roughness": "Roughness",
    "alpha": "Alpha",
    "emission": "Emission Color",
}
_DEPTH = 1 / 32
"""From black to white in a height map, as a share of the source's side. `texhop pbr` uses this."""
_OCCLUSION = 0.5
"""How much of it darkens the colour. More doubles the shadows that a renderer finds by itself."""
_ROW = 290
"""The height of an image node, and a gap."""


def usual_depth(target: bpy.types.Object) -> float:
    """In the object's own units, if the source spans it once."""
    return _DEPTH * max(max(places) - min(places) for places in zip(*target.bound_box, strict=True))


def wired_material(
    name: str, maps: Mapping[str, bpy.types.Image], constants: Constants, depth: float
) -> bpy.types.Material:
    """`maps` are by their `KINDS`. Inputs that have none keep the source's `constants`."""
    material = bpy.data.materials.new(name)
    if not material.node_tree:  # from Blender 5 on, it has one already
        material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    nodes.clear()

    def added(kind: str, x: float, y: float) -> bpy.types.Node:
        node = nodes.new(f"ShaderNode{kind}")
        node.location = x, y
        return node

    shader, output = added("BsdfPrincipled", 0, 0), added("OutputMaterial", 320, 0)
    coordinates, mapping = added("TexCoord", -1060, 0), added("Mapping", -860, 0)
    link(shader.outputs[0], output.inputs["Surface"])
    link(coordinates.outputs["UV"], mapping.inputs["Vector"])
    if "emission" in maps:
        shader.inputs["Emission Strength"].default_value = 1
    for socket in shader.inputs:
        if socket.identifier in constants:
            socket.default_value = constants[socket.identifier]

    colours = {}
    for row, kind in enumerate(each for each in KINDS if each in maps):
        node = added("TexImage", -600, _ROW * (1 - row))
        node.image, node.label = maps[kind], kind
        link(mapping.outputs[0], node.inputs["Vector"])
        colours[kind] = node.outputs["Color"]
        if kind in _INPUTS:
            link(colours[kind], shader.inputs[_INPUTS[kind]])
        if kind == "color":
            nodes.active = node  # solid shading shows the active image

    if "ao" in maps and "color" in maps:
        mix = added("Mix", -240, 240)
        mix.data_type, mix.blend_type = "RGBA", "MULTIPLY"
        factor, first, second = (each for each in mix.inputs if each.enabled)
        factor.default_value = _OCCLUSION
        link(colours["color"], first)
        link(colours["ao"], second)
        link(next(each for each in mix.outputs if each.enabled), shader.inputs["Base Color"])
    if "normal" in maps:
        normal = added("NormalMap", -240, colours["normal"].node.location.y)
        link(colours["normal"], normal.inputs["Color"])
        link(normal.outputs[0], shader.inputs["Normal"])
    if "displacement" in maps:
        displacement = added("Displacement", 0, colours["displacement"].node.location.y - _ROW)
        displacement.inputs["Scale"].default_value = depth
        link(colours["displacement"], displacement.inputs["Height"])
        link(displacement.outputs[0], output.inputs["Displacement"])
        # Bump from the height would repeat what the normals show.
        material.displacement_method = "DISPLACEMENT" if "normal" in maps else "BOTH"
    return material


def assign(material: bpy.types.Material, target: bpy.types.Object, slot: int) -> None:
    """A material that this leaves with no user moves to a spare slot, or saving would drop it."""
    if slot >= len(target.material_slots):
        target.data.materials.append(material)
        return
    old = target.material_slots[slot].material
    target.material_slots[slot].material = material
    if old and not old.users:
        target.data.materials.append(old)
