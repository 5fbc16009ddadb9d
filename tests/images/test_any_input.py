"""Whatever our own parsers are given, they answer with a result or an InputError.

For a long run, set TEXHOP_EXAMPLES to some thousands.
"""

import contextlib
import copy
import io
import json
import os
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy
from hypothesis import given, settings
from hypothesis import strategies as st
from image_files import write_tiff
from PIL import Image
from textures import blobs, surface_normals, two_looks

import texhop
from texhop._images.materials.grouping import material_groups
from texhop._images.materials.names import ROLES, parsed_together
from texhop._images.materials.vocabulary import KIND_OF_ENDING, KIND_OF_WORD
from texhop._images.read import read_image
from texhop._pipeline.header import map_entry, map_info
from texhop._pipeline.modelfile import _checksum, from_bytes
from texhop._pipeline.sources import read_source

pytestmark = pytest.mark.filterwarnings("ignore::texhop.Notice")
thorough = settings(max_examples=int(os.environ.get("TEXHOP_EXAMPLES", "40")))
may_be_refused = contextlib.suppress(texhop.InputError)
FIXTURES = Path(__file__).parents[1] / "fixtures"

WORDS = [*KIND_OF_WORD, *KIND_OF_ENDING, "T", "rock", "2K", "1001", "1002", "Non-Color", "map", ""]
words = st.sampled_from(WORDS) | st.sampled_from(WORDS).map(str.upper) | st.text(max_size=3)
names = st.builds(
    lambda parts, gap, suffix: gap.join(parts) + suffix,
    st.lists(words, max_size=6),
    st.sampled_from(["_", "", ".", "-", " ", "/"]),
    st.sampled_from([".png", "", "."]),
)
scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
small = st.integers(-2, 5) | st.sampled_from(["uint16", "int16", "normal-gl-ag", "other", "linear"])
json_values = small | st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner, max_size=2)
    ),
)
numerals = st.integers(-9, 70).map(str) | st.sampled_from(
    ["", " ", "1e3", "nan", "inf", "0.5", "\u0663", "\u00b2", "9" * 40]
)
texts = st.builds(
    str.join, st.sampled_from([",", "x", "=", ":", " "]), st.lists(numerals, max_size=5)
)
values = texts | json_values | st.tuples(json_values, json_values) | st.binary(max_size=3)


@st.composite
def harmed(draw, data):
    """`data` with a few bytes changed, mostly near its ends, and perhaps cut short."""
    data = bytearray(data)
    places = st.integers(-min(150, len(data)), min(200, len(data) - 1)) | st.integers(
        0, len(data) - 1
    )
    for place in draw(st.lists(places, max_size=4)):
        data[place] = draw(st.sampled_from([0, 1, 3, 127, 255]) | st.integers(0, 255))
    return bytes(data[: draw(st.none() | st.integers(0, len(data)))])


@contextlib.contextmanager
def file_of(data, suffix):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, f"a{suffix}")).write_bytes(data)
        yield path


def encoded(pixels, kind, **settings):
    Image.fromarray(pixels).save(data := io.BytesIO(), kind, **settings)
    return data.getvalue()


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


PNG = encoded(blobs(16), "PNG")
MAPS = [blobs(16), blobs(16, channels=1), blobs(16, channels=2), blobs(16, channels=4), blobs(1)]
MAPS += [surface_normals(MAPS[1]), np.zeros((16, 16, 3), np.float32), MAPS[0].astype(np.int16)]


@thorough
@given(st.lists(names, max_size=8, unique=True), st.booleans())
def test_names(names, own_folder):
    assert all(each.role in ROLES for each in parsed_together(names).values())
    grouped = [name for group in material_groups(names, own_folder=own_folder) for name in group]
    assert len(grouped) == len(set(grouped)) and set(grouped) <= set(names)


@thorough
@given(st.dictionaries(names, st.sampled_from(range(len(MAPS))), max_size=4))
def test_any_material_that_is_read_fits_a_models_header(indices):
    try:
        infos = read_source({name: MAPS[index] for name, index in indices.items()}, None).infos
    except texhop.InputError:
        return
    for info in infos:
        assert map_info(json.loads(json.dumps(map_entry(info))), b"") == info


@thorough
@given(
    harmed(zipped({"m/a_color.png": PNG, "a.txt": b"a"}))
    | st.dictionaries(names, st.just(PNG), max_size=3).map(zipped)
)
def test_zips(data):
    with file_of(data, ".zip") as path, may_be_refused:
        assert read_source(path, None).sheets[0].shape == (16, 16)


def palette_tiff():
    with file_of(b"", ".tif") as path:
        return write_tiff(
            path, blobs(16, channels=2), 3, [2], blobs(16).reshape(256, 3)
        ).read_bytes()


FILES = [
    PNG,
    encoded(blobs(16), "JPEG"),
    encoded(blobs(16), "DDS", pixel_format="BC5"),
    palette_tiff(),
]


@thorough
@given(st.one_of(map(harmed, FILES)))
def test_the_headers_of_images(data):
    with file_of(data, ".png") as path, may_be_refused:
        pixels, info = read_image(path)
        assert pixels.shape[2] == info.channels


def paths_in(value, path=()):
    yield path
    if isinstance(value, (dict, list)):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from paths_in(value[key], (*path, key))


def header_and_arrays(name):
    data = (FIXTURES / name).read_bytes()
    metadata = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])["__metadata__"]
    header = json.loads(metadata["texhop"])
    del header["checksum"]
    return header, safetensors.numpy.load(data)


MODELS = [
    header_and_arrays(f"format{version}-{method}.texhop")
    for version in (1, 2)
    for method in ("multiscale", "tghop")
]


@thorough
@given(st.data())
def test_model_headers_under_a_right_checksum(data):
    header, arrays = MODELS[data.draw(st.integers(0, len(MODELS) - 1))]
    header = parent = copy.deepcopy(header)
    *way, key = data.draw(st.sampled_from(list(paths_in(header))[1:]))
    for step in way:
        parent = parent[step]
    if data.draw(st.integers(0, 5)):
        parent[key] = data.draw(json_values)
    else:
        del parent[key]
    header["checksum"] = _checksum(header, arrays)
    content = safetensors.numpy.save(arrays, {"texhop": json.dumps(header)})
    with file_of(content, ".texhop") as path, may_be_refused:
        model = texhop.load(path)
        json.dumps(model.info())
        if model._fitted.options.to_save().get("patches", 0) < 1000:  # more is only slow
            model.write(path.with_name("out" if header["material"] else "out.png"), size=16)


@thorough
@given(harmed((FIXTURES / "format2-multiscale.texhop").read_bytes()))
def test_model_bytes(data):
    with may_be_refused:
        assert from_bytes(data, "the model").method == "multiscale"


@pytest.fixture(scope="module")
def model():
    return texhop.fit(two_looks(48, 96))


@thorough
@given(size=values, box=values | st.just((0, 0, 1, 1)))
def test_sizes_and_boxes(model, size, box):
    with may_be_refused:
        assert model.window((0, 0, 1, 1), size=size).shape == (1, 1, 3)
    with may_be_refused:
        assert model.window(box, size=32).ndim == 3


@thorough
@given(
    swatches=values
    | st.dictionaries(
        st.sampled_from(["000000", "#FF0000", "0"]) | scalars, values | st.just("5,5"), max_size=2
    )
)
def test_swatches(model, swatches):
    with may_be_refused:
        layout = np.zeros((16, 16, 3), np.uint8)
        assert texhop.paint(model, layout, swatches=swatches, size=16).shape == (16, 16, 3)


@thorough
@given(bins=values | st.dictionaries(texts | scalars | st.tuples(small, small), values, max_size=2))
def test_bins(model, bins):
    with may_be_refused:
        assert texhop.edit(model, bins, size=16).shape == (16, 16, 3)
