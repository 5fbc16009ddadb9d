"""Images on their way out, which remember their file for as long as it still matches them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from texhop._base.records import record
from texhop._base.running import running
from texhop._images.alpha import without_backdrop
from texhop._images.colour import Conversion
from texhop._images.geometry.resize import resize
from texhop._images.geometry.warp import warped_map
from texhop._images.maps import MapInfo, converted, from_float, white, with_channels
from texhop._images.materials.archive import Member, is_zip
from texhop._images.materials.folders import zip_maps
from texhop._images.materials.material import CURVE_UNDONE
from texhop._images.normals import transformed
from texhop._images.read import is_path
from texhop._pipeline.sources import OneSource, input_files, read_source


@record
class ExportMap:
    pixels: np.ndarray
    """(height, width, channels), with straight alpha."""
    info: MapInfo
    file: Path | Member | None = None
    """A file that holds exactly this image, and so can be copied and not encoded again."""

    @classmethod
    def of_data(cls, pixels: np.ndarray, name: str, role: str = "other") -> "ExportMap":
        return cls(pixels, MapInfo(name, pixels.shape[2], pixels.dtype.name, role, is_data=True))

    def changed(self, pixels: np.ndarray) -> "ExportMap":
        return ExportMap(
            pixels, replace(self.info, channels=pixels.shape[2], dtype=pixels.dtype.name)
        )

    def channel(self, index: int, role: str = "other") -> "ExportMap":
        """One channel, as data. A file whose channels are all the same still stands for it."""
        pixels = self.pixels[..., index : index + 1]
        is_grey = not self.info.has_alpha and bool((self.pixels == pixels).all())
        layer = ExportMap.of_data(pixels, self.info.name, role)
        return replace(layer, file=self.file if is_grey else None)

    def without_alpha(self) -> "ExportMap":
        """As RGB."""
        if self.info.channels == 3:
            return self
        return self.changed(with_channels(self.pixels, 3))

    def resized(self, shape: tuple[int, int], wraps: tuple[bool, bool]) -> "ExportMap":
        """Normals come out at unit length, and lean as a change of proportions makes them."""
        if self.pixels.shape[:2] == shape:
            return self
        pixels = warped_map(self.pixels, self.info, shape, wraps=wraps)
        stretch = np.diag(np.divide(shape, self.pixels.shape[:2])[::-1])
        return self.changed(transformed(pixels, self.info.role, stretch))

    def inverted(self) -> "ExportMap":
        return self.changed(white(self.pixels.dtype) - self.pixels)


def read_layers(material: OneSource, roles: Mapping[str, str] | None = None) -> list[ExportMap]:
    exemplar = read_source(material, roles)
    files = _files_by_name(material)
    layers = []
    for pixels, info in zip(exemplar.sheets[0].maps, exemplar.infos, strict=True):
        if info.has_alpha and info.tags.alpha == "premultiplied":
            pixels = Conversion(divides=True).applied(pixels, pixels.dtype)
            info = replace(info, alpha_is_coverage=True, tags=replace(info.tags, alpha="straight"))
        pixels = with_channels(pixels, info.result_channels)
        info = replace(info, channels=pixels.shape[2], source_channels=0)
        file = None if CURVE_UNDONE in info.reasons else files.get(info.name)
        layers.append(ExportMap(pixels, info, file))
    return layers


def dilated(layers: Sequence[ExportMap]) -> list[ExportMap]:
    """With a cut-out's colours carried on over its backdrop, which any filter would mix in."""
    maps, infos = [layer.pixels for layer in layers], [layer.info for layer in layers]
    results = []
    for index, layer in enumerate(layers):
        pixels = layer.pixels if layer.info.is_labels else without_backdrop(maps, infos, index)
        results.append(layer if pixels is layer.pixels else layer.changed(pixels))
    return results


def _files_by_name(material: OneSource) -> Mapping[str, Path | Member]:
    if isinstance(material, Mapping):
        return {name: Path(image) for name, image in material.items() if is_path(image)}
    if is_path(material) and is_zip(Path(material)):
        with running(notices=lambda _: None):  # reading it has given them already
            return zip_maps(Path(material))[0]
    return {file.name: file for file in input_files(material)}


def fitted(pixels: np.ndarray, shape: tuple[int, int], dtype: np.dtype) -> np.ndarray:
    """A tiling map at another size and depth. Its edges are filtered across the wrap."""
    if pixels.shape[:2] == shape:
        return converted(pixels, dtype)
    return from_float(resize(pixels, shape, wraps=(True, True)), dtype)
