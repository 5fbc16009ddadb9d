"""What the benchmarks share: where the data is, timing, tables and contact sheets."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("TEXHOP_DATA", ROOT.parent / "shared"))
OUT = ROOT / "out" / "benchmarks"
OUT.mkdir(parents=True, exist_ok=True)
RELEASE = "a51e3cf"
JUDGES = Path(__file__).with_name("judges")
# A user's install has bytecode, and .venv-dev starts with none. Without it, every command that is
# timed would first compile NumPy and the other libraries, which takes half a second.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

if not DATA.is_dir():
    print(f"There is no data in {DATA}, so the bundled samples stand in.")
    print("The figures will differ from the manual's.")
    OUT /= "stand-ins"  # apart from any results on the real data
    DATA = OUT / "data"
    if not DATA.exists():
        from stand_ins import write_stand_ins

        write_stand_ins(DATA)


def emptied(name: str) -> Path:
    """So that no picture of another run is judged with this one's."""
    shutil.rmtree(folder := OUT / name, ignore_errors=True)
    folder.mkdir()
    return folder


def pixels(path: Path) -> np.ndarray:
    return np.asarray(Image.open(path).convert("RGB"))


def texhop_command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "texhop", *map(str, arguments)]


def released_command(*arguments: object) -> list[str]:
    """The same on the last release, which is unpacked from this repository's history."""
    if not (folder := OUT / RELEASE).exists():
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return ["env", f"PYTHONPATH={folder / 'src'}", *texhop_command(*arguments)]


def run(command: Sequence[str]) -> None:
    subprocess.run(command, capture_output=True, check=True)


def measured(command: Sequence[str]) -> tuple[float, float]:
    """Seconds and peak gigabytes of a second run. The first writes the bytecode and the kernels."""
    run(command)
    return measured_once(command)


def measured_once(command: Sequence[str], **environment: str) -> tuple[float, float]:
    """Seconds and peak gigabytes of a whole process, with no run before it.

    A process inherits its parent's peak, so a small launcher stands between it and the benchmark.
    """
    launcher = [sys.executable, Path(__file__).with_name("launch.py"), *command]
    said = subprocess.check_output(launcher, env=os.environ | environment)
    took, peak = map(float, said.split())
    return took, peak


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(repeats: int, *works: Callable[[], object]) -> list[float]:
    """The first's median seconds. Each other's is that, times its median ratio to the first.

    Peers take turns, and are compared within each round, so that a slow spell slows them alike.
    """
    rounds = np.array([[seconds(work) for work in works] for _ in range(repeats)])
    return (np.median(rounds[:, 0]) * np.median(rounds / rounds[:, :1], 0)).tolist()


def row(*cells: object) -> None:
    """A line of a Markdown table."""
    print(
        "|",
        " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )


def head(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def tool(name: str, *arguments: object) -> dict[str, float]:
    """Run one of the judges, which share no code with texhop. Its last line is JSON, if any."""
    command = [sys.executable, "-B", str(JUDGES / name), *map(str, arguments)]
    lines = subprocess.check_output(command).splitlines()
    return json.loads(lines[-1]) if lines else {}


def judge(exemplars: Path, outputs: Path) -> dict[str, float]:
    """Means over two folders, with a contact sheet."""
    return tool("score.py", exemplars, outputs, "--sheet", f"{outputs}.png")


def sheet(name: str, rows: Sequence[Sequence[tuple[str, np.ndarray]]]) -> None:
    """Write labelled pictures, all of one size, on a grid."""
    height, width = (side + 18 for side in rows[0][0][1].shape[:2])
    page = Image.new("RGB", (width * max(map(len, rows)), height * len(rows)), "white")
    for y, cells in enumerate(rows):
        for x, (label, image) in enumerate(cells):
            page.paste(Image.fromarray(image), (x * width, y * height + 14))
            ImageDraw.Draw(page).text((x * width, y * height + 1), label, fill="black")
    page.save(OUT / f"{name}.png")
