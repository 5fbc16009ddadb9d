"""Seamless, controllable texture of any size from one photo or PBR material.

The names in `__all__` are the whole public interface. Modules that start with an underscore are
private and change without notice.
"""

from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING

from texhop._base.errors import InputError, Notice
from texhop._base.running import Progress

if _TYPE_CHECKING:
    from texhop._api.exporting import export
    from texhop._api.making import fit, load, make
    from texhop._api.model import Model
    from texhop._api.pbr import pbr
    from texhop._api.repair import expand, fill, retouch, tile
    from texhop._api.scoring import score
    from texhop._api.steering import edit, morph, paint
    from texhop._api.transfer import enhance, transfer

_MODULE_OF = {
    "Model": "model",
    **dict.fromkeys(("fit", "load", "make"), "making"),
    **dict.fromkeys(("expand", "fill", "retouch", "tile"), "repair"),
    "pbr": "pbr",
    "score": "scoring",
    **dict.fromkeys(("enhance", "transfer"), "transfer"),
    "export": "exporting",
    **dict.fromkeys(("edit", "morph", "paint"), "steering"),
}

__all__ = [
    "InputError",
    "Model",
    "Notice",
    "Progress",
    "edit",
    "enhance",
    "expand",
    "export",
    "fill",
    "fit",
    "load",
    "make",
    "morph",
    "paint",
    "pbr",
    "retouch",
    "sample_path",
    "score",
    "tile",
    "transfer",
]


def sample_path() -> _Path:
    """The colour map of the sample material, whose other maps lie in the same folder."""
    return _Path(__file__).parent / "_samples" / "rocks" / "color.jpg"


def __getattr__(name: str) -> object:
    """Import the numerical code on first use, so that `texhop --help` need not."""
    if name == "__version__":
        from importlib import metadata

        return metadata.version("texhop")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'texhop' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module(f"texhop._api.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
