"""Reading and writing 12 megapixels, against OpenImageIO alone, in CPU seconds."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import OpenImageIO as oiio
from common import OUT, head, pixels, row
from PIL import Image

import texhop
from texhop._images.read import read_mask
from texhop._images.write import write_image
from texhop._pipeline.sources import read_source

SHAPE = 3000, 4000
REPEATS = 5


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def compare(name: str, ours: Callable[[], object], peer: Callable[[], object]) -> None:
    rounds = [(cpu_seconds(ours), cpu_seconds(peer)) for _ in range(REPEATS)]
    own, theirs = map(statistics.median, zip(*rounds, strict=True))
    row(name, own, theirs, own / theirs)


def decode(path: Path) -> np.ndarray:
    return oiio.ImageInput.open(str(path)).read_image("uint8")


def encode(path: Path, picture: np.ndarray) -> None:
    """libpng at its fastest useful setting."""
    spec = oiio.ImageSpec(SHAPE[1], SHAPE[0], 3, "uint8")
    spec["png:compressionLevel"], spec["png:filter"] = 1, 16
    output = oiio.ImageOutput.create("png")
    output.open(str(path), spec)
    output.write_image(picture)
    output.close()


sample = pixels(texhop.sample_path())
photo = np.pad(
    sample, [(0, SHAPE[axis] - sample.shape[axis]) for axis in (0, 1)] + [(0, 0)], "wrap"
)
photo = photo ^ np.random.default_rng(0).integers(0, 4, photo.shape, np.uint8)  # no exact repeats
mask = np.zeros_like(photo)
mask[500:600, 500:600] = 255

head("Job", "texhop", "OpenImageIO", "Ratio")
for name in ("photo.jpg", "photo.png"):
    Image.fromarray(photo).save(path := OUT / name)
    compare(f"Read {name}", partial(read_source, path, None), partial(decode, path))
for name, drawing in (("grey", mask[..., 0]), ("RGB", mask)):
    Image.fromarray(drawing).save(path := OUT / "mask.png")
    compare(f"Read a mask, {name}", partial(read_mask, path, SHAPE, "mask"), partial(decode, path))
ours, theirs = OUT / "ours.png", OUT / "theirs.png"
compare("Write a PNG", partial(write_image, ours, photo), partial(encode, theirs, photo))
sizes = [path.stat().st_size / 1e6 for path in (ours, theirs)]
row("Its megabytes", *sizes, sizes[0] / sizes[1])
