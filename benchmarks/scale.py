"""Huge outputs and sources, and two Dask workers against one: scale.py [PART...]"""

import shutil
import sys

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


def workers() -> None:
    times, part = [], OUT / "some-of-the-library"
    materials = sorted(path for path in (DATA / "library").iterdir() if path.is_dir())
    for path in [each for each in materials if each.name != "units"][::12]:  # WebP is slow to write
        shutil.copytree(path, part / path.name, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for count in (1, 2):
        with LocalCluster(n_workers=count, threads_per_worker=1, dashboard_address=None) as cluster:
            there = ("--scheduler", cluster.scheduler_address)
            batch = ("batch", DATA / "textures", "-o", OUT / "batch", *there)
            run(texhop_command(*batch, "--size", 64))  # workers import and load their kernels
            large = ("make", SOURCE, "--size", 8192, "-o", OUT / "huge.tif", *there)
            shutil.rmtree(OUT / "batch")
            library = ("batch", part, "-o", OUT / "batch", *there)
            # A second batch would skip all that the first had made.
            times.append([measured_once(texhop_command(*job))[0] for job in (library, large)])
            shutil.rmtree(OUT / "batch")
    head("Job", "One worker", "Two workers", "Speed-up")
    for job, one, two in zip(("A twelfth of the library", "One 8192 px TIFF"), *times, strict=True):
        row(job, one, two, one / two)


if __name__ == "__main__":
    parts = {"outputs": outputs, "sources": sources, "workers": workers}
    for part in sys.argv[1:] or parts:
        parts[part]()
    for path in OUT.glob("huge.*"):
        path.unlink()
