"""From any colour space that a file names to sRGB, for programs that ignore such tags.

OpenColorIO, which is part of OpenImageIO, applies ICC profiles that consist of curves and a matrix,
as those of cameras and screens do. Pillow's Little CMS applies the others, at 8 bits.
"""

import hashlib
import io
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from texhop._base.running import notice, parallel, spans
from texhop._images import cicp
from texhop._images.colour import Conversion, has_own_curve, has_own_primaries, linear_from_srgb
from texhop._images.formats import icc
from texhop._images.formats.openimageio import oiio
from texhop._images.maps import MapInfo, Tags, colours, from_float, to_float, with_channels

_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
"""From CIE XYZ to the cone responses in which one white is adapted to another."""
_PQ_WHITE, _HLG_WHITE = 0.0203, 0.265
"""The light of white paper as a share of each HDR curve's peak, from ITU-R BT.2408."""
_ROWS_A_TASK = 128


def has_own_space(info: MapInfo) -> bool:
    """Whether its colours are neither sRGB nor linear light with sRGB's primaries."""
    if info.is_data:
        return False
    if info.icc and not info.tags.cicp:
        return not icc.names_srgb(info.icc)
    return has_own_primaries(info.tags) or has_own_curve(info.tags)


def in_srgb(
    pixels: np.ndarray, info: MapInfo, dtype: str, *, linear: bool = False
) -> tuple[np.ndarray, MapInfo]:
    """A colour map with straight alpha in sRGB, or as `linear` light with sRGB's primaries.

    Colours that sRGB cannot show are clipped.
    """
    tags = Tags("linear" if linear else "srgb", dpi=info.tags.dpi, alpha=info.tags.alpha)
    new_info = replace(info, dtype=dtype, icc=b"", tags=tags)
    if not has_own_space(info):
        is_linear = info.tags.space == "linear"
        curve = Conversion(to_linear=linear and not is_linear, to_srgb=is_linear and not linear)
        return curve.applied(pixels, dtype), new_info

    result = np.empty(pixels.shape, dtype)

    def convert(rows: slice) -> bool:
        values = to_float(pixels[rows])
        light = _linear_light(with_channels(colours(values), 3), info)
        if light is not None:
            colours(values)[...] = light[..., : colours(values).shape[2]].clip(0)
            result[rows] = Conversion(to_srgb=not linear).applied(values, dtype)
        return light is not None

    if all(parallel(convert, spans(len(pixels), _ROWS_A_TASK))):
        return result, new_info
    notice(
        "profile-ignored",
        f"the colour profile of {info.name} could not be applied, so its colours were taken for "
        "sRGB; convert it in an image editor, or install Pillow, which reads more profiles",
    )
    return in_srgb(pixels, replace(info, icc=b""), dtype, linear=linear)


def for_display(pixels: np.ndarray, info: MapInfo, dtype: str = "uint8") -> np.ndarray:
    """A map as a screen should get it: sRGB if it is a colour, and with straight alpha."""
    if info.has_alpha and info.tags.alpha == "premultiplied":
        pixels = Conversion(divides=True).applied(pixels, pixels.dtype)
    return Conversion().applied(pixels, dtype) if info.is_data else in_srgb(pixels, info, dtype)[0]


def _linear_light(rgb: np.ndarray, info: MapInfo) -> np.ndarray | None:
    """(rows, columns, 3) floats with sRGB's primaries. None if the profile cannot be applied."""
    tags, srgb = info.tags, cicp.PRIMARIES[cicp.BT709]
    if info.icc and not tags.cicp:
        xyz = _by_opencolorio(rgb, info.icc)
        if xyz is None:
            return _by_little_cms(rgb, info.icc)
        return xyz @ np.linalg.inv(_to_xyz(srgb)).T.astype(np.float32)
    primaries = cicp.PRIMARIES.get(tags.cicp[0]) if tags.cicp else tags.chromaticities
    return _without_curve(rgb, tags) @ _between(primaries or srgb, srgb).T.astype(np.float32)


def _by_opencolorio(rgb: np.ndarray, profile: bytes) -> np.ndarray | None:
    """CIE XYZ, adapted to sRGB's white."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{hashlib.sha256(profile).hexdigest()}.icc")  # it caches by name
        path.write_bytes(profile)
        image = oiio.ImageBuf(np.ascontiguousarray(rgb))
        xyz = oiio.ImageBufAlgo.ociofiletransform(
            image, str(path), unpremult=False, inverse=True, colorconfig="ocio://default"
        )
    return None if xyz.geterror() else xyz.get_pixels()


def _by_little_cms(rgb: np.ndarray, profile: bytes) -> np.ndarray | None:
    try:
        from PIL import Image, ImageCms
    except ImportError:
        return None
    stored = from_float(rgb, "uint8")
    image = Image.fromarray(stored if icc.describes(profile, 3) else stored[..., 0])
    try:
        srgb = ImageCms.profileToProfile(
            image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError:
        return None
    return linear_from_srgb(to_float(np.asarray(srgb)))


def _without_curve(rgb: np.ndarray, tags: Tags) -> np.ndarray:
    """Linear light, with white at 1. The HDR curves are those of ITU-R BT.2100."""
    if tags.space == "linear":
        return rgb
    rgb, curve = rgb.clip(0), tags.cicp[1] if tags.cicp else None
    if curve == cicp.PQ:
        root = rgb.clip(0, 1) ** (1 / 78.84375)
        light = ((root - 0.8359375).clip(0) / (18.8515625 - 18.6875 * root)) ** (1 / 0.1593017578)
        return light / _PQ_WHITE
    if curve == cicp.HLG:
        bright = (np.exp((rgb - 0.55991073) / 0.17883277) + 0.28466892) / 12
        return np.where(rgb <= 0.5, rgb**2 / 3, bright) / _HLG_WHITE
    if tags.gamma and has_own_curve(tags):
        return rgb ** (1 / tags.gamma)
    return linear_from_srgb(rgb)  # screens show video's other curves as they do this one


def _to_xyz(chromaticities: tuple[float, ...]) -> np.ndarray:
    """(3, 3): from linear red, green and blue to CIE XYZ."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    points = np.stack([x, y, 1 - x - y])
    return points[:, 1:] * np.linalg.solve(points[:, 1:], points[:, 0] / y[0])


def _between(source: tuple[float, ...], target: tuple[float, ...]) -> np.ndarray:
    """(3, 3): from linear light with some primaries to others, so that white stays white."""
    to_cones = [_BRADFORD @ _to_xyz(points) for points in (source, target)]
    old, new = (matrix / matrix.sum(1, keepdims=True) for matrix in to_cones)
    return np.linalg.solve(new, old)
