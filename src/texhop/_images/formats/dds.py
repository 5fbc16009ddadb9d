"""The DDS files that OpenImageIO refuses, or reads at 8 bits though they have more."""

import struct
from dataclasses import replace

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._images.formats.decoded import Decoded, File
from texhop._images.formats.general import decode
from texhop._images.maps import Tags

SIGNATURE = b"DDS "

_FOUR_CC, _CAPS_2, _DXGI = slice(84, 88), slice(112, 116), slice(128, 132)
_ARRAY_SIZE, _ALPHA_MODE = slice(140, 144), slice(144, 148)
_PREMULTIPLIED = 2
_HEADER_BYTES, _DX10_HEADER_BYTES = 128, 148
_HEIGHT_AND_WIDTH = 12
_CUBE_MAP, _VOLUME = 0x200, 0x200000
_UNSIGNED_OF_TYPELESS = {9: 10, 27: 28, 48: 49, 53: 56, 60: 61, 90: 87, 92: 88} | {
    code: code + 1 for code in (70, 73, 76, 79, 82, 94, 97)
}
"""Values of DXGI_FORMAT. The second group is BC1 to BC7."""
_UNSIGNED_OF_SIGNED = {81: 80, 84: 83}
_UNSIGNED_FOUR_CC = {b"BC4S": b"BC4U", b"BC5S": b"BC5U"}
_BLOCK_BYTES = 8
_PLAIN = {
    **{2: ("<f4", 4), 6: ("<f4", 3), 16: ("<f4", 2), 41: ("<f4", 1)},
    **{10: ("<f2", 4), 34: ("<f2", 2), 54: ("<f2", 1)},
    **{11: ("<u2", 4), 35: ("<u2", 2), 56: ("<u2", 1), 49: ("u1", 2), 61: ("u1", 1)},
}
"""Uncompressed values of DXGI_FORMAT, each with its dtype and channels."""
_DXGI_OF_D3D = {36: 11, 111: 54, 112: 34, 113: 10, 114: 41, 115: 16, 116: 2}
"""Older files have a D3DFORMAT number in place of four letters."""
_BITS_AND_RED_MASK = slice(88, 96)
_DXGI_OF_MASKS = {struct.pack("<2I", 16, 0xFFFF): 56, struct.pack("<2I", 32, 0xFFFF): 35}


def decode_dds(file: File) -> Decoded:
    data = bytearray(file.path.read_bytes())
    if len(data) < _HEADER_BYTES:
        raise file.damaged()
    four_cc = bytes(data[_FOUR_CC])
    code = int.from_bytes(data[_DXGI], "little") if four_cc == b"DX10" else 0
    if int.from_bytes(data[_CAPS_2], "little") & (_CUBE_MAP | _VOLUME):
        raise file.unsupported("a cube map or a volume", "save one face or slice of it")
    if code and int.from_bytes(data[_ARRAY_SIZE], "little") > 1:
        notice("one-of-several", f"{file.label} is an array of textures; using the first")
    start = _DX10_HEADER_BYTES if code else _HEADER_BYTES
    if plain := _PLAIN.get(_UNSIGNED_OF_TYPELESS.get(code, code) or _older_code(data)):
        return _uncompressed(file, data, start, *plain)
    if unsigned := _UNSIGNED_OF_TYPELESS.get(code) or _UNSIGNED_OF_SIGNED.get(code):
        data[_DXGI] = unsigned.to_bytes(4, "little")
    data[_FOUR_CC] = _UNSIGNED_FOUR_CC.get(four_cc, four_cc)
    if code in _UNSIGNED_OF_SIGNED or four_cc in _UNSIGNED_FOUR_CC:
        _shift_endpoints(data, start)
    with file.rewritten(data, ".dds") as copy:
        try:
            decoded = decode(copy, "dds")
        except InputError as error:
            if "compression" in str(error).removeprefix(file.label).lower():
                raise file.unsupported(f"DDS with the compression {four_cc!r}") from error
            raise
    if code and int.from_bytes(data[_ALPHA_MODE], "little") == _PREMULTIPLIED:
        return replace(decoded, tags=replace(decoded.tags, alpha="premultiplied"))
    return decoded


def _older_code(data: bytearray) -> int:
    """The DXGI_FORMAT of a file that does not state one, or 0."""
    if number := int.from_bytes(data[_FOUR_CC], "little"):
        return _DXGI_OF_D3D.get(number, 0)
    return _DXGI_OF_MASKS.get(bytes(data[_BITS_AND_RED_MASK]), 0)


def _uncompressed(file: File, data: bytearray, start: int, dtype: str, channels: int) -> Decoded:
    height, width = struct.unpack_from("<2I", data, _HEIGHT_AND_WIDTH)
    file.check_size(width, height)
    count = height * width * channels
    if not count or len(data) < start + count * np.dtype(dtype).itemsize:
        raise file.damaged()
    pixels = np.frombuffer(data, dtype, count, start).reshape(height, width, channels)
    tags = Tags(space="linear" if pixels.dtype.kind == "f" else "")
    return Decoded(pixels, tags=tags, is_pair=channels == 2)


def _shift_endpoints(data: bytearray, start: int) -> None:
    """Each block starts with two signed ends. Adding 128 to both gives its unsigned twin."""
    blocks = np.frombuffer(data, np.uint8)[start:]
    for end in (0, 1):
        blocks[end::_BLOCK_BYTES] ^= 0x80
