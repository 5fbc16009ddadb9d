"""A binary glTF 2.0 file: one mesh with one metallic-roughness material, images included."""

import json
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from texhop._tasks.export.shapes import Mesh
from texhop._tasks.export.surface import DEFAULT_LEVELS, Surface

# glTF names these by their OpenGL numbers.
_FLOAT, _UNSIGNED_INT = 5126, 5125
_VERTEX_BUFFER, _INDEX_BUFFER = 34962, 34963
_NEAREST, _LINEAR, _MIPMAPPED, _REPEAT = 9728, 9729, 9987, 10497
_MEDIA_TYPES = {".png": "image/png", ".jpg": "image/jpeg"}


class _Document:
    """The JSON part, and the bytes that it points into."""

    def __init__(self) -> None:
        self.tables: dict[str, Any] = {}
        self.binary = bytearray()

    def add(self, table: str, entry: dict[str, Any]) -> int:
        entries = self.tables.setdefault(table, [])
        entries.append(entry)
        return len(entries) - 1

    def add_bytes(self, data: bytes, **more: int) -> int:
        view = {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data), **more}
        self.binary += _padded(data, b"\0")
        return self.add("bufferViews", view)

    def add_vectors(self, values: np.ndarray) -> int:
        accessor = {
            "bufferView": self.add_bytes(values.tobytes(), target=_VERTEX_BUFFER),
            "componentType": _FLOAT,
            "type": f"VEC{values.shape[1]}",
            "count": len(values),
            "min": values.min(axis=0).tolist(),
            "max": values.max(axis=0).tolist(),
        }
        return self.add("accessors", accessor)

    def add_triangles(self, triangles: np.ndarray) -> int:
        accessor = {
            "bufferView": self.add_bytes(triangles.tobytes(), target=_INDEX_BUFFER),
            "componentType": _UNSIGNED_INT,
            "type": "SCALAR",
            "count": triangles.size,
        }
        return self.add("accessors", accessor)

    def add_texture(self, file: Path) -> dict[str, int]:
        image = {
            "name": file.stem,
            "mimeType": _MEDIA_TYPES[file.suffix],
            "bufferView": self.add_bytes(file.read_bytes()),
        }
        return {"index": self.add("textures", {"sampler": 0, "source": self.add("images", image)})}

    def as_glb(self) -> bytes:
        root = {
            "asset": {"version": "2.0", "generator": "texhop"},
            "scene": 0,
            "buffers": [{"byteLength": len(self.binary)}],
            **self.tables,
        }
        text = _padded(json.dumps(root, separators=(",", ":")).encode(), b" ")
        chunks = _chunk(b"JSON", text) + _chunk(b"BIN\0", bytes(self.binary))
        header = struct.Struct("<4sII")
        return header.pack(b"glTF", 2, header.size + len(chunks)) + chunks


def _padded(data: bytes, filler: bytes) -> bytes:
    """Everything in the file starts at a multiple of four bytes."""
    return data + filler * (-len(data) % 4)


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack("<I4s", len(data), kind) + data


def _material(name: str, surface: Surface, textures: Mapping[str, Any]) -> dict[str, Any]:
    shading: dict[str, Any] = {}
    material = {"name": name, "pbrMetallicRoughness": shading, "doubleSided": True}
    if "color" in textures:
        shading["baseColorTexture"] = textures["color"]
    if "packed" in textures:
        shading["metallicRoughnessTexture"] = textures["packed"]
    else:  # glTF's own default is a rough metal
        shading["metallicFactor"] = DEFAULT_LEVELS["metallic"]
        shading["roughnessFactor"] = DEFAULT_LEVELS["roughness"]
    if "occlusion" in surface:
        material["occlusionTexture"] = textures["packed"]
    if "normal" in textures:
        material["normalTexture"] = textures["normal"]
    if "emission" in textures:
        material["emissiveTexture"] = textures["emission"]
        material["emissiveFactor"] = [1, 1, 1]
    if "opacity" in surface:
        material["alphaMode"] = "MASK" if surface.is_cut_out else "BLEND"
    return material


def glb_bytes(name: str, surface: Surface, files: Mapping[str, Path], mesh: Mesh) -> bytes:
    """`files` holds a PNG or JPEG for each slot of the glTF target."""
    document = _Document()
    filters = {"magFilter": _NEAREST if surface.is_pixel_art else _LINEAR, "minFilter": _MIPMAPPED}
    document.add("samplers", {**filters, "wrapS": _REPEAT, "wrapT": _REPEAT})
    textures = {slot: document.add_texture(file) for slot, file in files.items()}
    primitive = {
        "attributes": {
            "POSITION": document.add_vectors(mesh.positions),
            "NORMAL": document.add_vectors(mesh.normals),
            "TANGENT": document.add_vectors(mesh.tangents),
            "TEXCOORD_0": document.add_vectors(mesh.uvs),
        },
        "indices": document.add_triangles(mesh.triangles),
        "material": document.add("materials", _material(name, surface, textures)),
    }
    node = {"name": name, "mesh": document.add("meshes", {"name": name, "primitives": [primitive]})}
    document.add("scenes", {"nodes": [document.add("nodes", node)]})
    return document.as_glb()
