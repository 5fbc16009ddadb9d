"""The built materials of a real library, by the judge: library.py [materials] [photos]

A third of them were set aside while the defaults were tuned, and are reported apart.
"""

import csv
import sys

from common import DATA, HAS_DATA, OUT, head, row, tool

_SET_ASIDE = """
Bricks019 Bricks059 Carpet005 Fabric057 Fabric061 Glass_Stained_001 Marble_Tiles_001
PavingStones070 PavingStones071 PavingStones130 Planks011 Rocks_Hexagons_002
Roof_Tiles_Terracotta_003 RoofingTiles001 RoofingTiles010 RoofingTiles014D Rope001
Stylized_Bricks_001 Tiles031 Tiles040 Tiles048 Tiles058 Tiles074 Wall_Stone_015 WoodFloor043
WoodFloor051 WoodFloor052 Wood_Herringbone_Tiles_001 Wood_Roof_Tiles_001 broken_brick_wall
castle_brick_broken_06 metal_plate_02 rock_wall_04 square_tiles_02 wood_floor
"""
MEASURES = "sound", "whole", "order", "echo"

if not HAS_DATA:
    sys.exit("This needs the library of materials in the data folder.")
library, aside = DATA / "library", _SET_ASIDE.split()
with (library / "index.csv").open() as index:
    built = [entry["name"] for entry in csv.DictReader(index) if entry["kind"] != "natural"]
parts = {"Tuned on": [name for name in built if name not in aside], "Set aside": aside}
for task in sys.argv[1:] or ("materials", "photos"):
    head(task.capitalize(), "materials", *MEASURES)
    for part, names in parts.items():
        pictures = OUT / f"library-{task}"
        scores = tool("library.py", task, library, "--pictures", pictures, "--only", *names)
        row(part, len(names), *(scores[measure] for measure in MEASURES))
