"""Undoing the slight tilt and keystone of a hand-held photo, by its long straight lines.

`perspective` measures any tilt, and more exactly, but takes half a second and imports SciPy. This
runs on every source, so it looks only within a few degrees of level, and takes milliseconds.
"""

import numpy as np

from texhop._images.geometry.homography import pixel_centres, to_half_sides

_STEEPEST = 0.13
"""The most slope, and the most keystone, that is looked for. More takes longer, and errs more."""
_VOTERS = 1200
"""The strongest edge pixels. More finds fainter lines, and takes longer."""
_LEAST_GAIN = 1.25
"""How much sharper than under a typical slope the lines must get to be believed."""


def _sharpness(places: np.ndarray, bins: int) -> np.ndarray:
    """For each row of (tries, voters) places near -1..1, how much they pile up."""
    indices = ((places * 0.5 + 0.75) * bins).astype(np.intp).clip(0, bins * 3 // 2)
    indices += np.arange(len(places))[:, None] * 2 * bins
    counts = np.bincount(indices.ravel(), minlength=2 * bins * len(places)).reshape(len(places), -1)
    counts = counts[:, 1:] + counts[:, :-1]
    return np.einsum("ij,ij->i", counts, counts)


def _voters(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where level edges are strongest, in centred coordinates."""
    thinned = edges[:, ::3].ravel()
    strongest = np.argpartition(thinned, -min(_VOTERS, thinned.size // 8))[-_VOTERS:]
    points = pixel_centres(edges.shape)[:, ::3].reshape(-1, 2)[strongest]
    points = (points - np.array(edges.shape, np.float32) / 2) / np.float32(max(edges.shape) / 2)
    return points[:, 0], points[:, 1]


def _fan(edges: np.ndarray) -> tuple[float, float] | None:
    """The slope and keystone for which (y + slope x) / (1 + keystone x) is constant on lines."""
    y, x = _voters(edges)
    best, typical = np.zeros(2), 0.0
    for reach, count, bins in ((_STEEPEST, 13, 100), (0.02, 7, 200), (0.006, 5, 256)):
        steps = np.linspace(-reach, reach, count)
        tries = (best + np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)).astype(np.float32)
        places = (y + tries[:, :1] * x) / (1 + tries[:, 1:] * x)
        scores = _sharpness(places, min(bins, max(edges.shape)))
        if not typical:
            typical = float(np.median(scores))
            if scores.max() < _LEAST_GAIN * typical:
                return None
        best = tries[scores.argmax()]
    return float(best[0]), float(best[1])


def _evening(edges: np.ndarray, slope: float, keystone: float) -> float:
    """The other keystone: the one that spaces the lines most evenly."""
    y, x = _voters(edges)
    tries = np.linspace(-_STEEPEST, _STEEPEST, 53)
    places = (y + slope * x) / (1 + keystone * x + tries[:, None] * y)
    indices = ((places * 0.5 + 0.75) * 128).astype(np.intp).clip(0, 191)
    counts = np.array([np.bincount(row, minlength=192) for row in indices])
    power = np.abs(np.fft.rfft(counts, 1024)[:, 20:]) ** 2
    return float(tries[(np.square(power).sum(1) / np.square(power.sum(1))).argmax()])


def levelling(channels: np.ndarray) -> np.ndarray | None:
    """The homography that sets a map's evidence level and upright; None if it has no lines."""
    level, upright = channels[..., 0], channels[..., 1].T
    rows, columns = _fan(level), _fan(upright)
    if rows and not columns:
        columns = -rows[0], _evening(level, *rows)
    elif columns and not rows:
        rows = -columns[0], _evening(upright, *columns)
    if not rows or not columns:
        return None
    centred = np.array([(1, rows[0], 0), (columns[0], 1, 0), (columns[1], rows[1], 1)])
    centre = to_half_sides(channels.shape)
    return np.linalg.inv(centre) @ centred @ centre
