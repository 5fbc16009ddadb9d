"""Box-constrained L-BFGS-B, set up as in the paper's section 4."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from texhop._base.running import report, running

Evaluator = Callable[[np.ndarray], tuple[float, np.ndarray]]

_LOSS_SCALE = 1e7
"""The paper's factor, without which the optimiser takes tiny gradients for convergence."""


class Descent:
    """`best` is the best (height, width, 3) image so far, even if `run` is interrupted."""

    def __init__(self, loss_and_gradient: Evaluator, start: np.ndarray) -> None:
        self._evaluate = loss_and_gradient
        self.best, self.lowest = start, np.inf

    def _scaled(self, values: np.ndarray) -> tuple[float, np.ndarray]:
        image = values.astype(np.float32).reshape(self.best.shape)
        loss, gradient = self._evaluate(image)
        if loss < self.lowest:
            self.best, self.lowest = image, loss
        return loss * _LOSS_SCALE, gradient.astype(np.float64).ravel() * _LOSS_SCALE

    def run(self, iterations: int, stage: str) -> None:
        done = iter(range(1, iterations + 1))
        report(stage, 0, iterations)
        with running():  # again, now that SciPy's own BLAS is loaded
            minimize(
                self._scaled,
                self.best.ravel(),
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(0, 1),
                callback=lambda _: report(stage, next(done), iterations, self.best),
                options={"maxiter": iterations, "maxfun": 20 * iterations},
            )
