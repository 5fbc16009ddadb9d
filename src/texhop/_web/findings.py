"""What preparing a source found, in forms that the page can draw over it."""

from typing import Any

import numpy as np

from texhop._images.geometry import homography
from texhop._images.geometry.polygons import square_to
from texhop._images.maps import Exemplar
from texhop._images.write import encoded
from texhop._methods.multiscale import Multiscale
from texhop._pipeline.frame import Frame
from texhop._web.fits import Fit
from texhop._web.pictures import displayable, quick_image
from texhop._web.runs import Run

_PREPARED_SIDE = 2048
_MASK_SIDE = 1024


def left_out_of_source(exemplar: Exemplar, frame: Frame, size: tuple[int, int]) -> np.ndarray:
    """True where the source, of `size`, is not learnt from; (height, width), at reduced size."""
    shrink = max(1, max(size) / _MASK_SIDE)
    width, height = (max(1, round(side / shrink)) for side in size)
    usable = exemplar.sheets[0].usable
    if usable is None:
        return np.zeros((height, width), bool)
    xs = (np.arange(width) + 0.5) * size[0] / width
    ys = (np.arange(height) + 0.5) * size[1] / height
    to_sheet = np.linalg.inv(square_to(frame.outline()))
    with np.errstate(divide="ignore", invalid="ignore"):  # a pixel may be on the horizon
        shares = homography.applied(to_sheet, np.stack(np.meshgrid(xs, ys), axis=-1))
    is_on_sheet = ((shares >= 0) & (shares < 1)).all(axis=-1)
    columns, rows = (shares[is_on_sheet] * usable.shape[::-1]).astype(int).T
    left_out = np.zeros((height, width), bool)
    left_out[is_on_sheet] = ~usable[rows, columns]
    return left_out


def _pattern_steps(fit: Fit, shape: tuple[int, int]) -> list[list[float]]:
    """The [x, y] steps of the repeat as they lie in the middle of the sheet, which may be askew."""
    synthesizer = fit.fitted.synthesizer
    pattern = synthesizer.structure.pattern if isinstance(synthesizer, Multiscale) else None
    if pattern is None:
        return []
    to_rectified = homography.jacobian(pattern.rectifying, np.array(shape) / 2)
    steps = pattern.steps @ np.linalg.inv(to_rectified).T
    return steps[:, ::-1].round(2).tolist()


def keep_findings(run: Run, fit: Fit) -> None:
    """Put the facts in the run's status, and the pictures in its folder."""
    if fit.exemplar is None:
        return
    exemplar, frame = fit.exemplar, fit.fitted.frame
    size = tuple(run.upload.facts["frame"][2:])
    sheet = exemplar.sheets[0]
    if not fit.pictures:
        prepared = displayable(sheet.maps[0], exemplar.infos[0], _PREPARED_SIDE)
        pictures = {"prepared": quick_image(prepared)}
        if sheet.usable is not None:
            levels = left_out_of_source(exemplar, frame, size) * np.uint8(255)
            pictures["left-out"] = encoded(np.dstack([levels, levels]))
        fit.pictures.update(pictures)
    for name, image in fit.pictures.items():
        (run.folder / name).write_bytes(image)
    found: dict[str, Any] = {
        "size": sheet.shape[::-1],
        "outline": (frame.outline() / size).tolist(),
        "scale": frame.scale,
        "leftOut": 0 if sheet.usable is None else float(1 - sheet.usable.mean()),
        "straightenedBy": frame.straightened_by,
        "pattern": _pattern_steps(fit, sheet.shape),
    }
    run.tell(found=found)
