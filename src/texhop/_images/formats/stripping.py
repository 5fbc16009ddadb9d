"""Copies of JPEG, PNG and WebP files with the same pixels, and without their other tags.

Only what is known to be harmless is kept, since a position, a name or a thumbnail of the uncropped
photo can hide in any of the rest. Other formats are lossless, and are simply written again.
"""

from texhop._images.formats import jpeg, png

_PLAIN_FRAMES = {0xC0, 0xC1, 0xC2}
"""Huffman-coded JPEG. Few programs read the arithmetic and lossless kinds."""
_JPEG_PIXELS = {*_PLAIN_FRAMES, 0xC4, 0xD9, 0xDA, 0xDB, 0xDD}
_JPEG_JFIF, _JPEG_ADOBE, _JPEG_PROFILE = b"JFIF\0", b"Adobe", b"ICC_P"
_JFIF_BYTES = 16
"""Of that segment, up to the size of its thumbnail."""
_PNG_PIXELS = {b"IHDR", b"PLTE", b"tRNS", b"pHYs", b"IDAT", b"IEND"}
_PNG_COLOUR_SPACE = {b"gAMA", b"cHRM", b"sRGB", b"cICP", b"iCCP"}
_WEBP_PIXELS = {b"VP8X", b"VP8 ", b"VP8L", b"ALPH"}
_WEBP_HAS_ALPHA, _WEBP_HAS_PROFILE = 0x10, 0x20


def stripped(data: bytes, format: str, *, keeps_colour_space: bool) -> bytes | None:
    """None unless the file is of that format, and of a kind that every program reads."""
    if format == "jpg" and data.startswith(jpeg.SIGNATURE):
        return _stripped_jpeg(data, keeps_colour_space)
    if format == "png" and data.startswith(png.SIGNATURE):
        return _stripped_png(data, keeps_colour_space)
    if format == "webp" and data[8:12] == b"WEBP":
        return _stripped_webp(data, keeps_colour_space)
    return None


def _stripped_jpeg(data: bytes, keeps_colour_space: bool) -> bytes | None:
    """Phones append depth maps and videos, which have tags of their own. They are cut off."""
    kept, is_plain = [jpeg.SIGNATURE], False
    for segment in jpeg.mended_segments(data, without_profile=False)[0]:
        code, label = segment[1], segment[4:9]
        is_plain |= code in _PLAIN_FRAMES and label.startswith(b"\x08")  # bits a sample
        if code in _JPEG_PIXELS or label == _JPEG_ADOBE:
            kept.append(segment)
        elif label == _JPEG_JFIF and len(segment) > _JFIF_BYTES:
            kept.append(segment[:2] + _JFIF_BYTES.to_bytes(2) + segment[4:_JFIF_BYTES] + bytes(2))
        elif label == _JPEG_PROFILE and keeps_colour_space:
            kept.append(segment)
    return b"".join(kept) if is_plain else None


def _stripped_png(data: bytes, keeps_colour_space: bool) -> bytes:
    wanted = _PNG_PIXELS | _PNG_COLOUR_SPACE if keeps_colour_space else _PNG_PIXELS
    kept, start, kind = [png.SIGNATURE], len(png.SIGNATURE), b""
    while kind != b"IEND" and start < len(data):
        kind, end = (
            data[start + 4 : start + 8],
            start + 12 + int.from_bytes(data[start : start + 4]),
        )
        if kind in wanted:
            kept.append(data[start:end])
        start = end
    return b"".join(kept)


def _stripped_webp(data: bytes, keeps_colour_space: bool) -> bytes | None:
    chunks, start = {}, 12
    while start < min(len(data), 8 + int.from_bytes(data[4:8], "little")):
        length = int.from_bytes(data[start + 4 : start + 8], "little")
        end = start + 8 + length + length % 2
        chunks[data[start : start + 4]] = bytearray(data[start:end])
        start = end
    if b"ANIM" in chunks:
        return None
    if b"VP8X" in chunks:  # its flags say which of the other chunks there are
        chunks[b"VP8X"][8] &= _WEBP_HAS_ALPHA | _WEBP_HAS_PROFILE * keeps_colour_space
    wanted = _WEBP_PIXELS | {b"ICCP"} if keeps_colour_space else _WEBP_PIXELS
    body = b"WEBP" + b"".join(chunk for kind, chunk in chunks.items() if kind in wanted)
    return b"RIFF" + len(body).to_bytes(4, "little") + body
