"""Against a real scheduler and worker processes on loopback."""

import json
import re
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import Client
from textures import blobs, read, rocks, save

import texhop
from texhop._base.running import running
from texhop._distributed.cluster import ClusterError, connected
from texhop._pipeline.plan import Plan, checked_request


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Workers run in a folder of their own, so the client's relative paths mean nothing to them."""
    folder, processes = tmp_path_factory.mktemp("workers"), []

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "at.json")
        workers = [
            start("worker", "--scheduler-file", "at.json", "--nthreads", "1", "--no-nanny")
            for _ in "ab"
        ]
        with Client(scheduler_file=folder / "at.json", set_as_default=False, timeout=60) as client:
            client.wait_for_workers(2, 60)
            address = json.loads((folder / "at.json").read_text())["address"]
            yield SimpleNamespace(address=address, workers=workers, client=client)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def test_one_large_material_has_the_same_bytes(cli, material, cluster):
    cli("make stone --size 4300x600 -o here")
    cli("make stone --size 4300x600 -o there --scheduler", cluster.address)
    assert contents("there") == contents("here")


def test_a_batch_has_the_same_bytes_and_reports_its_bad_file(cli, photo, material, cluster):
    Path("library").mkdir()
    for path in (photo, material):
        path.rename(Path("library", path.name))
    Path("library/bad.png").write_bytes(b"")
    cli("batch library --size 90 -o here", code=1)
    assert (
        "bad.png is empty"
        in cli("batch library --size 90 -o there --scheduler", cluster.address, code=1).out
    )
    assert contents("there") == contents("here")


def test_a_killed_batch_resumes(cli, tmp_path, cluster):
    for seed in range(6):
        save(tmp_path / f"library/{seed}.png", blobs(seed=seed))
    line = f"batch library --size 1200 -o out --scheduler {cluster.address}"
    with subprocess.Popen([sys.executable, "-m", "texhop", *line.split()]) as process:
        while not Path("out/1.png").exists():
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    assert {read(path).shape for path in Path("out").glob("*.png")} == {(1200, 1200, 3)}
    first_written = Path("out/0.png").stat().st_mtime_ns
    made, skipped = map(int, re.search(r"(\d+) made, (\d+) skipped", cli(line).out).groups())
    assert skipped >= 1
    assert made + skipped == 6
    assert Path("out/0.png").stat().st_mtime_ns == first_written
    assert len(list(Path("out").glob("*.png"))) == 6


def test_a_lazy_array_equals_the_sample(material, cluster):
    model = texhop.fit(material)
    whole, lazy = model.sample(size=(301, 203)), model.to_dask(size=(301, 203), chunk=128)
    for name, pixels in whole.items():
        assert (lazy[name].shape, lazy[name].dtype) == (pixels.shape, pixels.dtype)
        np.testing.assert_array_equal(lazy[name].compute(scheduler=cluster.client), pixels)


def test_part_of_a_huge_lazy_array_equals_its_window():
    model = texhop.fit(blobs())
    part = model.to_dask(size=65_536, chunk=512)[30_700:30_750, 1000:1050].compute()
    np.testing.assert_array_equal(part, model.window((1000, 30_700, 50, 50), size=65_536))


def test_a_tasks_own_error_is_not_a_lost_scheduler(cluster):
    with connected(cluster.address) as remote:
        failed = remote.submit(open, "no such file")
        for future in (failed, remote.submit(str, failed)):
            with pytest.raises(FileNotFoundError):
                remote.result(future)
        assert remote.result(remote.submit(abs, -3)) == 3


def test_the_scheduler_and_unchecked_workers_must_have_the_same_version(cluster):
    with connected(cluster.address) as remote:
        remote._version = "9.0"
        with pytest.raises(ClusterError, match=r"scheduler .* does not have texhop 9\.0"):
            remote.check_scheduler()
        with pytest.raises(ClusterError, match=r"a worker does not have texhop 9\.0"):
            remote.result(remote.submit(abs, -3))
        remote._checked.clear()  # as if they had just joined
        with pytest.raises(ClusterError, match=r"worker tcp.* does not have texhop 9\.0"):
            remote.check_workers()


def test_a_worker_killed_mid_job_loses_nothing(cluster):
    def kill(progress):
        if progress.stage == "Synthesising" and progress.done:
            cluster.workers[0].kill()

    with running(progress=kill), connected(cluster.address) as remote:
        request = checked_request("multiscale", (2100, 4000), 0, "xy")
        made = remote.sampling(Plan.of(rocks(), None, {}), request).result()
    assert cluster.workers[0].poll() is not None
    np.testing.assert_array_equal(made, texhop.make(rocks(), size=(2100, 4000)))


def test_an_unreachable_scheduler_is_one_line(cli, photo):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert "cannot reach" in cli("make photo.png -o a.png --scheduler", address, code=2).err
