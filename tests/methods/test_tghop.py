import numpy as np
import pytest
from textures import QUICK, blobs, rocks, unit

import texhop
from texhop._methods.tghop.size import paper_parameters
from texhop._statistics.measures import seam
from texhop._subspace.generator import Crops


def test_table_4():
    rows = paper_parameters(channels=[9, 22], reduced=909, clusters=50, cdfs=2518, codewords=200)
    assert list(rows.values()) == [109, 801, 58_176, 50, 2_288_862, 58_754, 2_406_752]


@pytest.mark.parametrize(
    ("options", "dimensions"),
    [
        ({"channels": (10, 27)}, [3072, 2560, 1728]),
        ({"preset": "compact"}, [3072, 2304, 1408]),
        ({"patch": 64, "channels": "10,27,63"}, [12288, 10240, 6912, 4032]),
        ({"patch": 64}, [12288] * 4),
    ],
)
def test_the_papers_dimensions(options, dimensions):
    assert (
        texhop.fit(rocks(96), method="tghop", crops=100, **options).info()["dimensions"]
        == dimensions
    )


def test_nites_has_no_spatial_reduction():
    info = texhop.fit(rocks(64), method="nites", channels="knee").info()
    assert info["reduced_dimension"] == info["dimensions"][-1] < 3072
    assert info["paper_parameters"]["SDR"] == 0


@pytest.mark.parametrize("method", ["tghop", "nites"])
def test_results_are_sharp_new_and_seamless(method):
    model = texhop.fit(rocks(160), method=method)
    made = [model.sample(size=256, seed=seed) for seed in range(3)]
    (row,) = texhop.score(rocks(160), made[0])["images"]
    assert 0.85 < row["sharp"] < 1.15
    assert row["copied"] < 0.05
    # In any one picture a stone's edge may happen to lie on the wrap.
    assert np.median([seam(unit(image)) for image in made]) < 1.15


def test_rejection_is_what_keeps_it_sharp():
    model = texhop.fit(rocks(128), method="tghop")
    plain, picky = texhop.score(
        rocks(128), *(model.sample(size=128, rejection=r) for r in (0, 25))
    )["images"]
    assert plain["sharp"] < picky["sharp"] - 0.1


@pytest.mark.parametrize(
    ("side", "options", "message"),
    [
        (20, {}, "smaller --patch"),
        (64, {"channels": "13,20"}, "1 to 12"),
        (64, {"channels": "9,4"}, "9 to 36"),
    ],
)
def test_impossible_settings_are_named(side, options, message):
    with pytest.raises(texhop.InputError, match=message):
        texhop.fit(blobs(side), method="tghop", **options)


def test_a_faint_texture_keeps_its_detail():
    faint = blobs(channels=1).astype(np.uint16) + 30_000
    made = texhop.make(faint, size=96, method="tghop", **QUICK["tghop"])
    assert np.diff(made.astype(int)).std() == pytest.approx(
        np.diff(faint.astype(int)).std(), rel=0.2
    )


@pytest.mark.parametrize("method", ["tghop", "nites"])
def test_the_default_is_no_larger_than_the_papers_even_for_noise(method):
    noise = np.random.default_rng(0).integers(256, size=(256, 256, 3), dtype=np.uint8)
    assert 1_500_000 < texhop.fit(noise, method=method).info()["stored_numbers"] <= 2_400_000


def test_a_few_crops_cover_the_source_more_evenly_than_random_ones():
    crops = Crops([blobs(128), blobs(128)], [None, None], 16, 2, 10_000)

    def widest_gap(corners):
        gaps = np.linalg.norm((crops.corners[:, None] - corners) * (1000, 1, 1), axis=2)
        return gaps.min(1).max()

    assert widest_gap(crops.spread_out(100).corners) < 0.7 * widest_gap(crops.corners[:100])


def mesh(side=160, periods=(19.3, 22.6)):
    down, across = (2 * np.pi * np.indices((side, side)).T / periods).T
    wires = np.exp(3 * np.maximum(np.cos(down), np.cos(across)) - 3)
    return (180 * wires + blobs(side, channels=1) / 4).astype(np.uint8)


def order(image):
    """The share of the variance in exactly repeating rows and columns, which wrap."""
    profiles = [image.mean(axis) - image.mean() for axis in (0, 1)]
    powers = [np.abs(np.fft.rfft(profile, norm="forward")) ** 2 for profile in profiles]
    return sum(2 * power[power.argmax() :: power.argmax()].sum() for power in powers) / image.var()


def test_a_mesh_closes_at_the_wrap(tmp_path):
    """The size holds 13.5 and 12.5 repeats, which is the worst fit that there is."""
    texhop.fit(mesh(), method="tghop", patches=1000).save(tmp_path / "a.texhop")
    model, size = texhop.load(tmp_path / "a.texhop"), (282, 261)
    steps = sorted(np.hypot(*np.transpose(model.info()["pattern"]["steps"])))
    assert steps == pytest.approx([19.3, 22.6], abs=0.2)
    free = texhop.make(mesh(), method="tghop", patches=1000, pattern="off", size=size)
    assert order(model.sample(size=size)) > 0.65 > 0.5 > order(free)


def test_a_pattern_over_several_sheets_is_a_notice():
    with pytest.warns(texhop.Notice, match="--pattern is ignored"):
        texhop.fit(blobs(), method="tghop", flip=True, pattern="0,9", **QUICK["tghop"])
