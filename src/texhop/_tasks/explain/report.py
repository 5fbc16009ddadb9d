"""Chooses the method to explain, and puts its figures on a page."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from texhop._base.errors import InputError
from texhop._base.values import DEFAULT_SIZE, Size, one_of
from texhop._methods.table import DEFAULT_METHOD, EXPLAINED_METHODS, METHODS
from texhop._pipeline.plan import checked_request
from texhop._pipeline.sources import Source
from texhop._tasks.explain.multiscale_report import multiscale_report
from texhop._tasks.explain.tghop_report import QUILT_SIDE, tghop_report

_SIDES = (32, 4096)
"""Pixels. A report holds the whole result in memory, with the origin of every pixel."""


def _implied_method(given: Mapping[str, Any]) -> str:
    """The first method that has all the options given, so TGHop's own options ask for TGHop."""
    accepted = {}
    for name in EXPLAINED_METHODS:
        options = METHODS[name].options
        accepted[name] = {*options.rules(), *(["preset"] if options.PRESETS else [])}
    wanted = set(given) & set().union(*accepted.values())
    return next((name for name in accepted if wanted <= accepted[name]), DEFAULT_METHOD)


def explanation(
    source: Source, method: str | None, size: Size | None, seed: int, given: dict[str, Any]
) -> str:
    """The page's HTML. Of a material, it shows the first map."""
    if method in METHODS and method not in EXPLAINED_METHODS:
        raise InputError(
            f"explain cannot show {method}; use --method {' or '.join(EXPLAINED_METHODS)}"
        )
    method = one_of("method", method or _implied_method(given), EXPLAINED_METHODS)
    if size is None:
        size = DEFAULT_SIZE if method == DEFAULT_METHOD else QUILT_SIDE
    request = checked_request(method, size, seed, "xy")
    if min(request.shape) < _SIDES[0] or max(request.shape) > _SIDES[1]:
        height, width = request.shape
        raise InputError(
            f"size is {width}x{height}, but explain shows {_SIDES[0]} to {_SIDES[1]} px a side"
        )
    if method == DEFAULT_METHOD:
        page = multiscale_report(source, request, given)
    else:
        page = tghop_report(source, method, request, given)
    template = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        title=escape(page.title), lead=escape(page.lead), figures="\n".join(page.figures)
    )
