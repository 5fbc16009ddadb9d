"""What a release offered is still offered, and editors know its types."""

import runpy
import typing
from pathlib import Path

import pytest
from mypy import api as mypy

from texhop._api.keywords import FitOptions, SamplingOptions
from texhop._cli.main import application
from texhop._methods.table import METHODS, MethodName
from texhop._pipeline.steps import STEPS


def test_nothing_that_was_pinned_has_gone_or_changed():
    surface = runpy.run_path(Path(__file__).with_name("surface.py"))
    assert len(surface["pinned"]()) > 600
    assert surface["pinned"]() - surface["facts"]() == set()


def test_the_typed_keywords_are_the_options():
    rules = [pair for method in METHODS.values() for pair in method.options.rules().items()]
    steps = set(STEPS)
    assert set(typing.get_type_hints(FitOptions)) == {"preset", *steps, *dict(rules)}
    assert set(typing.get_type_hints(SamplingOptions)) == {n for n, rule in rules if rule.sampling}
    assert set(typing.get_args(MethodName)) == set(METHODS)


@pytest.mark.slow
def test_mypy_knows_results_and_catches_mistakes(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(
        "import numpy as np, texhop\n"
        "array = np.zeros((32, 32))\n"
        "texhop.make(array, size=(64, 32), flip=True, novelty=0.5).shape\n"
        "texhop.make({'color': array})['color'].shape\n"
        "texhop.fill(texhop.tile(array), array > 0).shape\n"
        "texhop.morph(array, (0, 0), (9, 9), frames=3)[0].shape\n"
        "texhop.make(array, tile='z')\n"
        "texhop.fit(array, novelti=1)\n"
    )
    lines = mypy.run([str(program)])[0].splitlines()
    assert [line.split(":")[1] for line in lines if ": error:" in line] == ["7", "8"]


@pytest.mark.parametrize(
    "command", [each.callback.__name__ for each in application().registered_commands]
)
def test_help_ends_with_an_example_and_shows_no_python_types(cli, command):
    text = cli(f"{command} --help").out
    assert text.strip().splitlines()[-1].strip().startswith(f"texhop {command} ")
    assert "<" not in text


def test_help_puts_everyday_flags_first_and_groups_the_rest(cli):
    text = cli("make --help").out
    marks = "--size", "Preparing the source:", "--flatten", "For --method gram:", "--bank"
    assert sorted(marks, key=text.index) == list(marks)
    assert "tghop" not in cli("tile --help").out
