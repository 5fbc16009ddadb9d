"""Rebuild the README's picture of each paper's method. The first run trains a GAN, and is slow."""

from pathlib import Path

import numpy as np
from build import GRAVEL, SAMPLES, TISSUE, save, strip
from PIL import Image

import texhop

SIDE = 256
GAN = Path(__file__).resolve().parents[2] / "out/tissue.texhop"


def beside_source(source: Image.Image, result: np.ndarray) -> Image.Image:
    return strip(source.resize((len(result),) * 2), Image.fromarray(result))


def made(source: Image.Image, method: str) -> Image.Image:
    return beside_source(source, texhop.make(source, method=method, size=(2 * SIDE, SIDE)))


rocks = Image.open(SAMPLES / "rocks/color.jpg").resize((SIDE, SIDE), Image.Resampling.LANCZOS)
if not GAN.exists():
    texhop.fit(TISSUE, method="cooc").save(GAN)
morphed = texhop.morph(GAN, (400, 440), (90, 130), size=(1024, 512))
save(
    {
        "tghop": made(rocks, "tghop"),
        "nites": made(GRAVEL, "nites"),
        "gram": made(rocks, "gram"),
        "cooc": beside_source(TISSUE, morphed).reduce(2),
    }
)
