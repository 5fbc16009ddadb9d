"""Ordinary machines are survived, and the program that imports texhop is left as it was."""

import errno
import os
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from textures import blobs, read, save

import texhop
from texhop._base.running import running


def failing(code):
    def fail(*arguments):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize("code", [errno.EOPNOTSUPP, errno.EINVAL, errno.EBADF, errno.ENOSYS])
def test_a_file_system_without_fallocate(cli, photo, monkeypatch, code):
    monkeypatch.setattr(os, "posix_fallocate", failing(code), raising=False)
    cli("make photo.png --size 32 -o a.bmp")
    np.testing.assert_array_equal(read("a.bmp"), texhop.make(photo, size=32))
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(total=0, free=0))
    cli("make photo.png --size 32 -o a.jpg")
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(total=9, free=0))
    assert "No space" in cli("make photo.png --size 32 -o b.jpg", code=2).err


def test_the_hosts_own_numba_is_untouched():
    space, stages = {}, []
    exec("def double(x): return 2 * x", space)
    with running(progress=stages.append):
        assert numba.njit(space["double"])(2) == 4
    assert not stages


@pytest.mark.parametrize("threads", [1, 4])
def test_notices_point_at_the_callers_line(tmp_path, threads):
    from PIL import Image

    frames = [Image.fromarray(blobs(seed=seed)) for seed in range(2)]
    maps = {name: tmp_path / f"{name}.gif" for name in ("color", "ao", "height", "roughness")}
    for path in maps.values():
        frames[0].save(path, save_all=True, append_images=frames[1:])
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        texhop.fit(maps, threads=threads)
        texhop.fit(blobs()).write(tmp_path / "a.exr", size=32, threads=threads)
    notices = [each for each in said if each.category is texhop.Notice]
    assert [each.filename for each in notices] == [__file__] * 5


def test_a_console_that_cannot_show_a_name(tmp_path):
    save(tmp_path / "in/a.png", blobs())
    Path(tmp_path / "in/\u77f3.png").write_text("not an image")
    command = [sys.executable, "-m", "texhop", "batch", "in", "--size", "16", "-o", "out"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert (done.returncode, b"Traceback" in done.stderr) == (1, False)
    assert rb"failed  \u77f3.png" in done.stdout
