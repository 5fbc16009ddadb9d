"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles six methods for each class, which came to a tenth of a small job.
A record compiles only `__init__`, and shares the others.
"""

import dataclasses
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


def _values(self: Any) -> tuple[Any, ...]:
    return tuple(getattr(self, name) for name in self.__match_args__)


def _equals(self: Any, other: object) -> bool:
    return type(self) is type(other) and _values(self) == _values(other)


def _text(self: Any) -> str:
    fields = (f"{name}={getattr(self, name)!r}" for name in self.__match_args__)
    return f"{type(self).__name__}({', '.join(fields)})"


def _set_once(self: Any, name: str, value: Any) -> None:
    if name in self.__dict__:
        raise dataclasses.FrozenInstanceError(f"cannot assign to field {name!r}")
    self.__dict__[name] = value


_METHODS = {
    "__eq__": _equals,
    "__hash__": lambda self: hash(_values(self)),
    "__repr__": _text,
    "__setattr__": _set_once,
}


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def record(cls: Class) -> Class:
    """In place of `dataclass(frozen=True)`. `replace` and the like work as usual."""
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one is made from its signature, slowly
    for name, method in _METHODS.items():
        setattr(cls, name, method)
    dataclasses.dataclass(eq=False, repr=False)(cls)
    return cls
