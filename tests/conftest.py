import sys
from types import SimpleNamespace

import pytest
from camera import prepare, shot, surface  # noqa: F401 (fixtures)
from hypothesis import settings
from textures import blobs, save, surface_normals

import texhop
from texhop._base.jit import _Kernel
from texhop._base.running import COMPILING
from texhop._cli.main import main

settings.register_profile("quick", max_examples=20, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


SLOW_FILES = ("web/test_page", "distributed/", "test_docs", "test_cooc.", "test_gram_method")


def pytest_collection_modifyitems(items):
    for item in items:
        if any(name in item.nodeid for name in SLOW_FILES):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """So that no test sees the first run's notice."""
    texhop.make(blobs(), size=32)


@pytest.fixture(scope="session", autouse=True)
def _no_kernel_needs_ordinary_numba():
    """One that did would be compiled again in every process, which takes seconds."""
    yield
    modules = [module for name, module in sys.modules.copy().items() if name.startswith("texhop.")]
    kernels = [x for module in modules for x in vars(module).values() if isinstance(x, _Kernel)]
    assert not {each.__name__ for each in kernels if None in each._entries.values()}


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line, in a folder of its own."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, code=0):
        actual = main([*line.split(), *map(str, more)])
        out, err = capfd.readouterr()
        err = err.replace(f"texhop: {COMPILING}\n", "")  # that depends on which tests ran before
        assert actual == code, err
        if code == 2:
            assert len(err.splitlines()) == 1, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def photo(tmp_path):
    return save(tmp_path / "photo.png", blobs())


@pytest.fixture
def material(tmp_path):
    folder, heights = tmp_path / "stone", blobs(channels=1, seed=1)
    save(folder / "Stone_Color.png", blobs())
    save(folder / "Stone_Displacement.png", heights.astype("uint16") * 257)
    save(folder / "Stone_NormalGL.png", surface_normals(heights))
    save(folder / "Stone_Roughness.png", blobs(32, channels=1, seed=2))
    return folder
