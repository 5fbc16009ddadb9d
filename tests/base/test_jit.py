"""Kernels compile once, load without Numba, and survive whatever happens to their cache."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from llvmlite import binding as llvm
from patterns import bond, dressed
from textures import blobs, save

import texhop
from texhop._base.jit import compiling, elf, kernel, linking
from texhop._base.jit.markers import ObjectCode
from texhop._base.running import COMPILING, running
from texhop._patches import gather


def triple(values):
    for index in range(len(values)):
        values[index] *= 3


def compilations(function=triple):
    """How often a fresh kernel has to compile. It must give the right answer either way."""
    stages, values = [], np.arange(3)
    with running(progress=lambda progress: stages.append(progress.stage)):
        kernel(function)(values)
    assert values.tolist() == [0, 3, 6]
    return stages.count(COMPILING)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    "harm",
    [lambda data: b"", lambda data: data[:-40], lambda data: data[:-600] + b"?" + data[-599:]],
    ids=["empty", "cut", "changed"],
)
def test_a_damaged_cache_mends_itself(cache, harm):
    assert compilations() == 1
    (path,) = cache.iterdir()
    path.write_bytes(harm(path.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_a_full_cache_costs_only_time_and_leaves_nothing(cache, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(Path, "replace", fail)
    assert [compilations(), compilations()] == [1, 1]
    assert not list(cache.iterdir())


def test_another_processor_does_not_load_this_ones_code(cache, monkeypatch):
    assert compilations() == 1
    monkeypatch.setattr(elf, "machine", lambda: "another")
    assert compilations() == 1


def test_an_edit_to_a_helper_file_reaches_the_kernels_that_use_it(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "_samples", "_web")
    package = shutil.copytree(Path(texhop.__file__).parent, tmp_path / "texhop", ignore=ignored)
    (package / "_helper.py").write_text("STEP = 1")
    (package / "_user.py").write_text(
        "from texhop._base.jit import kernel\nfrom texhop._helper import STEP\n"
        "@kernel\ndef add(values):\n    values[0] += STEP\n"
    )
    program = (
        "import sys, numpy; from texhop._user import add; add(values := numpy.zeros(1, int));"
        "print(values[0], 'numba' in sys.modules)"
    )

    def output():
        return subprocess.check_output([sys.executable, "-B", "-c", program], cwd=tmp_path).split()

    assert [output(), output()] == [[b"1", b"True"], [b"1", b"False"]]
    (package / "_helper.py").write_text("STEP = 2")
    assert output() == [b"2", b"True"]


def test_warm_commands_import_neither_numba_nor_llvm(cli, photo, material, tmp_path):
    save(tmp_path / "wall.png", dressed(bond()))
    lines = [
        "make photo.png --size 256 --scale 0.9 -o a.png",
        "make wall.png --size 512 --photo -o a.png",
        "make stone --size 128 -o b",
        "paint photo.png --layout photo.png -o a.png",
        "make photo.png --size 64 --method tghop -o a.png",
    ]
    program = "import sys; from texhop._cli.main import main\n"
    heavy = "llvmlite" if elf.machine() else "numba"  # Numba imports llvmlite
    program += f"print(sum(main(line.split()) for line in {lines}), {heavy!r} in sys.modules)"
    for _ in range(2):  # the first run may compile
        said = subprocess.check_output([sys.executable, "-c", program], env=os.environ)
    assert said.split() == [b"0", b"False"]


def test_on_other_systems_llvm_loads_the_kernels_and_gives_the_same_pixels(tmp_path):
    program = (
        "import sys, numpy, texhop; from texhop._base.jit import elf;"
        "elf.address_of = lambda code: None;"
        "numpy.save('made', texhop.make(numpy.load('source.npy'), size=96));"
        "print('llvmlite' in sys.modules, 'numba' in sys.modules)"
    )
    wanted = texhop.make(blobs(), size=96)
    np.save(tmp_path / "source", blobs())
    said = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
    assert said.split() == [b"True", b"False"]
    np.testing.assert_array_equal(np.load(tmp_path / "made.npy"), wanted)


def test_a_system_that_lists_no_features_still_keeps_its_kernels(cache, monkeypatch):
    monkeypatch.setattr(elf, "machine", lambda: None)
    assert [compilations(), compilations()] == [1, 0]
    monkeypatch.setattr(linking, "machine", lambda: "another")
    assert compilations() == 1


@pytest.mark.parametrize(
    "body",
    [
        "@count = global i64 7  define i64 @entry() { %n = load i64, ptr @count  ret i64 %n }",
        "declare i64 @nowhere()  define i64 @entry() { %n = call i64 @nowhere()  ret i64 %n }",
    ],
    ids=["a variable", "a missing function"],
)
def test_the_quick_loader_declines_what_it_cannot_load(body):
    image = linking.target_machine().emit_object(llvm.parse_assembly(body))
    assert elf.address_of(ObjectCode("entry", [], image)) is None


def triple_with_a_copy(values):
    values[:] = 3 * values.copy()


def test_ordinary_numba_runs_a_kernel_that_allocates(cache):
    assert compilations(triple_with_a_copy) == 1
    assert not list(cache.iterdir())


def test_ordinary_numba_gives_the_same_pixels(cache, monkeypatch):
    wanted = texhop.make(blobs(), size=96)
    monkeypatch.setattr(compiling, "object_code", lambda *arguments: None)
    monkeypatch.setattr(gather, "_gather", kernel(gather._gather.function))
    np.testing.assert_array_equal(texhop.make(blobs(), size=96), wanted)


class Settings(NamedTuple):
    gain: float
    table: np.ndarray
    steps: tuple


@kernel
def apply(settings, is_negated, image):
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            value = settings.gain * settings.table[row] + settings.steps[0] * settings.steps[1]
            image[row, column] = -value if is_negated else value


def test_nested_tuples_numbers_and_views_arrive_as_they_are():
    image = np.zeros((2, 6))
    apply(Settings(0.5, np.uint8([2, 0, 200])[::2], (-3, np.float32(1.5))), True, image[:, ::2])
    assert image.tolist() == [[3.5, 0] * 3, [-95.5, 0] * 3]


@kernel
def refuse(values):
    if values[0]:
        raise ValueError("no")


def test_an_exception_in_a_kernel_is_no_crash():
    refuse(np.zeros(1))
    with pytest.raises(RuntimeError, match="refuse raised"):
        refuse(np.ones(1))
