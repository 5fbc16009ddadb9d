"""The page in a real browser, against `texhop serve` in a process of its own."""

import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright
from textures import blobs, read, save, two_looks

import texhop

CHROMIUM = (
    shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def url():
    command = [sys.executable, "-m", "texhop", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def page(browser, url):
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda request: request.url.startswith(url) or faults.append(request.url)
        )
        page.goto(url)
        yield page
        assert not faults


def settled(page, words):
    expect(page.locator("#command")).to_contain_text(words)
    expect(page.locator("#working")).to_be_hidden()


def open_files(page, *paths):
    page.set_input_files("#files", paths)
    settled(page, "texhop make")


def drag(page, selector, start, end):
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    for (x, y), action in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=3)
        action()


def downloaded(page, selector, name=None):
    with page.expect_download() as event:
        page.click(selector)
    event.value.save_as(path := Path(name or event.value.suggested_filename))
    return path


def run_its_command(page, cli):
    page.click("#copy")
    expect(page.locator("#notices")).to_contain_text("Copied")
    words = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    if page.is_visible("#drawing"):
        downloaded(page, "#drawing")
    cli("", *words[1:])
    return Path(words[words.index("-o") + 1])


def checked_download(page, cli):
    pixels = read(downloaded(page, "#download", "downloaded.png"))
    np.testing.assert_array_equal(pixels, read(run_its_command(page, cli)))
    return pixels


def test_upload_crop_step_and_download(page, cli, tmp_path):
    open_files(page, save(tmp_path / "it's &amp;.png", two_looks()))
    expect(page.locator("#names")).to_have_text("it's &amp;.png")
    page.fill("#width", "300")
    page.check("#flatten")
    drag(page, "#source", (0.6, 0.1), (0.95, 0.9))
    page.click("#next")
    settled(page, "--seed 1")
    pixels = checked_download(page, cli)
    assert pixels.shape == (1024, 300, 3) and pixels[..., 0].min() > 150


def test_paint_and_edit(page, cli, tmp_path):
    open_files(page, save(tmp_path / "a.png", two_looks()))
    page.check("[value=paint]")
    drag(page, "#source", (0.9, 0.5), (0.9, 0.5))
    page.fill("#brush", "25")
    drag(page, "#layout", (0.5, 0.1), (0.5, 0.9))
    settled(page, "--swatch f2c230=23")
    pixels = checked_download(page, cli)
    assert pixels[300:700, 470:550, 0].mean() > 180 and pixels[:, :200, 0].mean() < 70
    page.check("[value=edit]")
    page.locator("#matrix button").nth(1).click()
    settled(page, "--bin 0,1=2")
    checked_download(page, cli)


def test_fill_by_keyboard(page, cli, photo):
    open_files(page, photo)
    page.focus("[value=make]")
    for key in ["ArrowRight"] * 3 + ["Tab", "Space"] + ["ArrowRight"] * 6 + ["Space"]:
        page.keyboard.press(key)
    settled(page, "texhop fill")
    changed = (checked_download(page, cli) != blobs()).any(-1)
    assert changed[32, 32:42].any() and not changed[:25].any()


def test_a_material_is_lit_and_downloads_at_full_depth(page, cli, material):
    open_files(page, *material.iterdir())
    views = []
    for x in (500, 1200):
        page.mouse.move(x, 300)
        page.evaluate(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )
        views.append(page.evaluate("document.getElementById('view').toDataURL()"))
    assert views[0] != views[1]
    material.rename("material")
    with zipfile.ZipFile(downloaded(page, "#download")) as archive:
        made = {str(path): path.read_bytes() for path in run_its_command(page, cli).iterdir()}
        assert len(made) == 4 and all(archive.read(name) == data for name, data in made.items())


def test_cancel_and_a_bad_file_keep_the_work(page, cli, photo):
    open_files(page, photo)
    page.select_option("#method", "gram")
    page.click("#generate")
    expect(page.locator("#stage")).to_contain_text("Matching statistics")
    page.click("#cancel")
    expect(page.locator("#notices")).to_have_text("Cancelled.")
    page.set_input_files("#files", {"name": "bad.png", "mimeType": "image/png", "buffer": b"words"})
    expect(page.locator("#error")).to_contain_text(re.compile("^bad.png is damaged"))
    expect(page.locator("#names")).to_have_text("photo.png")
    np.testing.assert_array_equal(checked_download(page, cli), texhop.make(photo))


def test_a_model_file_loads_on_a_narrow_window(page, cli, photo):
    cli("fit photo.png --method tghop --patch 16 --patches 200 -o a.texhop")
    page.set_viewport_size({"width": 360, "height": 700})
    open_files(page, "a.texhop")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    checked_download(page, cli)


def test_a_click_before_the_server_has_answered_is_not_lost(page):
    held = []
    page.route("**/api/setup", lambda route: held.append(route))
    page.reload()
    page.click("#sample")
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    settled(page, "texhop make")
