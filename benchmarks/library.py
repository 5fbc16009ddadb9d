"""A real library of materials, by the judge: library.py [materials] [photos] [pbr]

A third of them were set aside while the defaults were tuned and the relief network was trained, and
are reported apart.
"""

import csv
import sys

from common import DATA, HAS_DATA, OUT, ROOT, head, row, tool

_OF_SYNTHESIS = "sound", "whole", "order", "echo"
MEASURES = {
    "materials": _OF_SYNTHESIS,
    "photos": _OF_SYNTHESIS,
    "pbr": ("built", "normal", "height", "inverted", "strength", "rough"),
}

if not HAS_DATA:
    sys.exit("This needs the library of materials in the data folder.")
library, aside = DATA / "library", (ROOT / "training/held_out.txt").read_text().split()
with (library / "index.csv").open() as index:
    entries = list(csv.DictReader(index))
for task in sys.argv[1:] or MEASURES:
    judged = [entry["name"] for entry in entries if task == "pbr" or entry["kind"] != "natural"]
    head(task.capitalize(), "materials", *MEASURES[task])
    for part, is_aside in (("Tuned on", False), ("Set aside", True)):
        names = [name for name in judged if (name in aside) == is_aside]
        pictures = OUT / f"library-{task}"
        scores = tool("library.py", task, library, "--pictures", pictures, "--only", *names)
        row(part, len(names), *(scores[measure] for measure in MEASURES[task]))
