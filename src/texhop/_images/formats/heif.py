"""HEIC and AVIF photos, through the libraries of the heic extra."""

from dataclasses import replace

import numpy as np

from texhop._base.errors import InputError, require_extra
from texhop._base.running import notice
from texhop._images import cicp
from texhop._images.formats.decoded import Decoded, File
from texhop._images.formats.pillow import decode_pillow, exif_camera
from texhop._images.maps import Tags

_HEIC_BRANDS = (b"heic", b"heix", b"hevc", b"hevx", b"heim", b"heis", b"mif1", b"msf1")
_AVIF_BRANDS = (b"avif", b"avis")
_HEADER_BYTES = 1 << 16
_HIGH_BIT_DEPTH = 0x40


def _brands(start: bytes) -> list[bytes]:
    if start[4:8] != b"ftyp":
        return []
    end = max(12, min(int.from_bytes(start[:4]), len(start)))
    return [start[position : position + 4] for position in range(8, end, 4)]


def is_heif(start: bytes) -> bool:
    return any(brand in (*_HEIC_BRANDS, *_AVIF_BRANDS) for brand in _brands(start))


def decode_heif(file: File, start: bytes) -> Decoded:
    require_extra("heic", f"{file.label} is a HEIC or AVIF photo, and reading it")
    is_avif = any(brand in _AVIF_BRANDS for brand in _brands(start))
    try:
        return _decode_avif(file) if is_avif else _decode_heic(file)
    except InputError:
        raise
    except (ValueError, EOFError, SyntaxError, RuntimeError, OSError) as error:
        reason = str(error).strip().partition("\n")[0]
        is_unsupported = "unsupported" in reason.lower() or "plugin" in reason.lower()
        raise (file.unsupported(reason) if is_unsupported else file.damaged(reason)) from error


def _decode_heic(file: File) -> Decoded:
    """libheif turns the picture upright, and widens 10 and 12 bits to 16."""
    import pillow_heif

    container = pillow_heif.open_heif(file.path, convert_hdr_to_8bit=False)
    file.check_size(*container.size)
    if len(container) > 1:
        notice(
            "one-of-several", f"{file.label} holds {len(container)} pictures; using the main one"
        )
    profile = container.info.get("nclx_profile") or {}
    tags = _colour_tags(
        file, profile.get("color_primaries", cicp.BT709), profile.get("transfer_characteristics", 0)
    )
    tags = replace(
        tags,
        alpha="premultiplied" if container.premultiplied_alpha else "straight",
        camera=exif_camera(container.info.get("exif")),
    )
    return Decoded(np.array(container), container.info.get("icc_profile") or b"", tags)


def _colour_tags(file: File, primaries: int, curve: int) -> Tags:
    is_hdr = curve in (cicp.PQ, cicp.HLG)
    if is_hdr:
        notice(
            "hdr-photo",
            f"{file.label} is an HDR photo; only a PNG result keeps its brightness curve",
        )
    primaries = cicp.BT709 if primaries == cicp.UNSPECIFIED else primaries
    if primaries == cicp.BT709 and not is_hdr:
        return Tags(space=cicp.SPACES.get(curve, ""))
    curve = curve if curve > cicp.UNSPECIFIED else cicp.SRGB
    is_full_range_rgb = (0, 1)
    return Tags(space=cicp.SPACES.get(curve, ""), cicp=(primaries, curve, *is_full_range_rgb))


def _decode_avif(file: File) -> Decoded:
    from PIL import AvifImagePlugin

    with AvifImagePlugin.AvifImageFile(file.path) as image:
        file.check_size(*image.size)
        if image.n_frames > 1:
            notice("one-of-several", f"{file.label} has several frames or pages; using the first")
        with file.path.open("rb") as stream:
            header = stream.read(_HEADER_BYTES)
        if _is_deep_avif(header):
            notice(
                "depth-reduced",
                f"{file.label} has over 8 bits a channel, and was read at 8; TIFF would keep all",
            )
        decoded = decode_pillow(image, file.label)
    codes = header.partition(b"colrnclx")[2][:4]  # Pillow does not report the colour box
    if decoded.icc or len(codes) < 4:
        return decoded
    tags = _colour_tags(file, int.from_bytes(codes[:2]), int.from_bytes(codes[2:]))
    return replace(decoded, tags=replace(tags, camera=decoded.tags.camera))


def _is_deep_avif(header: bytes) -> bool:
    """By the third byte of its AV1 configuration box, which Pillow does not report."""
    configuration = header.partition(b"av1C")[2]
    return bool(int.from_bytes(configuration[2:3]) & _HIGH_BIT_DEPTH)
