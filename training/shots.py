"""Small pictures of surfaces, turned, recoloured, stained and lit at random, with their truth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from drawn import Rng, log_uniform, noise
from surfaces import COLOUR, HEIGHT, HOLLOW, JOINT, ROUGHNESS, TILT, Surface

SIDE = 128
_GAMMA = 2.2


class Shot(NamedTuple):
    colour: np.ndarray
    tilt: np.ndarray
    height: np.ndarray
    roughness: np.ndarray
    shading: np.ndarray
    """In log brightness."""
    strength: np.ndarray
    """The RMS tilt of the whole surface."""


class Camera:
    def __init__(self, rng: Rng) -> None:
        self._rng = rng
        self._blobs = [noise(rng, log_uniform(rng, 3, 24), 256) for _ in range(64)]
        self._offsets = np.moveaxis(np.indices((SIDE, SIDE)), 0, -1) - (SIDE - 1) / 2

    def _crop(self, surface: Surface) -> np.ndarray:
        rng, maps, step, angle = self._rng, surface.maps, 1.0, self._rng.integers(4) * np.pi / 2
        if rng.random() < 0.6:
            step = (
                log_uniform(rng, 0.45, 1.5) if surface.finer is not None else rng.uniform(0.7, 1.3)
            )
            angle += rng.choice([0, 0.05, 1]) * rng.normal()
        turn = np.array([(np.cos(angle), -np.sin(angle)), (np.sin(angle), np.cos(angle))])
        turn[:, 1] *= rng.choice([-1, 1])
        zoom = 1
        if surface.finer is not None and step < 0.85:
            maps, zoom = surface.finer, 2
        sides = np.array(maps.shape[1:])
        reach = np.abs(turn).sum(1) * step * SIDE / 2 * (surface.finer is None)
        middle = np.rint(rng.uniform(reach, sides - reach))
        places = (middle + self._offsets @ (zoom * step * turn.T)) % sides
        grid = torch.from_numpy((2 * places / sides - 1)[None, ..., ::-1].astype(np.float32))
        crop = torch.nn.functional.grid_sample(
            torch.from_numpy(maps)[None], grid, padding_mode="border", align_corners=False
        )[0].numpy()
        crop[TILT] = np.tensordot(turn.T.astype(np.float32), crop[TILT], 1)
        crop[HEIGHT] /= step
        return crop

    def _blob(self, softness: float) -> np.ndarray:
        """From 0 to 1: a stain, or the shadow of leaves."""
        top, left = self._rng.integers(256 - SIDE, size=2)
        values = self._blobs[self._rng.integers(64)][top : top + SIDE, left : left + SIDE]
        return ((values - self._rng.uniform(0, 1.2)) / softness).clip(0, 1)

    def _painted(self, crop: np.ndarray, others: Sequence[Surface]) -> np.ndarray:
        """Colours that say less about the relief than the material's own do."""
        rng, colour = self._rng, crop[COLOUR]
        if rng.random() < 0.4 and crop[JOINT].any():
            level = rng.uniform(0.1, 0.85) * np.exp(rng.normal(0, 0.05, (3, 1, 1)))
            colour = colour + crop[JOINT] * (level * (colour / colour.mean()) ** 0.3 - colour)
        if rng.random() < 0.15:
            other = self._crop(others[rng.integers(len(others))])[COLOUR] + 0.05
            colour = colour * (other / other.mean()) ** rng.uniform(0.15, 0.6)
        if rng.random() < 0.2:
            tint = rng.normal(-0.1, 0.35) + rng.normal(0, 0.15, (3, 1, 1))
            colour = colour * np.exp(tint * self._blob(log_uniform(rng, 0.05, 1)))
        if rng.random() < 0.15:
            colour = colour[rng.permutation(3)]
        grey = colour.mean(0)
        colour = (grey + (colour - grey) * rng.choice([0, 0.6, 1, 1, 1, 1, 1, 1.4])).clip(1e-3)
        colour = colour.mean() * (colour / colour.mean()) ** log_uniform(rng, 0.75, 1.3)
        return colour * np.exp(rng.normal(0, 0.2) + rng.normal(0, 0.07, (3, 1, 1)))

    def _shading(self, crop: np.ndarray) -> np.ndarray:
        """Under a sky and a sun, which mostly stands above the picture."""
        rng = self._rng
        angle = np.radians(rng.uniform(20, 160) if rng.random() < 0.93 else rng.uniform(0, 360))
        facing = np.sqrt((1 - np.square(crop[TILT]).sum(0)).clip(0.01))
        towards = np.sin(angle) * crop[TILT][0] - np.cos(angle) * crop[TILT][1]
        sun, direct = rng.uniform(0.25, 0.75), (rng.uniform(0.7, 1.5) * towards + facing).clip(0)
        return (np.log(1 - sun + sun * direct) - rng.uniform(0.3, 1.1) * crop[HOLLOW]) / _GAMMA

    def shoot(self, surface: Surface, others: Sequence[Surface]) -> Shot:
        rng, crop, strength = self._rng, self._crop(surface), surface.strength
        colour, shading = self._painted(crop, others), np.zeros((SIDE, SIDE))
        if rng.random() < 0.5:
            depth = min(log_uniform(rng, 0.6, 1.6), 0.45 / (strength + 1e-3))
            crop[TILT] *= depth
            crop[HOLLOW] *= depth
            strength, shading = depth * strength, self._shading(crop)
        shadow = (
            rng.uniform(0.2, 0.7) * self._blob(log_uniform(rng, 0.1, 1)) * (rng.random() < 0.15)
        )
        colour = colour * np.exp(shading - shadow)
        colour /= max(1, np.quantile(colour[:, ::4, ::4], 0.97))
        if rng.random() < 0.25:  # a sensor's noise
            colour += log_uniform(rng, 0.002, 0.012) * rng.standard_normal((SIDE, SIDE), np.float32)
        colour = colour.clip(0, 1)
        values = colour, crop[TILT], crop[HEIGHT], crop[ROUGHNESS], shading, strength
        return Shot(*(np.asarray(each, np.float32) for each in values))
