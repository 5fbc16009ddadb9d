import numpy as np
import pytest
from textures import blobs

import texhop


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("flip", lambda: texhop.make(blobs(), flip="no")),
        ("maps", lambda: texhop.make({"color": blobs()}, maps=["color"])),
        ("progress", lambda: texhop.make(blobs(), progress=True)),
        ("bins", lambda: texhop.edit(blobs(), None)),
        ("same bin", lambda: texhop.edit(blobs(), {(0, 1): 2, (1, 0): 3})),
        ("swatches", lambda: texhop.paint(blobs(), blobs(), swatches=[(1, 1)])),
        ("path", lambda: texhop.load(None)),
        ("path", lambda: texhop.fit(blobs()).save(None)),
        ("folder", lambda: texhop.score(texhop.sample_path().parent, blobs())),
    ],
)
def test_a_value_of_the_wrong_kind_is_named(name, call):
    with pytest.raises(texhop.InputError, match=name):
        call()


def test_numpy_values_serve_as_sizes_and_layouts():
    layout = np.arange(64) < np.full((48, 1), 30)
    assert texhop.paint(blobs(), layout, size=np.array([40, 24])).shape == (24, 40, 3)
