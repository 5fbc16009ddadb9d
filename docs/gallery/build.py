"""Rebuild the gallery's pictures by running the commands that stand under them."""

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
from PIL import Image, ImageDraw, ImageFilter, ImageFont

import texhop

HERE = Path(__file__).resolve().parent
SAMPLES = texhop.sample_path().parents[1]
TISSUE = Image.fromarray(skimage.data.immunohistochemistry())
GRAVEL = Image.fromarray(skimage.data.gravel()[:256, :256])


def write_inputs() -> None:
    """Put the files that the manual's commands name in the current folder."""
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
    shutil.copy("rocks/color.jpg", "rocks.jpg")
    shutil.copy("rusty-paint/color.jpg", "rusty-paint.jpg")
    TISSUE.save("tissue.png")
    GRAVEL.save("gravel.png")
    Image.open("bricks/color.jpg").crop((70, 100, 970, 650)).save("part.png")
    Image.fromarray(texhop.make("rocks.jpg", size=(768, 512))).reduce(6).save("small.png")
    roughness = Image.open("rusty-paint/roughness.jpg").filter(ImageFilter.GaussianBlur(2))
    roughness.point(lambda value: 255 * (value > 165)).save("rust.png")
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


def colour_over_normals(folder: str) -> Image.Image:
    """A material's colour, with its normals in the lower third."""
    colour, normals = (Image.open(f"{folder}/{name}.jpg") for name in ("color", "normal_gl"))
    lower = (0, colour.height * 2 // 3, *colour.size)
    colour.paste(normals.crop(lower), lower)
    return colour


def pictures() -> dict[str, Image.Image]:
    rocks, enhanced = Image.open("rocks.jpg"), Image.open("enhanced.png")
    masked = Image.composite(Image.new("RGB", rocks.size, "white"), rocks, Image.open("mask.png"))
    small, photo = Image.open("small.png"), Image.open("wall-photo.jpg")
    photo.thumbnail((2048, 1024))
    return {
        "lit": strip(photo.resize((720, 540)), Image.open(HERE / "blender.jpg")),
        "photo": strip(photo, Image.open("wall.png")),
        "material": strip(colour_over_normals("bricks"), colour_over_normals("new-bricks")),
        "repair": strip(
            masked,
            Image.open("filled.png"),
            Image.open("gravel.png"),
            Image.fromarray(np.tile(Image.open("tiled.png"), (2, 2))),
        ),
        "expand": strip(Image.open("part.png"), Image.open("expanded.png")),
        "transfer": strip(
            *(Image.open(name).resize((768, 768)) for name in ("rusty-paint.jpg", "rust.png")),
            Image.open("lettered.png"),
        ),
        "enhance": strip(small, small.resize(enhanced.size, Image.Resampling.LANCZOS), enhanced),
        "paint": strip(Image.open("tissue.png"), Image.open("painted.png")),
        "morph": strip(Image.open("strip.png")),
    }


def save(pictures: dict[str, Image.Image]) -> None:
    for name, picture in pictures.items():
        picture.thumbnail((1400, 1400), Image.Resampling.LANCZOS)
        picture.save(HERE / f"{name}.jpg", quality=82)


def main() -> None:
    page = (HERE.parent / "gallery.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs()
        for line in re.findall(r"^texhop .*", page, re.MULTILINE):
            subprocess.run([sys.executable, "-m", *shlex.split(line, comments=True)], check=True)
        save(pictures())


if __name__ == "__main__":
    main()
