"""The material view shows each map's effect, and the page suits keyboards, phones and readers."""

from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from textures import save

AXE = Path(__file__).with_name("node_modules") / "axe-core/axe.min.js"
GREY = np.full((32, 32, 3), 150, np.uint8)


def level(value):
    return np.full((32, 32), value, np.uint8)


def tilted(green):
    return np.full((32, 32, 3), (128, green, 230), np.uint8)


def view_of(bench, name, **maps):
    """The 3D view of a grey material with those maps, lit from above."""
    page = bench.page
    paths = [
        save(Path(f"{name}_{kind}.png"), each) for kind, each in {"color": GREY, **maps}.items()
    ]
    page.set_input_files("#files", paths)
    expect(page.locator("#names")).to_contain_text(name)
    bench.resize(64, 64)
    bench.settle()
    bench.choose("view", "material")
    bench.set("#light", 90)
    return drawn(bench)


def drawn(bench):
    return bench.canvas_pixels("#material-view")


def test_every_map_shows_on_the_shape(bench, page):
    page.set_viewport_size({"width": 830, "height": 400})
    matte = view_of(bench, "first", roughness=level(255))
    glossy = view_of(bench, "second", roughness=level(60))
    assert glossy.max() > matte.max() + 30
    metal = view_of(bench, "third", roughness=level(60), metallic=level(255))
    assert metal.mean() < 0.9 * glossy.mean()
    assert view_of(bench, "fourth", roughness=level(255), ao=level(60)).mean() < 0.9 * matte.mean()
    facing_up = view_of(bench, "fifth", normal_gl=tilted(204))
    facing_down = view_of(bench, "sixth", normal_dx=tilted(204))
    assert facing_up.mean() > 1.2 * facing_down.mean()

    ridges = np.tile(np.repeat(np.uint8([0, 255]), 16), (32, 1))
    outlines = [view_of(bench, "seventh", height=ridges).any(axis=2)]
    bench.set("#relief", 0.1)
    outlines.append(drawn(bench).any(axis=2))
    for shape in ("plane", "cylinder"):
        page.select_option("#shape", shape)
        outlines.append(drawn(bench).any(axis=2))
    page.press("#material-view", "ArrowDown")
    outlines.append(drawn(bench).any(axis=2))
    assert len({outline.tobytes() for outline in outlines}) == 5


def test_without_webgl_the_material_is_lit_flat(bench, page):
    page.add_init_script(
        """const getContext = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, options) {
            return kind.startsWith("webgl") ? null : getContext.call(this, kind, options);
        };"""
    )
    page.reload()
    from_above = view_of(bench, "first", normal_gl=tilted(204))
    expect(page.locator("#view-hint")).to_contain_text("no WebGL")
    bench.set("#light", 270)
    assert from_above.mean() > 1.2 * drawn(bench).mean()


def test_nothing_overflows_a_phone(bench, page, material):
    def overflow():
        return page.evaluate("document.documentElement.scrollWidth - innerWidth")

    page.set_viewport_size({"width": 390, "height": 760})
    assert overflow() == 0
    bench.open(*material.iterdir())
    bench.resize(128, 128)
    expect(page.locator("#view")).to_be_in_viewport(ratio=1)
    expect(page.locator("#export")).to_be_in_viewport(ratio=1)
    bench.choose("tool", "paint")
    bench.settle()
    bench.drag((0.5, 0.1), (0.5, 0.9), margin=0.1)
    assert "retouch" in bench.commands()
    assert overflow() == 0


@pytest.mark.skipif(not AXE.exists(), reason="needs tests/web/install-tools to have run, with npm")
def test_axe_finds_nothing_serious(bench, page, material):
    findings = []

    def check():
        violations = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
        serious = [each for each in violations if each["impact"] in ("serious", "critical")]
        findings.extend((each["id"], each["nodes"][0]["html"]) for each in serious)

    page.evaluate(AXE.read_text())
    check()
    bench.open(*material.iterdir())
    bench.resize(128, 128)
    for tool in ("prepare", "fill", "expand", "transfer", "paint", "edit"):
        bench.choose("tool", tool)
        page.evaluate("document.querySelectorAll('details').forEach((each) => each.open = true)")
        check()
    bench.settle()
    bench.choose("view", "material")
    page.set_viewport_size({"width": 390, "height": 760})
    check()
    for dialog in ("#export", "#project"):
        page.click(dialog)
        check()
        page.keyboard.press("Escape")
    assert findings == []
