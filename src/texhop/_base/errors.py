"""The one exception for bad input, and the one warning."""

import importlib.util


class InputError(ValueError):
    """A file or option is unusable. The message names it, its value and the remedy."""


class Notice(UserWarning):
    """The work went ahead, but something was skipped or lost on the way."""


_EXTRAS = {
    "neural": ("torch",),
    "web": ("fastapi", "uvicorn", "python_multipart"),
    "heic": ("pillow_heif", "PIL"),
    "cluster": ("dask", "distributed"),
}


def require_extra(extra: str, purpose: str) -> None:
    """Say how to install an optional dependency group, unless it is present."""
    if not all(importlib.util.find_spec(module) for module in _EXTRAS[extra]):
        raise InputError(
            f"{purpose} needs the {extra} extra; in texhop's folder, run: pip install '.[{extra}]'"
        )
