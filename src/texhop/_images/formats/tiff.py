"""What OpenImageIO misses in a TIFF: no-data, and extra samples in the rarer colour models."""

import contextlib
import struct
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from texhop._base.records import record
from texhop._base.running import notice
from texhop._images.colour import srgb_from_linear
from texhop._images.formats.channels import Choice
from texhop._images.formats.decoded import Decoded, File
from texhop._images.formats.general import decode
from texhop._images.maps import from_float, row_bands, to_float, white
from texhop._images.materials.packing import layout

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_PHOTOMETRIC, _COLOUR_MAP, _EXTRA_SAMPLES, _DNG_VERSION = 262, 320, 338, 50706
_WHITE_IS_ZERO, _GREY, _PALETTE, _CMYK, _LAB = 0, 1, 3, 5, 8
_SAMPLES = {_WHITE_IS_ZERO: 1, _PALETTE: 1, _CMYK: 4, _LAB: 3}
"""The colour models that are converted here, and how many samples each has."""
_ASSOCIATED, _UNASSOCIATED = 1, 2
_NO_DATA = 42113
"""GDAL's tag, which holds a number as text."""
_TEXT, _SHORT = 2, 3
_MOST_VALUES = 3 << 16
_D50 = np.array([0.9642, 1.0, 0.8251])
_LINEAR_SRGB_FROM_D50 = np.array(
    [[3.1339, -1.6169, -0.4906], [-0.9788, 1.9161, 0.0335], [0.0719, -0.2290, 1.4052]]
)


@record
class _Field:
    values: tuple[int, ...]
    position: int
    """Where in the file the values are."""
    text: bytes = b""


def decode_tiff(file: File) -> Decoded:
    try:
        with file.path.open("rb") as stream:
            order, fields = _first_directory(stream)
    except (struct.error, OverflowError, OSError, ValueError) as error:
        raise file.damaged("its directory is cut off") from error
    if _DNG_VERSION in fields:
        raise file.unsupported("a camera's raw data", "develop it, and save it as TIFF or JPEG")
    extras = fields[_EXTRA_SAMPLES].values if _EXTRA_SAMPLES in fields else ()
    model = next(iter(fields[_PHOTOMETRIC].values), _GREY) if _PHOTOMETRIC in fields else _GREY
    if model == _WHITE_IS_ZERO or (extras and model in _SAMPLES):
        decoded = _converted(file, order, fields, model, extras)
    elif model == _GREY and extras and not _are_bands(extras, file.kind):
        alphas = [1 + index for index, extra in enumerate(extras) if extra or layout(file.kind)[3]]
        decoded = decode(file, "tiff", lambda spec: _grey_with(alphas, spec.nchannels))
    else:
        decoded = decode(file, "tiff")
    alpha = "premultiplied" if _ASSOCIATED in extras else "straight"
    if _NO_DATA in fields:
        with contextlib.suppress(ValueError):
            decoded = replace(decoded, no_data=float(fields[_NO_DATA].text.strip(b"\0")))
    return replace(decoded, tags=replace(decoded.tags, alpha=alpha))


def _are_bands(extras: tuple[int, ...], kind: str) -> bool:
    """Scientific programs store red, green and blue as grey and two unspecified samples."""
    return extras[:2] == (0, 0) or (extras == (0,) and kind.startswith("normal"))


def _grey_with(alphas: list[int], channels: int) -> Choice:
    return Choice((0,), next((alpha for alpha in alphas if alpha < channels), None))


def _first_directory(stream: BinaryIO) -> tuple[str, dict[int, _Field]]:
    """The byte order, and the first directory. Only the fields that are needed get values."""
    header = stream.read(16)
    order = "<" if header.startswith(b"II") else ">"
    is_big = b"+" in header[2:4]
    pointer, counter = (f"{order}Q", f"{order}Q") if is_big else (f"{order}I", f"{order}H")
    width = struct.calcsize(pointer)
    entry = struct.Struct(f"{order}HH{pointer[1]}{pointer[1]}")
    stream.seek(struct.unpack_from(pointer, header, width)[0])
    (count,) = struct.unpack(counter, stream.read(struct.calcsize(counter)))
    first = stream.tell()
    entries = list(entry.iter_unpack(stream.read(entry.size * min(count, 1 << 16))))
    fields: dict[int, _Field] = {}
    for index, (tag, kind, length, offset) in enumerate(entries):
        size = length if kind == _TEXT else 2 * length
        position = offset if size > width else first + (index + 1) * entry.size - width
        if tag == _NO_DATA and kind == _TEXT:
            stream.seek(position)
            fields[tag] = _Field((), position, stream.read(min(length, _MOST_VALUES)))
        values = ()
        is_needed = tag in (_PHOTOMETRIC, _COLOUR_MAP, _EXTRA_SAMPLES) and tag not in fields
        if is_needed and kind == _SHORT and length <= _MOST_VALUES:
            stream.seek(position)
            values = struct.unpack(f"{order}{length}H", stream.read(2 * length))
        fields.setdefault(tag, _Field(values, position))
    return order, fields


def _converted(
    file: File, order: str, fields: dict[int, _Field], model: int, extras: tuple[int, ...]
) -> Decoded:
    """Labelled as grey, the samples come back as they are stored, and are converted here."""
    count = _SAMPLES[model]
    alphas = [count + i for i, extra in enumerate(extras) if extra in (_ASSOCIATED, _UNASSOCIATED)]
    data = bytearray(file.path.read_bytes())
    struct.pack_into(f"{order}H", data, fields[_PHOTOMETRIC].position, _GREY)

    def every_sample(spec: Any) -> Choice:
        if spec.nchannels != count + len(extras):
            raise file.unsupported(f"{spec.nchannels} samples a pixel in colour model {model}")
        return Choice(tuple(range(spec.nchannels)))

    with file.rewritten(data, ".tif") as copy:
        decoded = decode(copy, "tiff", every_sample)
    if len(extras) > len(alphas[:1]):
        notice(
            "channels-left-out",
            f"{file.label} has channels that are neither its colour nor its alpha; left out",
        )
    samples, alpha = decoded.pixels[..., :count], decoded.pixels[..., alphas[:1]]
    if model == _PALETTE:
        colours = _from_palette(file, samples, fields)
    else:
        is_weighted = bool(alphas) and extras[alphas[0] - count] == _ASSOCIATED
        colours = _from_model(model, samples, alpha if is_weighted else None)
    icc = b"" if model in (_CMYK, _LAB) else decoded.icc
    return replace(decoded, pixels=np.concatenate([colours, alpha], -1), icc=icc, is_pair=False)


def _from_palette(file: File, indices: np.ndarray, fields: dict[int, _Field]) -> np.ndarray:
    table = np.array(fields[_COLOUR_MAP].values if _COLOUR_MAP in fields else (), np.uint16)
    if indices.dtype.kind != "u" or len(table) != 3 * (white(indices.dtype) + 1):
        raise file.unsupported("a palette of under 8 bits, with alpha")
    palette = table.reshape(3, -1).T >> 8 * (2 - indices.itemsize)
    return palette.astype(indices.dtype)[indices[..., 0]]


def _from_model(model: int, samples: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """Grey or RGB. If the samples are premultiplied by `weights`, so is the result."""
    if samples.dtype.kind == "i" or samples.dtype == np.uint32:
        return samples[..., :3]  # counts have no white to invert from
    result = np.empty((*samples.shape[:2], min(samples.shape[2], 3)), samples.dtype)
    for rows in row_bands(samples):
        weight = np.float32(1) if weights is None else to_float(weights[rows])
        values = to_float(samples[rows]) / np.maximum(weight, 1e-6)
        if model == _LAB:
            values = _srgb_from_lab(values)
        elif model == _CMYK:
            values = (1 - values[..., :3]) * (1 - values[..., 3:])
        else:
            values = 1 - values
        result[rows] = from_float(values * weight, samples.dtype)
    return result


def _srgb_from_lab(values: np.ndarray) -> np.ndarray:
    """CIE 1976 L*a*b*. `values` are in 0..1, with a* and b* in two's complement."""
    a, b = np.moveaxis(255 * values[..., 1:] - 256 * (values[..., 1:] > 0.5), -1, 0)
    y = (100 * values[..., 0] + 16) / 116
    roots = np.stack([y + a / 500, y, y - b / 200], -1)
    xyz = np.where(roots > 6 / 29, roots**3, 3 * (6 / 29) ** 2 * (roots - 4 / 29)) * _D50
    return srgb_from_linear(xyz @ _LINEAR_SRGB_FROM_D50.T)
