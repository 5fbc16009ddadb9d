"""The speed and memory of `pbr`, and photos' materials under a moving light: pbr.py [PART...]

The parts are speed, memory and lit; by default all. `library.py pbr` measures the guesses.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from common import DATA, OUT, head, measured, medians, row, run, texhop_command
from PIL import Image

import texhop

SOURCE = DATA / "real/natural/leaves.jpg"


def _picture(side: int) -> Path:
    """Of full detail, so that its maps are as slow to compress as a real one's."""
    texhop.fit(SOURCE).write(path := OUT / f"picture{side}.jpg", size=side)
    return path


def speed() -> None:
    making = texhop_command("make", SOURCE, "--size", 2048, "-o", OUT / "made.png")
    guessing = texhop_command("pbr", _picture(2048), "-o", OUT / "guessed")
    made, guessed = medians(5, lambda: run(making), lambda: run(guessing))
    head("make to 2048 px, s", "pbr of 2048 px, s", "Ratio")
    row(made, guessed, guessed / made)


def memory() -> None:
    picture = _picture(8192)
    head("8192 px", "Seconds", "Peak GB")
    for flags in ((), ("--flatten",)):
        row(
            " ".join(("pbr", *flags)),
            *measured(texhop_command("pbr", picture, *flags, "-o", OUT / "guessed")),
        )


def _under_light(material: dict[str, np.ndarray], degrees: float) -> np.ndarray:
    angle = np.radians(degrees)
    light = np.array([0.8 * np.cos(angle), 0.8 * np.sin(angle), 0.6])
    direct = ((material["normal"] / 32767.5 - 1) @ light).clip(0) / light[2]
    shade = (0.25 + 0.75 * direct) * material["ao"] / 65535
    return (np.atleast_3d(material["color"]) * shade[..., None] ** (1 / 2.2)).clip(0, 255)


def lit() -> None:
    for path in sorted(DATA.glob("real/camera/*.jpg")):
        material = texhop.make(path, photo=True, pbr=True)
        views = [_under_light(material, degrees) for degrees in (20, 140, 260)]
        Image.fromarray(np.hstack(views).astype(np.uint8)).save(OUT / f"lit-{path.stem}.jpg")
    print(f"\nThe lit materials are in {OUT}")


PARTS = {part.__name__: part for part in (speed, memory, lit)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", texhop.Notice)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
