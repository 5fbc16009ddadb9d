"""PCA whitening and FastICA for one cluster (TGHop, section IV.C, steps i and ii)."""

import numpy as np

from texhop._subspace.saab import principal_axes

_NOISE_VARIANCE = 1e-9
_NOISE_SHARE = 1e-6
"""Below this variance, or this share of the largest, an axis holds only rounding error."""
_SETTLED = 1 - 1e-3
"""The cosine between a component and its last iteration's at which FastICA stops."""


def whiten(centred: np.ndarray, energy: float, most: int | None) -> np.ndarray:
    """Unit-variance coordinates on the leading axes that hold `energy` of the variance."""
    count, length = centred.shape
    wide = count < length  # then the small count x count Gram matrix has the same spectrum
    variances, axes = principal_axes(centred.T if wide else centred)
    variances = variances * (length / count if wide else 1)
    enough = int(variances.cumsum().searchsorted(energy * variances.sum())) + 1
    real = int((variances > max(_NOISE_VARIANCE, _NOISE_SHARE * variances[0])).sum())
    kept = min(enough, real, most or real)
    if wide:
        white = axes[:kept].T * count**0.5
    else:
        white = centred @ (axes[:kept].T / variances[:kept] ** 0.5)
    return white.astype(np.float32)


def _orthonormal(matrix: np.ndarray) -> np.ndarray:
    """The nearest orthogonal matrix: FastICA's symmetric decorrelation."""
    values, vectors = np.linalg.eigh(matrix @ matrix.T)
    if values[0] > 1e-10 * values[-1]:
        return (vectors * values**-0.5) @ (vectors.T @ matrix)
    left, _, right = np.linalg.svd(matrix)  # slower, but sound for a singular matrix
    return left @ right


def fast_ica(white: np.ndarray, iterations: int, rng: np.random.Generator) -> np.ndarray:
    """Rotate white samples into independent components, by the log-cosh contrast."""
    count, length = white.shape
    if length < 2:
        return white
    unmixing = _orthonormal(rng.standard_normal((length, length)))
    for _ in range(iterations):
        bent = np.tanh(white @ unmixing.T.astype(np.float32))
        slope = 1 - np.einsum("ij,ij->j", bent, bent) / count
        before = unmixing
        unmixing = _orthonormal(bent.T @ white / count - slope[:, None] * before)
        if np.abs(np.einsum("ij,ij->i", unmixing, before)).min() > _SETTLED:
            break
    return white @ unmixing.T.astype(np.float32)
