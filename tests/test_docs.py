"""What the manual shows, works."""

import doctest
import re
import runpy
import shlex
from pathlib import Path

import pytest

import texhop
from texhop._tasks import api, model

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/tasks.md"])
def test_the_commands_run(cli, page):
    runpy.run_path(ROOT / "docs/gallery/build.py")["write_inputs"]()
    lines = re.findall(
        r"^texhop (?:make|fit|info|tile|fill|paint|morph|edit|score|explain|batch) .*",
        (ROOT / page).read_text(),
        re.M,
    )
    assert len(lines) > 5
    for words in map(shlex.split, lines):
        said = cli("", *words[1:]).out
        assert any(Path().glob(Path(words[-1]).stem + "*")) if "-o" in words else said


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_the_examples_run(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(example)
    assert any(tmp_path.iterdir()) or capsys.readouterr().out


@pytest.mark.parametrize("module", [api, model])
def test_the_docstring_examples_hold(module):
    failed, attempted = doctest.testmod(module, extraglobs={"texhop": texhop})
    assert failed == 0 < attempted


def test_the_option_table_is_current():
    assert (
        runpy.run_path(ROOT / "docs/options.py")["page"]()
        == (ROOT / "docs/reference.md").read_text()
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
