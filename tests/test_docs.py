"""What the manual shows, works."""

import doctest
import re
import runpy
import shlex
import typing
from pathlib import Path

import pytest

import texhop
from texhop._api import making, model, pbr, repair, scoring, steering, transfer
from texhop._base.errors import NoticeCode

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def commands_in(page):
    blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.M | re.S)
    return re.findall(r"^texhop (?!serve).*", "".join(blocks), re.M)


def test_the_manual_shows_many_commands():
    assert sum(len(commands_in(page)) for page in PAGES) > 20


@pytest.mark.parametrize("page", list(filter(commands_in, PAGES)), ids=lambda path: path.name)
def test_the_commands_run(cli, page):
    runpy.run_path(ROOT / "docs/gallery/build.py")["write_inputs"]()
    lines = commands_in(page)
    for words in map(shlex.split, lines):
        before = set(Path().iterdir())
        said = cli("", *words[1:]).out
        if "-o" in words:
            stem = Path(words[words.index("-o") + 1]).stem
            assert set(Path().glob(f"{stem}*")) - before, words
        else:
            assert said, words


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_the_examples_run(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(example)
    assert any(tmp_path.iterdir()) or capsys.readouterr().out


@pytest.mark.parametrize("module", [making, model, pbr, repair, scoring, steering, transfer])
def test_the_docstring_examples_hold(module):
    failed, attempted = doctest.testmod(module, extraglobs={"texhop": texhop})
    assert failed == 0 < attempted


def test_the_option_table_is_current():
    assert (
        runpy.run_path(ROOT / "docs/options.py")["page"]()
        == (ROOT / "docs/reference.md").read_text()
    )


def test_every_notice_code_is_explained():
    listed = re.findall(r"^\| `([a-z-]+)` \|", (ROOT / "docs/notices.md").read_text(), re.M)
    assert listed == sorted(typing.get_args(NoticeCode))


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
