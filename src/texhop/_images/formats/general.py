"""Decoding with OpenImageIO: the right part and channels of a file, and what it says of them."""

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from texhop._base.errors import InputError
from texhop._base.running import notice, spans
from texhop._images import cicp
from texhop._images.formats.channels import Choice, by_layer, by_position
from texhop._images.formats.decoded import INCH, Decoded, File, camera_name, utf8_name
from texhop._images.formats.openimageio import oiio
from texhop._images.maps import Tags
from texhop._images.materials.packing import layout

_DTYPES = {
    **{name: name for name in ("uint8", "uint16", "int8", "int16")},
    **{"half": "float16", "int": "int32", "uint": "uint32"},
}
_UNSUPPORTED = re.compile(
    r"unsupported|not support|no support|can ?not handle|not implemented|not configured", re.I
)
_UNITS_AN_INCH = {"in": 1.0, "inch": 1.0, "cm": 2.54, "mm": 25.4, "m": INCH}
_GAMUTS = {
    "_ap0": (0.32168, 0.33767, 0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077),
    "_ap1": (0.32168, 0.33767, 0.713, 0.293, 0.165, 0.83, 0.128, 0.044),
    "_p3d65": cicp.PRIMARIES[cicp.DISPLAY_P3],
    "_rec2020": cicp.PRIMARIES[cicp.BT2020],
}
"""By part of a colour space's name: CIE x and y of white, red, green and blue."""
_TARGA_PREMULTIPLIED = 4
_MOST_CHANNELS = 1024
_MOST_PARTS = 256
_ROWS_A_CALL = 64
"""Few enough to stay in the processor's cache."""
_HAVE_PAGES = ("tiff", "gif", "webp")
"""Formats whose further images are other pictures, and not the layers of the first."""
_ALWAYS_SAY_SRGB = ("png", "jpeg", "gif", "bmp", "webp", "jpeg2000", "ico", "pnm", "targa")
"""OpenImageIO reports sRGB for these, whether or not the file says so."""


class DecoderWarningError(InputError):
    """The decoder complained but gave pixels, which are in `decoded`."""

    decoded: Decoded


@contextlib.contextmanager
def _opened(file: File, plugin: str = "") -> Iterator[Any]:
    """`plugin` names the format if that is known, whatever the extension."""
    config = oiio.ImageSpec()
    config["oiio:UnassociatedAlpha"] = 1  # or colour under alpha 0 is multiplied away
    image = oiio.ImageInput.open(utf8_name(file.path), config)
    if image is None:
        problem = _first_line(oiio.geterror())  # an error left unread is printed at exit
        if plugin:
            raise _failure(file, problem)
        known = re.split("[:;,]", oiio.get_string_attribute("extension_list"))
        doubt = "damaged" if file.path.suffix[1:].lower() in known else "of an unsupported kind,"
        raise InputError(
            f"{file.label} is {doubt} or not an image; save it as PNG, JPEG, TIFF or EXR"
        )
    try:
        yield image
    finally:
        image.close()
        _error_of(image)


def _error_of(image: Any) -> str:
    try:
        return image.geterror()
    except UnicodeError:  # it quotes the damaged bytes
        return "unreadable data"


def _first_line(problem: str) -> str:
    return problem.strip().partition("\n")[0]


def _failure(file: File, problem: str) -> InputError:
    problem = problem.replace(f' ("{file.path}")', "").replace(str(file.path), file.label)
    return file.unsupported(problem) if _UNSUPPORTED.search(problem) else file.damaged(problem)


def decode(file: File, plugin: str = "", choose: Callable[[Any], Choice] | None = None) -> Decoded:
    """`choose` picks channels from a spec, for formats that name them wrongly."""
    with _opened(file, plugin) as image:
        is_exr = image.format_name() == "openexr"
        part = _best_part(image, file) if is_exr else 0
        spec = image.spec(part)
        _check(file, spec)
        choice = choose(spec) if choose else _chosen(spec, file.kind, is_exr)
        pixels = _pixels(image, part, choice.indices)
        problem = _first_line(_error_of(image))
        if pixels is None:
            raise _failure(file, problem or "no pixels")
        has_fourth_byte = image.format_name() in ("bmp", "targa") and choice.alpha == 3
        if has_fourth_byte and not pixels[..., 3].any():  # padding, and not an invisible picture
            pixels, choice = pixels[..., :3], choice._replace(alpha=None)
        icc = spec.getattribute("ICCProfile")
        decoded = Decoded(
            pixels,
            b"" if icc is None else bytes(icc),
            _tags(spec, image.format_name()),
            spec.get_int_attribute("Orientation", 1),
            is_pair=len(choice.colours) == 2,
        )
        if problem:  # a truncated JPEG gives pixels all the same
            error = DecoderWarningError(*_failure(file, problem).args)
            error.decoded = decoded
            raise error
        _tell_what_is_dropped(file, image, spec, choice)
        return decoded


def _check(file: File, spec: Any) -> None:
    if spec.deep:
        raise file.unsupported("a deep image", "flatten it")
    if spec.depth > 1:
        raise file.unsupported("a volume", "save one slice of it")
    if spec.nchannels > _MOST_CHANNELS:
        raise file.unsupported(f"{spec.nchannels} channels")
    file.check_size(spec.width, spec.height)


def _chosen(spec: Any, kind: str, is_exr: bool) -> Choice:
    if is_exr:
        return by_layer(spec.channelnames, kind, spec.get_string_attribute("oiio:subimagename"))
    return by_position(spec.channelnames, spec.alpha_channel, bool(layout(kind)[3]))


def _best_part(image: Any, file: File) -> int:
    count = min(image.spec().get_int_attribute("oiio:subimages", 1), _MOST_PARTS)
    if count < 2:
        return 0
    specs = [image.spec(part) for part in range(count)]
    best = min(range(count), key=lambda part: _chosen(specs[part], file.kind, True).rank)
    name = specs[best].get_string_attribute("oiio:subimagename") or best + 1
    notice("one-of-several", f"{file.label} has {count} parts; using {name}")
    return best


def _pixels(image: Any, part: int, indices: list[int]) -> np.ndarray | None:
    spec = image.spec(part)
    formats = {str(spec.channelformat(index)) for index in indices}
    stored = formats.pop() if len(formats) == 1 else "float"
    first, last = min(indices), max(indices)
    channels = first, last + 1, stored if stored in _DTYPES else "float"
    if image.format_name() == "jpeg":
        pixels = _read_in_bands(image, spec, channels)
    else:
        pixels = image.read_image(part, 0, *channels)
    if pixels is None:
        return None
    pixels = pixels.reshape(spec.height, spec.width, -1)
    if indices == list(range(first, last + 1)):
        return pixels
    return pixels.take([index - first for index in indices], 2)


def _read_in_bands(image: Any, spec: Any, channels: tuple[int, int, str]) -> np.ndarray | None:
    """OpenImageIO copies all that it has read. Copying a band costs no second large array."""
    first, stop, stored = channels
    pixels = np.empty((spec.height, spec.width, stop - first), _DTYPES[stored])
    for rows in spans(spec.height, _ROWS_A_CALL):
        band = image.read_scanlines(0, 0, rows.start, rows.stop, 0, *channels)
        if band is None:
            return None
        pixels[rows] = band.reshape(pixels[rows].shape)
    return pixels


def _tell_what_is_dropped(file: File, image: Any, spec: Any, choice: Choice) -> None:
    names = spec.channelnames
    if dropped := [name for index, name in enumerate(names) if index not in choice.indices]:
        notice(
            "channels-left-out",
            f"{file.label} has channels that are neither its colour nor its alpha; left out "
            f"{', '.join(dropped)}, and kept {', '.join(names[i] for i in choice.indices)}",
        )
    if image.format_name() in _HAVE_PAGES and image.seek_subimage(1, 0):
        is_thumbnail = image.spec().width < spec.width and image.format_name() == "tiff"
        if not is_thumbnail:
            notice("one-of-several", f"{file.label} has several frames or pages; using the first")


def _tags(spec: Any, plugin: str) -> Tags:
    named = spec.get_string_attribute("oiio:ColorSpace").lower()
    if plugin in _ALWAYS_SAY_SRGB:
        named = "srgb" if spec.get_int_attribute("Exif:ColorSpace") == 1 else ""
    is_float = str(spec.format) in ("half", "float")
    if named.startswith("srgb"):
        space = "srgb"
    elif is_float and (plugin in ("openexr", "hdr", "pnm", "dds") or named.startswith("lin")):
        space = "" if named in ("data", "raw") else "linear"
    else:
        space = ""
    targa_alpha = spec.get_int_attribute("targa:alpha_type")
    is_premultiplied = plugin == "openexr" or targa_alpha == _TARGA_PREMULTIPLIED
    return Tags(
        space=space,
        chromaticities=_chromaticities(spec, named),
        dpi=_dpi(spec),
        alpha="premultiplied" if is_premultiplied else "straight",
        camera=camera_name(spec.getattribute("Make"), spec.getattribute("Model")),
    )


def _chromaticities(spec: Any, colour_space: str) -> tuple[float, ...]:
    points = spec.getattribute("chromaticities")
    if isinstance(points, tuple):
        return (*points[6:], *points[:6])  # EXR lists white last
    return next((known for name, known in _GAMUTS.items() if name in colour_space), ())


def _dpi(spec: Any) -> tuple[float, ...]:
    units = _UNITS_AN_INCH.get(spec.get_string_attribute("ResolutionUnit"), 0)
    across = spec.get_float_attribute("XResolution")
    down = spec.get_float_attribute("YResolution") or across
    return (round(across * units, 2), round(down * units, 2)) if across and units else ()
