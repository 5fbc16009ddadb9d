"""Each tool does what it says, and its download is what its commands write."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from textures import blobs, read, save, two_looks

import texhop

SAMPLES = texhop.sample_path().parents[1]


def small_wall_photo():
    """The sample at 400 x 300, with no camera's tags. Its blue sign is near 0.69, 0.36."""
    Image.open(SAMPLES / "wall-photo.jpg").reduce(4).save("wall.jpg", quality=95)
    return Path("wall.jpg")


def blue_share(pixels):
    return (pixels[..., 2].astype(int) - pixels[..., 0] > 40).mean()


def test_photo_straighten_fill_make_export(bench, page):
    bench.open(small_wall_photo())
    for switch in ("straighten", "flatten", "clean", "auto-scale"):
        expect(page.locator(f"#{switch}")).to_be_checked()
    bench.resize(384, 384)
    assert "--straighten --flatten --clean --scale auto" in bench.commands()
    page.uncheck("#clean")
    bench.choose("tool", "prepare")
    bench.choose("mode", "corners")
    bench.settle()
    bench.drag((0.1, 0.1), (0.05, 0.05), aspect=4 / 3)
    assert "--corners 20,15," in bench.commands()

    bench.mend()
    expect(page.locator("#unstraightened")).to_be_visible()
    expect(page.locator("#repeat")).to_be_disabled()
    expect(page.locator("#repeat")).to_have_attribute("aria-pressed", "false")
    bench.set("#brush", 18)
    bench.drag((0.65, 0.36), (0.73, 0.36), aspect=4 / 3)
    bench.choose("tool", "make")
    expect(page.locator("#names")).to_contain_text("Fill")
    with zipfile.ZipFile(bench.export("unreal", format="tga")) as archive:
        assert archive.namelist() == ["wall_fill_make_seed0/T_wall_fill_make_seed0_BC.tga"]
    fill, make, export = bench.commands().splitlines()
    assert "--mask mask.png" in fill and "--corners 20,15," in make and "unreal" in export
    assert blue_share(read("wall.jpg")) > 0.005 and blue_share(read("wall_fill_seed0.png")) == 0

    page.click("#undo")
    expect(page.locator("[name=tool][value=fill]")).to_be_checked()
    expect(page.locator("#names")).to_have_text("wall.jpg")


def test_photo_material_retouch_export(bench, page):
    bench.open(small_wall_photo())
    bench.resize(256, 256)
    page.check("#pbr")
    expect(page.locator("[name=view][value=material]")).to_be_checked()
    bench.settle()
    gentle = bench.canvas_pixels("#material-view")
    page.route("**/api/runs", lambda route: None)  # so the view can only be the page's own doing
    bench.set("#pbr-relief", 3)
    assert (bench.canvas_pixels("#material-view") != gentle).any(axis=2).mean() > 0.1
    page.unroute("**/api/runs")
    bench.set("#pbr-relief", 2)
    bench.set("#cover", 1.5)
    for tool in ("redraw", "fill"):
        bench.choose("tool", tool)
        bench.settle()
        bench.drag((0.4, 0.5), (0.6, 0.5), margin=0.1)
    bench.settle()
    page.click("#export")
    bench.set("#export-name", "My wall")
    bench.set("#export-width", 128)
    shutil.unpack_archive(bench.export("godot", is_open=True), "maps")
    assert {read(file).shape[:2] for file in Path("maps").glob("My_wall/*.png")} == {(128, 128)}
    make, retouch, fill, _export = bench.commands().splitlines()
    assert "--pbr --relief 2" in make and "--cover 1.5" in make
    assert retouch.startswith("texhop retouch") and fill.startswith("texhop fill")


def test_a_crop_keeps_the_corners_and_expand_takes_both(bench, page):
    bench.open(small_wall_photo())
    bench.resize(128, 128)
    bench.choose("tool", "prepare")
    bench.choose("mode", "corners")
    bench.settle()
    bench.drag((0.1, 0.1), (0.05, 0.05), aspect=4 / 3)
    bench.choose("mode", "crop")
    bench.drag((0.02, 0.02), (0.55, 0.9), aspect=4 / 3)
    bench.settle()
    bench.choose("tool", "expand")
    bench.export()
    assert all(word in bench.commands() for word in ("expand", "--crop", "--corners 20,15,"))


def test_a_held_coverage_makes_a_higher_resolution_sharper(bench, page, photo):
    bench.open(photo)
    bench.resize(128, 128)
    expect(page.locator("#cover")).to_have_value("2")
    page.click("#hold-cover")
    bench.resize(96, 96)
    np.testing.assert_array_equal(bench.exported_pixels(), texhop.make(photo, size=96, cover=2))


def test_a_pattern_that_does_not_fit_is_mended_by_one_click(bench, page):
    Image.open(SAMPLES / "bricks/color.jpg").reduce(4).save("bricks.png")
    bench.open("bricks.png")
    bench.resize(70, 46)
    remedy = page.locator("#notices li button").last
    expect(remedy).to_contain_text("Use")
    notices, strip = (page.locator(each).bounding_box() for each in ("#notices", "#strip"))
    assert notices["y"] + notices["height"] <= strip["y"]
    remedy.click()
    bench.settle()
    expect(page.locator("#notices")).to_be_hidden()


def test_what_clean_left_out_is_shown_and_can_be_kept(bench, page):
    bench.open(small_wall_photo())
    bench.resize(384, 384)
    bench.choose("tool", "prepare")
    bench.choose("mode", "avoid")

    def tinted():
        red, green, blue = np.moveaxis(bench.canvas_pixels("#view"), 2, 0)
        return ((red - green > 80) & (blue - green > 40)).sum()

    expect(page.locator("#clean-help")).to_contain_text("Left out")
    for _ in range(50):  # the words can come before the picture of what was left out
        if tinted():
            break
        page.wait_for_timeout(100)
    assert tinted() > 1000
    bench.choose("avoid-brush", "keep")
    bench.set("#brush", 30)
    bench.drag((0.65, 0.36), (0.73, 0.36), aspect=4 / 3)
    assert "--clean" not in bench.commands()
    assert tinted() < 200
    bench.choose("avoid-brush", "leave")
    bench.drag((0.2, 0.7), (0.2, 0.7), aspect=4 / 3)
    bench.export()
    mask = read("avoid.png")
    assert mask[210, 80] == 255 and mask[108, 276] == 0


def test_a_fill_by_keyboard_is_what_seamless_then_works_on(bench, page, photo):
    bench.open(photo)
    page.focus("[name=tool][value=make]")
    page.keyboard.press("ArrowUp")
    page.keyboard.press("ArrowUp")
    page.focus("[name=fill-on][value=fill]")
    page.keyboard.press("ArrowRight")
    page.focus("#view")
    for key in ["Space", *["ArrowRight"] * 6, "Space"]:
        page.keyboard.press(key)
    filled = bench.exported_pixels()
    changed = (filled != blobs()).any(-1)
    assert changed[32, 32:38].any() and not changed[:25].any()
    bench.choose("tool", "tile")
    expect(page.locator("#names")).to_contain_text("Fill")
    np.testing.assert_array_equal(bench.exported_pixels()[16:48, 16:48], filled[16:48, 16:48])


def test_paint_plainly_works_on_its_sample(bench, page):
    page.click("[data-sample=rusty-paint]")
    bench.choose("tool", "make")
    bench.resize(384, 384)
    bench.choose("tool", "paint")
    bench.settle()
    bench.set("#brush", 25)
    bench.drag((0.25, 0.2), (0.25, 0.8), margin=0.1)
    bench.choose("swatch", 0)
    bench.drag((0.75, 0.2), (0.75, 0.8), margin=0.1)
    shutil.unpack_archive(bench.export("blender"), "maps")
    colour = read(next(Path("maps").rglob("*_color.png"))).astype(int)
    is_rust = colour[..., 0] > colour[..., 2]
    assert is_rust[77:307, 76:116].mean() > 0.8 and is_rust[77:307, 268:308].mean() < 0.2


def test_looks_are_picked_on_the_source_and_colours_are_mixed(bench, page):
    bench.open(save(Path("a.png"), two_looks()))
    bench.resize(256, 256)
    before = bench.exported_pixels()[..., 0].mean()
    bench.choose("tool", "edit")
    bench.settle()
    reds = page.locator("#amounts input").evaluate_all(
        "(sliders) => sliders.map((slider) => slider.ariaLabel.slice(-6, -4))"
    )
    for slider, red in zip(page.locator("#amounts input").all(), reds, strict=True):
        if int(red, 16) > 128:
            slider.fill("4")
    assert bench.exported_pixels()[..., 0].mean() > before + 20
    bench.choose("tool", "paint")
    bench.set("#brush", 30)
    for across, is_bright in ((0.1, False), (0.9, True)):
        bench.drag((across, 0.5), (across, 0.5), aspect=2, margin=0, canvas="#spots")
        bench.drag((0.5, 0.5), (0.5, 0.5), margin=0.1)
        assert (bench.exported_pixels()[108:148, 108:148, 0].mean() > 128) == is_bright


def test_earlier_results_come_back_and_can_be_compared(bench, page, photo):
    bench.open(photo)
    page.click("#compare")
    page.click("#generate")
    bench.settle()
    split = bench.canvas_pixels("#view")
    page.click("#compare")
    second = bench.canvas_pixels("#view")
    page.locator("#strip button").nth(1).click()
    expect(page.locator("#seed")).to_have_value("0")
    first = bench.canvas_pixels("#view")
    left, right = np.s_[100:400, 50:300], np.s_[100:400, -300:-50]
    assert (split[left] == first[left]).all() and (split[right] == second[right]).all()
    assert (first[left] != second[left]).mean() > 0.5
    expect(page.locator("#strip button")).to_have_count(2)


def test_a_zipped_material_exports_as_gltf_and_materialx(bench, page, material):
    shutil.make_archive("stone", "zip", material)
    bench.open("stone.zip")
    bench.resize(128, 64)
    assert bench.export("glb", **{"export-shape": "cylinder"}).name == "stone_make_seed0.glb"
    bench.export("mtlx", depth="8")


def test_a_model_file_makes_texture_and_offers_no_repair(bench, page, cli, photo):
    cli("fit photo.png --method tghop --patch 16 --patches 200 --crops 300 -o a.texhop")
    page.set_input_files("#files", "a.texhop")
    bench.resize(128, 128)
    assert bench.exported_pixels().shape == (128, 128, 3)
    expect(page.locator("[name=tool][value=tile]")).to_be_disabled()


def test_the_pattern_is_shown_and_can_be_corrected(bench, page):
    Image.open(SAMPLES / "bricks/color.jpg").reduce(4).save("bricks.png")
    bench.open("bricks.png")
    bench.resize(184, 186)
    bench.choose("tool", "prepare")
    bench.choose("mode", "pattern")
    expect(page.locator("#pattern-found")).to_contain_text("23 across")
    page.select_option("#pattern", "off")
    assert "--pattern off" in bench.commands()
    page.select_option("#pattern", "1")
    assert "--pattern 0,38" in bench.commands()
    bench.drag((0.5, 0.5 + 38 / 256), (0.508, 0.5 + 45.2 / 256))  # it snaps to the axis
    assert "--pattern 0,45\n" in bench.commands() + "\n"
    bench.set("[aria-label='First step, pixels down']", 31)
    assert "--pattern 0,31" in bench.commands()
    bench.export()
    page.select_option("#pattern", "auto")
    bench.choose("tool", "tile")
    page.check("#snap")
    assert bench.exported_pixels().shape[1] == 230


def test_expand_transfer_and_enhance(bench, page):
    bench.open(save(Path("a.png"), two_looks(64, 128)))
    bench.resize(100, 100)
    bench.choose("tool", "expand")
    bench.choose("anchor", "1,0")
    expanded = bench.exported_pixels()
    assert expanded.shape == (96, 192, 3)
    np.testing.assert_array_equal(expanded[:64, 64:], two_looks(64, 128))

    for tool, shape in (("transfer", (48, 64, 3)), ("enhance", (192, 256, 3))):
        bench.choose("tool", tool)  # each has a picture of its own, and waits for it
        expect(page.locator("#view-hint")).to_contain_text("Choose a picture")
        expect(page.locator("#working")).to_be_hidden()
        bench.drop(save(Path("b.png"), two_looks(48, 64)[:, ::-1]), onto="#choose-picture")
        expect(page.locator("#picture-name")).to_have_text("b.png")
        expect(page.locator("#names")).to_have_text("a.png")
        result = bench.exported_pixels()
        left, right = np.split(result[..., 0], 2, axis=1)
        assert result.shape == shape and left.mean() > right.mean() + 80
    bench.choose("tool", "make")
    expect(page.locator("#width")).to_have_value("100")
