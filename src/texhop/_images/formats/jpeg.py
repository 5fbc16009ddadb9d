"""Telling a JPEG with a harmless flaw, as phones and scanners write, from a damaged one.

libjpeg reports only its first warning, so a harmless one may hide a truncation. The flaws are
therefore mended in a copy, and that is decoded again.
"""

import re

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._images.formats.decoded import Decoded, File
from texhop._images.formats.general import DecoderWarningError, decode

SIGNATURE = b"\xff\xd8"

_MARKER = re.compile(rb"\xff[^\x00\xff\x01\xd0-\xd8]")
"""The start of a segment. Restart markers and stuffed bytes belong to a scan."""
_START_OF_SCAN, _END_OF_IMAGE, _JFIF, _PROFILE, _ADOBE = 0xDA, 0xD9, 0xE0, 0xE2, 0xEE
_SEQUENTIAL_FRAMES = (0xC0, 0xC1, 0xC9)
_WHOLE_SPECTRUM = bytes([0, 63, 0])
"""What ends a sequential scan's header. Samsung's panoramas have zeros there."""


def decode_jpeg(file: File) -> Decoded:
    try:
        return decode(file, "jpeg")
    except InputError as error:
        data = file.path.read_bytes()
        is_bad_profile = "ICC" in str(error).removeprefix(file.label)
        mended, is_whole = _mended(data, without_profile=is_bad_profile)
        if not is_whole:
            raise
    if is_bad_profile:
        notice("damaged-file", f"{file.label} has a damaged colour profile, which was left out")
    with file.rewritten(mended, ".jpg") as copy:
        try:
            return decode(copy, "jpeg")
        except DecoderWarningError as warning:
            if "extraneous bytes" not in str(warning).removeprefix(file.label):
                raise
            notice(
                "damaged-file",
                f"{file.label} has stray bytes among its pixels; check that it looks right",
            )
            return warning.decoded


def _mended(data: bytes, *, without_profile: bool) -> tuple[bytes, bool]:
    """The file less its padding and odd fields, and whether it may hold all of its picture."""
    pieces, position = [data[:2]], 2
    is_sequential = in_scan = False
    while found := _MARKER.search(data, position):
        if in_scan:
            pieces.append(data[position : found.start()])
        code = found[0][1]
        if code == _END_OF_IMAGE:
            return b"".join([*pieces, found[0]]), True
        position = found.end() + max(2, int.from_bytes(data[found.end() : found.end() + 2]))
        segment = data[found.start() : position]
        is_sequential |= code in _SEQUENTIAL_FRAMES
        in_scan = code == _START_OF_SCAN
        if not (without_profile and code == _PROFILE):
            pieces.append(_mended_segment(segment, is_sequential))
    # Only the closing marker may be missing. The decoder will tell if pixels are missing too.
    rest = data[position:].rstrip(b"\xff")
    is_one_scan = in_scan and is_sequential and _covers_all_components(pieces)
    return b"".join([*pieces, rest, bytes([0xFF, _END_OF_IMAGE])]), is_one_scan


def _mended_segment(segment: bytes, is_sequential: bool) -> bytes:
    code, text = segment[1], segment[4:9]
    if code == _START_OF_SCAN and is_sequential:
        return segment[: -len(_WHOLE_SPECTRUM)] + _WHOLE_SPECTRUM
    if code == _JFIF and text == b"JFIF\0":
        return segment[:9] + b"\1" + segment[10:]  # the only major version that there is
    if code == _ADOBE and text == b"Adobe" and segment[15:16] > b"\2":
        return b""  # an unknown colour transform, for which libjpeg assumes the usual one
    return segment


def _covers_all_components(pieces: list[bytes]) -> bool:
    """Whether the last piece, a scan's header, lists as many components as the frame has."""
    frames = [piece for piece in pieces[1:] if piece[1:2] and piece[1] in _SEQUENTIAL_FRAMES]
    return pieces[-1][4:5] == frames[0][9:10]
