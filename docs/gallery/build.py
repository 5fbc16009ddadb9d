"""Rebuild the README's pictures by running the commands that stand under them."""

import contextlib
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image, ImageDraw, ImageFont

import texhop

HERE = Path(__file__).resolve().parent


def write_inputs() -> None:
    """Put the files that the manual's commands name in the current folder."""
    shutil.copytree(texhop.sample_path().parent, "rocks")
    shutil.copy(texhop.sample_path(), "rocks.jpg")
    Image.fromarray(skimage.data.immunohistochemistry()).save("tissue.png")
    Image.fromarray(skimage.data.gravel()[:256, :256]).save("gravel.png")
    layout = Image.new("L", (2048, 768))
    ImageDraw.Draw(layout).text(
        (1024, 360), "hop", 255, ImageFont.load_default(760), "mm", stroke_width=34
    )
    layout.save("layout.png")
    mask = Image.new("L", (512, 512))
    ImageDraw.Draw(mask).ellipse((270, 190, 400, 375), 255)
    mask.save("mask.png")


def strip(*images: Image.Image) -> Image.Image:
    """Side by side, at one scale, standing on one line."""
    page = Image.new(
        "RGB", (sum(i.width + 16 for i in images) - 16, max(i.height for i in images)), "white"
    )
    left = 0
    for image in images:
        page.paste(image, (left, page.height - image.height))
        left += image.width + 16
    return page


def pictures() -> dict[str, Image.Image]:
    rocks = Image.open("rocks.jpg")
    masked = Image.composite(Image.new("RGB", rocks.size, "white"), rocks, Image.open("mask.png"))
    return {
        "make": strip(rocks, Image.open("wide.png")),
        "material": strip(*(Image.open(path) for path in sorted(Path("new-rocks").iterdir()))),
        "repair": strip(
            masked,
            Image.open("filled.png"),
            Image.open("gravel.png"),
            Image.fromarray(np.tile(Image.open("tiled.png"), (2, 2))),
        ),
        "paint": strip(Image.open("tissue.png"), Image.open("painted.png")),
        "morph": strip(Image.open("strip.png")),
    }


def main() -> None:
    readme = (HERE.parents[1] / "README.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs()
        for line in re.findall(r"^texhop .*", readme, re.MULTILINE):
            subprocess.run([sys.executable, "-m", *shlex.split(line, comments=True)], check=True)
        for name, picture in pictures().items():
            picture.thumbnail((1400, 1400), Image.Resampling.LANCZOS)
            picture.save(HERE / f"{name}.jpg", quality=82)


if __name__ == "__main__":
    main()
