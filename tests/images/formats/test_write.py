import re
import signal
import subprocess
import sys
import time
import weakref
import zlib
from functools import partial

import numpy as np
import pytest
from image_files import png_chunks
from PIL import Image
from textures import blobs, read, save

import texhop
from texhop._base.running import running
from texhop._images import write
from texhop._images.formats.image_file import ImageFile
from texhop._images.maps import MapInfo, converted, with_channels


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("suffix", "dtype"),
    [
        *[(suffix, "uint8") for suffix in (".png", ".tif", ".tga", ".bmp", ".webp")],
        *[(".png", "uint16"), (".TIFF", "uint16"), (".tif", "float32")],
        *[(".exr", "float32"), (".exr", "float16")],
    ],
)
@pytest.mark.filterwarnings("ignore:.*colour under alpha 0")
def test_lossless_formats_keep_every_value(tmp_path, suffix, dtype, channels):
    pixels = converted(np.atleast_3d(blobs(32, 40, channels)), dtype)
    if "float" in dtype:
        pixels = pixels * 9 - 2
    if channels % 2 == 0:
        pixels[:9, :, -1] = suffix == ".webp"  # WebP drops the colour under alpha 0, with a notice
    write.write_image(tmp_path / f"a{suffix}", pixels)
    found = np.atleast_3d(read(tmp_path / f"a{suffix}"))
    assert found.dtype == dtype
    np.testing.assert_array_equal(found, with_channels(pixels, max(channels, found.shape[2])))


def test_jpeg_warns_of_what_it_loses(tmp_path):
    with pytest.warns(texhop.Notice, match="16-bit depth and the alpha"):
        write.write_image(tmp_path / "a.jpg", converted(blobs(channels=4), "uint16"))
    assert np.abs(read(tmp_path / "a.jpg").astype(int) - blobs(channels=4)[..., :3]).mean() < 5


def test_a_tiff_past_the_classic_limit_is_a_bigtiff(tmp_path, monkeypatch):
    monkeypatch.setattr("texhop._images.formats.encoder._CLASSIC_TIFF_BYTES", 100)
    write.write_image(tmp_path / "a.tif", blobs())
    assert (tmp_path / "a.tif").read_bytes()[:4] == b"II+\0"
    np.testing.assert_array_equal(read(tmp_path / "a.tif"), blobs())


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".exr", ".webp", ".tga", ".bmp"])
def test_a_write_that_runs_out_of_room_leaves_the_old_file(photo, suffix):
    out = photo.with_name(f"out{suffix}")
    out.write_bytes(b"old")
    program = (
        "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (9000, 9000)); import texhop.__main__"
    )
    arguments = ["make", photo, "--size", "256", "-o", out]
    result = subprocess.run(
        [sys.executable, "-Bc", program, *arguments], capture_output=True, text=True
    )
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1), result.stderr
    assert f"cannot write {out}" in result.stderr
    assert out.read_bytes() == b"old"
    assert sorted(photo.parent.iterdir()) == [out, photo]


def test_ctrl_c_leaves_the_old_file(photo):
    out = save(photo.with_name("out.png"), blobs(seed=3))
    command = [sys.executable, "-m", "texhop", "make", photo, "--size", "4000x8000", "-o", out]
    # A test run started in the background ignores Ctrl-C, and its children would inherit that.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as process:
        while not any(p.stat().st_size for p in photo.parent.glob(".*.partial") if p.exists()):
            assert process.poll() is None
            time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        said = process.communicate()[1]
    progress = r"^texhop: (Compiling kernels.*|[\w ]+: \d+ of \d+)\n"  # on a slow machine
    assert (re.sub(progress, "", said, flags=re.M), process.returncode) == (
        "texhop: interrupted\n",
        130,
    )
    np.testing.assert_array_equal(read(out), blobs(seed=3))
    assert sorted(photo.parent.iterdir()) == [out, photo]


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("a.heic", "end its name in one of"),
        ("photo.png", "never overwritten"),
        ("photo.png/a.png", "not a folder"),
        (".", "is a folder"),
        ("a.webp --size 20000", "16383"),
        pytest.param(
            "/proc/a.png",
            "cannot write",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="Linux only"),
        ),
    ],
)
def test_a_hopeless_output_is_refused_before_any_work(cli, photo, monkeypatch, out, message):
    monkeypatch.delattr("texhop._pipeline.plan.Plan.fitted")
    assert message in cli(f"make photo.png -o {out}", code=2).err


@pytest.mark.parametrize(("dtype", "channels"), [("uint8", 3), ("uint16", 1), ("uint8", 4)])
def test_a_png_is_one_sound_stream_with_the_same_bytes_on_any_threads(tmp_path, dtype, channels):
    pixels = np.random.default_rng(0).integers(0, 256, (700, 500, channels)).astype(dtype) ** 2
    contents = set()
    for threads in (1, 2, 5):
        path = tmp_path / f"{threads}.png"
        file = ImageFile(path, MapInfo("a", channels, dtype), pixels.shape[:2])
        with running(threads):
            write.write_bands([file], [[pixels[:1]], [pixels[1:600]], [pixels[600:]]])
        contents.add(path.read_bytes())
    assert len(contents) == 1
    assert len(zlib.decompress(png_chunks(path)["IDAT"])) == pixels.nbytes + len(pixels)
    with Image.open(path) as image:
        np.testing.assert_array_equal(np.atleast_3d(image), pixels)


def test_a_gif_lets_go_of_its_frames(tmp_path):
    references, most_alive = [], []

    def frames():
        for seed in range(8):
            frame = blobs(seed=seed)
            references.append(weakref.ref(frame))
            most_alive.append(sum(each() is not None for each in references))
            yield frame

    write.write_animation(tmp_path / "a.gif", frames(), 8)
    assert max(most_alive) <= 3
    with Image.open(tmp_path / "a.gif") as image:
        assert (image.n_frames, image.info["duration"]) == (8, 80)
