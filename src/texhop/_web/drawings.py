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


def saved_mask(run: Run) -> Path:
    """The request's drawing, at the size of the result that it was drawn on, or of the source."""
    mask = saved_drawing(run, "mask", run.request.drawing)
    width, height = run.base.status["size"] if run.base else run.upload.facts["frame"][2:]
    write_mask(mask, levels_at(mask, width, height))
    return mask


def levels_at(drawing: Path, width: int, height: int) -> np.ndarray:
    """A drawing's brightness from 0 to 1, at full size. The page draws on a small copy."""
    levels = read_levels(drawing, drawing.stem)
    return resize(levels[..., None], (height, width))[..., 0]


def write_mask(path: Path, levels: np.ndarray) -> None:
    write_image(path, from_float(levels.astype(np.float32), "uint8"))
