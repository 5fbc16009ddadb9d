"""Work outlasts the server, and travels in one file."""

import shutil
from pathlib import Path

import numpy as np
from playwright.sync_api import expect
from textures import read, save, two_looks

FIXTURES = Path(__file__).with_name("fixtures")


def painted(bench):
    bench.open(save(Path("a.png"), two_looks(48, 96)))
    bench.resize(96, 64)
    bench.choose("tool", "paint")
    bench.settle()
    bench.drag((0.5, 0.5), (0.5, 0.5), aspect=1.5, margin=0.1)
    return bench.exported_pixels()


def carries_on(bench, pixels):
    """The work is back as it was left, and a further stroke builds on it."""
    expect(bench.page.locator("[name=tool][value=paint]")).to_be_checked()
    if pixels is not None:
        np.testing.assert_array_equal(bench.exported_pixels(), pixels)
    bench.settle()
    bench.drag((0.1, 0.2), (0.1, 0.2), aspect=1.5, margin=0.1)
    assert "_stroke2" in bench.commands()


def test_work_survives_a_restart_until_it_is_cleared(bench, page, serving, tmp_path):
    with serving(tmp_path / "data") as url:
        page.goto(url)
        pixels = painted(bench)
        page.wait_for_function(
            "fetch('api/work').then((a) => a.text()).then((text) => text.includes('_stroke1'))"
        )
        page.wait_for_timeout(600)
    with serving(tmp_path / "data") as url:  # another port, so the browser has kept nothing
        page.goto(url)
        carries_on(bench, pixels)
        page.click("#project")
        expect(page.locator("#storage-used")).to_contain_text("MB of 4 GB")
        page.click("#clear-storage")
        page.click("#really-clear")
        expect(page.locator("#welcome")).to_be_visible()
        assert [file.name for file in tmp_path.glob("data/**/*") if file.is_file()] == ["lock"]


def test_a_project_opens_elsewhere_and_its_commands_need_only_itself(bench, page, serving):
    pixels = painted(bench)
    page.click("#project")
    project = bench.saved(page.locator("#save-project"), ".")
    for file in Path().glob("*.png"):
        file.unlink()
    with serving("elsewhere") as url:
        page.goto(url)
        page.set_input_files("#files", project)
        expect(page.locator("#strip button")).not_to_have_count(0)
        bench.settle()
        expect(page.locator("#cover")).to_have_value("1")
        page.click("#export")
        np.testing.assert_array_equal(read(bench.saved(page.locator("#download"), "out")), pixels)
        page.keyboard.press("Escape")
        carries_on(bench, None)
        bench.export()


def test_a_project_of_format_1_opens(bench, page):
    page.set_input_files("#files", FIXTURES / "format1.texhop-project")
    carries_on(bench, None)


def test_a_data_folder_of_layout_1_opens(bench, page, serving):
    shutil.unpack_archive(FIXTURES / "workbench-1.zip", "data")
    with serving("data") as url:
        page.goto(url)
        carries_on(bench, None)
        assert "make a.png" in bench.commands()
