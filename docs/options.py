"""Rewrite the option tables at the end of reference.md from the methods' dataclasses."""

import dataclasses
from collections import defaultdict
from pathlib import Path

from texhop._methods.table import METHODS

PAGE = Path(__file__).with_name("reference.md")
MARK = "<!-- Written by `python docs/options.py`. -->\n"


def page() -> str:
    users = defaultdict(list)
    for name, method in METHODS.items():
        for field in dataclasses.fields(method.options):
            rule = field.metadata["rule"]
            choices = f" One of {', '.join(rule.choices)}." if rule.choices else ""
            default = "" if field.default is None else field.default
            users[f"`{field.name}`{'*' * rule.sampling} | {default} | {rule.help}{choices}"].append(
                name
            )
    rows = "".join(f"| {', '.join(names)} | {row} |\n" for row, names in users.items())
    head = "\n| Methods | Option | Default | Meaning |\n|---|---|---|---|\n"
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + head + rows


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
