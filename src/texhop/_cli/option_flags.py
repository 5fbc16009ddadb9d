"""Giving a command the flags that prepare a source, and those of the methods' options."""

import dataclasses
import inspect
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import Annotated, Any, TypeVar

import typer

from texhop._base.options import kind
from texhop._methods.table import METHODS
from texhop._pipeline.steps import STEPS

Command = TypeVar("Command", bound=Callable[..., None])

_PREPARING = "Preparing the source"
_METAVARS = {int: "N", float: "NUMBER"}


def _descriptions(method: str) -> dict[str, tuple[str, str]]:
    """The metavar and the help of each of a method's options."""
    options = METHODS[method].options
    found = {}
    if options.PRESETS:
        found["preset"] = "NAME", f"Settings by name: {' or '.join(options.PRESETS)}."
    for field in dataclasses.fields(options):
        rule = field.metadata["rule"]
        text = rule.help
        if rule.choices:
            text += f" One of {', '.join(rule.choices)}."
        if field.default is not None:
            text += f" [default: {field.default}]"
        found[field.name] = _METAVARS.get(kind(field), "TEXT"), text
    return found


def _method_flags(methods: Iterable[str]) -> dict[str, tuple[Any, Any]]:
    """Each option stands once, under the methods that have it. Its dataclass checks the text."""
    by_option: dict[str, dict[str, tuple[str, str]]] = defaultdict(dict)
    for method in methods:
        for option, description in _descriptions(method).items():
            by_option[option][method] = description
    flags = {}
    for option, by_method in by_option.items():
        (metavar, text), *others = by_method.values()
        if any(other != text for _, other in others):
            users = defaultdict(list)
            for method, (_, own) in by_method.items():
                users[own].append(method)
            text = " ".join(f"({', '.join(names)}) {own}" for own, names in users.items())
        heading = f"For --method {', '.join(by_method)}"
        flags[option] = str, typer.Option(help=text, metavar=metavar, rich_help_panel=heading)
    return flags


def _step_flag(name: str) -> tuple[Any, Any]:
    rule = STEPS[name]
    flag = rule.flag or f"--{name.replace('_', '-')}"
    option = typer.Option(flag, help=rule.help, metavar=rule.metavar, rich_help_panel=_PREPARING)
    return rule.kind, option


def with_options(
    steps: Collection[str] = tuple(STEPS), methods: Iterable[str] = tuple(METHODS)
) -> Callable[[Command], Command]:
    """Give a command's `**options` the flags of those preparation steps and those methods."""
    extras = {name: _step_flag(name) for name in steps} | _method_flags(methods)

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        added = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[type_ | None, option],
            )
            for name, (type_, option) in extras.items()
        ]
        command.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        return command

    return decorate
