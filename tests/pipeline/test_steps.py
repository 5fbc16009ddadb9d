"""Everything that offers a step follows its one declaration."""

import inspect
import pickle

import pytest
from textures import blobs

import texhop
from texhop._pipeline.steps import STEPS, SWITCHES, Steps, steps_of
from texhop._web.requests import RunRequest


@pytest.mark.parametrize("command", ["tile", "fill", "expand", "export", "pbr"])
def test_a_function_takes_the_steps_that_its_command_offers(command):
    keywords = inspect.signature(getattr(texhop, command)).parameters
    assert set(keywords) & set(STEPS) == set(steps_of(command))


def test_the_web_request_passes_on_each_switch():
    assert RunRequest(source="a").preparation == {}
    for name in SWITCHES:
        assert RunRequest(source="a", **{name: True}).preparation == {name: True}


def test_photo_turns_on_the_steps_that_its_help_names():
    turned_on = [name for name in STEPS if name != "photo" and Steps(photo=True).is_on(name)]
    assert sorted(turned_on) == ["clean", "flatten", "straighten"]
    assert all(f"--{name}" in STEPS["photo"].help for name in turned_on)


def test_a_notice_has_a_code_that_survives_the_way_to_another_process():
    with pytest.warns(texhop.Notice) as caught:
        texhop.fit(blobs(), clean=True)
    copy = pickle.loads(pickle.dumps(caught[0].message))
    assert (copy.code, str(copy)) == ("cleaned", str(caught[0].message))
