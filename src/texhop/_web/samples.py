"""The sources that come with texhop."""

from pathlib import Path

import texhop
from texhop._base.values import one_of

_FOLDER = texhop.sample_path().parents[1]
_SAMPLES = {
    "wall-photo": _FOLDER / "wall-photo.jpg",
    "bricks": _FOLDER / "bricks",
    "rusty-paint": _FOLDER / "rusty-paint",
    "rocks": _FOLDER / "rocks",
}


def sample_source(name: str) -> Path:
    return _SAMPLES[one_of("sample", name, _SAMPLES)]


def sample_picture(name: str) -> Path:
    source = sample_source(name)
    return source / "color.jpg" if source.is_dir() else source
