import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from textures import blobs, read, rocks, save

import texhop


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "texhop", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return set(re.findall(r"\| +(\w+)", log))


def test_heavy_libraries_load_only_when_needed(photo):
    assert not imported_by("--help") & {"numpy", "numba", "OpenImageIO"}
    out = photo.with_name("a.png")
    loaded = imported_by("make", photo, "-o", out, "--size", 32) | imported_by("score", photo, out)
    assert "numpy" in loaded
    assert not loaded & {"torch", "sklearn", "dask", "distributed", "fastapi", "pydantic"}


def test_a_source_decoded_ahead_gives_the_same_bytes_notices_and_errors(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("texhop._cli.command._LEAST_BYTES", 0)
    save(tmp_path / "a.gif", blobs(), save_all=True, append_images=[Image.fromarray(rocks(64))])
    said = [cli(f"make a.gif --size 32 --threads {n} -o {n}.png").err for n in (1, 2)]
    assert said[0] == said[1] and "using the first" in said[0]
    assert Path("1.png").read_bytes() == Path("2.png").read_bytes()
    Path("a.gif").write_bytes(b"")
    assert "a.gif is empty" in cli("make a.gif --threads 2 -o 3.png", code=2).err


def test_count_names_each_variation_by_its_seed(cli, photo):
    cli("make photo.png -o new/a.png --count 2 --seed 9 --size 50x40")
    assert sorted(path.name for path in Path("new").iterdir()) == ["a_09.png", "a_10.png"]
    np.testing.assert_array_equal(read("new/a_10.png"), texhop.make(photo, size=(50, 40), seed=10))


@pytest.mark.parametrize("suffix", [".png", ".tif", ".exr"])
def test_a_file_streamed_in_bands_equals_the_array(tmp_path, suffix):
    model = texhop.fit(blobs() / np.float32(50) - 1 if suffix == ".exr" else blobs())
    model.write(tmp_path / f"a{suffix}", size=(70, 4200))
    np.testing.assert_array_equal(read(tmp_path / f"a{suffix}"), model.sample(size=(70, 4200)))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--size 0", "size is '0'"),
        ("--size 70000", "65536"),
        ("--seed -1", "seed is -1"),
        ("--seed x", "--seed"),
        ("--tile z", "xy, x, y, none"),
        ("--method magic", "multiscale, tghop"),
        ("--novelty 2", "from 0 to 1"),
        ("--gamma 1", "multiscale has no option gamma"),
        ("--threads 0", "threads is 0"),
        ("--scale 0.1", "too small"),
        ("--sise 4", "--size"),
        ("missing.png", "cannot read missing.png"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(cli, photo, flags, message):
    assert message in cli(f"make photo.png -o a.png {flags}", code=2).err
    assert list(Path().iterdir()) == [Path("photo.png")]


@pytest.mark.parametrize(
    ("line", "extra"),
    [
        ("make photo.png -o a.png --method gram", "neural"),
        ("serve", "web"),
        ("make photo.png -o a.png --scheduler x", "cluster"),
    ],
)
def test_a_missing_extra_gives_the_install_command(cli, photo, monkeypatch, line, extra):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    assert f"pip install '.[{extra}]'" in cli(line, code=2).err


def test_info_gives_the_formula_and_the_true_size(cli, photo):
    cli("fit photo.png --method tghop --preset compact -o a.texhop")
    facts = json.loads(cli("info a.texhop --json").out)
    assert facts["channels"] == [9, 22]
    assert facts["stored_bytes"] == pytest.approx(Path("a.texhop").stat().st_size, rel=0.02)
    assert f"total {facts['paper_parameters']['total']:,}" in cli("info a.texhop").out
    assert len(re.findall("#[0-9a-f]{6}", cli("info photo.png --colors 3").out)) == 3


def test_score_tells_a_copy_a_blur_and_a_stranger_apart(cli, tmp_path):
    images = {
        "same": rocks(96),
        "blurred": ndimage.gaussian_filter(rocks(96), (2, 2, 0)),
        "other": blobs(96),
    }
    paths = [save(tmp_path / f"{name}.png", pixels) for name, pixels in images.items()]
    found = json.loads(cli("score same.png --json", *paths).out)
    same, blurred, other = found["images"]
    assert (same["distance"], same["copied"], same["sharp"]) == (0, 1, 1)
    assert same["seam"] > 1.5
    assert blurred["sharp"] < 0.5
    assert (other["distance"] > 10 * blurred["distance"], other["copied"]) == (True, 0)
    assert "diversity 0.000" in cli("score same.png same.png same.png").out
    assert texhop.score(blobs(), blobs(seed=1), blobs(seed=2))["diversity"] == pytest.approx(
        1, abs=0.1
    )


@pytest.mark.parametrize("pixels", [rocks(80), blobs(40, 50, 2), np.zeros((32, 32), np.uint8)])
def test_explain_writes_one_page_with_a_sentence_for_each_figure(cli, tmp_path, pixels):
    save(tmp_path / "<b>.png", pixels)
    cli("explain <b>.png --patches 300 -o report.html")
    page = Path("report.html").read_text()
    assert page.count("<figure>") == len(re.findall("</h2><p>[^<]{40,}[.]</p>", page)) == 9
    assert "&lt;b&gt;.png" in page and "<b>" not in page
    assert {link[:5] for link in re.findall('(?:src|href)="([^"]*)', page)} == {"data:"}


def test_events_are_lines_of_json_and_only_on_request(cli, photo):
    lines = cli("--events tile photo.png --snap -o a.png").err.splitlines()
    events = [json.loads(line) for line in lines]
    assert {"stage", "done", "total"} < next(e for e in events if e["event"] == "progress").keys()
    assert [each["code"] for each in events if each["event"] == "notice"] == ["nothing-to-snap"]
    assert cli("tile photo.png --snap -o b.png").err.startswith("texhop: ")


@pytest.mark.parametrize("line", ["make gone.png -o a.png", "make --sise 3", "mkae"])
def test_an_error_is_the_last_event(cli, line):
    event = json.loads(cli(f"--events {line}", code=2).err.splitlines()[-1])
    assert event["event"] == "error" and event["message"]
