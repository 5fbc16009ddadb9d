"""A Photoshop file's spare channels, which OpenImageIO passes over in silence."""

import struct
from dataclasses import replace

import numpy as np

from texhop._base.running import notice
from texhop._images.formats.decoded import Decoded, File
from texhop._images.formats.general import decode
from texhop._images.materials.packing import layout

SIGNATURE = b"8BPS"

_HEADER = struct.Struct(">4sH6xHIIHH")
"""Signature, version, channels, height, width, bits a sample, and colour mode."""
_GREY, _RGB, _CMYK = 1, 3, 4
_COLOUR_PLANES = {_GREY: 1, _RGB: 3, _CMYK: 4}
_RUN_LENGTHS = b"\0\1"


def decode_psd(file: File) -> Decoded:
    """As in a TIFF, a spare channel is kept if the file's name says that one is packed."""
    decoded = decode(file, "psd")
    with file.path.open("rb") as stream:
        _, _, planes, *_, mode = _HEADER.unpack(stream.read(_HEADER.size))
    has_alpha = decoded.pixels.shape[2] % 2 == 0
    used = _COLOUR_PLANES.get(mode, planes) + has_alpha
    if planes > used and not has_alpha and layout(file.kind)[3]:
        with file.rewritten(_one_plane(file.path.read_bytes(), used), ".psd") as copy:
            spare = decode(copy, "psd").pixels
        decoded, used = replace(decoded, pixels=np.dstack([decoded.pixels, spare])), used + 1
    if planes > used:
        notice(
            "channels-left-out",
            f"{file.label} has {planes - used} spare channel(s), such as a saved selection, which "
            "were left out; save a PNG or TGA to use one as alpha",
        )
    return decoded


def _one_plane(data: bytes, plane: int) -> bytes:
    """A grey Photoshop file that holds one plane of another's flattened picture."""
    _, version, planes, height, width, bits, _ = _HEADER.unpack_from(data)
    start = _HEADER.size
    for length_bytes in (4, 4, 4 * version):  # past the palette, the resources and the layers
        start += length_bytes + int.from_bytes(data[start : start + length_bytes])
    compression, rest = data[start : start + 2], data[start + 2 :]
    if compression == _RUN_LENGTHS:  # the length of every row of every plane comes first
        lengths = np.frombuffer(rest, f">u{2 * version}", planes * height).reshape(planes, height)
        first = lengths.nbytes + int(lengths[:plane].sum())
        pixels = lengths[plane].tobytes() + rest[first : first + int(lengths[plane].sum())]
    else:
        size = height * width * bits // 8
        pixels = rest[plane * size : (plane + 1) * size]
    header = _HEADER.pack(SIGNATURE, version, 1, height, width, bits, _GREY)
    return header + bytes(8 + 4 * version) + compression + pixels
