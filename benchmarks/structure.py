"""Straight lines, whole units and guided synthesis, by the judges: structure.py [PART...]

The parts are built, drawn, snap, expand, natural and guided; by default all. Without the data
folder, the tests' own drawn patterns and measure stand in.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import DATA, HAS_DATA, OUT, head, judge, pixels, row, tool
from PIL import Image

import texhop

SIZES = "1536", "1300x1700"
SEEDS = 0, 1, 2


def made(sources: Path, name: str, work: Callable[[Path], np.ndarray]) -> Path:
    """A folder with the result of `work` on each source."""
    (folder := OUT / name).mkdir(exist_ok=True)
    for path in sorted(sources.iterdir()):
        Image.fromarray(work(path)).save(folder / path.name, compress_level=1)
    return folder


def windows_of(originals: Path) -> Path:
    tool("structure.py", "cut", originals, folder := OUT / f"windows-{originals.name}")
    return folder


def built() -> None:
    originals = DATA / "real/built"
    windows = windows_of(originals)
    head("Windows of built materials", "order", "worst", "echo")
    for size in SIZES:
        results = made(
            windows, f"built-{size}", lambda path, size=size: texhop.make(path, size=size)
        )
        scores = tool("structure.py", "order", originals, results)
        row(size, *(scores[key] for key in ("order", "worst", "echo")))


def whole(name: str, work: Callable[[Path], np.ndarray], seeds: tuple[int, ...] = SEEDS) -> None:
    """Each seed draws other patterns."""
    head(name, "whole", "worst", "blotch", "echo")
    for seed in seeds:
        if not (sources := OUT / f"drawn-{seed}").exists():
            tool("structure.py", "draw", sources, "--seed", seed)
        scores = tool("structure.py", "whole", sources, made(sources, f"{name}-{seed}", work))
        row(seed, *(scores[key] for key in ("whole", "worst", "blotch", "echo")))


def drawn() -> None:
    for size in SIZES:
        whole(f"make-{size}", lambda path, size=size: texhop.make(path, size=size))


def natural() -> None:
    windows = windows_of(DATA / "real/natural")
    scores = judge(windows, made(windows, "natural", texhop.make))
    head("Windows of natural materials", "vgg", "copied", "sharp", "seam")
    row("1024", *(scores[key] for key in ("vgg", "copied", "sharp", "seam")))


def guided() -> None:
    tool("guided.py", "cases", cases := OUT / "guided")
    for case in cases.iterdir():
        source, size = case / "source.png", Image.open(case / "truth.png").size
        dressed = texhop.transfer(
            source, case / "target_guide.png", guide=case / "source_guide.png"
        )
        Image.fromarray(dressed).save(case / "transfer.png")
        Image.fromarray(texhop.enhance(case / "small.png", source, size=size)).save(
            case / "enhance.png"
        )
    head("Job", "follows", "vgg", "sharp")
    for job in ("transfer", "enhance"):
        row(job, *tool("guided.py", "judge", cases, f"{job}.png").values())


def with_stand_ins() -> None:
    from stand_ins import patterns

    head("Pattern", "Whole by make", "by tile --snap", "by expand")
    for path in sorted((DATA / "drawn").iterdir()):
        results = (
            texhop.make(path),
            texhop.tile(path, snap=True),
            texhop.expand(path, size=840, tile="xy"),
        )
        row(path.stem, *(patterns.whole_share(pixels(path), result) for result in results))


PARTS = {
    "built": built,
    "drawn": drawn,
    "snap": lambda: whole("snap", lambda path: texhop.tile(path, snap=True)),
    "expand": lambda: whole("expand", lambda path: texhop.expand(path, size=2048, tile="xy"), (0,)),
    "natural": natural,
    "guided": guided,
}
warnings.simplefilter("ignore", texhop.Notice)
for part in [PARTS[name] for name in sys.argv[1:] or PARTS] if HAS_DATA else [with_stand_ins]:
    part()
