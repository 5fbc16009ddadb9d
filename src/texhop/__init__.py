"""Seamless, controllable texture of any size from one photo or PBR material.

The names in `__all__` are the whole public interface. Modules that start with an underscore are
private and change without notice.
"""

from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING

from texhop._base.errors import InputError, Notice
from texhop._base.running import Progress

if _TYPE_CHECKING:
    from texhop._tasks.api import Model, edit, fill, fit, load, make, morph, paint, score, tile

__all__ = [
    "InputError",
    "Model",
    "Notice",
    "Progress",
    "edit",
    "fill",
    "fit",
    "load",
    "make",
    "morph",
    "paint",
    "sample_path",
    "score",
    "tile",
]


def sample_path() -> _Path:
    """The colour map of the sample material, whose other maps lie in the same folder."""
    return _Path(__file__).parent / "_samples" / "rocks" / "color.jpg"


def __getattr__(name: str) -> object:
    """Import the numerical code on first use, so that `texhop --help` need not."""
    if name == "__version__":
        from importlib import metadata

        return metadata.version("texhop")
    if name not in __all__:
        raise AttributeError(f"module 'texhop' has no attribute {name!r}")
    from texhop._tasks import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
