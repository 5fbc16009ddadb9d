"""The page in a real browser, against `texhop serve` in a process of its own."""

import base64
import contextlib
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from fastapi.testclient import TestClient
from playwright.sync_api import expect, sync_playwright
from textures import read

from texhop._web.server import create_app

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
OWN = "http://127.0.0.1:"
expect.set_options(timeout=60_000)


@contextlib.contextmanager
def _serving(data):
    words = "-m", "texhop", "serve", "--port", "0", "--no-browser", "--data", data
    with subprocess.Popen([sys.executable, *words], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


@pytest.fixture
def serving():
    """Starts a further server, on a data folder."""
    return _serving


@pytest.fixture(scope="session")
def url(tmp_path_factory):
    with _serving(tmp_path_factory.mktemp("data")) as address:
        yield address


@pytest.fixture
def client(tmp_path):
    """The server alone, with no browser. It keeps its files in work/."""
    with TestClient(create_app(tmp_path / "work"), base_url=f"{OWN}8765") as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not on PATH")
    software_webgl = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
    arguments = [*software_webgl, "--disable-gpu-compositing", "--disable-accelerated-2d-canvas"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=arguments)


@pytest.fixture
def page(browser, url):
    """Any script error fails the test, and so does any request that leaves this machine."""
    permissions = ["clipboard-read", "clipboard-write"]
    viewport = {"width": 1100, "height": 720}  # drawn on the CPU, so no larger than needed
    with browser.new_context(permissions=permissions, viewport=viewport) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url.startswith(OWN) or faults.append(sent.url))
        page.request.post(f"{url}api/storage/clear")
        page.goto(url)
        yield page
        assert not faults


@pytest.fixture
def bench(page, cli):
    return Bench(page, cli)


class Bench:
    """What a user does on the page. Files go to the folder that `cli` runs in."""

    def __init__(self, page, cli):
        self.page, self.cli = page, cli

    def settle(self):
        self.page.wait_for_function(
            """() => !document.querySelector("#error").hidden || (
                !document.querySelector("#export").disabled
                && document.querySelector("#loading").hidden
                && document.querySelector("#working").hidden)""",
            timeout=60_000,
        )
        assert self.page.is_hidden("#error"), self.page.inner_text("#error")

    def open(self, *paths):
        self.page.set_input_files("#files", paths)
        self.settle()

    def set(self, field, value):
        self.page.fill(field, str(value))
        self.page.dispatch_event(field, "change")

    def resize(self, width, height):
        self.set("#width", width)
        self.set("#height", height)

    def choose(self, name, value):
        self.page.click(f"[name={name}][value='{value}']")

    def mend(self):
        """Take up Fill, on the source."""
        self.choose("tool", "fill")
        self.choose("fill-on", "mend")

    def drop(self, path, onto="body"):
        self.page.locator(onto).evaluate(
            """(target, [name, bytes]) => {
                const dataTransfer = new DataTransfer();
                dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
                target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
            }""",
            [path.name, list(path.read_bytes())],
        )

    def next_frame(self):
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

    def drag(self, start, end, aspect=1, margin=0.04, canvas="#view"):
        """Points are shares of a fitted picture whose width over its height is `aspect`."""
        self.next_frame()
        box = self.page.locator(canvas).bounding_box()
        height = min(box["width"] / aspect, box["height"]) * (1 - 2 * margin)
        for (x, y), action in ((start, self.page.mouse.down), (end, self.page.mouse.up)):
            across = box["x"] + box["width"] / 2 + (x - 0.5) * height * aspect
            down = box["y"] + box["height"] / 2 + (y - 0.5) * height
            self.page.mouse.move(across, down, steps=2)
            action()

    def commands(self):
        self.settle()
        self.page.click("#export")
        expect(self.page.locator("#command")).to_contain_text("texhop")
        text = self.page.text_content("#command")
        self.page.keyboard.press("Escape")
        return text

    def saved(self, link, folder):
        with self.page.expect_download() as event:
            link.click()
        path = Path(folder, event.value.suggested_filename)
        event.value.save_as(path)
        return path

    def export(self, destination="files", is_open=False, **choices):
        """Download the result, run the copied commands too, and check that the bytes agree."""
        page = self.page
        if not is_open:
            self.settle()
            page.click("#export")
        page.check(f"[name=destination][value={destination}]")
        for select, value in choices.items():
            page.select_option(f"#{select}", value)
        page.evaluate("document.querySelector('#command-line').open = true")
        expect(page.locator("#command")).to_contain_text("texhop")
        downloaded = self.saved(page.locator("#download"), "downloads")
        for link in page.locator("#needed-files a").all():
            self.saved(link, ".")
        page.click("#copy")
        expect(page.locator("#export-status")).to_have_text("Copied.")
        lines = page.evaluate("navigator.clipboard.readText()").splitlines()
        page.keyboard.press("Escape")
        for line in lines:
            if line.startswith("texhop"):
                self.cli("", *shlex.split(line)[1:])
            else:
                line = line.replace("python ", f"{shlex.quote(sys.executable)} ", 1)
                subprocess.run(line, shell=True, check=True)
        words = shlex.split(lines[-1])
        made = Path(words[words.index("-o") + 1])
        assert _contents(downloaded) == _contents(made.parent if made.suffix == ".mtlx" else made)
        return downloaded

    def exported_pixels(self):
        return read(self.export())

    def canvas_pixels(self, canvas):
        self.next_frame()
        expect(self.page.locator(canvas)).to_have_attribute("aria-busy", "false")
        picture = self.page.locator(canvas).evaluate("(canvas) => canvas.toDataURL()")
        Path("canvas.png").write_bytes(base64.b64decode(picture.partition(",")[2]))
        return np.atleast_3d(read("canvas.png"))[..., :3].astype(int)


def _contents(path):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            return {Path(name).name: archive.read(name) for name in archive.namelist()}
    files = path.iterdir() if path.is_dir() else [path]
    return {file.name: file.read_bytes() for file in files}
