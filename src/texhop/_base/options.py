"""Frozen dataclasses of options that check themselves and describe themselves.

The command line, the web app and model files all take names, defaults and ranges from here.
"""

import dataclasses
import difflib
import math
import os
from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Self, get_args

from texhop._base.errors import InputError
from texhop._base.values import one_of, real_number, whole_number


@dataclasses.dataclass(frozen=True)
class Rule:
    help: str
    low: float = 0
    high: float = math.inf
    choices: Collection[str] = ()
    sampling: bool = False
    """It may be changed after fitting."""
    saved: bool = True
    """False for what describes this machine, such as a path, and stays out of model files."""


def option(default: Any, help: str, low: float = 0, high: float = math.inf, **rule: Any) -> Any:
    return dataclasses.field(default=default, metadata={"rule": Rule(help, low, high, **rule)})


def kind(field: dataclasses.Field[Any]) -> type:
    """The field's type, less its `| None`."""
    return (get_args(field.type) or (field.type,))[0]


def _checked(field: dataclasses.Field[Any], value: Any) -> Any:
    rule: Rule = field.metadata["rule"]
    if value is None:
        return field.default
    if kind(field) is bool:
        if value not in (True, False):
            raise InputError(f"{field.name} is {value!r}; give True or False")
        return bool(value)
    if kind(field) is int:
        return whole_number(field.name, value, rule.low, rule.high)
    if kind(field) is float:
        return float(real_number(field.name, value, rule.low, rule.high))
    if rule.choices:
        return one_of(field.name, value, rule.choices)
    if isinstance(value, (list, tuple)):
        return ",".join(map(str, value))
    if not isinstance(value, (str, int, os.PathLike)):
        raise InputError(f"{field.name} is a {type(value).__name__}; give text or a path")
    return str(value)


@dataclasses.dataclass(frozen=True)
class Options:
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            object.__setattr__(self, field.name, _checked(field, getattr(self, field.name)))

    @classmethod
    def rules(cls) -> dict[str, Rule]:
        return {field.name: field.metadata["rule"] for field in dataclasses.fields(cls)}

    @classmethod
    def build(cls, owner: str, given: Mapping[str, Any]) -> Self:
        """Defaults, then the preset that `given` names, then the rest of `given`."""
        values = dict(given)
        if cls.PRESETS and (preset := values.pop("preset", None)) is not None:
            values = {**cls.PRESETS[one_of("preset", preset, cls.PRESETS)], **values}
        for name in values:
            if name not in cls.rules():
                close = difflib.get_close_matches(name, cls.rules(), 1)
                hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(cls.rules())}"
                raise InputError(f"{owner} has no option {name}; {hint}")
        return cls(**values)

    def for_sampling(self, owner: str, given: Mapping[str, Any]) -> Self:
        """A copy with `given` applied, which may hold only options that need no new fit."""
        free = [name for name, rule in self.rules().items() if rule.sampling]
        for name in given:
            if name not in free:
                raise InputError(
                    f"{name} cannot be set on a fitted {owner} model; fit again from the image, "
                    f"or set one of {', '.join(free)}"
                )
        return dataclasses.replace(self, **given)

    def to_save(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name, rule in self.rules().items() if rule.saved}
