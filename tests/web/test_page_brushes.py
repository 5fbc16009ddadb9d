"""A brush changes only what it touches, and the hands stay on the picture."""

from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from textures import save, two_looks

SIDE = 256


@pytest.fixture
def chosen(bench, page):
    """The pixels of a result that is not the first."""
    bench.open(save(Path("a.png"), two_looks()))
    bench.resize(SIDE, SIDE)
    page.click("#next")
    return bench.exported_pixels()


@pytest.mark.parametrize("tool", ["paint", "redraw", "fill"])
def test_a_dab_in_a_corner_changes_the_four_corners_alone(bench, page, chosen, tool):
    bench.choose("tool", tool)
    np.testing.assert_array_equal(bench.exported_pixels(), chosen)
    bench.set("#brush", 16)
    bench.drag((0.01, 0.01), (0.01, 0.01), margin=0.1)
    dabbed = bench.exported_pixels()
    changed = np.roll((dabbed != chosen).any(axis=2), (SIDE // 2,) * 2, (0, 1))
    rows, columns = np.nonzero(changed)
    reach = 0.09 * SIDE + SIDE / 12 + 2  # the dab, and the widest margin
    assert max(np.abs(rows - SIDE / 2).max(), np.abs(columns - SIDE / 2).max()) < reach
    assert changed[118:138, 118:138].reshape(2, 10, 2, 10).any(axis=(1, 3)).all()

    bench.drag((0.5, 0.5), (0.5, 0.5), margin=0.1)
    twice = bench.exported_pixels()
    page.click("#generate")  # the same stroke, with the next seed
    again = bench.exported_pixels()
    assert (again != twice).any()
    for each in (twice, again):
        np.testing.assert_array_equal(each[:64], dabbed[:64])


def test_strokes_stay_with_their_result_and_the_strip_tells_results_apart(bench, page, chosen):
    bench.choose("tool", "redraw")
    bench.drag((0.5, 0.5), (0.5, 0.5), margin=0.1)
    bench.choose("tool", "make")
    assert "retouch" in bench.commands()
    page.click("#next")
    assert "retouch" not in bench.commands()
    page.click("#previous")
    assert "retouch" in bench.commands()
    for novelty in (0.5, 1):
        bench.set("#novelty", novelty)
        bench.settle()
    captions = page.locator("#strip button:visible").all_inner_texts()
    assert len(set(captions)) == len(captions) >= 5


def test_strokes_outlast_a_look_at_other_tools_and_a_new_relief(bench, page, chosen):
    bench.choose("tool", "expand")
    bench.resize(300, 200)
    bench.choose("tool", "redraw")
    bench.settle()
    bench.drag((0.5, 0.5), (0.5, 0.5), aspect=1.5, margin=0.1)
    commands = bench.commands()
    assert "expand" in commands and "retouch" in commands
    for detour, back in (("make", "expand"), ("prepare", "paint")):
        bench.choose("tool", detour)
        bench.choose("tool", back)
        assert bench.commands() == commands
    bench.choose("tool", "expand")
    page.check("#pbr")
    assert bench.commands().count("--pbr") == 2


def test_a_stroke_over_everything_is_left_out_and_blocks_no_other(bench, page, chosen):
    bench.choose("tool", "redraw")
    bench.set("#brush", 30)
    bench.next_frame()
    box = page.locator("#view").bounding_box()
    page.mouse.move(box["x"] + 10, box["y"] + 10)
    page.mouse.down()
    for row in range(12):
        page.mouse.move(box["x"] + row % 2 * box["width"], box["y"] + row * box["height"] / 11)
    page.mouse.up()
    expect(page.locator("#error")).to_contain_text("That stroke was left out: it covers")
    bench.drag((0.5, 0.3), (0.5, 0.3), margin=0.1)
    assert bench.commands().count("retouch") == 1


def test_space_pans_and_brackets_size_the_brush(bench, page, chosen):
    bench.choose("tool", "redraw")
    page.keyboard.press("]")
    expect(page.locator("#brush")).to_have_value("10")
    page.keyboard.press("[")
    expect(page.locator("#brush")).to_have_value("8")
    before = bench.canvas_pixels("#view")
    page.hover("#view")
    page.keyboard.down("Space")
    bench.drag((0.5, 0.5), (0.7, 0.5), margin=0.1)
    page.keyboard.up("Space")
    assert (bench.canvas_pixels("#view") != before).mean() > 0.5
    assert "retouch" not in bench.commands()


def test_the_focus_stays_on_the_page_after_use_as_source(bench, page, chosen):
    page.press("#reuse", "Enter")
    expect(page.locator("#names")).to_contain_text("Make")
    expect(page.locator("#view")).to_be_focused()
