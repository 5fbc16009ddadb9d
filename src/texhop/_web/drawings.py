"""What was brushed on the page, turned into the image files that the commands take."""

from pathlib import Path

import numpy as np

from texhop._base.errors import InputError
from texhop._images.geometry.resize import resize
from texhop._images.maps import from_float
from texhop._images.read import read_levels
from texhop._images.write import write_image
from texhop._web.runs import Run


def saved_drawing(run: Run, stem: str, png: bytes | None) -> Path:
    if not png:
        raise InputError(f"{run.request.action} needs a {stem}; brush one first")
    path = run.folder / run.drawing_name(stem)
    path.write_bytes(png)
    return path


def levels_over_source(run: Run, drawing: Path) -> np.ndarray:
    """A drawing's brightness from 0 to 1, at the source's size. The page draws on a small copy."""
    _, _, width, height = run.upload.facts["frame"]
    levels = read_levels(drawing, drawing.stem)
    return resize(levels[..., None], (height, width))[..., 0]


def write_mask(path: Path, levels: np.ndarray) -> None:
    write_image(path, from_float(levels.astype(np.float32), "uint8"))
