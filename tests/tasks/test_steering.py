import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from textures import blobs, read, rocks, save, two_looks, unit

import texhop
from texhop._statistics.cooccurrence import cooccurrence_tensor

DARK, LIGHT = (40, 60), (210, 60)


def halves(left, right):
    return (
        np.where(np.arange(384)[:, None] < 192, left, right).astype(np.uint8)[None].repeat(128, 0)
    )


def redness(image):
    return image[:, 40:150, 0].mean(), image[:, 234:344, 0].mean()


def test_each_colour_takes_its_swatch():
    layout = halves((255, 0, 0), (0, 255, 0))
    left, right = redness(
        texhop.paint(two_looks(), layout, swatches={"ff0000": LIGHT, "#00FF00": DARK})
    )
    assert right < 60 and left > 200


def test_colours_without_swatches_are_paired_dark_with_dark():
    left, right = redness(texhop.paint(two_looks(), halves((0, 0, 0), (255, 255, 255))))
    assert left < 60 and right > 200
    with pytest.warns(texhop.Notice, match="layout colour ffffff"):
        made = texhop.paint(
            two_looks(), halves((0, 0, 0), (255, 255, 255)), swatches={"000000": LIGHT}
        )
    assert redness(made)[1] < 60


def test_soft_edges_and_morphs_pass_through_the_looks_between():
    source = (blobs(96, 384) // 4 + np.linspace(0, 190, 384)[:, None]).astype(np.uint8)
    ramp = np.linspace(0, 255, 768).astype(np.uint8)[None].repeat(128, 0)
    painted = texhop.paint(
        source, ramp, swatches={"000000": (90, 48), "ffffff": (290, 48)}, tile="y", colors=2
    )
    strip = texhop.morph(source, (90, 48), (290, 48), size=(768, 128), colors=2)
    for made in (painted, strip):
        thirds = made.reshape(128, 3, -1).mean((0, 2))
        assert np.diff(thirds).min() > 12


def test_a_material_is_painted_with_one_layout():
    made = texhop.paint(
        {"color": two_looks(), "ao": two_looks()}, halves((0, 0, 0), (255, 255, 255))
    )
    np.testing.assert_array_equal(made["ao"], made["color"])
    assert redness(made["ao"])[1] > 200


def test_spots_are_in_the_pixels_of_the_source_as_given():
    frames = texhop.morph(
        two_looks(), (70, 60), (240, 60), frames=2, size=96, crop=(60, 0, 196, 128), scale=2
    )
    assert frames[0][..., 0].mean() < 60 and frames[1][..., 0].mean() > 200


def test_morph_writes_an_animation_or_numbered_frames(cli, tmp_path):
    save(tmp_path / "a.png", two_looks())
    line = "morph a.png --from 40,60 --to 210,60 --frames 3 --size 64 --extend 0.2 -o"
    cli(line, "m.gif")
    cli(line, "m.png")
    with Image.open("m.gif") as animation:
        assert animation.n_frames == 3
        animation.seek(2)
        assert np.abs(np.asarray(animation.convert("RGB"), int) - read("m_2.png")).mean() < 12


@pytest.mark.parametrize("pair", [(0, 0), (3, 3), (0, 2)])
def test_raising_a_bin_raises_it_in_the_result(pair):
    model = texhop.fit(rocks(512))
    palette = model._fitted.synthesizer.looks.palette
    low, usual, high = (
        cooccurrence_tensor(unit(texhop.edit(model, {pair: factor}, size=512)), palette).mean(
            (0, 1)
        )[pair]
        for factor in (0.2, 1, 5)
    )
    assert low < usual < high


def test_a_mask_limits_an_edit():
    model, mask = texhop.fit(two_looks(), colors=2), halves((0, 0, 0), (255, 255, 255))
    left, right = redness(
        texhop.edit(model, {(1, 1): 1000}, at=(112, 60), mask=mask, size=(384, 128))
    )
    assert right > left + 50


def test_a_flat_exemplar_can_be_painted_but_has_one_bin():
    flat = np.full((40, 40), 7, np.uint8)
    assert (texhop.paint(flat, halves((0, 0, 0), (255, 255, 255))) == 7).all()
    with pytest.raises(texhop.InputError, match="from 0 to 0"):
        texhop.edit(flat, {(0, 1): 2}, size=32)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("paint photo.png --layout photo.png --swatch ff0000=64,3", "X runs from 0 to 63"),
        ("paint photo.png --layout photo.png --swatch red=3,3", "six hex digits"),
        ("paint photo.png --layout photo.png --swatch ff0000", "RRGGBB=X,Y"),
        ("morph photo.png --from 1,1 --to 2", "to is '2'"),
        ("edit photo.png --bin 0,4=2", "from 0 to 3"),
        ("edit photo.png --bin 0,1=2 --method tghop", "use --method multiscale or cooc"),
    ],
)
def test_bad_wishes_are_named(cli, photo, line, message):
    assert message in cli(f"{line} -o out.png", code=2).err


def test_painted_regions_differ_as_much_as_their_swatches_and_do_not_stutter():
    source = read(texhop.sample_path().parents[1] / "rusty-paint/color.jpg")[::3, ::3]
    means = ndimage.uniform_filter(source.mean(-1), 64)[32:-32, 32:-32]
    dark, light = (
        np.add(np.unravel_index(pick(means), means.shape), 32)[::-1]
        for pick in (np.argmin, np.argmax)
    )
    layout = halves((0, 0, 0), (255, 255, 255))
    made = texhop.paint(source, layout, swatches={"000000": dark, "ffffff": light}, size=(768, 256))
    left, right = made[:, 64:320].mean(-1), made[:, 448:704].mean(-1)
    assert 0.85 < (right.mean() - left.mean()) / np.ptp(means) < 1.15
    grain = left - ndimage.gaussian_filter(left, 3)
    echoes = np.fft.irfft2(np.abs(np.fft.rfft2(grain)) ** 2) / np.square(grain).sum()
    assert max(echoes[6:-6].max(), echoes[:, 6:-6].max()) < 0.15


def test_morph_frames_change_a_little_at_a_time():
    frames = np.array(texhop.morph(two_looks(), DARK, LIGHT, frames=21, size=160), float)
    changed = (np.abs(np.diff(frames, axis=0)).max(-1) > 8).mean((1, 2))
    assert changed.max() < 0.35
    assert frames[0, ..., 0].mean() < 60 and frames[-1, ..., 0].mean() > 200


def test_a_look_grows_with_the_features_unless_it_is_given():
    large = ndimage.zoom(blobs(48), (16, 16, 1), order=1)
    assert texhop.fit(blobs(256)).info()["look_size"] == 65
    assert texhop.fit(large).info()["look_size"] > 130
    assert texhop.fit(large, look_size=80).info()["look_size"] == 80


def test_looks_that_are_too_alike_get_a_notice():
    with pytest.warns(texhop.Notice, match="too alike to show"):
        texhop.morph(two_looks(), (200, 40), (210, 90), size=64)
