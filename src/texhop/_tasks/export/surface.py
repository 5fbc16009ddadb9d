"""A material's maps by what they mean, whatever their names, packing and conventions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texhop._base.running import notice
from texhop._images.geometry.resample import grown
from texhop._images.maps import MapInfo, from_float, to_float, white
from texhop._images.materials.packing import channel_kinds
from texhop._images.normals import is_normal, vectors
from texhop._images.pixel_art import is_pixel_art
from texhop._tasks.export.layers import ExportMap, fitted

DEFAULT_LEVELS = {"occlusion": 1.0, "roughness": 0.8, "metallic": 0.0, "unused": 1.0}
"""What stands in for a missing map, from 0 to 1: an open, matte surface that is not metal."""

_GREY_MEANINGS = ("height", "roughness", "metallic", "occlusion", "opacity")
_CLEAR, _SOLID = 0.1, 0.9
"""Opacities beyond these count as none and as full, which allows for JPEG's noise."""
_EDGE_ENDS = 0.25, 0.6
"""A smoothed edge has opacities beyond both of these nearby. A thin wire never gets solid."""
_PIXELS_AN_EDGE = 512
"""A smoothed edge reaches two pixels, or one for each of this many along the map."""
_MOST_FILM = 0.15
"""The share of what shows that may be partly clear, away from any edge, in a cut-out."""


class Surface:
    """At most one layer for each meaning.

    The meanings are color, emission, normal, height, roughness, metallic, occlusion and opacity.
    """

    def __init__(self, layers: Sequence[ExportMap]) -> None:
        self._normals = [layer for layer in layers if is_normal(layer.info)]
        self._layers: dict[str, ExportMap] = {}
        self.extras: list[ExportMap] = []
        """Maps with another meaning, or with one that an earlier map already has."""
        for layer in layers:
            parts = _meanings(layer)
            new = {meaning: part for meaning, part in parts.items() if meaning not in self}
            self._layers |= new
            is_said_otherwise = "normal" in parts and self._is_twin(layer)
            if not new and not is_said_otherwise:
                self.extras.append(layer)
        if "opacity" in self and _is_opaque(self["opacity"]):
            del self._layers["opacity"]  # or engines would sort and blend a solid surface

    def __contains__(self, meaning: str) -> bool:
        return meaning in self._layers

    def __getitem__(self, meaning: str) -> ExportMap:
        return self._layers[meaning]

    def get(self, meaning: str) -> ExportMap | None:
        return self._layers.get(meaning)

    @property
    def is_cut_out(self) -> bool:
        """Whether the opacity is holes, as in a fence, and not a film, as in glass."""
        opacity = to_float(self["opacity"].pixels[..., 0])
        reach = max(2, min(opacity.shape) // _PIXELS_AN_EDGE)
        is_edge = grown(opacity < _EDGE_ENDS[0], reach) & grown(opacity > _EDGE_ENDS[1], reach)
        shows = opacity > _CLEAR
        is_film = shows & (opacity < _SOLID) & ~is_edge
        return bool(not shows.all() and is_film.sum() < _MOST_FILM * shows.sum())

    @property
    def is_pixel_art(self) -> bool:
        """If so, an engine should show its pixels as squares."""
        return "color" in self and is_pixel_art(self["color"].pixels)

    def _is_twin(self, normal: ExportMap) -> bool:
        """Vendors ship the same normals twice, with green up and with green down."""
        return _is_green_down(normal) != _is_green_down(self["normal"])

    def color(self, with_opacity: bool) -> ExportMap | None:
        """RGB, or RGBA if opacity is wanted and there is any."""
        color, opacity = self.get("color"), self.get("opacity")
        if opacity is None or not with_opacity:
            return color and color.without_alpha()
        if color is None:
            plain = np.full((*opacity.pixels.shape[:2], 3), 255, np.uint8)
            color = ExportMap(plain, MapInfo(opacity.info.name, 3, "uint8"))
        if color.info.channels == 4 and opacity.info.name == color.info.name:
            return color
        rgb = color.without_alpha().pixels
        alpha = fitted(opacity.pixels, rgb.shape[:2], rgb.dtype)
        tags = replace(color.info.tags, alpha="straight")
        info = replace(color.info, channels=4, alpha_is_coverage=True, tags=tags)
        return ExportMap(np.concatenate([rgb, alpha], axis=2), info)

    def normal(self, green_down: bool) -> ExportMap | None:
        """Normals as RGB from 0 to 1, in the convention that is asked for."""
        if "normal" not in self:
            return None
        candidates = [self["normal"], *filter(self._is_twin, self._normals)]
        agreeing = [layer for layer in candidates if _is_green_down(layer) == green_down]
        layer = _as_plain_normals((agreeing or candidates)[0])
        if agreeing:
            return layer
        pixels = layer.pixels.copy()
        pixels[..., 1] = white(pixels.dtype) - pixels[..., 1]
        return layer.changed(pixels)

    def packed(self, meanings: Sequence[str]) -> ExportMap | None:
        """One meaning a channel, at the size and depth of the finest; None if none is there.

        "smoothness" is roughness inverted, and "unused" is white.
        """
        available = dict(self._layers)
        levels = DEFAULT_LEVELS | {"smoothness": 1 - DEFAULT_LEVELS["roughness"]}
        if "roughness" in self:
            available["smoothness"] = self["roughness"].inverted()
        present = [available[meaning].pixels for meaning in meanings if meaning in available]
        if not present:
            return None
        if "roughness" not in self:
            notice(
                "map-missing",
                f"there is no roughness map, so roughness is {levels['roughness']} all over",
            )
        shape = max(part.shape[0] for part in present), max(part.shape[1] for part in present)
        dtype = np.result_type(*present)
        pixels = np.empty((*shape, len(meanings)), dtype)
        for index, meaning in enumerate(meanings):
            if meaning in available:
                pixels[..., index] = fitted(available[meaning].pixels, shape, dtype)[..., 0]
            else:
                pixels[..., index] = from_float(np.array(levels[meaning]), dtype)
        return ExportMap.of_data(pixels, "packed")


def _meanings(layer: ExportMap) -> dict[str, ExportMap]:
    """What a map's channels hold. The first channel of each meaning counts."""
    kinds = channel_kinds(layer.info)
    found: dict[str, ExportMap] = {}
    if is_normal(layer.info):
        found["normal"] = layer
    elif kinds[0] == "color":
        found["color"] = layer
    elif kinds[0] == "emission":
        found["emission"] = layer.without_alpha()
    for meaning in _GREY_MEANINGS:
        if meaning in kinds:
            role = "height" if meaning == "height" else "other"
            found[meaning] = layer.channel(kinds.index(meaning), role)
    if "gloss" in kinds:
        found["roughness"] = layer.channel(kinds.index("gloss")).inverted()
    if "opacity" in found and len(found) > 1 and _is_opaque(found["opacity"]):
        del found["opacity"]  # an idle alpha must not hide a real opacity map
    return found


def _is_opaque(opacity: ExportMap) -> bool:
    return bool(opacity.pixels.min() >= white(opacity.pixels.dtype))


def _is_green_down(normal: ExportMap) -> bool:
    return normal.info.role.startswith("normal-dx")


def _as_plain_normals(layer: ExportMap) -> ExportMap:
    """X, Y and Z in red, green and blue from 0 to 1, however the map stores them."""
    if layer.info.role.removesuffix("-free") in ("normal-gl", "normal-dx"):
        return layer.without_alpha()
    normals = vectors(layer.pixels, layer.info.role)
    pixels = from_float(normals / 2 + 0.5, layer.pixels.dtype)
    role = "normal-dx" if _is_green_down(layer) else "normal-gl"
    return ExportMap.of_data(pixels, layer.info.name, role)
