"""What a pinhole camera implies about a photographed plane.

Positions here are centred: (0, 0) is the middle of the photo, and its corners are at distance 1.
The method is that of Zhang and He, "Whiteboard scanning and image enhancement" (2007), with a prior
on the focal length for the common views that do not determine it.
"""

import math

import numpy as np

from texhop._images.geometry.homography import applied
from texhop._images.geometry.polygons import area, square_to

USUAL_FOCAL_LENGTH = 1.5
"""In half diagonals. It is 32 mm on 35 mm film: between a phone's main lens and a normal one."""
_FOCAL_SPREAD = 0.4
"""The standard deviation of its logarithm. Higher lets corners imply odder lenses."""
_ANGLE_ERROR = 0.005
"""Radians by which marked corners may miss a right angle. Higher trusts the usual lens more."""


def to_half_diagonals(shape: tuple[int, ...]) -> np.ndarray:
    """The homography from an image's pixels to centred positions."""
    height, width = shape[:2]
    return np.array([[2, 0, -width], [0, 2, -height], [0, 0, math.hypot(width, height)]], float)


def right_angle_fit(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """The likeliest focal length, if two vanishing points (x, y, w) are a right angle apart.

    Also the radians by which they then miss that angle.
    """
    steps = np.linspace(-4, 4, 801)
    lengths = USUAL_FOCAL_LENGTH * np.exp(steps * _FOCAL_SPREAD)
    to_rays = np.column_stack([np.ones((len(steps), 2)), lengths])
    rays = np.array([first * to_rays, second * to_rays])
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    misses = np.arcsin(np.abs((rays[0] * rays[1]).sum(1)).clip(0, 1))
    # The loss grows slowly for a large miss, which no lens explains: it is no rectangle.
    best = np.argmin(4 * np.log1p((misses / _ANGLE_ERROR) ** 2) + steps**2)
    return float(lengths[best]), float(misses[best])


def true_size(corners: np.ndarray, shape: tuple[int, ...]) -> tuple[float, float]:
    """The (height, width) of the rectangle seen at (4, 2) `corners`, with as many pixels."""
    across, down, _ = square_to(applied(to_half_diagonals(shape), corners)).T
    to_rays = np.array([1, 1, right_angle_fit(across, down)[0]])
    aspect = float(np.linalg.norm(across * to_rays) / np.linalg.norm(down * to_rays))
    return math.sqrt(area(corners) / aspect), math.sqrt(area(corners) * aspect)


def facing(keystone: np.ndarray, focal_length: float = USUAL_FOCAL_LENGTH) -> np.ndarray:
    """The homography that turns the camera to face a plane.

    The plane's horizon is where keystone . (x, y) + 1 = 0, so `keystone` points to the near side.
    """
    steepness = float(np.linalg.norm(keystone))
    direction = keystone / max(steepness, 1e-12)
    foreshortening = math.hypot(1, focal_length * steepness)
    homography = np.eye(3)
    homography[:2, :2] += (foreshortening - 1) * np.outer(direction, direction)
    homography[2, :2] = keystone
    return homography
