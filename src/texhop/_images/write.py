"""Pixels to image files, a band of rows at a time."""

import contextlib
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO

import numpy as np

from texhop._base.files import check_room, replacing
from texhop._base.running import consume_alongside, parallel
from texhop._images.formats.encoder import Encoder
from texhop._images.formats.image_file import ImageFile as ImageFile
from texhop._images.formats.png import PngWriter
from texhop._images.heights import is_heights, span_to_fit
from texhop._images.maps import MapInfo, converted, white, with_channels

_FRAMES_A_SECOND = 12


class _HeightFitter:
    """Holds heights back in a temporary file, until their range is known and can be fitted."""

    def __init__(self, file: ImageFile, writer: PngWriter | Encoder, spool: IO[bytes]) -> None:
        self._file, self._writer, self._spool = file, writer, spool
        self._ends: list[np.ndarray] = []

    def append(self, pixels: np.ndarray, stored: Callable[[np.ndarray], np.ndarray]) -> None:
        np.save(self._spool, pixels)
        self._ends.append(np.array([pixels.min(), pixels.max()]))

    def finish(self) -> None:
        file = self._file
        top = white(file.dtype) if file.info.source_dtype else 1
        span = span_to_fit(self._ends, top, file.path)
        self._spool.seek(0)
        for _ in self._ends:
            pixels = np.load(self._spool)
            if span:
                pixels = (pixels.astype(np.float64) - span[0]) * (top / (span[1] - span[0]))
            self._writer.append(pixels, file.stored)
        self._writer.finish()


def _opened(
    file: ImageFile, temporary: Path, stack: contextlib.ExitStack
) -> PngWriter | Encoder | _HeightFitter:
    writer = _writer(file, temporary, stack)
    if is_heights(file.info) and file.info.dtype.startswith("float") and file.dtype.kind == "u":
        spool = stack.enter_context(tempfile.TemporaryFile(dir=temporary.parent))  # noqa: SIM115
        return _HeightFitter(file, writer, spool)
    return writer


def _writer(file: ImageFile, temporary: Path, stack: contextlib.ExitStack) -> PngWriter | Encoder:
    if file.format.plugin == "png":
        writer = PngWriter(temporary, (*file.shape, file.channels), file.dtype, file.tags, file.icc)
        stack.callback(writer.abandon)
        return writer
    encoder = Encoder(temporary, file.format.plugin)
    stack.callback(encoder.abandon)
    encoder.start(file)
    return encoder


def write_bands(files: Sequence[ImageFile], bands: Iterable[Sequence[np.ndarray]]) -> None:
    """Write all the files or none. Each band holds the next rows of every file.

    A band is encoded while the next one is computed.
    """
    with replacing([file.path for file in files]) as temporaries, contextlib.ExitStack() as stack:
        writers = [_opened(*pair, stack) for pair in zip(files, temporaries, strict=True)]
        pngs = [index for index, writer in enumerate(writers) if isinstance(writer, PngWriter)]
        others = [index for index in range(len(files)) if index not in pngs]

        def write_band(band: Sequence[np.ndarray]) -> None:
            def append(index: int) -> None:
                if len(band[index]):
                    writers[index].append(band[index], files[index].stored)

            if room := sum(file.room for file in files):
                written = sum(temporaries[index].stat().st_size for index in others)
                check_room(temporaries[others[0]], room - written)
            parallel(append, others)
            for index in pngs:  # each of these uses every thread by itself
                append(index)

        consume_alongside(write_band, bands)
        parallel(lambda writer: writer.finish(), writers)
    for file in files:
        file.tell_changes()


def write_image(path: Path, pixels: np.ndarray) -> None:
    pixels = np.atleast_3d(pixels)
    info = MapInfo(path.name, pixels.shape[2], pixels.dtype.name)
    write_bands([ImageFile(path, info, pixels.shape[:2])], [[pixels]])


def write_animation(path: Path, frames: Iterable[np.ndarray], count: int) -> None:
    """An endlessly looping GIF of `count` frames. Each is let go once it is written."""
    with replacing([path]) as (temporary,), contextlib.ExitStack() as stack:
        encoder = Encoder(temporary, "gif")
        stack.callback(encoder.abandon)

        def write_frame(frame: np.ndarray) -> None:
            rgba = with_channels(converted(frame, "uint8"), 4)
            encoder.append_frame(rgba, count, _FRAMES_A_SECOND)

        consume_alongside(write_frame, frames)
        encoder.finish()


def encoded(pixels: np.ndarray, suffix: str = ".png") -> bytes:
    """The bytes of an 8-bit picture for a web page."""
    with tempfile.TemporaryDirectory() as folder:
        write_image(path := Path(folder, "picture" + suffix), converted(pixels, "uint8"))
        return path.read_bytes()
