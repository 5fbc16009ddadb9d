"""Rebuild the pictures of the default method's steps, in docs/methods.md."""

import numpy as np
from build import SAMPLES, save, strip
from PIL import Image, ImageDraw

import texhop
from texhop._methods.multiscale import Trace
from texhop._methods.protocol import Request

SIDE = 512


def traced(name: str, side: int) -> Trace:
    fitted = texhop.fit(SAMPLES / name)._fitted
    return Trace.of(fitted.synthesizer, Request((side, side), 0, (True, True)), fitted.options)


def shown(pixels: np.ndarray) -> Image.Image:
    """Floats with white at 1. Coarse levels keep their square pixels."""
    image = Image.fromarray(np.rint(pixels.clip(0, 1) * 255).astype(np.uint8))
    is_coarse = image.width < SIDE
    resampling = Image.Resampling.NEAREST if is_coarse else Image.Resampling.LANCZOS
    return image.resize((SIDE, SIDE), resampling)


def origins(trace: Trace) -> Image.Image:
    """Red rises across the source, and green down it."""
    down, across = np.moveaxis(trace.origins, -1, 0)
    return shown(np.dstack([across, down, np.full_like(down, 0.6)]))


def outlined(name: str, trace: Trace) -> Image.Image:
    source = Image.open(SAMPLES / name / "color.jpg")
    for outline in trace.unit_outlines:
        ImageDraw.Draw(source).polygon(outline[:, ::-1].ravel().tolist(), outline="cyan", width=4)
    return source.resize((SIDE, SIDE), Image.Resampling.LANCZOS)


rocks, bricks = traced("rocks", 768), traced("bricks", 1536)
save(
    {
        "step-levels": strip(*map(shown, [rocks.sketch, *rocks.levels[:3]])),
        "step-replay": strip(origins(rocks), shown(rocks.maps[0] / 255)),
        "step-units": strip(
            outlined("bricks", bricks), origins(bricks), shown(bricks.maps[0] / 255)
        ),
    }
)
