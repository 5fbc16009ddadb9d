"""A material's maps by what they mean, whatever their names, packing and conventions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from texhop._base.running import notice
from texhop._images.maps import (
    Exemplar,
    MapInfo,
    colours,
    converted,
    from_float,
    to_float,
    white,
    with_channels,
)
from texhop._images.names import parsed_together
from texhop._images.normals import is_normal, vectors
from texhop._images.resample import resized

DEFAULT_LEVELS = {"occlusion": 1.0, "roughness": 0.8, "metallic": 0.0, "unused": 1.0}
"""What stands in for a missing map, from 0 to 1: an open, matte surface that is not metal."""

_PACKED_KINDS = {
    "orm": ("occlusion", "roughness", "metallic"),
    "rma": ("roughness", "metallic", "occlusion"),
    "mra": ("metallic", "roughness", "occlusion"),
}
_SINGLE_KINDS = ("height", "roughness", "gloss", "metallic", "occlusion", "opacity")
_CUT_OUT_SHARE = 0.9
"""Opacity is a cut-out if this share of it is within 0.1 of an end. Higher blends more often."""


@dataclass(frozen=True)
class Layer:
    """One image on its way out."""

    pixels: np.ndarray
    """(height, width, channels)."""
    info: MapInfo
    file: Path | None = None
    """A file that holds exactly this image, and so can be copied and not encoded again."""

    def changed(self, pixels: np.ndarray) -> "Layer":
        info = replace(self.info, channels=pixels.shape[2], dtype=pixels.dtype.name)
        return Layer(pixels, info)

    def channel(self, index: int) -> "Layer":
        """One channel, as data."""
        pixels = self.pixels[..., index : index + 1]
        return Layer(pixels, MapInfo(self.info.name, 1, pixels.dtype.name, "other"))

    def inverted(self) -> "Layer":
        return self.changed(white(self.pixels.dtype) - self.pixels)


def layers_of(material: Exemplar, files: Mapping[str, Path]) -> list[Layer]:
    pairs = zip(material.sheets[0].maps, material.infos, strict=True)
    return [Layer(pixels, info, files.get(info.name)) for pixels, info in pairs]


class Surface:
    """At most one layer for each meaning.

    The meanings are color, emission, normal, height, roughness, metallic, occlusion and opacity.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        self._layers: dict[str, Layer] = {}
        self.extras: list[Layer] = []
        """Maps with another meaning, or with one that an earlier map already has."""
        names = parsed_together([layer.info.name for layer in layers])
        for layer in layers:
            parts = _meanings(layer, names[layer.info.name].kind)
            new = {meaning: part for meaning, part in parts.items() if meaning not in self}
            self._layers |= new
            is_other_convention = is_normal(layer.info) and self._has_twin(layer)
            if not new and not is_other_convention:
                self.extras.append(layer)
        self._normals = [layer for layer in layers if is_normal(layer.info)]
        if "color" in self and self["color"].info.has_alpha:
            alpha = self["color"].channel(self["color"].info.channels - 1)
            self._layers.setdefault("opacity", alpha)
        if "opacity" in self and to_float(self["opacity"].pixels).min() >= 1:
            del self._layers["opacity"]  # or engines would sort and blend a solid surface

    def __contains__(self, meaning: str) -> bool:
        return meaning in self._layers

    def __getitem__(self, meaning: str) -> Layer:
        return self._layers[meaning]

    def get(self, meaning: str) -> Layer | None:
        return self._layers.get(meaning)

    @property
    def is_cut_out(self) -> bool:
        """Whether the opacity is holes, as in a fence, and not a film, as in glass."""
        from_middle = np.abs(to_float(self["opacity"].pixels) - 0.5)
        return bool((from_middle > 0.4).mean() >= _CUT_OUT_SHARE)

    def _has_twin(self, normal: Layer) -> bool:
        """Vendors ship the same normals twice, with green up and with green down."""
        return _is_green_down(normal) != _is_green_down(self["normal"])

    def color(self, with_opacity: bool) -> Layer | None:
        """RGB, or RGBA if opacity is wanted and there is any."""
        color, opacity = self.get("color"), self.get("opacity")
        if opacity is None or not with_opacity:
            if color is None or color.info.channels == 3:
                return color
            return color.changed(with_channels(colours(color.pixels), 3))
        if color is None:
            plain = np.full((*opacity.pixels.shape[:2], 3), 255, np.uint8)
            color = Layer(plain, MapInfo(opacity.info.name, 3, "uint8"))
        if color.info.channels == 4 and opacity.info.name == color.info.name:
            return color
        rgb = with_channels(colours(color.pixels), 3)
        alpha = _fitted(opacity.pixels, rgb.shape[:2], rgb.dtype)
        return color.changed(np.concatenate([rgb, alpha], axis=2))

    def normal(self, green_down: bool) -> Layer | None:
        """Normals as RGB from 0 to 1, in the convention that is asked for."""
        if "normal" not in self:
            return None
        candidates = [self["normal"], *filter(self._has_twin, self._normals)]
        agreeing = [layer for layer in candidates if _is_green_down(layer) == green_down]
        layer = _as_plain_normals((agreeing or candidates)[0])
        if agreeing:
            return layer
        pixels = layer.pixels.copy()
        pixels[..., 1] = white(pixels.dtype) - pixels[..., 1]
        return layer.changed(pixels)

    def packed(self, meanings: Sequence[str]) -> Layer | None:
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
            notice(f"there is no roughness map, so roughness is {levels['roughness']} all over")
        shape = max(part.shape[0] for part in present), max(part.shape[1] for part in present)
        dtype = np.result_type(*present)
        pixels = np.empty((*shape, len(meanings)), dtype)
        for index, meaning in enumerate(meanings):
            if meaning in available:
                pixels[..., index] = _fitted(available[meaning].pixels, shape, dtype)[..., 0]
            else:
                pixels[..., index] = from_float(np.array(levels[meaning]), dtype)
        return Layer(pixels, MapInfo("packed", len(meanings), dtype.name, "other"))


def _meanings(layer: Layer, kind: str) -> dict[str, Layer]:
    """What a map holds. Its role, which the user may have set, counts before its name's `kind`."""
    if is_normal(layer.info):
        return {"normal": layer}
    if layer.info.role == "color":
        return {"color": layer}
    if layer.info.role == "height":
        kind = "height"
    if kind == "emission":
        return {"emission": replace(layer, info=replace(layer.info, role="color"))}
    if kind in _PACKED_KINDS and layer.info.channels >= 3:
        return {meaning: layer.channel(i) for i, meaning in enumerate(_PACKED_KINDS[kind])}
    if kind not in _SINGLE_KINDS:
        return {}
    grey = _as_grey(layer)
    if kind == "height":
        grey = replace(grey, info=replace(grey.info, role="height"))
    return {"roughness": grey.inverted()} if kind == "gloss" else {kind: grey}


def _as_grey(layer: Layer) -> Layer:
    """The first channel. A file whose channels are all the same still stands for it."""
    is_grey = not layer.info.has_alpha and (layer.pixels == layer.pixels[..., :1]).all()
    return replace(layer.channel(0), file=layer.file if is_grey else None)


def _is_green_down(normal: Layer) -> bool:
    return normal.info.role.startswith("normal-dx")


def _as_plain_normals(layer: Layer) -> Layer:
    """Three channels from 0 to 1, also from signed vectors and from maps that leave out blue."""
    if layer.info.role in ("normal-gl", "normal-dx"):
        return layer if layer.info.channels == 3 else layer.changed(layer.pixels[..., :3])
    across_and_up = vectors(layer.pixels, layer.info.role)[..., :2]
    squared_length = np.square(across_and_up).sum(axis=2, keepdims=True)
    outwards = np.sqrt(np.maximum(1 - squared_length, 0))
    normals = np.concatenate([across_and_up, outwards], axis=2)
    pixels = from_float(normals / 2 + 0.5, layer.pixels.dtype)
    role = "normal-dx" if _is_green_down(layer) else "normal-gl"
    return Layer(pixels, MapInfo(layer.info.name, 3, pixels.dtype.name, role))


def _fitted(pixels: np.ndarray, shape: tuple[int, int], dtype: np.dtype) -> np.ndarray:
    """A tiling map at another size and depth. Its edges are filtered across the wrap."""
    if pixels.shape[:2] == shape:
        return converted(pixels, dtype)
    values = to_float(pixels)
    for axis, new in enumerate(shape):
        old = values.shape[axis]
        if new < old:
            smaller = (new, values.shape[1]) if axis == 0 else (values.shape[0], new)
            values = resized(values, smaller, "box")
        elif new > old:
            positions = (np.arange(new, dtype=np.float32) + 0.5) * old / new - 0.5
            before = np.floor(positions).astype(int)
            share = np.expand_dims(positions % 1, (1, 2) if axis == 0 else (0, 2))
            first = values.take(before, axis, mode="wrap")
            second = values.take(before + 1, axis, mode="wrap")
            values = first + (second - first) * share
    return from_float(values, dtype)
