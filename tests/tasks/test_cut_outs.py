"""What opacity hides never shows, and a dark shape on transparency is still a shape."""

import numpy as np
import pytest
from textures import noise, read, reduced, save, two_looks

import texhop

pytestmark = pytest.mark.filterwarnings("ignore::texhop.Notice")

GREEN = (90, 160, 60)
DISC = np.hypot(*(np.indices((160, 160)) - 80)) < 45


def leaves(side=160, blur=5):
    """Green, whatever their brightness, with magenta where they are hidden."""
    alpha = (255 * (noise(side, blur) * 3 + 1).clip(0, 1)).round()
    shade = 8 * noise(side, 1, 1) + 12 * noise(side, 9, 2)
    colour = np.where(alpha[..., None] > 0, GREEN + shade[..., None], (255, 0, 255))
    return np.dstack([colour, alpha]).round().astype(np.uint8)


def largest_tint(pixels):
    shown = pixels[pixels[..., 3] > 8].astype(int)
    return np.abs(shown[:, 1] - shown[:, 0] - 70).max()


JOBS = {
    "make": lambda source: texhop.make(source, size=200),
    "scale": lambda source: texhop.make(source, size=200, scale=0.7),
    "flatten": lambda source: texhop.make(source, size=200, flatten=True),
    "photo": lambda source: texhop.make(source, size=200, photo=True),
    "avoid": lambda source: texhop.make(source, size=200, avoid=DISC),
    "tile": lambda source: texhop.tile(source, crop=(0, 0, 130, 130)),
    "fill": lambda source: texhop.fill(source, DISC),
    "expand": lambda source: texhop.expand(source, size=256),
    "transfer": lambda source: texhop.transfer(source, DISC),
    "morph": lambda source: texhop.morph(source, (20, 20), (99, 99), frames=9, size=128)[1],
    "enhance": lambda source: texhop.enhance(leaves(48, 1.5), source, size=192),
}


@pytest.mark.parametrize("job", JOBS)
def test_colour_under_alpha_0_reaches_no_visible_pixel(job):
    assert largest_tint(JOBS[job](leaves())) < 15


@pytest.mark.parametrize("job", sorted(set(JOBS) - {"enhance"}))
def test_nor_does_a_backdrop_under_an_opacity_map(job):
    made = JOBS[job]({"color": leaves()[..., :3], "opacity": leaves()[..., 3]})
    assert largest_tint(np.dstack([made["color"], made["opacity"]])) < 15


def test_nor_does_it_in_a_method_that_generates_alpha_with_the_colour():
    assert largest_tint(texhop.make(leaves(), size=96, method="tghop")) < 15


def test_kept_pixels_keep_their_hidden_colour():
    maps = {"color": leaves()[..., :3], "opacity": leaves()[..., 3]}
    np.testing.assert_array_equal(texhop.fill(maps, DISC)["color"][~DISC], maps["color"][~DISC])


def test_an_export_leaves_no_backdrop_for_an_engines_filter_to_mix_in(tmp_path):
    texhop.export(save(tmp_path / "in.png", leaves()), tmp_path / "leaves", engine="godot")
    pixels = read(tmp_path / "leaves/leaves_albedo.png")
    np.testing.assert_array_equal(pixels[..., 3], leaves()[..., 3])
    assert largest_tint(reduced(pixels, 4)) < 15


def logo(grey):
    return np.dstack([np.full((160, 160, 3), grey), 255 * DISC]).astype(np.uint8)


STONES = (128 + 30 * noise(160, 6) + 8 * noise(160, 1, 1)).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize(("grey", "sign"), [(0, -1), (15, -1), (255, 1)])
def test_a_logo_on_transparency_is_drawn_as_dark_or_light_as_it_is(grey, sign):
    made = texhop.transfer(STONES, logo(grey))
    assert sign * (made[DISC].mean() - made[~DISC].mean()) > 25


def test_black_strokes_on_transparency_serve_as_guide_and_as_layout():
    guide = np.dstack([np.zeros((160, 160, 3)), 255 * (STONES < 128)]).astype(np.uint8)
    for made in (
        texhop.transfer(STONES, logo(0), guide=guide),
        texhop.paint(two_looks(), logo(0), swatches={"000000": (40, 60)}),
    ):
        assert made[DISC].mean() < made[~DISC].mean() - 8
