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
        segments, is_whole = mended_segments(data, without_profile=is_bad_profile)
        if not is_whole:
            raise
    if is_bad_profile:
        notice("damaged-file", f"{file.label} has a damaged colour profile, which was left out")
    with file.rewritten(SIGNATURE + b"".join(segments), ".jpg") as copy:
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


def mended_segments(data: bytes, *, without_profile: bool) -> tuple[list[bytes], bool]:
    """The segments less padding and odd fields, and whether they may hold all of the picture.

    A scan's segment includes its pixels.
    """
    segments: list[bytes] = []
    position, is_sequential, in_scan = len(SIGNATURE), False, False
    while found := _MARKER.search(data, position):
        if in_scan:
            segments[-1] += data[position : found.start()]
        code = found[0][1]
        if code == _END_OF_IMAGE:
            return [*segments, found[0]], True
        position = found.end() + max(2, int.from_bytes(data[found.end() : found.end() + 2]))
        is_sequential |= code in _SEQUENTIAL_FRAMES
        in_scan = code == _START_OF_SCAN
        segment = _mended_segment(data[found.start() : position], is_sequential)
        if segment and not (without_profile and code == _PROFILE):
            segments.append(segment)
    # Only the closing marker may be missing. The decoder will tell if pixels are missing too.
    is_one_scan = in_scan and is_sequential and _covers_all_components(segments)
    if in_scan:
        segments[-1] += data[position:].rstrip(b"\xff")
    return [*segments, bytes([0xFF, _END_OF_IMAGE])], is_one_scan


def _mended_segment(segment: bytes, is_sequential: bool) -> bytes:
    code, text = segment[1], segment[4:9]
    if code == _START_OF_SCAN and is_sequential:
        return segment[: -len(_WHOLE_SPECTRUM)] + _WHOLE_SPECTRUM
    if code == _JFIF and text == b"JFIF\0":
        return segment[:9] + b"\1" + segment[10:]  # the only major version that there is
    if code == _ADOBE and text == b"Adobe" and segment[15:16] > b"\2":
        return b""  # an unknown colour transform, for which libjpeg assumes the usual one
    return segment


def _covers_all_components(segments: list[bytes]) -> bool:
    """Whether the last one, a scan's header, lists as many components as the frame has."""
    frames = [each for each in segments if each[1:2] and each[1] in _SEQUENTIAL_FRAMES]
    return segments[-1][4:5] == frames[0][9:10]
