"""Edges, thresholds, connected regions and distances to them.

SciPy has these, but importing `scipy.ndimage` would take longer than finding a source's units.
"""

import numpy as np

from texhop._base.jit import kernel

_DIAGONAL = np.float32(1.4)


@kernel
def _label(mask: np.ndarray, width: int, flat: np.ndarray, waiting: np.ndarray) -> None:
    """Flood each region of a flat `mask` whose rim is false. `waiting` is room for a stack."""
    count = 0
    for seed in range(len(flat)):
        if not mask[seed] or flat[seed]:
            continue
        count += 1
        flat[seed], waiting[0], size = count, seed, 1
        while size:
            size -= 1
            place = waiting[size]
            for neighbour in (place - width, place + width, place - 1, place + 1):
                if mask[neighbour] and not flat[neighbour]:
                    flat[neighbour], waiting[size] = count, neighbour
                    size += 1


def labelled(mask: np.ndarray) -> tuple[np.ndarray, int]:
    """Number the regions of true pixels that share sides, from 1. Also returns their count."""
    padded = np.pad(np.ascontiguousarray(mask), 1)
    labels = np.zeros(padded.shape, np.int32)
    _label(padded.ravel(), padded.shape[1], labels.ravel(), np.empty(padded.size, np.int64))
    return labels[1:-1, 1:-1], int(labels.max())


@kernel
def _sweep(distances: np.ndarray, nearest: np.ndarray, direction: int) -> None:
    """Pass distances on from the four neighbours behind, forwards (1) or backwards (-1)."""
    height, width = distances.shape
    for row in range(1, height - 1):
        y = row if direction > 0 else height - 1 - row
        for column in range(1, width - 1):
            x = column if direction > 0 else width - 1 - column
            best = distances[y, x]
            if best == 0:
                continue
            for rise, run in ((0, 1), (1, 0), (1, 1), (1, -1)):
                from_y, from_x = y - rise * direction, x - run * direction
                offer = distances[from_y, from_x] + (_DIAGONAL if rise * run else np.float32(1))
                if offer < best:
                    best, nearest[y, x] = offer, nearest[from_y, from_x]
            distances[y, x] = best


def nearest_labels(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pixel, the nearest label that is not 0, and the distance to it to within 8%."""
    nearest = np.pad(np.ascontiguousarray(labels, np.int32), 1)
    distances = np.where(nearest, np.float32(0), np.float32(sum(labels.shape)))
    _sweep(distances, nearest, 1)
    _sweep(distances, nearest, -1)
    return nearest[1:-1, 1:-1], distances[1:-1, 1:-1]


def distances_to(mask: np.ndarray) -> np.ndarray:
    """float32 pixels to the nearest true one."""
    return nearest_labels(mask)[1]


@kernel
def _smooth(rows: np.ndarray, step: int, line: np.ndarray, result: np.ndarray) -> None:
    """Pixels are `step` values apart along the rows. `line` is room for one of them."""
    length = len(line)
    for row in range(len(rows)):
        above, own, below = rows[max(row - 1, 0)], rows[row], rows[min(row + 1, len(rows) - 1)]
        for x in range(length):
            line[x] = own[x] + own[x] + above[x] + below[x]
        middle, right, inner = line[step:], line[2 * step :], result[row, step:]
        for x in range(length - 2 * step):
            inner[x] = (middle[x] + middle[x] + line[x] + right[x]) * np.float32(1 / 16)
        for x in range(step):
            last = length - step + x
            for end, beside in ((x, min(x + step, last)), (last, max(last - step, x))):
                result[row, end] = (line[end] + line[end] + line[beside] + line[end]) / 16


def smoothed(values: np.ndarray) -> np.ndarray:
    """A 3 x 3 blur of (height, width[, channels]) floats."""
    rows = np.ascontiguousarray(values).reshape(len(values), -1)
    result = np.empty_like(rows)
    _smooth(rows, rows.shape[1] // values.shape[1], np.empty_like(rows[0]), result)
    return result.reshape(values.shape)


def valleys(values: np.ndarray, side: int) -> np.ndarray:
    """How far each pixel lies below a square of odd `side` that is lowered onto the values.

    This is the black top-hat: the morphological closing less the values.
    """
    closed = np.pad(values, side - 1, "edge")
    for extreme in (np.maximum, np.minimum):
        reach = 1
        while reach < side:
            step = min(reach, side - reach)
            closed = extreme(closed[:-step], closed[step:])
            closed = extreme(closed[:, :-step], closed[:, step:])
            reach += step
    return closed - values


@kernel
def _climb(heights: np.ndarray, width: int, summits: np.ndarray) -> None:
    """For flat `heights` with a low rim, set the index that steepest ascent from each ends at."""
    for place in range(width + 1, len(heights) - width - 1):
        best = place
        for rise in (-width, 0, width):
            for run in (-1, 0, 1):
                other = place + rise + run
                # Ties go to the later pixel, so that a level ridge has one summit and no loop.
                if heights[other] > heights[best] or (
                    heights[other] == heights[best] and other > best
                ):
                    best = other
        summits[place] = best
    for start in range(len(heights)):
        summit = start
        while summits[summit] != summit:
            summit = summits[summit]
        place = start
        while place != summit:
            summits[place], place = summit, summits[place]


def watershed(heights: np.ndarray) -> np.ndarray:
    """Number the hills of (height, width) values from 0. A pixel is on the one that it climbs."""
    padded = np.pad(heights.astype(np.float32), 1, constant_values=-np.inf)
    summits = np.arange(padded.size)
    _climb(padded.ravel(), padded.shape[1], summits)
    summits = summits.reshape(padded.shape)[1:-1, 1:-1]
    is_summit = np.zeros(padded.size, bool)
    is_summit[summits] = True
    return (np.cumsum(is_summit, dtype=np.int32) - 1)[summits]


@kernel
def _add_squared_steps(guide: np.ndarray, energy: np.ndarray) -> None:
    """Add the step between each two pixels that share a side to both of them."""
    height, width, channels = guide.shape
    for rise, run in ((1, 0), (0, 1)):
        for y in range(height - rise):
            for x in range(width - run):
                square = np.float32(0)
                for channel in range(channels):
                    square += (guide[y + rise, x + run, channel] - guide[y, x, channel]) ** 2
                energy[y, x] += square
                energy[y + rise, x + run] += square


def edge_strength(guide: np.ndarray) -> np.ndarray:
    """(height, width) from (height, width, channels). A thin line gives one ridge, not two."""
    energy = np.zeros(guide.shape[:2], np.float32)
    _add_squared_steps(guide, energy)
    return smoothed(np.sqrt(energy))


def best_split(values: np.ndarray) -> tuple[float, float]:
    """Otsu's threshold, and the share of the variance that lies between its two classes."""
    ordered = np.sort(values.ravel()[:: values.size // 8000 | 1]).astype(float)
    centred = ordered - ordered.mean()
    below = np.arange(1, len(ordered))
    between = np.cumsum(centred)[:-1] ** 2 / (below * (len(ordered) - below))
    best = between.argmax()
    return float(ordered[best : best + 2].mean()), float(between[best] / (centred.var() + 1e-9))


def moments(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the regions numbered from 1: their sizes, (count, 2) centres and (count, 2, 2) spreads.

    A spread is the covariance of a region's pixels.
    """
    rows, columns = np.nonzero(labels)
    owners, ys, xs = labels[rows, columns] - 1, rows + 0.5, columns + 0.5
    sizes = np.bincount(owners)
    y, x, yy, yx, xx = (np.bincount(owners, v) / sizes for v in (ys, xs, ys * ys, ys * xs, xs * xs))
    spreads = np.stack([yy - y * y, yx - y * x, yx - y * x, xx - x * x], 1).reshape(-1, 2, 2)
    return sizes, np.stack([y, x], 1), spreads


@kernel
def _accumulate(rows: np.ndarray) -> None:
    """`cumsum` down the rows, in place. NumPy's goes column by column, which is far slower."""
    for row in range(1, len(rows)):
        above, own = rows[row - 1], rows[row]
        for x in range(len(own)):
            own[x] += above[x]


def _running_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """Down (rows, columns) values, over `reach` rows on each side."""
    sums = values.take(np.pad(np.arange(len(values)), (reach + 1, reach), "reflect"), 0)
    _accumulate(sums)
    return (sums[2 * reach + 1 :] - sums[: len(values)]) / np.float32(2 * reach + 1)


def box_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """Of (rows, columns) values, over `reach` pixels on each side."""
    return _running_mean(_running_mean(values, reach).T, reach).T


def separable_median(values: np.ndarray, reach: int) -> np.ndarray:
    """The same for the median down, and then across. That keeps edges, and is quick."""
    for _ in range(2):
        padded = np.pad(values, ((reach, reach), (0, 0)), "reflect")
        windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, 0)
        values = np.sort(windows)[..., reach].T
    return values


def thin_edges(pixels: np.ndarray, along: int = 7, across: int = 7) -> np.ndarray:
    """How far level edges in (rows, columns, channels) stand out from those above and below them.

    Planks may meet with no gap, and show only a slight step in tone. It stands out from grain and
    knots by being straight and alone. `along` and `across` are the pixels compared on each side.
    """
    steps = np.pad(pixels[2:] - pixels[:-2], ((1, 1), (0, 0), (0, 0)))
    strength = _running_mean(np.sqrt(np.einsum("ijc,ijc->ji", steps, steps)), along).T
    floor = 0.1 * strength.mean() + np.float32(1e-30)  # keeps noise on flat faces from counting
    return np.square(strength / (_running_mean(strength, across) + floor))
