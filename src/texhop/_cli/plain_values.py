"""Converting text, numbers and paths without Pydantic, which takes longer to import than NumPy.

Recent releases of Typer convert every value with it. This leans on their internals, and does
nothing where those are absent. A value that does not convert is left to Typer, for its message.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args, get_origin

_PLAIN_TYPES = (str, int, float, Path)


class _PlainConverter:
    def __init__(self, parameter: Any, convert: Callable[[Any], Any], is_list: bool) -> None:
        self._parameter, self._convert, self._is_list = parameter, convert, is_list

    def coerce(self, value: Any, *arguments: Any, **keywords: Any) -> Any:
        try:
            if self._is_list:
                return [self._convert(item) for item in value] if value else ()
            return None if value is None else self._convert(value)
        except ValueError:
            self._parameter._runtime_param = None
            return self._parameter.get_runtime_param().coerce(value, *arguments, **keywords)


def _already_bool(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(value)
    return value


def convert_plainly(command: Any) -> None:
    """For a command that Typer has built, and all of its subcommands."""
    all_parameters = command.get_params  # unlike `params`, these include --help

    def get_params(context: Any) -> list[Any]:
        parameters = all_parameters(context)
        for parameter in parameters:
            _give_converter(parameter)
        return parameters

    command.get_params = get_params
    for subcommand in getattr(command, "commands", {}).values():
        convert_plainly(subcommand)


def _give_converter(parameter: Any) -> None:
    described = getattr(parameter, "type_descriptor", None)
    is_known = hasattr(parameter, "_runtime_param") and hasattr(parameter, "get_runtime_param")
    if described is None or not is_known or described.is_ranged:
        return
    is_list = get_origin(described.annotation) is list
    wanted = get_args(described.annotation)[0] if is_list else described.annotation
    if wanted is bool or wanted in _PLAIN_TYPES:
        convert = _already_bool if wanted is bool else wanted
        parameter._runtime_param = _PlainConverter(parameter, convert, is_list)
