"""Huge outputs and sources, and two Dask workers against one: scale.py [PART...]"""

import shutil
import sys
from pathlib import Path

from common import DATA, OUT, head, measured, measured_once, row, run, texhop_command
from distributed import LocalCluster
from PIL import Image

SOURCE = DATA / "textures/pebbles.png"
BRICKS, PHOTO = DATA / "real/built/grey_bricks.jpg", DATA / "large/pebbles_10mp.jpg"


def outputs() -> None:
    head("Output", "Seconds", "Peak GB", "Nanoseconds a pixel")
    for source, side in ((SOURCE, 4096), (SOURCE, 16384), (BRICKS, 16384)):
        took, peak = measured(
            texhop_command("make", source, "--size", side, "-o", OUT / "huge.png")
        )
        row(f"{source.stem} to {side} px", took, peak, took / side**2 * 1e9)


def sources() -> None:
    head("Job", "Seconds at 4 MP", "at 40 MP", "Peak GB at 4 MP", "at 40 MP")
    for name, size in (("4", (2309, 1732)), ("40", (7303, 5477))):
        Image.open(PHOTO).resize(size).save(OUT / f"huge.{name}.jpg", quality=92)
        mask = Image.new("L", size)
        mask.paste(255, (1000, 800, 1100, 900))
        mask.save(OUT / f"huge.{name}.png")
    jobs = "tile", "fill --mask MASK"  # photos.py measures make
    for job in jobs:
        figures = []
        for name in ("4", "40"):
            words = [OUT / f"huge.{name}.png" if word == "MASK" else word for word in job.split()]
            figures.append(
                measured(texhop_command(*words, OUT / f"huge.{name}.jpg", "-o", OUT / "huge.png"))
            )
        row(job, *(figure for pair in zip(*figures, strict=True) for figure in pair))


def library_as_jpeg() -> Path:
    """Results keep their source's format, and writing WebP would take most of the time."""
    folder = OUT / "library-as-jpeg"
    for path in (DATA / "library").glob("*/*"):
        if path.parent.name != "units":  # that one holds labels
            (folder / path.parent.name).mkdir(parents=True, exist_ok=True)
            copy = folder / path.parent.name / f"{path.stem}.jpg"
            Image.open(path).convert("RGB").save(copy, quality=92)
    return folder


def workers() -> None:
    times, materials = [], library_as_jpeg()
    for count in (1, 2):
        with LocalCluster(n_workers=count, threads_per_worker=1, dashboard_address=None) as cluster:
            there = ("--scheduler", cluster.scheduler_address)
            batch = ("batch", DATA / "textures", "-o", OUT / "batch", *there)
            run(texhop_command(*batch, "--size", 64))  # workers import and load their kernels
            large = ("make", SOURCE, "--size", 8192, "-o", OUT / "huge.tif", *there)
            shutil.rmtree(OUT / "batch")
            library = ("batch", materials, "-o", OUT / "batch", *there)
            # A second batch would skip all that the first had made.
            times.append([measured_once(texhop_command(*job))[0] for job in (library, large)])
            shutil.rmtree(OUT / "batch")
    head("Job", "One worker", "Two workers", "Speed-up")
    for job, one, two in zip(("The library", "One 8192 px TIFF"), *times, strict=True):
        row(job, one, two, one / two)


if __name__ == "__main__":
    parts = {"outputs": outputs, "sources": sources, "workers": workers}
    for part in sys.argv[1:] or parts:
        parts[part]()
    for path in OUT.glob("huge.*"):
        path.unlink()
