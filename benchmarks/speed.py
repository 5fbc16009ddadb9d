"""The default method beside G'MIC, and beside itself on harder jobs. Needs `gmic` on PATH."""

import tempfile
from functools import partial

from common import DATA, OUT, head, measured, medians, row, run, texhop_command
from PIL import Image, ImageDraw, ImageFont

import texhop

SMALL, PHOTO = DATA / "textures/pebbles.png", DATA / "large/pebbles_10mp.jpg"
MATERIAL, MARBLED = DATA / "materials/bark", DATA / "large/marbled_0095.jpg"


def make(source: object, size: object, out: str = "speed.png") -> list[str]:
    return texhop_command("make", source, "--size", size, "-o", OUT / out)


def gmic(size: int) -> list[str]:
    steps = f"syntexturize_matchpatch {size},{size} c 0,255 round o"
    return ["gmic", "-v", "-", str(SMALL), *steps.split(), str(OUT / "gmic.png")]


def compare(job: str, peer: str, ours: list[str], theirs: list[str], repeats: int = 3) -> None:
    own, other = medians(repeats, partial(run, ours), partial(run, theirs))
    row(job, own, peer, other, own / other)


layout = Image.new("L", (2816, 1408))
ImageDraw.Draw(layout).text(
    (1408, 704), "2020", 255, ImageFont.load_default(1100), "mm", stroke_width=40
)
layout.save(OUT / "layout.png")
swatches = ("--swatch", "000000=400,330", "--swatch", "ffffff=150,200")
paint = texhop_command(
    "paint", MARBLED, "--layout", OUT / "layout.png", *swatches, "-o", OUT / "digits.png"
)
model = texhop.fit(SMALL)
model.sample(size=512)

head("Job", "Seconds", "Peer", "Its seconds", "Ratio")
for side, repeats in ((512, 7), (1024, 3), (2048, 1)):
    compare(f"{side} px", "G'MIC", make(SMALL, side), gmic(side), repeats)
own, other = medians(5, partial(model.sample, size=512), partial(run, gmic(512)))
row("512 px from a model in memory", own, "G'MIC", other, own / other)
compare("10-megapixel photo to 4096 px", "256 px exemplar", make(PHOTO, 4096), make(SMALL, 4096), 1)
compare(
    "Five maps at 1024 px",
    "Colour alone",
    make(MATERIAL, 1024, "bark"),
    make(MATERIAL / "albedo.png", 1024),
)
compare("Digits painted at 2816x1408", "Plain `make`", paint, make(MARBLED, "2816x1408"), 1)

head("Job", "Seconds", "Peak GB")
row("`texhop --help`", *measured(texhop_command("--help")))
row("10-megapixel photo to 4096 px", *measured(make(PHOTO, 4096)))
with tempfile.TemporaryDirectory() as empty:
    row("First run, compiling, 512 px", *measured(make(SMALL, 512), NUMBA_CACHE_DIR=empty))
row("`texhop score`, 512 px", *measured(texhop_command("score", SMALL, OUT / "speed.png")))
