"""DDS files whose blocks OpenImageIO can decode, but whose labels it does not know."""

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._images.formats.decoded import Decoded, File
from texhop._images.formats.general import decode

SIGNATURE = b"DDS "

_FOUR_CC, _CAPS_2, _DXGI = slice(84, 88), slice(112, 116), slice(128, 132)
_ARRAY_SIZE = slice(140, 144)
_HEADER_BYTES, _DX10_HEADER_BYTES = 128, 148
_CUBE_MAP = 0x200
_UNSIGNED_OF_TYPELESS = {9: 10, 27: 28, 48: 49, 53: 56, 60: 61, 90: 87, 92: 88} | {
    code: code + 1 for code in (70, 73, 76, 79, 82, 94, 97)
}
"""Values of DXGI_FORMAT. The second group is BC1 to BC7."""
_UNSIGNED_OF_SIGNED = {81: 80, 84: 83}
_UNSIGNED_FOUR_CC = {b"BC4S": b"BC4U", b"BC5S": b"BC5U"}
_BLOCK_BYTES = 8


def decode_dds(file: File) -> Decoded:
    data = bytearray(file.path.read_bytes())
    if len(data) < _HEADER_BYTES:
        raise file.damaged()
    four_cc = bytes(data[_FOUR_CC])
    code = int.from_bytes(data[_DXGI], "little") if four_cc == b"DX10" else 0
    if int.from_bytes(data[_CAPS_2], "little") & _CUBE_MAP:
        raise file.unsupported("a cube map", "save one face of it")
    if code and int.from_bytes(data[_ARRAY_SIZE], "little") > 1:
        notice(f"{file.label} is an array of textures; using the first")
    if unsigned := _UNSIGNED_OF_TYPELESS.get(code) or _UNSIGNED_OF_SIGNED.get(code):
        data[_DXGI] = unsigned.to_bytes(4, "little")
    data[_FOUR_CC] = _UNSIGNED_FOUR_CC.get(four_cc, four_cc)
    if code in _UNSIGNED_OF_SIGNED or four_cc in _UNSIGNED_FOUR_CC:
        _shift_endpoints(data, _DX10_HEADER_BYTES if code else _HEADER_BYTES)
    with file.rewritten(data, ".dds") as copy:
        try:
            return decode(copy, "dds")
        except InputError as error:
            if "compression" in str(error).removeprefix(file.label).lower():
                raise file.unsupported(f"DDS with the compression {four_cc!r}") from error
            raise


def _shift_endpoints(data: bytearray, start: int) -> None:
    """Each block starts with two signed ends. Adding 128 to both gives its unsigned twin."""
    blocks = np.frombuffer(data, np.uint8)[start:]
    for end in (0, 1):
        blocks[end::_BLOCK_BYTES] ^= 0x80
