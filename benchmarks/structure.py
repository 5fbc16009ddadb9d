"""Judge straight lines, whole units and guided synthesis."""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import DATA, OUT, emptied, head, judge, row, tool
from PIL import Image

import texhop

SIZES = "1536", "1300x1700"
SEEDS = 0, 1, 2
GUIDED = [DATA / "materials" / name for name in ("bark", "rust", "WoodFloor043")]


def made(sources: Path, name: str, work: Callable[[Path], np.ndarray]) -> Path:
    """A folder with the result of `work` on each source."""
    folder = emptied(name)
    for path in sorted(sources.iterdir()):
        Image.fromarray(work(path)).save(folder / path.name, compress_level=1)
    return folder


def windows_of(originals: Path) -> Path:
    tool("structure.py", "cut", originals, folder := emptied("windows"))
    return folder


def built() -> None:
    originals = arguments.folder or DATA / "real/built"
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
    windows = windows_of(arguments.folder or DATA / "real/natural")
    scores = judge(windows, made(windows, "natural", texhop.make))
    head("Windows of natural materials", "vgg", "copied", "sharp", "seam")
    row("1024", *(scores[key] for key in ("vgg", "copied", "sharp", "seam")))


def guided() -> None:
    materials = sorted(arguments.folder.glob("*/")) if arguments.folder else GUIDED
    tool("guided.py", "cases", cases := emptied("guided"), *materials)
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


PARTS = {
    "built": built,
    "drawn": drawn,
    "snap": lambda: whole("snap", lambda path: texhop.tile(path, snap=True)),
    "expand": lambda: whole("expand", lambda path: texhop.expand(path, size=2048, tile="xy"), (0,)),
    "natural": natural,
    "guided": guided,
}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
parser.add_argument(
    "--folder",
    type=Path,
    help="your own sources: pictures that tile for built and natural, or materials for guided",
)
arguments = parser.parse_args()
warnings.simplefilter("ignore", texhop.Notice)
for part in arguments.parts or PARTS:
    PARTS[part]()
