"""Small drawn patterns whose truth is known, and measures of what is made from them."""

import numpy as np
from scipy import ndimage, spatial

JOINT = 40
"""The grey of joints. Faces are lighter than 110."""


def dressed(labels, seed=0, joint=2):
    """Each unit in a colour of its own with grain, and joints `2 * joint` px wide between them."""
    rng = np.random.default_rng(seed)
    _, units = np.unique(labels, return_inverse=True)
    size = 2 * joint + 1
    is_joint = ndimage.maximum_filter(units, size) != ndimage.minimum_filter(units, size)
    colours = rng.uniform(140, 215, (units.max() + 1, 1)) + rng.normal(0, 6, (units.max() + 1, 3))
    image = np.where(is_joint[..., None], JOINT, colours[units])
    grain = ndimage.gaussian_filter(rng.normal(0, 16, labels.shape), 1)[..., None]
    return (ndimage.gaussian_filter(image, (0.6, 0.6, 0)) + grain).clip(0, 255).astype(np.uint8)


def grid(side, tilt=0.0):
    down, across = np.indices((side, side)) + 0.5
    turned = (across + 1j * down) * np.exp(1j * np.radians(tilt))
    return turned.imag + 111, turned.real + 127


def bond(side=420, height=41.3, length=97.5, tilt=0.0):
    down, across = grid(side, tilt)
    course = down // height
    return course * 1000 + (across / length + course % 2 / 2) // 1


def diamonds(side=420, step=50.0):
    down, across = grid(side, 45)
    return down // step * 1000 + across // step


def ashlar(side=420, height=44.6, seed=0):
    down, across = grid(side)
    course = (down // height).astype(int)
    ends = np.random.default_rng(seed).uniform(55, 120, (course.max() + 1, 16)).cumsum(1)
    return course * 1000 + (across[..., None] > ends[course]).sum(-1)


def uneven(side=420, seed=0):
    rng = np.random.default_rng(seed)
    down, across = np.indices((side, side))
    course = (rng.permutation(np.linspace(38, 70, 10)).cumsum() - 20).searchsorted(down)
    ends = rng.uniform(60, 120, (11, 16)).cumsum(1) - 50
    return course * 1000 + (across[..., None] > ends[course]).sum(-1)


def flagstones(side=420, spacing=44, seed=0):
    points = []
    for point in np.random.default_rng(seed).uniform(-40, side + 40, (2000, 2)):
        if all(np.hypot(*(point - other)) > spacing for other in points):
            points.append(point)
    return spatial.KDTree(points).query(np.indices((side, side)).transpose(1, 2, 0))[1]


def ribs(side=300, step=47.3):
    """Smooth and upright, with no units."""
    rng = np.random.default_rng(0)
    profile = 70 * np.tanh(2 * np.sin(2 * np.pi * np.arange(side) / step))
    grain = ndimage.gaussian_filter(rng.normal(0, 20, (side, side, 3)), (1.5, 1.5, 0))
    return (128 + profile[:, None] + grain).astype(np.uint8)


def faces(image, *, wraps):
    """The area, solidity and unevenness in colour of each whole face, as three arrays."""
    if wraps:
        image = np.pad(image, ((140, 140), (140, 140), (0, 0)), "wrap")
    grey = image.mean(-1)
    labels, _ = ndimage.label(grey > 95)
    smooth, found = ndimage.gaussian_filter(grey, 2), []
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        if all(span.start > 0 and span.stop < n for span, n in zip(box, grey.shape, strict=True)):
            face = labels[box] == label
            inner = smooth[box][ndimage.binary_erosion(face, iterations=6)]
            outline = spatial.ConvexHull(
                np.argwhere(np.pad(face, 1)) if inner.size else np.eye(3, 2)
            )
            found.append(
                (face.sum(), face.sum() / outline.volume, inner.std() if inner.size else 99)
            )
    return np.transpose(found)


def whole_share(source, made, *, wraps=True):
    """The share of faces that are convex, of a size that the source has, and of one colour."""
    areas, _, unevenness = faces(source, wraps=False)
    sizes, solidity, blotches = faces(made, wraps=wraps)
    is_whole = (sizes > 0.55 * areas.min()) & (sizes < 1.6 * areas.max()) & (solidity > 0.95)
    return (is_whole & (blotches < 1.5 * unevenness.max())).mean()
