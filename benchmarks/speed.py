"""Whole processes beside their peers, with kernels cached: speed.py [PART...]

The parts are gmic (which needs `gmic` on PATH), release, jobs, strokes and start; by default all.
"""

import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import (
    DATA,
    OUT,
    head,
    measured,
    measured_once,
    medians,
    released_command,
    row,
    run,
    texhop_command,
)
from PIL import Image, ImageDraw, ImageFont

SMALL, LEAVES = DATA / "textures/pebbles.png", DATA / "real/natural/leaves.jpg"
BRICKS, PHOTO = DATA / "real/built/grey_bricks.jpg", DATA / "real/camera/flash_granite_red.jpg"
MATERIALS = [DATA / "library" / name for name in ("Bricks059", "Ground037")]
MATERIALS.append(DATA / "materials/factory_wall")
RESULT, FOLDER = OUT / "speed.png", OUT / "speed"


def make(source: Path, size: object, out: Path = RESULT) -> list[str]:
    return texhop_command("make", source, "--size", size, "-o", out)


def gmic(*words: object) -> list[str]:
    return ["gmic", "-v", "-", *map(str, words), "o", str(OUT / "gmic.png")]


def hole(source: Path, side: int) -> Path:
    """A mask with a white square in the middle."""
    width, height = Image.open(source).size
    mask = np.zeros((height, width), np.uint8)
    mask[(height - side) // 2 :, (width - side) // 2 :][:side, :side] = 255
    Image.fromarray(mask).save(path := OUT / f"hole-{side}.png")
    return path


def compare(job: str, ours: list[str], theirs: list[str], repeats: int = 9) -> None:
    run(ours)
    own, other = medians(repeats, partial(run, ours), partial(run, theirs))
    row(job, own, other, other / own, own / other)


def beside_gmic() -> None:
    if not shutil.which("gmic"):
        print("There is no gmic on PATH, so it is left out.")
        return
    head("Job", "Seconds", "G'MIC's", "Times as fast", "Share of its time")
    for source, side, repeats in (
        (LEAVES, 2048, 9),
        (BRICKS, 2048, 9),
        (SMALL, 2048, 9),
        (SMALL, 512, 25),
    ):
        theirs = gmic(source, "syntexturize_matchpatch", f"{side},{side}", "c", "0,255", "round")
        compare(f"{source.stem} to {side} px", make(source, side), theirs, repeats)
    mask = hole(LEAVES, 256)
    ours = texhop_command("fill", LEAVES, "--mask", mask, "-o", RESULT)
    compare("fill", ours, gmic(LEAVES, mask, "inpaint_matchpatch[0]", "[1]", "k[0]"))


def layout() -> Path:
    """White letters on black, at 2048 px."""
    image = Image.new("L", (2048, 2048))
    font = ImageFont.load_default(1100)
    ImageDraw.Draw(image).text((1024, 1024), "hop", 255, font, "mm", stroke_width=40)
    image.save(path := OUT / "layout.png")
    return path


def large_material(source: Path) -> Path:
    """A material's maps as JPEGs of 4096 px, with as many features as it has."""
    if not (folder := OUT / f"{source.name}-4k").exists():
        folder.mkdir()
        for path in source.iterdir():
            image = Image.open(path).resize((4096, 4096), Image.Resampling.LANCZOS)
            image.save(folder / f"{path.stem}.jpg", quality=92)
    return folder


def beside_the_release() -> None:
    head("Job", "Seconds", "The release's", "Times as fast", "Share of its time")
    jobs = {
        **{
            f"4K {each.name} to 4K": ("make", large_material(each), "--size", 4096, "-o", FOLDER)
            for each in MATERIALS
        },
        "paint to 2048 px": ("paint", LEAVES, "--layout", layout(), "-o", RESULT),
        "tile of 12 megapixels": ("tile", PHOTO, "-o", RESULT),
        "fill of 100 px in them": ("fill", PHOTO, "--mask", hole(PHOTO, 100), "-o", RESULT),
    }
    for job, words in jobs.items():
        run(released_command(*words))  # it compiles its kernels
        compare(job, texhop_command(*words), released_command(*words))


def other_jobs() -> None:
    Image.open(LEAVES).resize((512, 512)).save(OUT / "small.png")
    jobs = {
        "expand": ("expand", LEAVES, "--size", 2048),
        "transfer": ("transfer", LEAVES, "--onto", layout()),
        "enhance": ("enhance", OUT / "small.png", "--like", LEAVES, "--size", 2048),
        "paint": ("paint", LEAVES, "--layout", layout()),
    }
    head("Job at 2048 px", "Seconds", "Plain make's", "Times as fast", "Share of its time")
    for job, words in jobs.items():
        compare(job, texhop_command(*words, "-o", RESULT), make(LEAVES, 2048))


def strokes() -> None:
    """In a running process, so that no file is read or written."""
    import texhop

    head("A 64 px dab on", "Seconds", "Making all of it", "Times as fast", "Share of its time")
    for source in (LEAVES, BRICKS):
        model = texhop.fit(source)
        for side in (1024, 4096):
            picture, mask = model.sample(size=side), np.zeros((side, side), bool)
            mask[400:464, 400:464] = True
            dab = partial(texhop.retouch, picture, model, mask, at=(500, 500))
            own, whole = medians(5, dab, partial(model.sample, size=side))
            row(f"{source.stem} at {side} px", own, whole, whole / own, own / whole)


def starting() -> None:
    head("Job", "Seconds", "Peak GB")
    row("--help", *measured(texhop_command("--help")))
    row("64 px", *measured(make(SMALL, 64)))
    with tempfile.TemporaryDirectory() as empty:
        row("First run, compiling, 512 px", *measured_once(make(SMALL, 512), NUMBA_CACHE_DIR=empty))


PARTS = {
    "gmic": beside_gmic,
    "release": beside_the_release,
    "jobs": other_jobs,
    "strokes": strokes,
    "start": starting,
}
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
