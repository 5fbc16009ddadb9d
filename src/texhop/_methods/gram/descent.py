"""Two optimisers for an image in 0..1: the paper's L-BFGS-B, and a preconditioned L-BFGS."""

import itertools
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from texhop._base.running import report, running

Evaluator = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""From a (height, width, channels) image to its loss and that loss's gradient."""

_LOSS_SCALE = 1e7
"""The paper's factor, without which L-BFGS-B takes tiny gradients for convergence."""
_EVALUATIONS_AN_ITERATION = 20
"""At most, on average, for L-BFGS-B."""
_REMEMBERED_STEPS = 8
"""More converge a little sooner, and each costs two images of memory."""
_FIRST_STEP = 0.01
"""RMS change of the pixels, before there is any curvature to go by."""
_BACKTRACKING = (1, 0.3, 0.1, 0.03, 0.01, 0.001)
"""Shares of a step that are tried in turn, until one lowers the loss."""


class Descent:
    """Section 4's optimiser. `best` is the best image so far, even if `run` is interrupted."""

    def __init__(self, loss_and_gradient: Evaluator, start: np.ndarray) -> None:
        self._evaluate = loss_and_gradient
        self.best = start
        self._lowest = np.inf

    def _scaled(self, values: np.ndarray) -> tuple[float, np.ndarray]:
        image = values.astype(np.float32).reshape(self.best.shape)
        loss, gradient = self._evaluate(image)
        if loss < self._lowest:
            self.best, self._lowest = image, loss
        return loss * _LOSS_SCALE, gradient.astype(np.float64).ravel() * _LOSS_SCALE

    def run(self, iterations: int, stage: str) -> None:
        from scipy.optimize import Bounds, minimize

        done = itertools.count(1)
        report(stage, 0, iterations)
        with running():  # again, now that SciPy's own BLAS is loaded
            minimize(
                self._scaled,
                self.best.ravel(),
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(0, 1),
                callback=lambda _: report(stage, next(done), iterations, self.best),
                options={"maxiter": iterations, "maxfun": _EVALUATIONS_AN_ITERATION * iterations},
            )


class _Step(NamedTuple):
    move: np.ndarray
    gradient_change: np.ndarray
    curvature: float
    """Their dot product."""


class PreconditionedDescent:
    """L-BFGS, projected on 0..1, that steps furthest along the colours that the source varies in.

    The loss is as sensitive to a faint change of hue as to a strong one of brightness. Without
    knowing that, an optimiser creeps in brightness so as not to overshoot in hue.
    """

    def __init__(
        self, loss_and_gradient: Evaluator, start: np.ndarray, colour_steps: np.ndarray
    ) -> None:
        """`colour_steps` is a symmetric (channels, channels) matrix that scales each gradient."""
        self._evaluate, self._colour_steps = loss_and_gradient, colour_steps
        self._steps: deque[_Step] = deque(maxlen=_REMEMBERED_STEPS)
        self.best = start

    def _uphill(self, gradient: np.ndarray) -> np.ndarray:
        """The gradient times the estimated inverse Hessian, by L-BFGS's two loops."""
        if not self._steps:
            direction = gradient @ self._colour_steps
            size = float(np.linalg.norm(direction)) / direction.size**0.5
            return direction * (_FIRST_STEP / max(size, 1e-30))
        rest, shares = gradient.copy(), []
        for step in reversed(self._steps):
            shares.append(float(np.vdot(step.move, rest)) / step.curvature)
            rest -= shares[-1] * step.gradient_change
        change = self._steps[-1].gradient_change
        stiffness = float(np.vdot(change, change @ self._colour_steps))
        direction = rest @ self._colour_steps
        direction *= self._steps[-1].curvature / max(stiffness, 1e-30)
        for step, share in zip(self._steps, reversed(shares), strict=True):
            undone = float(np.vdot(step.gradient_change, direction)) / step.curvature
            direction += (share - undone) * step.move
        return direction

    def _improve(self, loss: float, gradient: np.ndarray) -> tuple[float, np.ndarray] | None:
        """Move `best` and return its new loss and gradient, or None if no step lowers the loss."""
        is_pinned = np.where(gradient > 0, self.best <= 0, self.best >= 1)
        is_free = ~is_pinned
        uphill = self._uphill(gradient * is_free) * is_free
        for share in _BACKTRACKING:
            image = (self.best - share * uphill).clip(0, 1)
            new_loss, new_gradient = self._evaluate(image)
            if new_loss < loss:
                move = image - self.best
                gradient_change = (new_gradient - gradient) * is_free
                curvature = float(np.vdot(move, gradient_change))
                if curvature > 0:
                    self._steps.append(_Step(move, gradient_change, curvature))
                self.best = image
                return new_loss, new_gradient
        return None

    def run(self, iterations: int, stage: str) -> None:
        report(stage, 0, iterations)
        state = self._evaluate(self.best)
        for done in range(1, iterations + 1):
            if improved := self._improve(*state):
                state = improved
            elif self._steps:  # what it remembers may mislead it, so try without
                self._steps.clear()
            else:
                return
            report(stage, done, iterations, self.best)
