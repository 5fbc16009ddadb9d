import numpy as np
import pytest
from textures import QUICK, blobs, rocks

import texhop
from texhop._methods.tghop.size import paper_parameters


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
    (row,) = texhop.score(rocks(160), texhop.make(rocks(160), method=method, size=256))["images"]
    assert 0.85 < row["sharp"] < 1.15
    assert row["copied"] < 0.05
    assert row["seam"] < 1.15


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
