import base64
import io
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from textures import QUICK, blobs, read, rocks, save

import texhop


def explained(cli, flags):
    cli(f"explain {flags} -o report.html")
    return Path("report.html").read_text()


def shown(page, label):
    data = re.search(f'alt="{label}[^>]*base64,([^"]*)', page)[1]
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(data)))).astype(int)


def test_the_default_report_shows_what_make_gives(cli, tmp_path):
    save(tmp_path / "a.png", rocks(128))
    flags = "a.png --size 200x160 --seed 4 --novelty 0.5"
    page = explained(cli, flags)
    cli(f"make {flags} -o made.png")
    assert np.abs(shown(page, "Result, 200 x 160") - read("made.png")).mean() < 3  # it is a JPEG
    assert page.count("<figure>") == len(re.findall("</h2><p>[^<]{40,}[.]</p>", page)) == 7
    assert "<td>start</td><td>sketch</td>" in page
    assert "TGHop&#x27;s sketch" in page
    assert {link[:5] for link in re.findall('(?:src|href)="([^"]*)', page)} == {"data:"}


def test_a_pattern_is_drawn_where_it_is(cli, tmp_path):
    rows = np.arange(160)[:, None, None] % 20 < 3
    save(tmp_path / "a.png", np.where(rows, 0, blobs(160) // 4 + 150).astype(np.uint8))
    page = explained(cli, "a.png --size 160")
    assert "runs in rows that are 20 px apart" in page
    heights = re.findall(r"M[^,]*,(\S+) ", re.search('<path d="([^"]*)', page)[1])
    assert np.diff(np.float64(heights)) == pytest.approx(20, abs=0.2)


def test_what_is_avoided_is_marked_and_counted(cli, photo):
    save(photo.with_name("mask.png"), np.tile(np.uint8(255) * (np.arange(64) < 16), (64, 1)))
    marked = shown(explained(cli, "photo.png --avoid mask.png --size 96"), "25% left out")
    magenta = marked[..., [0, 2]].mean(2) - marked[..., 1]
    assert magenta[:, :15].mean() > 120 > 30 > magenta[:, 17:].mean()


@pytest.mark.parametrize(
    "pixels", [blobs(16, 90, 2), np.zeros((32, 32), np.uint8), blobs(40, channels=1).astype("u2")]
)
def test_odd_sources_get_a_whole_report(cli, tmp_path, pixels):
    save(tmp_path / "<b>.png", pixels)
    page = explained(cli, "<b>.png --size 33x70")
    assert page.count("<figure>") == 7
    assert "<b>" not in page


def test_a_material_and_its_model_get_the_same_report(cli, material):
    cli("fit stone -o stone.texhop")
    assert explained(cli, "stone.texhop --size 80") == explained(cli, "stone --size 80")


@pytest.mark.parametrize(
    ("flags", "title"),
    [
        ("--pattern off", "texhop"),
        ("--method tghop", "TGHop"),
        ("--preset compact --patches 100", "TGHop"),
        ("--method nites --pattern 0,9", "NITES"),
        ("--branching 3", "NITES"),
    ],
)
def test_the_method_is_named_or_follows_from_its_options(cli, photo, flags, title):
    assert f"<h1>How {title} makes" in explained(cli, f"photo.png --size 70x40 {flags}")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("photo.png --method gram", "use --method multiscale or tghop or nites"),
        ("photo.png --method best", "method is 'best'"),
        ("photo.png --method multiscale --patches 9", "no option patches"),
        ("photo.png --size 8192", "32 to 4096 px"),
        ("small.texhop", "give the image"),
    ],
)
def test_what_cannot_be_explained_is_named(cli, photo, flags, message):
    texhop.fit(photo, method="tghop", **QUICK["tghop"]).save("small.texhop")
    assert message in cli(f"explain {flags} -o report.html", code=2).err
