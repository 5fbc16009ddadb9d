"""Model files: safetensors arrays, and one JSON header. docs/model-format.md specifies them."""

import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy

from texhop._base.arithmetic import divide_up
from texhop._base.errors import InputError
from texhop._base.files import write_bytes
from texhop._base.options import Options
from texhop._base.records import record
from texhop._images.maps import MapInfo
from texhop._images.materials.meaning import guessed
from texhop._images.read import is_path
from texhop._methods.protocol import Synthesizer
from texhop._methods.table import METHODS, synthesizer_type
from texhop._pipeline.frame import Frame
from texhop._pipeline.header import check_arrays, map_entry, map_info, require, with_file_names

FORMAT_VERSION = 3
SUFFIX = ".texhop"

_FORMAT_1_LOOK, _FORMAT_1_LOOK_SOURCE = 65, 1024
"""Pixels along a look, on a source that was reduced by a whole factor to at most this side."""
_SIGNS_OF_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RuntimeError),
    safetensors.SafetensorError,
)


@record
class Fitted:
    """Everything that a model is, and that its file holds."""

    method: str
    options: Options
    infos: tuple[MapInfo, ...]
    is_material: bool
    frame: Frame
    synthesizer: Synthesizer

    def arrays(self) -> dict[str, np.ndarray]:
        arrays = {name: np.array(a, order="C") for name, a in self.synthesizer.to_arrays().items()}
        for index, info in enumerate(self.infos):
            if info.icc:
                arrays[f"icc{index}"] = np.frombuffer(info.icc, np.uint8)
        return arrays

    def to_bytes(self) -> bytes:
        arrays = self.arrays()
        header = {
            "format": FORMAT_VERSION,
            "method": self.method,
            "options": self.options.to_save(),
            "material": self.is_material,
            "frame": self.frame.to_header(),
            "maps": [map_entry(info) for info in self.infos],
        }
        header["checksum"] = _checksum(header, arrays)
        return safetensors.numpy.save(arrays, {"texhop": json.dumps(header)})

    def save(self, path: Path) -> None:
        write_bytes(path, self.to_bytes())


def _checksum(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> int:
    total = zlib.crc32(json.dumps(header, sort_keys=True).encode())
    for name in sorted(arrays):
        total = zlib.crc32(f"{name} {arrays[name].dtype} {arrays[name].shape}".encode(), total)
        total = zlib.crc32(arrays[name].ravel().view(np.uint8).data, total)
    return total


def is_model_file(source: object) -> bool:
    """By its extension or, whatever that is, by how it starts."""
    if not is_path(source) or (path := Path(source)).is_dir():
        return False
    try:
        with path.open("rb") as file:
            return path.suffix.lower() == SUFFIX or b'{"__metadata__":{"texhop"' in file.read(40)
    except OSError:
        return path.suffix.lower() == SUFFIX


def load_file(path: Path) -> Fitted:
    try:
        return from_bytes(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from error


def from_bytes(data: bytes, name: str) -> Fitted:
    try:
        header, arrays = _unpacked(data, name)
        if header["format"] == 1:
            header = _from_format_1(header, arrays)
        return _restored(header, arrays)
    except InputError:
        raise
    except _SIGNS_OF_DAMAGE as error:
        raise InputError(
            f"{name} is damaged or not a texhop model; fit it again with texhop fit"
        ) from error


def _unpacked(data: bytes, name: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    length = int.from_bytes(data[:8], "little")
    header = json.loads(json.loads(data[8 : 8 + length])["__metadata__"]["texhop"])
    require(type(header["format"]) is int and header["format"] >= 1, "the format")
    require(type(header["method"]) is str, "the method")
    if header["format"] > FORMAT_VERSION or header["method"] not in METHODS:
        raise InputError(
            f"{name} is a {header['method']} model in format {header['format']}, newer than "
            f"this texhop reads (up to {FORMAT_VERSION}); upgrade texhop"
        )
    arrays = safetensors.numpy.load(data)
    require(header.pop("checksum") == _checksum(header, arrays), "the checksum")
    return header, arrays


def _from_format_1(header: dict[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Format 1 did not say what a map's values mean. Its name, role and pixels still do.

    Its looks had one size, which the model keeps so that its spots and bins mean what they did.
    """
    entries = []
    for index, entry in enumerate(header["maps"]):
        info = map_info(entry, b"")
        entries.append(map_entry(guessed(info, arrays.get(f"sheet0.map{index}"))))
    options = dict(header["options"])
    if header["method"] == "multiscale":
        longest = max(max(a.shape[:2]) for name, a in arrays.items() if name.endswith(".map0"))
        options["look_size"] = _FORMAT_1_LOOK * divide_up(longest, _FORMAT_1_LOOK_SOURCE)
    return header | {"maps": entries, "options": options}


def _restored(header: Mapping[str, Any], arrays: dict[str, np.ndarray]) -> Fitted:
    method = header["method"]
    options = METHODS[method].options.build(method, header["options"])
    profiles = [arrays.pop(f"icc{index}", np.empty(0)) for index in range(len(header["maps"]))]
    entries = zip(header["maps"], profiles, strict=True)
    infos = with_file_names([map_info(entry, profile.tobytes()) for entry, profile in entries])
    require(type(header["material"]) is bool, "whether it is a material")
    require(header["material"] or len(infos) == 1, "the number of maps")
    check_arrays(method, infos, arrays)
    synthesizer = synthesizer_type(method).from_arrays(arrays, infos, options)
    frame = Frame.from_header(header["frame"])
    return Fitted(method, options, infos, header["material"], frame, synthesizer)
