"""What is not the texture is left out, and what belongs is spared."""

import numpy as np
import pytest
from camera import grain
from scipy import ndimage
from textures import save

import texhop

YS, XS = np.indices((384, 384))


def spoiled(photo, kind):
    """A copy with one fault, and where that is plain to see."""
    values, radius = photo.astype(float), np.hypot(YS - 150, XS - 240)
    where = {
        "sticker": (abs(YS - 150) < 16) & (abs(XS - 240) < 22),
        "leaf": np.hypot(2 * (YS - 150), XS - 240) < 30,
        "glare": radius < 24,
        "shadow": XS + YS < 230,
        "sky": YS < 40 + XS / 30,
        "blur": np.hypot(YS - 384, XS) < 140,
    }[kind]
    if kind == "glare":
        values += (255 - values) * (1.3 * np.exp(-((radius / 24) ** 2))).clip(0, 1)[..., None]
    else:
        values[where] = {
            "sticker": (240, 240, 235),
            "leaf": values[where] * (0.4, 1, 0.4),
            "shadow": values[where] * 0.5,
            "sky": (140, 180, 235),
            "blur": ndimage.gaussian_filter(values, (4, 4, 0))[where],
        }[kind]
    return values.astype(np.uint8), where


@pytest.mark.parametrize("texture", ["bricks", "gravel"])
@pytest.mark.parametrize("fault", ["sticker", "leaf", "glare", "shadow", "sky", "blur"])
def test_clean_leaves_out_a_fault_and_little_else(surface, prepare, texture, fault):
    photo, where = spoiled(surface(texture), fault)
    result = prepare(photo, clean=True)
    assert result.usable[where].mean() < 0.02
    assert result.usable[~where].mean() > 0.9
    assert result.frame.left_out == pytest.approx(1 - result.usable.mean(), abs=0.001)
    assert f"{result.frame.left_out:.1%}" in result.said


def test_clean_spares_knots_odd_bricks_and_a_vignette(surface, prepare):
    values = surface("bricks").astype(float)
    values[99:120, 67:128] *= (1.15, 1.35, 1.2)
    values[243:264, 195:256] *= (0.6, 0.65, 0.8)
    values *= (1 - 0.7 * np.exp(-((np.hypot(YS - 300, XS - 80) / 9) ** 2)))[..., None]
    values *= (1 - 0.4 * (np.hypot(YS - 192, XS - 192) / 270) ** 2)[..., None]
    result = prepare(values.astype(np.uint8), clean=True)
    np.testing.assert_array_equal(result.pixels, values.astype(np.uint8))
    assert result.usable.all() and "nothing" in result.said


def test_clean_spares_spots_that_are_printed_all_over(prepare):
    cloth, (down, across) = (
        (40, 55, 110) + 7 * grain(512, (0.8,))[..., None],
        np.indices((512, 512)),
    )
    for row, column in np.random.default_rng(1).integers(20, 492, (24, 2)):
        cloth[np.hypot(down - row, across - column) < 11] = 225, 215, 195
    assert prepare(cloth.clip(0, 255).astype(np.uint8), clean=True).usable.all()


def test_clean_spares_the_best_lit_part_of_a_dark_photo(prepare):
    is_lit = np.hypot(2 * (YS - 150), XS - 240) < 100
    leaves = (grain(384, (1.5,)) > 0) * np.where(is_lit, 5.0, 1)
    photo = ((10, 18, 16) + leaves[..., None] * (8, 26, 10)).astype(np.uint8)
    assert prepare(photo, clean=True).usable[is_lit].all()


def test_clean_spares_the_darkest_of_a_few_joints(prepare):
    depths = np.select(
        [abs(YS - 70) < 9, abs(YS - 190) < 5, abs(YS - 310) < 5], [0.12, 0.3, 0.3], 1
    )
    photo = ((150 + 14 * grain(384)) * depths).astype(np.uint8)
    assert prepare(photo, clean=True).usable[70].all()


def test_a_pale_pillar_among_dark_joints_is_left_out(prepare):
    tones = np.select([abs(XS - 50) < 12, abs(XS - 66) < 2, abs(XS - 250) < 2], [1.6, 0.8, 0.8], 1)
    photo = ((140 + 8 * grain(384)) * tones).clip(0, 240).astype(np.uint8)
    assert not prepare(photo, clean=True).usable[:, 50].any()


def test_a_lone_speck_is_painted_over(surface, prepare):
    photo = surface("stripes") // 2
    photo[111:114, 200:203] = 255
    result = prepare(photo, clean=True)
    assert result.pixels.max() < 128 and result.usable.all()


def test_a_sticker_and_what_is_avoided_are_absent_from_the_result(surface):
    photo, avoid = surface("gravel"), (abs(YS - 300) < 20) & (XS < 60)
    photo[130:170, 220:260], photo[avoid] = (20, 60, 230), (20, 230, 60)
    with pytest.warns(texhop.Notice, match="left out"):
        made = texhop.make(photo, clean=True, avoid=avoid, size=400).astype(int)
    assert (made[..., 1:] - made[..., :1]).max() < 10


def test_a_clean_that_would_leave_nothing_is_refused(cli, tmp_path):
    save(tmp_path / "blown.png", np.full((96, 96, 3), 255, np.uint8))
    assert "leave nothing of blown.png" in cli("make blown.png --clean -o out.png", code=2).err


def test_tile_fills_what_clean_leaves_out(surface):
    photo = surface("gravel")
    photo[170:210, 170:210] = (20, 60, 230)
    with pytest.warns(texhop.Notice, match="left out"):
        made = texhop.tile(photo, clean=True).astype(int)
    assert (made[..., 2] - made[..., 0]).max() < 10
    assert made[170:210, 170:210, 0].std() > 0.7 * photo[:150, :, 0].std()
    np.testing.assert_array_equal(made[100:150, 100:280], photo[100:150, 100:280])
