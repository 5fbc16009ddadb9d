"""What is promised of all methods alike."""

import numpy as np
import pytest
from textures import QUICK, blobs

import texhop
from texhop._methods.table import METHODS

pytestmark = pytest.mark.parametrize("method", METHODS)


def make(source, method, **more):
    return texhop.make(source, method=method, **{"size": (45, 38), **QUICK[method], **more})


def test_only_the_seed_changes_the_bytes(method, tmp_path):
    made = make(blobs(), method, threads=1)
    assert (made.shape, made.dtype) == ((38, 45, 3), np.uint8)
    np.testing.assert_array_equal(make(blobs(), method, threads=3), made)
    texhop.fit(blobs(), method=method, **QUICK[method]).save(tmp_path / "a.texhop")
    model = texhop.load(tmp_path / "a.texhop")
    np.testing.assert_array_equal(model.sample(size=(45, 38)), made)
    assert (model.sample(size=(45, 38), seed=1) != made).any()


def test_a_flat_image_stays_flat(method):
    assert (make(np.full((33, 47, 3), (9, 99, 199), np.uint8), method) == (9, 99, 199)).all()


@pytest.mark.parametrize("dtype", ["uint16", "float32"])
def test_grey_keeps_its_dtype_and_range(method, dtype):
    source = blobs(channels=1).astype(dtype) * 200 - (9000 if dtype == "float32" else 0)
    made = make(source, method, tile="none", size=(1, 20))
    assert (made.shape, made.dtype) == ((20, 1), dtype)
    assert source.min() <= made.min() < made.max() <= source.max()


def test_a_progress_callback_can_cancel(method):
    def cancel(progress):
        raise TimeoutError(progress.stage)

    with pytest.raises(TimeoutError):
        make(blobs(), method, progress=cancel)
