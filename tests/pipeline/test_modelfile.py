import json
from pathlib import Path

import numpy as np
import pytest
from safetensors import safe_open
from safetensors.numpy import load_file, save
from textures import blobs, read

import texhop
from texhop._methods.table import METHODS
from texhop._pipeline.modelfile import FORMAT_VERSION, _checksum, from_bytes

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize("method", METHODS)
def test_every_released_file_opens_whole(tmp_path, version, method):
    path = FIXTURES / f"format{version}-{method}.texhop"
    model = texhop.load(path)
    model.save(tmp_path / "again.texhop")
    before, after = load_file(path), load_file(tmp_path / "again.texhop")
    assert before.keys() == after.keys()
    for name, array in before.items():
        np.testing.assert_array_equal(after[name], array)
    assert model.info()["method"] == method


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize("method", METHODS)
def test_every_released_file_looks_as_it_did(version, method):
    """Beside each fixture lies what its own release made from it. Pixels may differ; looks not."""
    path = FIXTURES / f"format{version}-{method}.texhop"
    made = texhop.load(path).sample(size=96)
    made = made["color.png"] if isinstance(made, dict) else made
    released = read(path.with_suffix(".png"))
    assert made.shape == released.shape
    assert np.abs(made.mean((0, 1)) - released.mean((0, 1))).max() < 0.25 * released.std()
    assert steps(made) == pytest.approx(steps(released), rel=0.15)


def steps(image):
    """The mean change over 1, 2, 4 and 8 px. Noise has the same at every distance."""
    return [np.abs(image[gap:].astype(int) - image[:-gap]).mean() for gap in (1, 2, 4, 8)]


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda data: data[:-9], "damaged"),
        (lambda data: data[:30], "damaged"),
        (lambda data: b"", "damaged"),
        (lambda data: data[:-1] + bytes([data[-1] ^ 1]), "damaged"),
        (lambda data: data.replace(b'channels\\": 3', b'channels\\": 4'), "damaged"),
        (lambda data: data.replace(b'format\\": 3', b'format\\": 9'), "upgrade texhop"),
    ],
)
def test_a_damaged_or_newer_file_is_one_line(cli, harm, message):
    texhop.fit(blobs()).save(path := Path("a.texhop"))
    path.write_bytes(harm(path.read_bytes()))
    assert message in cli("make a.texhop -o a.png", code=2).err
    assert message in cli("info a.texhop", code=2).err


def rewritten(path, change):
    """With a header that `change` has altered, under a right checksum."""
    with safe_open(path, "np") as file:
        header = json.loads(file.metadata()["texhop"])
    del header["checksum"]
    change(header)
    header["checksum"] = _checksum(header, load_file(path))
    return save(load_file(path), {"texhop": json.dumps(header)})


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.parametrize(
    ("method", "change"),
    [
        *[(method, {"channels": 4}) for method in ("multiscale", "tghop")],
        *[("multiscale", {"dtype": "uint16"}), ("tghop", {"dtype": "complex64"})],
        *[("multiscale", {"role": None}), ("multiscale", {"role": "normal-gl-ag"})],
        *[("multiscale", {"scale": [2, 2]}), ("tghop", {"name": 7})],
    ],
)
def test_a_header_that_disagrees_with_the_arrays_is_refused(version, method, change):
    path = FIXTURES / f"format{version}-{method}.texhop"
    assert from_bytes(rewritten(path, lambda header: None), "a").method == method
    with pytest.raises(texhop.InputError, match="damaged"):
        from_bytes(rewritten(path, lambda header: header["maps"][0].update(change)), "a")


def test_format_1_gains_the_meaning_of_its_maps():
    def rename(header):
        header["maps"][0]["name"] = "../color.exr"

    path = FIXTURES / "format1-multiscale.texhop"
    colour, normal = from_bytes(rewritten(path, rename), "a").infos
    assert (colour.name, colour.is_data, colour.tags.space) == ("color.exr", False, "linear")
    assert (normal.kind, normal.is_data, normal.is_labels) == ("normal", True, False)


def test_format_1_keeps_the_size_of_its_looks():
    assert texhop.load(FIXTURES / "format1-multiscale.texhop").info()["look_size"] == 65


def test_all_that_is_known_of_a_map_is_saved():
    stripes = (np.indices((64, 64))[1] // 16).astype(np.int16)
    cut_out = np.dstack([blobs(), (stripes > 1) * np.uint8(255)])
    with pytest.warns(texhop.Notice):
        fitted = texhop.fit({"color": cut_out, "id": stripes, "preview": blobs()})._fitted
    assert fitted.infos[0].alpha_is_coverage and fitted.infos[1].is_labels
    assert from_bytes(fitted.to_bytes(), "a").infos == fitted.infos


def test_make_equals_fit_then_make_under_any_name(cli, photo):
    cli("make photo.png --flip --novelty 0.5 --size 70 -o a.png")
    cli("fit photo.png --flip --novelty 0.5 -o model.bin")
    cli("make model.bin --size 70 -o b.png")
    np.testing.assert_array_equal(read("a.png"), read("b.png"))
    assert json.loads(cli("info model.bin --json").out)["sheets"] == 2
    assert "fit again" in cli("make model.bin --flip -o c.png", code=2).err
