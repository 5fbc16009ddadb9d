"""Notices as the page gets them."""

from collections.abc import Callable, Iterable

from texhop._base.errors import Notice


def notice_facts(notices: Iterable[Notice], reword: Callable[[str], str]) -> dict[str, list[str]]:
    """Each different text once, and their codes in the same order."""
    codes = {reword(str(given)): given.code for given in notices}
    return {"notices": list(codes), "noticeCodes": list(codes.values())}
