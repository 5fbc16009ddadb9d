"""The studies of the TGHop and NITES papers, as tables and contact sheets: [IMAGE [STUDY...]]."""

import sys
from pathlib import Path

from common import DATA, head, row, sheet

import texhop

SOURCE = Path(sys.argv[1]) if sys.argv[1:] else DATA / "textures/brick_wall.png"
COMPACT = {"preset": "compact", "pattern": "off", "patches": 5000}
"""The paper's setting."""
STUDIES = {
    "table-1": [{"channels": counts, "gamma": 0} for counts in ("10,32", "6,12", "5,8", "3,3")],
    "gamma": [
        COMPACT | {"gamma": g} for g in (0, 0.0005, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.1)
    ],
    "clusters": [COMPACT | {"clusters": count} for count in (50, 80, 110, 200)],
    "patch": [{"channels": "10,27"}, {"channels": "10,27,63", "patch": 64}],
    "defaults": [{}, {"rejection": 0}, {"channels": "knee"}, {"method": "nites"}],
}

for name in sys.argv[2:] or STUDIES:
    settings = STUDIES[name]
    head(name, "Dimensions", "D_r", "Paper's count, M", "Stored MB", "sharp")
    cells = []
    for options in settings:
        model = texhop.fit(SOURCE, **{"method": "tghop", **options})
        image, info = model.sample(size=256), model.info()
        label = " ".join(f"{key} {value}" for key, value in options.items()) or "default"
        sizes = info["paper_parameters"]["total"] / 1e6, info["stored_bytes"] / 1e6
        sharp = texhop.score(SOURCE, image)["images"][0]["sharp"]
        row(
            label,
            " > ".join(map(str, info["dimensions"])),
            info["reduced_dimension"],
            *sizes,
            sharp,
        )
        cells.append((label, image))
    sheet(f"tghop-{name}", [cells[start : start + 5] for start in range(0, len(cells), 5)])
