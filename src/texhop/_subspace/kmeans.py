"""k-means, flat and hierarchical. scikit-learn's takes longer to import than a fit may last."""

import numpy as np

from texhop._base.running import parallel, spans

_SEEDING_POINTS = 4096
"""Points that the first centres are chosen among. More find rarer clusters, and take longer."""
_POINTS_A_TASK = 2048
_SAME_POINT = 1e-5
"""A squared distance below this share of a point's squared length is rounding error."""


def nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """The index of each point's nearest centre."""
    half_norms = 0.5 * np.einsum("ij,ij->i", centres, centres)

    def label(span: slice) -> np.ndarray:
        scores = points[span] @ centres.T
        scores -= half_norms
        return scores.argmax(1)

    return np.concatenate(parallel(label, spans(len(points), _POINTS_A_TASK)))


def _seeds(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """k-means++. It stops early once every point is a centre."""
    points = points[rng.permutation(len(points))[: max(_SEEDING_POINTS, 4 * count)]]
    norms = np.einsum("ij,ij->i", points, points)
    chosen, gaps = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        last = chosen[-1]
        fresh = norms - 2 * (points @ points[last]) + norms[last]
        np.minimum(gaps, np.where(fresh > _SAME_POINT * norms[last], fresh, 0), out=gaps)
        reach = gaps.cumsum()
        if reach[-1] <= 0:
            break
        chosen.append(int(reach.searchsorted(rng.random() * reach[-1], "right")))
    return points[chosen]


def members(labels: np.ndarray) -> list[np.ndarray]:
    """The indices that carry each label in use, by rising label."""
    order = np.argsort(labels.astype(np.min_scalar_type(labels.max(initial=0))), kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def kmeans(
    points: np.ndarray, count: int, rng: np.random.Generator, iterations: int = 15
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` centres, none of them empty, and each point's label."""
    labels = nearest(points, _seeds(points, count, rng))
    for _ in range(iterations):
        centres = np.array([points.take(group, 0).mean(0) for group in members(labels)])
        labels, before = nearest(points, centres), labels
        if np.array_equal(labels, before):
            break
    used, labels = np.unique(labels, return_inverse=True)
    return centres[used], labels


def hierarchical_kmeans(
    points: np.ndarray, count: int, rng: np.random.Generator, branching: int
) -> np.ndarray:
    """Labels from a tree that keeps splitting its widest leaf until it has `count` leaves."""

    def spread(leaf: np.ndarray) -> float:
        return float(points[leaf].var(0).sum() * len(leaf))

    leaves = [np.arange(len(points))]
    spreads = [spread(leaves[0])]
    while len(leaves) < count and max(spreads) > 0:
        widest = int(np.argmax(spreads))
        parent = leaves.pop(widest)
        del spreads[widest]
        _, labels = kmeans(points[parent], min(branching, count - len(leaves)), rng)
        children = [parent[group] for group in members(labels)]
        leaves += children
        spreads += [spread(child) if len(children) > 1 else 0 for child in children]
    result = np.empty(len(points), np.intp)
    for label, leaf in enumerate(leaves):
        result[leaf] = label
    return result
