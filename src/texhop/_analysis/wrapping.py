"""Whether a picture already tiles.

Rows are compared on a reduced copy. Compression and resizing treat a border unlike the rest, which
leaves a slight step there, at the scale of a pixel, even in a picture that tiles.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from texhop._analysis.pattern.evidence import block_sums
from texhop._base.running import parallel
from texhop._images.maps import Wraps

_ROWS = 256
"""About the rows of the reduced copy."""
_FAR = np.array([6, 9, 13, 19])
"""Rows this far apart stand for rows that have nothing to do with each other."""
_ALLOWED = 0.45
"""0 if the two borders differ as adjacent rows do, and 1 if as unrelated rows do. Below this, the
source wraps."""
_LEAST_TELLING = 1.15
"""Unrelated rows must differ this many times as much as adjacent ones, or nothing can be told."""
_FAINTEST_JOINT, _SHARPEST_JOINT = 0.6, 1.2
"""The range of the step across the border, over the largest step inside, in which it may be a joint
that lies on the border. Many tileable walls and floors have one there."""


def _border_steps(pixels: np.ndarray) -> list[tuple[float, float] | None]:
    """Down and across."""
    reduced = functools.cache(lambda block: block_sums(pixels, block, block))
    return [_border_step(pixels, reduced, axis) for axis in (0, 1)]


def _border_step(
    pixels: np.ndarray, reduced: Callable[[int], np.ndarray], axis: int
) -> tuple[float, float] | None:
    """The step across the border, as `_ALLOWED` measures it and as a joint. None if unclear."""
    block = max(1, min(round(pixels.shape[axis] / _ROWS), pixels.shape[1 - axis]))
    if pixels.shape[axis] < 16 * block:
        return None
    far = _FAR[pixels.shape[axis] // block > 2 * _FAR]
    end = (slice(None),) * axis + (slice(-(far[-1] + 1) * block, None),)
    rows = reduced(block).swapaxes(0, axis)
    last = block_sums(pixels[end], block, block).swapaxes(0, axis)[::-1]

    def step(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.abs(first - second).mean((-2, -1), dtype=float)

    inner, across = step(rows[1:], rows[:-1]), step(rows[0], last[0])
    adjacent = np.median([*inner[:4], *step(last[1:5], last[:4])])
    unrelated = np.median([*step(last[0], rows[far]), *step(rows[0], last[far])])
    if across <= _LEAST_TELLING * adjacent and unrelated <= _LEAST_TELLING * adjacent:
        return None
    unlikeness = (across - adjacent) / max(unrelated - adjacent, 1e-3 * across, 1e-30)
    return float(unlikeness), float(across / (inner.max() + 1e-30))


class Borders:
    """Those of some (height, width, channels) maps. They are measured once, when first needed."""

    def __init__(self, maps: Sequence[np.ndarray]) -> None:
        self._maps = maps

    @functools.cached_property
    def _steps(self) -> list[list[tuple[float, float] | None]]:
        return parallel(_border_steps, self._maps)

    def meet(self, *, holds_whole_repeats: bool = False) -> tuple[bool | None, bool | None]:
        """Down and across: whether the maps continue over their borders.

        It is None where that cannot be told, as in a flat colour or plain noise.
        A picture that `holds_whole_repeats` of a pattern both ways was hardly cut so by chance.
        """
        verdicts: list[bool | None] = []
        sharpnesses = []
        for axis in (0, 1):
            steps = [step for both in self._steps if (step := both[axis])]
            unlikeness, sharpness = np.median(steps, 0) if steps else (0, 0)
            verdicts.append(bool(unlikeness < _ALLOWED) if steps else None)
            sharpnesses.append(sharpness)
        # A crop can look like a joint on one axis by chance, but seldom passes on both.
        faintest = _FAINTEST_JOINT / 2 if True in verdicts else _FAINTEST_JOINT
        faintest = 0 if holds_whole_repeats else faintest
        doubted = [n for n, verdict in zip(sharpnesses, verdicts, strict=True) if verdict is False]
        if doubted and all(faintest < sharpness < _SHARPEST_JOINT for sharpness in doubted):
            verdicts = [None if verdict is None else True for verdict in verdicts]
        return verdicts[0], verdicts[1]


def seamless_axes(maps: Sequence[np.ndarray]) -> Wraps:
    """Down and across: whether the maps show no seam, and so should be kept seamless."""
    down, across = Borders(maps).meet()
    return down is not False, across is not False
