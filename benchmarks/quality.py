"""Judge the look, copying, sharpness and seams of each method."""

import argparse
import time
from pathlib import Path

from common import DATA, emptied, head, judge, row

import texhop

SETTINGS = {
    "multiscale": ("textures", 512, {}),
    "seed-1": ("textures", 512, {"seed": 1}),
    "seed-2": ("textures", 512, {"seed": 2}),
    "novelty": ("textures", 512, {"novelty": 1}),
    "tghop": ("textures", 512, {"method": "tghop"}),
    "nites": ("textures", 512, {"method": "nites"}),
    "compact": ("textures", 512, {"method": "tghop", "preset": "compact"}),
    "gram": ("published", 200, {"method": "gram"}),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("settings", nargs="*", help=f"any of {', '.join(SETTINGS)}; by default all")
parser.add_argument("--folder", type=Path, help="your own exemplars, as PNG or JPEG")
arguments = parser.parse_args()

head("Setting", "vgg", "copied", "sharp", "seam", "Seconds an image")
for name in arguments.settings or SETTINGS:
    usual_folder, size, options = SETTINGS[name]
    folder, results = arguments.folder or DATA / usual_folder, emptied(name)
    exemplars = sorted(path for path in folder.iterdir() if path.suffix in (".png", ".jpg"))
    seed, start = options.pop("seed", 0), time.perf_counter()
    for path in exemplars:
        texhop.fit(path, **options).write(results / f"{path.stem}.png", size=size, seed=seed)
    each = (time.perf_counter() - start) / len(exemplars)
    scores = judge(folder, results)
    row(name, *(scores[key] for key in ("vgg", "copied", "sharp", "seam")), each)
