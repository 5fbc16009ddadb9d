"""A source's pattern: a lattice, or courses or ribs. Vectors are (down, across)."""

from typing import Any

import numpy as np

from texhop._base.records import record
from texhop._images.geometry import homography

DOUBTFUL_SCORE = 0.125
"""Wood grain reaches about 0.1 by chance, and so do some old walls that do have courses."""


@record
class Pattern:
    steps: np.ndarray
    """(2, 2) for a lattice, or (1, 2) straight across courses or ribs. In rectified pixels."""
    rectifying: np.ndarray
    """The homography from the sheet to where its pattern is straight. Mostly the identity."""
    tolerance: float = 0
    """Pixels by which its repeats stray from their places, as in a wall laid by hand."""
    score: float = 1
    """The autocorrelation at most of its repeats, from 0 to 1."""

    @property
    def is_doubtful(self) -> bool:
        """Whether it is so faint that it may be grain or strata."""
        return self.score < DOUBTFUL_SCORE

    @property
    def kind(self) -> str:
        if len(self.steps) == 2:
            return "lattice"
        return "courses" if abs(self.steps[0, 0]) > abs(self.steps[0, 1]) else "ribs"

    @property
    def basis(self) -> np.ndarray:
        """(2, 2). With one step, the second row runs along the lines."""
        return as_basis(self.steps)

    @property
    def to_steps(self) -> np.ndarray:
        """The homography from the sheet's pixels to counts of steps."""
        return to_steps_of(self.steps) @ self.rectifying

    def step_along(self, axis: int) -> float | None:
        """The shortest repeat exactly down (0) or across (1). 0 if lines run that way."""
        if len(self.steps) == 1 and abs(self.steps[0, axis]) < 1e-6:
            return 0.0
        vectors = short_vectors(self.steps)
        lengths = np.abs(vectors[np.abs(vectors[:, 1 - axis]) < 1e-6, axis])
        return float(lengths[0]) if len(lengths) else None

    @property
    def spacings(self) -> np.ndarray:
        """For each step, the pixels between the rows of repeats that it crosses."""
        return 1 / np.linalg.norm(np.linalg.pinv(self.steps), axis=0)

    def whole_axes(self, shape: tuple[int, int]) -> list[int]:
        """The axes along which a sheet of that shape is exactly one repeat."""
        return [axis for axis in (0, 1) if abs((self.step_along(axis) or 0) - shape[axis]) < 1]

    def facts(self) -> dict[str, Any]:
        """For `texhop info`. Steps are X,Y, as `--pattern` takes them."""
        turn = self.rectifying[0, 1] - self.rectifying[1, 0]
        return {
            "kind": self.kind,
            "steps": (self.steps[:, ::-1].round(1) + 0.0).tolist(),
            "tilt": round(float(np.degrees(turn / 2)), 1) + 0.0,
            "slack": round(self.tolerance, 1),
            "score": round(self.score, 2),
        }


def as_basis(steps: np.ndarray) -> np.ndarray:
    """(2, 2). A single step gets a second one, at a right angle to it."""
    return steps if len(steps) == 2 else np.array([steps[0], (-steps[0, 1], steps[0, 0])])


def to_steps_of(steps: np.ndarray) -> np.ndarray:
    """The homography from rectified pixels to counts of those steps."""
    return homography.affine(np.linalg.inv(as_basis(steps).T))


def short_vectors(steps: np.ndarray, most: int = 6) -> np.ndarray:
    """The (count, 2) sums of up to `most` of each step, shortest first."""
    counts = np.indices((2 * most + 1,) * len(steps)).reshape(len(steps), -1).T - most
    vectors = counts[counts.any(1)] @ steps
    return vectors[np.argsort(np.hypot(*vectors.T), kind="stable")]


def tidy_steps(steps: np.ndarray) -> np.ndarray:
    """Each step pointing right or down, and the more level one first."""
    # The weights are unequal, so that an exact diagonal is no tie.
    steps = steps * np.where(steps @ (0.9, 1) < 0, -1, 1)[:, None]
    return steps[np.argsort(np.abs(steps[:, 0]) / np.hypot(*steps.T), kind="stable")]
