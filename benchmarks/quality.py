"""Scores of each method by the independent judge: quality.py [NAME...]."""

import sys
import time

from common import DATA, OUT, head, judge, row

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

head("Setting", "vgg", "copied", "sharp", "seam", "Seconds an image")
for name in sys.argv[1:] or SETTINGS:
    folder, size, options = SETTINGS[name]
    seed = options.pop("seed", 0)
    exemplars, start = sorted((DATA / folder).glob("*.png")), time.perf_counter()
    for path in exemplars:
        texhop.fit(path, **options).write(OUT / name / path.name, size=size, seed=seed)
    each = (time.perf_counter() - start) / len(exemplars)
    scores = judge(DATA / folder, OUT / name)
    row(name, *(scores[key] for key in ("vgg", "copied", "sharp", "seam")), each)
