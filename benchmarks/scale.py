"""Huge outputs, and two Dask workers against one."""

import shutil

from common import DATA, OUT, head, measured, row, run, texhop_command
from distributed import LocalCluster

SOURCE = DATA / "textures/pebbles.png"


def main() -> None:
    head("Side", "Seconds", "Peak GB", "Nanoseconds a pixel")
    for side in (4096, 16384):
        took, peak = measured(
            texhop_command("make", SOURCE, "--size", side, "-o", OUT / "huge.png")
        )
        row(side, took, peak, took / side**2 * 1e9)

    times = []
    for workers in (1, 2):
        with LocalCluster(
            n_workers=workers, threads_per_worker=1, dashboard_address=None
        ) as cluster:
            there = ("--scheduler", cluster.scheduler_address)
            batch = ("batch", DATA / "textures", "-o", OUT / "batch", *there)
            run(texhop_command(*batch, "--size", 64))  # workers import and load their kernels
            large = ("make", SOURCE, "--size", 8192, "-o", OUT / "huge.tif", *there)
            times.append(
                [measured(texhop_command(*job))[0] for job in ((*batch, "--size", 2048), large)]
            )
    head("Job", "One worker", "Two workers", "Speed-up")
    for job, one, two in zip(("Batch of 12 at 2048 px", "One 8192 px TIFF"), *times, strict=True):
        row(job, one, two, one / two)
    shutil.rmtree(OUT / "batch")
    for path in OUT.glob("huge.*"):
        path.unlink()


if __name__ == "__main__":
    main()
