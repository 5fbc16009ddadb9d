"""PNG's chunks: checking them, reading their tags, and writing a file on several threads."""

import contextlib
import struct
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._base.running import notice, parallel, spans
from texhop._images import cicp
from texhop._images.colour import SRGB_GAMMA
from texhop._images.formats.decoded import INCH, Decoded, File
from texhop._images.formats.general import decode
from texhop._images.maps import Tags

try:
    from isal import isal_zlib as fast_zlib
except ImportError:
    import zlib as fast_zlib  # type: ignore[no-redef]

SIGNATURE = b"\x89PNG\r\n\x1a\n"

_FIXED_POINT = 100_000
_GAMMA_TOLERANCE = 0.01
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), 3: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}
_TAG_CHUNKS = (b"IHDR", b"gAMA", b"cHRM", b"sRGB", b"cICP", b"acTL", b"CgBI", b"PLTE")
_SAMPLES = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
_LAST_FILTER = 4
_MOST_PROOFREAD_BYTES = 1 << 22
"""Pixel data up to this size is inflated twice, to be checked first. Higher slows reading."""

_BLOCK_BYTES = 1 << 18
"""Bytes that one thread compresses at a time. Higher shares the work less evenly."""
_SUB_FILTER, _AVERAGE_FILTER = 1, 3
_ZLIB_HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x03\x00"
_ADLER_MODULUS = 65521


def decode_png(file: File) -> Decoded:
    with file.path.open("rb") as stream:
        chunks = _checked_chunks(file, stream)
    if b"CgBI" in chunks:
        raise file.unsupported("Apple's own variant of PNG", "save it as a standard PNG")
    _check_header(file, chunks)
    _check_rows(file, chunks)
    if b"acTL" in chunks:
        notice("one-of-several", f"{file.label} has several frames or pages; using the first")
    decoded = decode(file, "png")
    return replace(decoded, tags=_with_colour_tags(decoded.tags, chunks))


def _checked_chunks(file: File, stream: BinaryIO) -> dict[bytes, bytes]:
    """Every kind of chunk, with the data of the small ones.

    libpng would find the same faults, but it prints them itself.
    """
    chunks: dict[bytes, bytes] = {}
    pieces = []
    size = file.path.stat().st_size
    stream.seek(len(SIGNATURE))
    while len(head := stream.read(8)) == 8 and head[4:] != b"IEND":
        kind, data = head[4:], stream.read(min(int.from_bytes(head[:4]), size))
        is_intact = zlib.crc32(data, zlib.crc32(kind)) == int.from_bytes(stream.read(4))
        if not kind.isalpha() or (kind[:1].isupper() and not is_intact):
            raise file.damaged()
        if kind == b"IDAT" and size <= _MOST_PROOFREAD_BYTES:
            pieces.append(data)
        if is_intact:
            chunks.setdefault(kind, data if kind in _TAG_CHUNKS else b"")
    if head[4:] != b"IEND":
        raise file.damaged()
    return chunks | {b"IDAT": b"".join(pieces)} if pieces else chunks


def _check_header(file: File, chunks: dict[bytes, bytes]) -> None:
    header = chunks.get(b"IHDR", b"")
    if len(header) != 13 or next(iter(chunks)) != b"IHDR" or b"IDAT" not in chunks:
        raise file.damaged()
    width, height, depth, colour_type, *methods = struct.unpack(">IIBBBBB", header)
    file.check_size(width, height)
    lacks_palette = colour_type == 3 and b"PLTE" not in chunks
    is_valid = depth in _DEPTHS.get(colour_type, ()) and methods in ([0, 0, 0], [0, 0, 1])
    if not (width and height and is_valid) or lacks_palette:
        raise file.damaged("its header is not valid")
    critical = {kind for kind in chunks if kind[:1].isupper()} - {b"IHDR", b"PLTE", b"IDAT"}
    if critical:
        raise file.unsupported(f"PNG with the chunk {min(critical).decode()}")


def _check_rows(file: File, chunks: dict[bytes, bytes]) -> None:
    """Right checksums over wrong data are rare, so only small files are proofread."""
    width, height, depth, colour_type, *_, interlaced = struct.unpack(">IIBBBBB", chunks[b"IHDR"])
    row_bytes = 1 + divide_up(width * depth * _SAMPLES[colour_type], 8)
    if not chunks[b"IDAT"] or height * row_bytes > _MOST_PROOFREAD_BYTES:
        return
    try:
        rows = zlib.decompressobj().decompress(chunks[b"IDAT"], height * row_bytes)
    except zlib.error as error:
        raise file.damaged("its pixels do not inflate") from error
    if len(rows) < height * row_bytes or (not interlaced and max(rows[::row_bytes]) > _LAST_FILTER):
        raise file.damaged("its rows are incomplete")


def _with_colour_tags(tags: Tags, chunks: dict[bytes, bytes]) -> Tags:
    """cICP overrides a profile, which overrides sRGB, which overrides gAMA and cHRM."""
    if len(codes := chunks.get(b"cICP", b"")) == 4:
        return replace(tags, cicp=tuple(codes), space=cicp.SPACES.get(codes[1], ""))
    if b"iCCP" in chunks:
        return tags
    if b"sRGB" in chunks:
        return replace(tags, space="srgb")
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")[:4]) / _FIXED_POINT
    primaries = chunks.get(b"cHRM", b"")
    points = struct.unpack(">8I", primaries) if len(primaries) == 32 else ()
    return replace(
        tags,
        space="linear" if abs(gamma - 1) < _GAMMA_TOLERANCE else "",
        gamma=gamma,
        chromaticities=tuple(point / _FIXED_POINT for point in points),
    )


def _chunk(kind: bytes, data: bytes) -> bytes:
    return len(data).to_bytes(4) + kind + data + fast_zlib.crc32(data, zlib.crc32(kind)).to_bytes(4)


def _fixed_point(*values: float) -> bytes:
    return b"".join(max(0, round(value * _FIXED_POINT)).to_bytes(4) for value in values)


def _tag_chunks(tags: Tags, icc: bytes) -> list[bytes]:
    chunks = [_chunk(b"cICP", bytes(tags.cicp))] if tags.cicp else []
    gamma = tags.gamma or {"linear": 1.0, "srgb": SRGB_GAMMA}.get(tags.space, 0)
    if icc:
        chunks.append(_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(icc)))
    elif tags.space == "srgb" and not tags.chromaticities and not tags.cicp:
        chunks.append(_chunk(b"sRGB", b"\0"))
    elif not tags.cicp:
        if gamma:
            chunks.append(_chunk(b"gAMA", _fixed_point(gamma)))
        if tags.chromaticities:
            chunks.append(_chunk(b"cHRM", _fixed_point(*tags.chromaticities)))
    if tags.dpi:
        per_metre = (round(dots / INCH) for dots in tags.dpi)
        chunks.append(_chunk(b"pHYs", struct.pack(">IIB", *per_metre, 1)))
    return chunks


class PngWriter:
    """Blocks of rows are compressed apart, on any number of threads, and join into one stream."""

    def __init__(
        self, path: Path, shape: tuple[int, int, int], dtype: np.dtype, tags: Tags, icc: bytes
    ) -> None:
        height, width, channels = shape
        self._rows_a_block = max(1, _BLOCK_BYTES // (width * channels * dtype.itemsize))
        self._checksum = zlib.adler32(b"")
        self._start = _ZLIB_HEADER
        self._stream = path.open("wb")
        depth, colour_type = 8 * dtype.itemsize, _COLOUR_TYPES[channels]
        header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
        self._stream.writelines([SIGNATURE, _chunk(b"IHDR", header), *_tag_chunks(tags, icc)])

    def append(self, pixels: np.ndarray, stored: Callable[[np.ndarray], np.ndarray]) -> None:
        """`stored` gives some rows the file's own channels and dtype."""
        blocks = spans(len(pixels), self._rows_a_block)
        starts = {0: self._start}
        self._start = b""

        def compressed(rows: slice) -> tuple[bytes, int, int]:
            lines = _filtered(stored(pixels[rows]))
            data = starts.get(rows.start, b"") + _deflated(lines)
            return _chunk(b"IDAT", data), fast_zlib.adler32(lines.data), lines.size

        for chunk, checksum, length in parallel(compressed, blocks):
            self._stream.write(chunk)
            self._checksum = _joined_checksums(self._checksum, checksum, length)

    def finish(self) -> None:
        self._stream.write(_chunk(b"IDAT", _LAST_BLOCK + self._checksum.to_bytes(4)))
        self._stream.write(_chunk(b"IEND", b""))
        self._stream.close()

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._stream.close()


def _filtered(pixels: np.ndarray) -> np.ndarray:
    """(rows, 1 + bytes): each row's filter, then each byte less the mean of left and above.

    The first row has only what is to its left, so that a block needs no other.
    """
    step = pixels.shape[2] * pixels.itemsize
    big_endian = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">"))
    data = big_endian.reshape(len(pixels), -1).view(np.uint8)
    guess = np.zeros_like(data)
    guess[:, step:] = data[:, :-step]
    left, above = guess[1:], data[:-1]
    guess[1:] = (left & above) + (left ^ above) // 2  # the mean, with no overflow
    lines = np.empty((len(data), 1 + data.shape[1]), np.uint8)
    lines[:, 0] = _AVERAGE_FILTER
    lines[0, 0] = _SUB_FILTER
    np.subtract(data, guess, out=lines[:, 1:])
    return lines


def _deflated(lines: np.ndarray) -> bytes:
    """Ends on a whole byte and is not marked as the last, so that another block can follow."""
    compressor = fast_zlib.compressobj(1, wbits=-zlib.MAX_WBITS)
    return compressor.compress(lines.data) + compressor.flush(zlib.Z_SYNC_FLUSH)


def _joined_checksums(first: int, second: int, second_length: int) -> int:
    """The Adler-32 of two pieces of data, from that of each."""
    first_high, first_low = divmod(first, 1 << 16)
    second_high, second_low = divmod(second, 1 << 16)
    low = first_low + second_low - 1
    high = first_high + second_high + second_length * (first_low - 1)
    return (high % _ADLER_MODULUS) << 16 | low % _ADLER_MODULUS
