"""How Sphinx builds the manual: `make docs`.

The pages are plain Markdown, so that they can also be read in the repository. What only a site can
have, such as the references that come from the code, is added to them here as they are read.
"""

from pathlib import Path

import typer
from sphinx.application import Sphinx

import texhop
from texhop._cli.main import application

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = {
    "Start": ("tutorial", "gallery"),
    "Guides": ("tasks", "photos", "pbr", "files", "export", "web-app", "blender"),
    "Methods": ("methods", "papers", "benchmarks"),
    "Reference": ("commands", "python", "examples", "reference", "notices", "model-format"),
    "Project": (
        *("architecture", "../CONTRIBUTING", "../training/README"),
        "../src/texhop/_samples/CREDITS",
    ),
}

project = html_title = "texhop"
project_copyright = "The texhop maintainers"
release = texhop.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "training/*.md", "src/texhop/_samples/*.md"]
exclude_patterns = [".*", "out", "tests"]
html_theme = "furo"
html_copy_source = False
myst_heading_anchors = 3
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the types' names are private, and the overloads hide the keywords


def directive(name: str, *lines: str) -> str:
    return "\n".join(["", "```" + name, *lines, "```", ""])


def contents() -> str:
    return "".join(
        directive("{toctree}", ":hidden:", f":caption: {caption}", *(f"docs/{p}" for p in pages))
        for caption, pages in CONTENTS.items()
    )


def python_reference() -> str:
    return directive("{eval-rst}", ".. automodule:: texhop", "   :members:")


def command_reference() -> str:
    root = typer.main.get_command(application())
    context = root.make_context("texhop", [], resilient_parsing=True, terminal_width=88)
    text = directive("text", root.get_help(context))
    for name, command in root.commands.items():
        own_context = command.make_context(name, [], context, resilient_parsing=True)
        text += f"\n## {name}\n" + directive("text", command.get_help(own_context))
    return text


def examples() -> str:
    text = ""
    for path in sorted(ROOT.glob("examples/*.py")):
        text += f"\n## {path.name}\n" + directive("python", path.read_text(encoding="utf-8"))
    return text


ADDITIONS = {
    "README": contents,
    "docs/python": python_reference,
    "docs/commands": command_reference,
    "docs/examples": examples,
}


def complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    if name in ADDITIONS:
        source[0] += ADDITIONS[name]()


def write_index(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html, and the first page is named after the README."""
    (app.outdir / "index.html").write_text(
        '<meta http-equiv="refresh" content="0; url=README.html">'
    )


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete_page)
    app.connect("build-finished", write_index)
