"""Drawn surfaces, and a camera whose homography is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from texhop._base.running import running
from texhop._pipeline.preparation import Preparation
from texhop._pipeline.preparation import prepare as prepare_source


def grain(side, sigmas=(1, 3), seed=0):
    """Wrapping noise of unit variance."""
    noise = np.random.default_rng(seed).standard_normal((len(sigmas), side, side))
    layers = [
        ndimage.gaussian_filter(n, s, mode="wrap") for n, s in zip(noise, sigmas, strict=True)
    ]
    return sum(layer / layer.std() for layer in layers) / np.sqrt(len(sigmas))


def _coloured(levels, tint=(1, 0.8, 0.65)):
    return (levels[..., None] * tint).clip(0, 255).astype(np.uint8)


def _surface(kind, side=384):
    ys, xs = np.indices((side, side))
    joints = {
        "bricks": (ys % 24 < 3) | ((xs + ys // 24 * 32) % 64 < 3),
        "stripes": ys % 32 < 4,
        "diamonds": ((xs + ys) % 48 < 4) | ((xs - ys) % 48 < 4),
        "dots": np.hypot(xs % 32 - 16, ys % 32 - 16) < 7,
        "gravel": grain(side, (3,), 1) > 0.6,
    }[kind]
    return _coloured(
        ndimage.gaussian_filter(160 - 80.0 * joints, 0.7, mode="wrap") + 8 * grain(side)
    )


def _shot(surface, pitch=0, yaw=0, roll=0, shape=(300, 400), lens=1.5):
    """A pinhole camera's photo of a wrapping surface, and the homography from photo to surface."""
    focal = lens * np.hypot(*shape) / 2
    turn = Rotation.from_euler("xyz", [pitch, yaw, roll], degrees=True).as_matrix()
    camera = np.array([[focal, 0, shape[1] / 2], [0, focal, shape[0] / 2], [0, 0, 1]])
    to_surface = np.linalg.inv(camera @ np.column_stack([turn[:, :2], (0, 0, focal)]))
    ys, xs = (np.indices((2 * shape[0], 2 * shape[1])) + 0.5) / 2
    u, v, w = np.tensordot(to_surface, [xs, ys, np.ones_like(xs)], 1)
    planes = [
        ndimage.map_coordinates(plane, (v / w - 0.5, u / w - 0.5), float, 1, "grid-wrap")
        for plane in np.moveaxis(surface, -1, 0)
    ]
    photo = np.dstack(planes).reshape(shape[0], 2, shape[1], 2, -1).mean((1, 3))
    return (photo if surface.dtype == float else photo.round().astype(np.uint8)), to_surface


def _prepare(source, **steps):
    notices = []
    with running(notices=notices.append):
        exemplar, frame = prepare_source(source, Preparation(**steps))
    sheet = exemplar.sheets[0]
    return SimpleNamespace(
        exemplar=exemplar,
        maps=dict(zip((info.name for info in exemplar.infos), sheet.maps, strict=True)),
        pixels=sheet.maps[0],
        usable=np.ones(sheet.shape, bool) if sheet.usable is None else sheet.usable,
        frame=frame,
        said=" ".join(map(str, notices)),
    )


@pytest.fixture(scope="session")
def surface():
    return _surface


@pytest.fixture(scope="session")
def shot():
    return _shot


@pytest.fixture(scope="session")
def prepare():
    return _prepare
