"""Judge a folder of materials, such as the library that library.csv lists.

A third of that library was set aside while the defaults were tuned and the relief network was
trained. Those materials are reported apart, and so are any that the list does not have.
"""

import argparse
import csv
import sys
from pathlib import Path

from common import DATA, JUDGES, OUT, ROOT, head, row, tool

sys.path.append(str(JUDGES))
from vendors import materials_in

_OF_SYNTHESIS = "sound", "whole", "order", "echo"
MEASURES = {
    "materials": _OF_SYNTHESIS,
    "photos": _OF_SYNTHESIS,
    "pbr": ("built", "normal", "height", "inverted", "strength", "rough"),
}
SET_ASIDE = (ROOT / "training/held_out.txt").read_text().split()
with (ROOT / "benchmarks/library.csv").open() as listing:
    KINDS = {entry["name"]: entry["kind"] for entry in csv.DictReader(listing)}


def part_of(name: str) -> str:
    if name not in KINDS:
        return "Not in the list"
    return "Set aside" if name in SET_ASIDE else "Tuned on"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("tasks", nargs="*", help=f"any of {', '.join(MEASURES)}; by default all")
parser.add_argument("--folder", type=Path, default=DATA / "library", help="a subfolder a material")
parser.add_argument("--relabel", action="store_true", help="ignore the labels in its units/")
arguments = parser.parse_args()
library, units = arguments.folder, arguments.folder / "units"
found = [folder.name for folder in materials_in(library, "color", "normal")]
if not found:
    sys.exit(f"no folder in {library} has a colour map and a normal map")
if arguments.relabel or not units.is_dir():
    tool("label.py", library, units := OUT / "units")

for task in arguments.tasks or MEASURES:
    judged = [name for name in found if task == "pbr" or KINDS.get(name) != "natural"]
    folders = library, "--units", units, "--pictures", OUT / f"library-{task}"
    head(task.capitalize(), "materials", *MEASURES[task])
    for part in sorted({part_of(name) for name in judged}):
        names = [name for name in judged if part_of(name) == part]
        scores = tool("library.py", task, *folders, "--only", *names)
        row(part, len(names), *(scores.get(measure, "") for measure in MEASURES[task]))
