"""The little that texhop reads from an ICC profile. `gamut.py` applies them."""

import struct

_MODEL = slice(16, 20)
_TAG_COUNT, _FIRST_TAG, _MOST_TAGS = slice(128, 132), 132, 100
_LINEAR_CURVES = (
    b"curv" + bytes(8),  # no points
    b"curv" + bytes(4) + b"\0\0\0\1" + b"\1\0",  # an exponent of 1
    b"curv" + bytes(4) + b"\0\0\0\2" + b"\0\0\xff\xff",  # a line from black to white
    b"para" + bytes(8) + b"\0\1\0\0",  # an exponent of 1
)


def describes(profile: bytes, channels: int) -> bool:
    """A CMYK profile, for one, no longer describes pixels that were turned into RGB."""
    return profile[_MODEL] == (b"RGB " if channels > 2 else b"GRAY")


def is_linear(profile: bytes) -> bool:
    """Whether its green or grey curve is a straight line."""
    count = min(int.from_bytes(profile[_TAG_COUNT]), _MOST_TAGS)
    entry = struct.Struct(">4sII")
    table = profile[_FIRST_TAG : _FIRST_TAG + count * entry.size].ljust(count * entry.size)
    curves = (start for tag, start, _ in entry.iter_unpack(table) if tag in (b"gTRC", b"kTRC"))
    return any(profile.startswith(_LINEAR_CURVES, start) for start in curves)


def names_srgb(profile: bytes) -> bool:
    return not is_linear(profile) and any(
        "sRGB".encode(encoding) in profile for encoding in ("ascii", "utf-16-be")
    )
