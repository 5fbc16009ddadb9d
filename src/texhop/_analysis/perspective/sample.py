"""Finding a sample that lies on a table: a tile, a swatch or a plank.

The table is what the picture's rim shows. Pixels are sorted into *kinds* by their colour and grain,
and a kind that is much commoner inside than on the rim belongs to the sample. That is believed only
if those pixels fill one convex shape with a sharp edge, and are hardly seen outside it.

Polygons are (x, y) corners, clockwise, as in `polygons.py`.
"""

import math

import numpy as np
from scipy import ndimage, spatial

from texhop._analysis.outliers.measures import PLAIN, relative_colours
from texhop._images.geometry.homography import applied
from texhop._images.geometry.polygons import area, borders, box_corners, largest_box, square_to
from texhop._images.geometry.resample import resized_mask
from texhop._images.geometry.resize import resize, shape_within
from texhop._subspace.kmeans import kmeans, nearest

_SIDE = 256
"""Pixels a side, by area, at which the outline is found."""
_KINDS = 24
"""More tell a sample from a table of nearly its colour, but are seen less often on the rim."""
_HUE_WEIGHT, _GRAIN_WEIGHT = 3, 0.5
"""Against log brightness, which light changes far more than it does hue."""
_GUESSES = (0.03, 0.03), (0.2, 0.2), (0.35, 0.35), (0.35, 0), (0, 0.35)
"""The shares of the height and width that are taken for table at first, on each side: for a large
sample, for smaller ones, and for a plank that runs out of the picture either way."""
_BLUR = 2.0
"""Pixels over which the kinds vote. More copes with a coarser pattern, and rounds corners."""
_AREAS = 0.1, 0.85
"""The shares of the picture that a sample may cover. A smaller thing is litter on the texture."""
_LARGEST_SIGN = 0.22
"""Up to this share, what is plainly smoother than the rest is a sign or a sheet of paper."""
_LEAST_FILLED, _MOST_STRAY = 0.93, 0.04
"""The share of the shape that must look like the sample, and of the rest that may."""
_LEAST_TABLE = 0.45
"""The share of the picture's border that must be table. A plank may run out at both ends."""
_LEAST_SKEW = math.radians(0.6)
"""What runs out of the picture, and is nearer than this to level, is a stripe of the texture."""
_EDGE_REACH = 4
"""Pixels to each side of the outline between which its sharpness is judged."""
_LEAST_SHARP = 0.85
"""The share of the outline at which the kinds must change within that reach."""
_LEAST_STEP = 0.3
"""And colour and grain must change there by this share of what tells the sample from the table. At
the rim of a spot of light, they change by a tenth."""
_FOUR_SIDED = 0.93
"""The share of its four-sided hull that a rectangle fills. A disc fills 0.79."""
_DEEPEST_TRIM, _MARGIN = 0.2, 0.02
"""Of the sample's width: the most that may be its shadow or its side, and a margin beyond that."""
_USUAL_STRIP = 0.6
"""The share of a strip along the outline that must be of the kinds in the sample's middle."""


def find_sample(image: np.ndarray, usable: np.ndarray) -> np.ndarray | None:
    """A rectangle on the sample: (4, 2) corners, as shares of the picture's width and height.

    It follows the sample's outline if that has four sides. `image` is (height, width, channels)
    floats, of some 640 px. The result is None if that shows only one surface.
    """
    shape = shape_within(image.shape, _SIDE)
    if min(shape) < 64:
        return None
    features = _features(image, shape)
    flat = features.reshape(-1, features.shape[2])
    kinds = nearest(flat, kmeans(flat[::11], _KINDS, np.random.default_rng(0))[0]).reshape(shape)
    for down, across in _GUESSES:
        top, left = round(down * shape[0]), round(across * shape[1])
        inside = np.zeros(shape, bool)
        inside[top : shape[0] - top, left : shape[1] - left] = True
        if (hull := _outline(kinds, features, inside)) is None:
            continue
        if resized_mask(~usable, shape)[_depths(hull, shape).min(0) > 0].mean() > 0.5:
            return None  # it is what the user's mask hides
        is_cut = _on_border(hull, shape)
        if is_cut.any() and not _is_askew(_longest_side(hull, is_cut)):
            return None
        quadrilateral = _four_sided(hull)
        is_outline = not is_cut.any() and area(hull) > _FOUR_SIDED * area(quadrilateral)
        corners = quadrilateral if is_outline else _box_within(hull, is_cut)
        corners = _trimmed(_from_top_left(corners), kinds)
        return (corners / shape[::-1]).clip(0, 1)
    return None


def _features(image: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """(*shape, 4): log brightness, two hues, and the log contrast of the grain."""
    red, green, blue = relative_colours(image)
    total = red + green + blue
    brightness = np.log(total)
    grain = np.abs(brightness - ndimage.uniform_filter(brightness, 3))
    hues = _HUE_WEIGHT * (red - green) / total, _HUE_WEIGHT * (green - blue) / total
    features = resize(np.dstack([brightness, *hues, grain]).astype(np.float32), shape)
    # The median keeps the sample's own edge from counting as grain.
    features[..., 3] = _GRAIN_WEIGHT * np.log(
        ndimage.median_filter(features[..., 3], 5) + 5 * PLAIN
    )
    return features


def _depths(polygon: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """(sides, *shape): how far each pixel lies inside each side."""
    lines = borders(polygon)
    a, b, c = (lines / np.hypot(*lines.T[:2])[:, None]).T[..., None, None].astype(np.float32)
    ys, xs = np.ogrid[0.5 : shape[0], 0.5 : shape[1]]
    return a * xs + b * ys + c


def _shares(kinds: np.ndarray) -> np.ndarray:
    return (np.bincount(kinds, minlength=_KINDS) + 1) / (len(kinds) + _KINDS)


def _outline(kinds: np.ndarray, features: np.ndarray, inside: np.ndarray) -> np.ndarray | None:
    """The sample's convex hull, from a first guess at what is `inside` it. None if it is none."""
    for least in (0.7, 0.5, 0.5):  # the first guess holds much table, so it must be surer
        own, others = _shares(kinds[inside]), _shares(kinds[~inside])
        chances = ndimage.gaussian_filter((own / (own + others))[kinds], _BLUR)
        labels, count = ndimage.label(ndimage.grey_opening(chances > least, 5))
        if not count:
            return None
        points = np.argwhere(labels == np.bincount(labels.ravel())[1:].argmax() + 1)[:, ::-1] + 0.5
        hull = points[spatial.ConvexHull(points).vertices]
        depths = _depths(hull, kinds.shape).min(0)
        inside = depths > 0
        if not _AREAS[0] < inside.mean() < _AREAS[1]:
            return None
    is_like = chances > 0.5
    border = np.concatenate([is_like[0], is_like[-1], is_like[:, 0], is_like[:, -1]])
    is_one_shape = is_like[inside].mean() > _LEAST_FILLED and is_like[~inside].mean() < _MOST_STRAY
    if not is_one_shape or 1 - border.mean() < _LEAST_TABLE:
        return None
    grain = features[..., -1]
    if inside.mean() < _LARGEST_SIGN and np.median(grain[inside]) < np.median(grain[~inside]) - 0.2:
        return None
    return hull if _is_sharp(hull, chances, features) else None


def _on_border(hull: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Which sides of a polygon run along the picture's border."""
    middles = (hull + np.roll(hull, -1, 0)) / 2
    return np.logical_or.reduce((middles < 2) | (middles > np.subtract(shape[::-1], 2)), 1)


def _is_sharp(hull: np.ndarray, chances: np.ndarray, features: np.ndarray) -> bool:
    sides = np.roll(hull, -1, 0) - hull
    lengths = np.hypot(*sides.T)
    counts = np.rint(lengths).astype(int) * ~_on_border(hull, chances.shape)
    owners = np.repeat(np.arange(len(hull)), counts)
    along = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    points = hull[owners] + along[:, None] * sides[owners]
    inwards = (sides[:, ::-1] * (-1, 1) / lengths[:, None])[owners]
    ends = (points + np.array([_EDGE_REACH, -_EDGE_REACH])[:, None, None] * inwards).astype(int)
    columns, rows = np.moveaxis(ends.clip(0, np.subtract(chances.shape[::-1], 1)), -1, 0)

    def step(values: np.ndarray) -> np.ndarray:
        return np.subtract(*values[rows, columns])

    change = features[chances > 0.5].mean(0) - features[chances <= 0.5].mean(0)
    steps = step(features) @ change / (change @ change)
    is_sudden = ndimage.uniform_filter1d(steps, len(steps) // 12 + 1, mode="wrap") > _LEAST_STEP
    return bool((is_sudden & (step(chances) > 0.2)).mean() > _LEAST_SHARP)


def _four_sided(hull: np.ndarray) -> np.ndarray:
    """A quadrilateral around a polygon. Sides go one by one, cheapest in area first."""
    while len(hull) > 4:
        lines = borders(hull)
        meetings = np.cross(np.roll(lines, 1, 0), np.roll(lines, -1, 0))
        is_closed = meetings[:, 2] > 1e-9  # the neighbours meet beyond this side
        points = meetings[:, :2] / np.where(is_closed, meetings[:, 2], 1)[:, None]
        added = np.abs((lines[:, :2] * points).sum(1) + lines[:, 2])
        side = int(np.where(is_closed, added, np.inf).argmin())
        hull = hull.copy()
        hull[side] = points[side]
        hull = np.delete(hull, (side + 1) % len(hull), 0)
    return hull


def _longest_side(hull: np.ndarray, is_cut: np.ndarray) -> np.ndarray:
    """As a (2,) vector. The sides at which the picture's border cuts the sample do not count."""
    sides = np.roll(hull, -1, 0) - hull
    return sides[(np.hypot(*sides.T) * ~is_cut).argmax()]


def _is_askew(side: np.ndarray) -> bool:
    return bool(np.abs(side).min() > math.tan(_LEAST_SKEW) * np.abs(side).max())


def _box_within(hull: np.ndarray, is_cut: np.ndarray) -> np.ndarray:
    """The largest rectangle in a polygon. It follows the longest side, unless all are short."""
    side = _longest_side(hull, is_cut)
    cos, sin = side / np.hypot(*side) if side @ side > area(hull) / 4 else (1, 0)
    turn = np.array([(cos, -sin), (sin, cos)])
    return largest_box(hull @ turn) @ turn.T


def _from_top_left(corners: np.ndarray) -> np.ndarray:
    """Starting with the side that points most to the right."""
    sides = np.roll(corners, -1, 0) - corners
    return np.roll(corners, -int((sides[:, 0] / np.hypot(*sides.T)).argmax()), 0)


def _trimmed(corners: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Each side moved in, past a shadow or a bevel, to where it looks as the middle does."""
    depths = _depths(corners, kinds.shape)
    nearest_side, width = depths.min(0), 2 * depths.min(0).max()
    is_usual = (_shares(kinds[nearest_side > _DEEPEST_TRIM * width]) > 0.1 / _KINDS)[kinds]
    limits = []
    for own in depths:
        is_near = (nearest_side >= 0) & (own < _DEEPEST_TRIM * width + 1)
        strips = own[is_near].astype(int)
        is_good = np.bincount(strips, is_usual[is_near]) > _USUAL_STRIP * np.bincount(strips)
        limits.append((is_good.argmax() + 1 + _MARGIN * width) / own[nearest_side >= 0].max())
    top, right, bottom, left = limits
    return applied(square_to(corners), box_corners(left, top, 1 - left - right, 1 - top - bottom))
