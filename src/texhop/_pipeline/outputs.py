"""Where results go: back to Python as arrays, or to files a band of rows at a time."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from texhop._base.errors import InputError
from texhop._base.files import check_writable
from texhop._base.records import record
from texhop._base.running import consume_alongside, notice, report, spans
from texhop._images.formats.image_file import ImageFile, writable_name
from texhop._images.maps import MapInfo, Region, copy_in_parallel
from texhop._images.read import SUFFIXES
from texhop._methods.protocol import Texture

Result = np.ndarray | dict[str, np.ndarray]
"""An image, or a material's maps by name."""

Bands = Iterable[Sequence[np.ndarray]]

_BAND_PIXELS = 1 << 22
"""More give more threads something to do at once, and take more memory."""
_LARGEST_IN_MEMORY = 32768 * 32768


def band_regions(shape: tuple[int, int]) -> list[Region]:
    rows = max(256, min(_BAND_PIXELS // shape[1] // 256 * 256, 2048))
    return [(span, slice(0, shape[1])) for span in spans(shape[0], rows)]


def bands_of(texture: Texture, shape: tuple[int, int]) -> Iterator[list[np.ndarray]]:
    for region in band_regions(shape):
        report("Synthesising", region[0].start, shape[0])
        yield texture.render(region)
    report("Synthesising", shape[0], shape[0])


def check_fits_memory(shape: tuple[int, int]) -> None:
    if shape[0] * shape[1] > _LARGEST_IN_MEMORY:
        raise InputError(
            f"size is {shape[1]}x{shape[0]}, more pixels than the 32768x32768 that an array may "
            "hold; write a file with Model.write, or take parts with Model.window"
        )


@record
class Outputs:
    """The maps that a task will produce."""

    infos: Sequence[MapInfo]
    is_material: bool
    keeps_pixels: bool = False
    """The task promises to leave part of its source as it is."""

    def result(self, maps: Sequence[np.ndarray]) -> Result:
        named = {i.name: i.for_user(pixels) for i, pixels in zip(self.infos, maps, strict=True)}
        return named if self.is_material else named[self.infos[0].name]

    def gathered(self, bands: Bands, shape: tuple[int, int]) -> Result:
        maps = [np.empty((*i.shape_at(shape), i.channels), i.dtype) for i in self.infos]
        tops = [0] * len(maps)

        def paste(band: Sequence[np.ndarray]) -> None:
            for index, pixels in enumerate(band):
                copy_in_parallel(maps[index][tops[index] :], pixels)
                tops[index] += len(pixels)

        consume_alongside(paste, bands)
        return self.result(maps)

    def files(
        self, out: Path, shape: tuple[int, int], inputs: Sequence[Path] = ()
    ) -> list[ImageFile]:
        """Plan the files, and refuse now what could not be written later."""
        paths = [out]
        if self.is_material:
            if out.suffix.lower() in SUFFIXES and not out.is_dir():
                raise InputError(f"{out} names an image, but a material has many; name a folder")
            if out.suffix.lower() == ".zip" and not out.is_dir():
                raise InputError(f"{out} names a zip; name a folder, and zip it with texhop export")
            paths = [out / writable_name(info.name, info.result_dtype) for info in self.infos]
        for path in paths:
            check_writable(path, inputs)
        files = [ImageFile(p, i, i.shape_at(shape)) for p, i in zip(paths, self.infos, strict=True)]
        if self.keeps_pixels and any(file.is_lossy for file in files):
            notice(
                "lossy-output",
                "JPEG slightly changes the pixels that were to be kept; PNG would keep them exact",
            )
        return files


def numbered(out: Path, count: int, first: int, is_material: bool) -> list[Path]:
    """`out` itself for one result; else a name for each, numbered from `first`."""
    if count == 1:
        return [out]
    out = out if out.name else out.resolve()
    stem, suffix = (out.name, "") if is_material else (out.stem, out.suffix)
    digits = len(str(first + count - 1))
    return [out.with_name(f"{stem}_{n:0{digits}}{suffix}") for n in range(first, first + count)]
