"""Pictures of a prepared source, for the user to check what was done to it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from texhop._base.files import check_writable
from texhop._images.maps import (
    MapInfo,
    Sheet,
    colours,
    from_float,
    row_bands,
    to_float,
    with_channels,
)
from texhop._images.write import ImageFile, write_bands
from texhop._pipeline.outputs import numbered

_MARK = np.array([1, 0, 1], np.float32)
_MARK_STRENGTH = 0.6
"""How much of what was left out is covered by magenta. Lower shows more of what it was."""


def marked(sheet: Sheet) -> np.ndarray:
    """The first map, in colour, with a wash of magenta over whatever is not learnt from."""
    pixels = sheet.maps[0]
    result = with_channels(pixels, 4 if pixels.shape[2] % 2 == 0 else 3).copy()
    if sheet.usable is not None:
        for rows in row_bands(result):
            band, left_out = colours(result[rows]), ~sheet.usable[rows]
            wash = to_float(band[left_out]) * (1 - _MARK_STRENGTH) + _MARK * _MARK_STRENGTH
            band[left_out] = from_float(wash, result.dtype)
    return result


def picture_paths(path: Path, count: int, inputs: Sequence[Path]) -> list[Path]:
    """A checked name for each source's picture: `path`, or for several that name with numbers."""
    paths = numbered(path, count, 1, is_material=False)
    for each in paths:
        check_writable(each, inputs)
    return paths


def write_marked(sheet: Sheet, first: MapInfo, path: Path) -> None:
    pixels = marked(sheet)
    profile = first.icc if first.result_channels > 2 else b""
    info = replace(first, channels=pixels.shape[2], source_channels=0, icc=profile)
    write_bands([ImageFile(path, info, sheet.shape)], [[pixels]])
