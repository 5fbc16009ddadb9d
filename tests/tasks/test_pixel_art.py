"""Pixel art keeps its palette, its hard alpha and its grid, and photos are not taken for it."""

import numpy as np
import pytest
from textures import blobs, noise, rocks

import texhop
from texhop._images.pixel_art import Grid, find_grid, is_pixel_art

pytestmark = pytest.mark.filterwarnings("ignore::texhop.Notice")

PALETTE = np.array(
    [
        (0, 0, 0, 0),
        (90, 65, 45, 255),
        (140, 110, 70, 255),
        (70, 110, 50, 255),
        (200, 190, 150, 255),
    ],
    np.uint8,
)
ART = PALETTE[np.digitize(noise(48, 1), [-1, -0.3, 0.3, 1])][:36, :36]


def enlarged(pixels, cell):
    return pixels.repeat(cell, 0).repeat(cell, 1)


def disc(side):
    return np.hypot(*(np.indices((side, side)) - side // 2)) < side / 4.3


JOBS = {
    "make": lambda art: texhop.make(art, size=180),
    "turned": lambda art: texhop.make(art, size=180, flip=True, rotate=True),
    "model": lambda art: texhop.fit(art).sample(size=(600, 540)),
    "tile": texhop.tile,
    "fill": lambda art: texhop.fill(art, disc(len(art))),
    "expand": lambda art: texhop.expand(art, size=len(art) + 50),
    "expand and wrap": lambda art: texhop.expand(art, size=2 * len(art), at=(7, 1), tile="xy"),
    "transfer": lambda art: texhop.transfer(art, disc(120)),
    "paint": lambda art: texhop.paint(art, disc(120)),
    "morph": lambda art: texhop.morph(art, (5, 5), (30, 30), frames=9, size=120)[1],
    "enhance": lambda art: texhop.enhance(ART[::-1], art, size=144),
}


@pytest.mark.parametrize("cell", [1, 3, 4])
@pytest.mark.parametrize("job", JOBS)
def test_every_job_keeps_the_palette_and_the_grid(job, cell):
    made = JOBS[job](enlarged(ART, cell))
    assert (made[:, :, None] == PALETTE).all(-1).any(-1).all()
    if cell > 1:
        assert find_grid(made).cell == cell


def test_a_materials_other_maps_keep_their_values_and_the_same_cells():
    heights = (128 + 40 * noise(36, 1, 5)).astype(np.uint8)
    maps = {"color": enlarged(ART[..., :3], 4), "height": enlarged(heights, 4)}
    made = texhop.make(maps, size=200)
    assert np.isin(made["height"], heights).all()
    assert find_grid(made["height"][..., None]) == find_grid(made["color"]) == Grid(4, (0, 0))


def test_a_grid_is_found_through_a_crop_and_beside_a_scribble():
    art = enlarged(ART, 5)[2:, 1:].copy()
    art[disc(180)[2:, 1:]] = 77
    assert find_grid(art) is None
    assert find_grid(art, ~disc(180)[2:, 1:]) == Grid(5, (3, 4))


def test_a_checkerboard_has_no_grid_so_that_it_may_be_stretched():
    assert find_grid(enlarged(np.indices((16, 16)).sum(0)[..., None] % 2, 8)) is None


@pytest.mark.parametrize(
    "photo", [rocks(), rocks(16), rocks(64)[..., :1], rocks()[..., :1] // 8, blobs(32) // 30]
)
def test_small_grey_and_faint_photos_are_no_pixel_art(photo):
    assert not is_pixel_art(photo)
