"""Keeping a quilt in step with a regular pattern, so that it closes at the wrap.

Left alone, a quilt carries the pattern on from patch to patch, and the mismatch that is left at
the end breaks a mesh along one line. Here every patch carries its phase in the pattern, and each
cell asks for the phase of a pattern that is stretched a little to fit the output whole. The
mismatch is then shared among all the joins, where it is too small to see.
"""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from texhop._analysis.pattern.finding import find_pattern, given_pattern
from texhop._analysis.pattern.pattern import Pattern
from texhop._base.records import record
from texhop._base.running import notice
from texhop._images.geometry import homography
from texhop._images.maps import Exemplar
from texhop._methods.pattern_option import pattern_steps
from texhop._patches.quilt import Surcharge
from texhop._subspace.generator import Crops

_TOLERANCE = 0.06
"""Of a repeat. A patch this far out of step costs double, and twice as far 17 times. Lower keeps
lines straighter, and leaves fewer patches to find a good join among."""


def pattern_of(exemplar: Exemplar, option: str) -> Pattern | None:
    """None also for several sheets, whose phases have no common origin."""
    steps = pattern_steps(option)
    if len(exemplar.sheets) > 1:
        if steps:
            notice(
                "option-ignored",
                "tghop and nites keep the pattern of one sheet only, so --pattern is ignored",
            )
        return None
    if steps:
        return given_pattern(exemplar.sheets[0], np.array(steps)[:, ::-1])
    return find_pattern(exemplar.sheets[0]) if option == "auto" else None


def phase_tags(pattern: Pattern, crops: Crops) -> np.ndarray:
    """(crops, 2 * waves): the cosines, then the sines, of the phases at each crop's middle."""
    middles = crops.corners[:, 1:] + crops.side / 2
    repeats = homography.applied(pattern.to_steps, middles)[:, : len(pattern.steps)]
    return np.hstack([np.cos(2 * np.pi * repeats), np.sin(2 * np.pi * repeats)])


@record
class Lattice:
    waves: np.ndarray
    """(1 or 2, 2): repeats for each pixel down and across, in the source as it lies."""

    @classmethod
    def of(cls, pattern: Pattern, shape: tuple[int, int]) -> Self:
        slopes = homography.jacobian(pattern.to_steps, np.array(shape) / 2)
        return cls(slopes[: len(pattern.steps)])

    def closed_on(self, shape: tuple[int, int], wraps: tuple[bool, bool]) -> np.ndarray:
        """The nearest waves that repeat a whole number of times along each axis that wraps."""
        return np.where(wraps, np.rint(self.waves * shape) / shape, self.waves)

    def surcharge(
        self, tags: np.ndarray, shape: tuple[int, int], wraps: tuple[bool, bool], start: np.ndarray
    ) -> Surcharge:
        """For patches with these `phase_tags`. `start` is each wave's phase at the top left."""
        waves = self.closed_on(shape, wraps)
        cosines, sines = np.split(tags, 2, axis=1)
        offered = (np.arctan2(sines, cosines) / (2 * np.pi)).astype(np.float32)

        def factors(corners: np.ndarray) -> np.ndarray:
            wanted = ((corners @ waves.T + start) % 1).astype(np.float32)
            result = np.ones((len(corners), len(offered)), np.float32)
            for wave in range(len(waves)):
                misses = offered[:, wave] - wanted[:, wave, None]
                misses -= np.rint(misses)
                result += np.square(np.square(misses / _TOLERANCE))
            return result

        return factors

    def facts(self) -> dict[str, Any]:
        """For `texhop info`. Steps are X,Y, as `--pattern` takes them."""
        steps = np.linalg.pinv(self.waves).T[:, ::-1]
        return {"steps": (steps.round(1) + 0.0).tolist()}

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"lattice.waves": self.waves}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self | None:
        return cls(arrays["lattice.waves"]) if "lattice.waves" in arrays else None
