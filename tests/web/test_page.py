"""The page keeps the user's work, and never locks up."""

import re
from pathlib import Path

import numpy as np
from playwright.sync_api import expect
from textures import blobs, save, two_looks

import texhop


def working_runs(page):
    return page.evaluate("fetch('api/stored').then((answer) => answer.json())")["working"]


def test_a_reload_stops_a_slow_run_and_the_next_photo_is_made_at_once(bench, page, photo):
    bench.open(photo)
    page.click("#advanced summary")
    page.select_option("#method", "cooc")
    page.click("#generate")
    expect(page.locator("#working-text")).not_to_have_text("Starting")
    assert working_runs(page)
    page.on("dialog", lambda question: question.accept())
    page.reload()
    expect(page.locator("#view-hint")).to_have_text("Press Generate to make this")
    page.set_input_files("#files", save(Path("other.png"), blobs(seed=1)))
    expect(page.locator("#names")).to_have_text("other.png")
    bench.settle()
    for _ in range(300):
        if not working_runs(page):
            break
        page.wait_for_timeout(100)
    assert not working_runs(page)


def test_a_training_says_what_it_shows_and_is_not_stopped_unasked(bench, page, photo):
    """The server's part is acted, since a real training shows its first preview late."""
    bench.open(photo)
    status = {"state": "working", "stage": "Training", "previews": 1, "secondsLeft": 1080}
    cancelled = []
    page.route("**/api/runs", lambda route: route.fulfill(json={"id": "slow"}))
    page.route("**/slow?wait=true", lambda route: route.fulfill(json=status | {"size": [64, 64]}))
    page.route("**/slow/preview", lambda route: route.fulfill(path=photo))
    page.route("**/slow/cancel", lambda route: cancelled.append(route.fulfill(json={})))
    page.click("#advanced summary")
    page.select_option("#method", "cooc")
    page.click("#generate")
    expect(page.locator("#working-text")).to_have_text("Training, about 18 min left")
    expect(page.locator("#view-hint")).to_contain_text("preview of the training")
    page.click("#next")
    page.click("#keep-running")
    expect(page.locator("#seed")).to_have_value("0")
    assert page.is_visible("#working") and not cancelled
    page.click("#next")
    with page.expect_request("**/slow/cancel"):
        page.click("#stop-running")
    expect(page.locator("#seed")).to_have_value("1")


def test_undo_takes_back_the_stroke_and_not_the_size_and_all_survives_a_reload(bench, page):
    bench.open(save(Path("a.png"), two_looks()))
    bench.resize(256, 256)
    bench.choose("tool", "paint")
    bench.settle()
    bench.drag((0.5, 0.1), (0.5, 0.9), margin=0.1)
    painted = bench.commands()
    assert "--at" in painted and "256x256" in painted
    page.focus("#seed")
    page.keyboard.press("Control+z")
    assert "--at" not in bench.commands()
    expect(page.locator("#width")).to_have_value("256")

    results = page.locator("#strip button").count()
    page.reload()
    bench.settle()
    expect(page.locator("[name=tool][value=paint]")).to_be_checked()
    page.keyboard.press("Control+Shift+z")
    assert bench.commands() == painted
    assert page.locator("#strip button").count() == results

    page.set_input_files("#files", save(Path("b.png"), two_looks()))
    expect(page.locator("#names")).to_have_text("b.png")
    bench.resize(128, 128)
    bench.choose("tool", "paint")
    assert "--at" not in bench.commands(), "the stroke was carried over to the next source"


def test_a_click_keeps_the_crop_and_odd_names_reach_the_command(bench, page):
    bench.open(save(Path("it's &amp;.png"), two_looks()))
    expect(page.locator("#names")).to_have_text("it's &amp;.png")
    bench.resize(300, 200)
    page.check("#flatten")
    bench.choose("tool", "prepare")
    bench.drag((0.625, 0.125), (0.875, 0.75), aspect=2)
    assert "--crop 160,16,64,80" in bench.commands()
    for spot in ((0.2, 0.5), (0.75, 0.5)):
        bench.drag(spot, spot, aspect=2)
    assert "--crop 160,16,64,80" in bench.commands()
    page.click("#next")
    pixels = bench.exported_pixels()
    assert pixels.shape == (200, 300, 3) and pixels[..., 0].min() > 150
    assert Path("downloads/it's &amp;_make_seed1.png").exists()


def test_an_uploaded_materials_command_runs_and_its_notice_shows_once(bench, page, material):
    for path in list(material.iterdir()):
        path.rename(path.name)
    save(Path("Stone_Preview.png"), blobs(seed=5))
    bench.open(*sorted(Path().glob("Stone_*")))
    expect(page.locator("#notices li")).to_have_count(1)
    expect(page.locator("#notices li")).to_contain_text("Stone_Preview.png")
    page.click("#notices button")
    bench.resize(128, 128)
    assert bench.export().name == "Stone_make_seed0.zip"
    expect(page.locator("#notices")).to_be_hidden()


def test_two_photos_are_pooled_into_one_picture(bench, page):
    bench.open(save(Path("a.png"), blobs()), save(Path("b.png"), blobs(seed=1)))
    bench.resize(128, 96)
    pixels = bench.exported_pixels()
    np.testing.assert_array_equal(pixels, texhop.make(["a.png", "b.png"], size=(128, 96)))
    expect(page.locator("[name=fill-on][value=mend]")).to_be_disabled()


def test_the_drop_zone_opens_the_chooser_and_loading_is_shown(bench, page, photo):
    page.set_viewport_size({"width": 1440, "height": 900})
    held = []
    page.route("**/api/sources", lambda route: held.append(route))
    with page.expect_file_chooser() as chooser:
        page.click("#drop")
    chooser.value.set_files(photo)
    expect(page.locator("#loading")).to_contain_text("Opening photo.png")
    expect(page.locator("#loading progress")).to_be_visible()
    while not held:
        page.wait_for_timeout(20)
    page.unroute("**/api/sources")
    bench.settle()
    for tool in page.locator("[name=tool]").all():
        tool.click()
        expect(page.locator("#generate")).to_be_in_viewport(ratio=1)


def test_cancel_and_a_bad_file_keep_the_work(bench, page, photo):
    bench.open(photo)
    bench.resize(8192, 8192)
    page.click("#cancel")
    expect(page.locator("#view-hint")).to_have_text("Press Generate to make this")
    page.locator("#strip button").last.click()
    page.set_input_files("#files", {"name": "bad.png", "mimeType": "image/png", "buffer": b"words"})
    expect(page.locator("#error")).to_contain_text(re.compile("^bad.png is "))
    expect(page.locator("#names")).to_have_text("photo.png")
    page.click("#error button")
    np.testing.assert_array_equal(bench.exported_pixels(), texhop.make(photo))


def test_a_click_before_the_server_has_answered_is_not_lost(bench, page, photo):
    held = []
    page.route("**/api/setup", lambda route: held.append(route))
    page.reload()
    page.set_input_files("#files", photo)
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    bench.settle()
    expect(page.locator("#names")).to_have_text("photo.png")


def test_a_dropped_photo_is_filled_where_it_is_brushed_when_zoomed_in(bench, page, photo):
    bench.drop(photo)
    bench.mend()
    bench.next_frame()
    for _ in range(2):
        page.click("#zoom-in")
    bench.drag((0.99, 0.5), (0.99, 0.5))  # at twice the zoom, that is three quarters across
    rows, columns = np.nonzero((bench.exported_pixels() != blobs()).any(axis=2))
    assert abs(rows.mean() - 31.5) < 1 and abs(columns.mean() - 47.5) < 1
