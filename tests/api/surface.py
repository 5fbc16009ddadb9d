"""The public surface as a set of facts. Run this file to add today's to surface.txt."""

import dataclasses
import inspect
import tempfile
import typing
from pathlib import Path

import numpy as np
import typer.main

import texhop
from texhop._base.errors import NoticeCode
from texhop._cli.main import application
from texhop._methods.table import METHODS
from texhop._web.server import create_app

PINNED = Path(__file__).with_name("surface.txt")
FIXTURES = Path(__file__).parents[1] / "fixtures"


def keywords(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            for keywords_type in typing.get_args(parameter.annotation):
                yield from (f"{name}({key}=)" for key in typing.get_type_hints(keywords_type))
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} argument {place} is {parameter.name}"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name}={parameter.default!r})"


def python_facts():
    for name in texhop.__all__:
        yield f"texhop.{name}"
        if inspect.isfunction(getattr(texhop, name)):
            yield from keywords(name, getattr(texhop, name))
    for name, method in inspect.getmembers(texhop.Model, inspect.isfunction):
        if not name.startswith("_"):
            yield from keywords(f"Model.{name}", method)
    yield from (f"Progress.{field.name}" for field in dataclasses.fields(texhop.Progress))
    yield from (f"Notice code {code}" for code in typing.get_args(NoticeCode))
    for name, method in METHODS.items():
        yield from (f"{name} option {option}" for option in method.options.rules())
        yield from (f"{name} preset {preset}" for preset in method.options.PRESETS)


def command_facts():
    for name, command in typer.main.get_command(application()).commands.items():
        for parameter in command.params:
            if parameter.param_type_name == "option":
                for flag in (*parameter.opts, *parameter.secondary_opts):
                    yield f"texhop {name} {flag} default {parameter.default}"


def keys_in(name, value):
    if isinstance(value, list) and value:
        yield from keys_in(f"{name}[]", value[0])
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{name}.{key}"
            yield from keys_in(f"{name}.{key}", item)


def json_facts():
    for name in METHODS:
        yield from keys_in(f"{name} info", texhop.load(FIXTURES / f"format1-{name}.texhop").info())
    noise = np.random.default_rng(0).integers(256, size=(40, 40, 3), dtype=np.uint8)
    yield from keys_in("score", texhop.score(noise, noise))


def route_facts():
    with tempfile.TemporaryDirectory() as folder:
        schema = create_app(Path(folder)).openapi()
    for path, operations in schema["paths"].items():
        for verb, operation in operations.items():
            yield f"{verb} {path}"
            body = operation.get("requestBody", {}).get("content", {}).get("application/json")
            if body:
                model = schema["components"]["schemas"][body["schema"]["$ref"].split("/")[-1]]
                for key, field in model["properties"].items():
                    yield f"{verb} {path} {key} default {field.get('default')}"


def facts():
    return {*python_facts(), *command_facts(), *json_facts(), *route_facts()}


def pinned():
    return set(PINNED.read_text().splitlines())


if __name__ == "__main__":
    PINNED.write_text("".join(f"{fact}\n" for fact in sorted(pinned() | facts())))
