"""Every method, by name. Listing them imports no heavy library."""

import importlib
from typing import TYPE_CHECKING, Literal

from texhop._base.errors import InputError, require_extra
from texhop._base.options import Options
from texhop._base.records import record
from texhop._base.values import LARGEST_SIDE, one_of
from texhop._methods.cooc.options import CoocOptions
from texhop._methods.gram.options import GramOptions
from texhop._methods.multiscale import MultiscaleOptions
from texhop._methods.tghop.options import NitesOptions, TghopOptions

if TYPE_CHECKING:
    from texhop._methods.protocol import Synthesizer

MethodName = Literal["multiscale", "tghop", "nites", "gram", "cooc"]
DEFAULT_METHOD = "multiscale"
EXPLAINED_METHODS = (DEFAULT_METHOD, "tghop", "nites")
"""Those that `texhop explain` has a report for."""


@record
class Method:
    options: type[Options]
    implementation: str
    largest_side: int
    abilities: tuple[str, ...] = ()
    """Which it can do of "materials", "avoid", "repair", "control" and "windows"."""
    extra: str | None = None


METHODS = {
    "multiscale": Method(
        MultiscaleOptions,
        "multiscale.Multiscale",
        LARGEST_SIDE,
        ("materials", "avoid", "repair", "control", "windows"),
    ),
    "tghop": Method(TghopOptions, "tghop.model.Tghop", 16384, ("avoid",)),
    "nites": Method(NitesOptions, "tghop.model.Tghop", 16384, ("avoid",)),
    "gram": Method(GramOptions, "gram.model.Gram", 4096, ("avoid",), "neural"),
    "cooc": Method(
        CoocOptions, "cooc.model.Cooc", 32768, ("avoid", "control", "windows"), "neural"
    ),
}


def method_named(name: str) -> Method:
    return METHODS[one_of("method", name, METHODS)]


def require_ability(name: str, ability: str, what: str) -> None:
    """Refuse `what` if the method cannot do `ability`, and say which methods can."""
    if ability not in method_named(name).abilities:
        able = " or ".join(
            other for other, method in METHODS.items() if ability in method.abilities
        )
        raise InputError(f"{name} cannot {what}; use --method {able}")


def synthesizer_type(name: str) -> "type[Synthesizer]":
    method = method_named(name)
    if method.extra:
        require_extra(method.extra, f"method {name}")
    module, _, class_name = method.implementation.rpartition(".")
    return getattr(importlib.import_module(f"texhop._methods.{module}"), class_name)
