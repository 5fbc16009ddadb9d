"""A command's help: arguments, everyday flags, the other flags in groups, then an example."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand

_EXAMPLE = "Example:"
"""A command's docstring ends with this word, and a command line."""


class GroupedCommand(TyperCommand):
    """Plain text, because Typer groups flags only through Rich, which is slow to import."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        return [*(argument.metavar or "" for argument in arguments), "[OPTIONS]"]

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text((self.help or "").partition(_EXAMPLE)[0].strip())

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = defaultdict(list)
        parameter: Any
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                groups["Arguments"].append((parameter.metavar, parameter.help))
            elif record := parameter.get_help_record(ctx):
                groups[getattr(parameter, "rich_help_panel", None) or "Options"].append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        example = (self.help or "").partition(_EXAMPLE)[2]
        with formatter.section("Example"):
            formatter.write(f"  {' '.join(example.split())}\n")
