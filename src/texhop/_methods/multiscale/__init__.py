"""The default method: TGHop lays out the coarsest level, and patch matching adds the detail.

`structure.py` decides what the source is, `route.py` decides how to do a job, and `build.py` runs
that route. The names here are all that other layers may import. Only the options load at once, so
that `texhop --help` imports no NumPy.
"""

import importlib
from typing import TYPE_CHECKING

from texhop._methods.multiscale.options import (
    MultiscaleKeywords,
    MultiscaleOptions,
    MultiscaleSamplingKeywords,
)

if TYPE_CHECKING:
    from texhop._methods.multiscale.jobs.expand import ExpandedTexture
    from texhop._methods.multiscale.jobs.follow import follow_picture
    from texhop._methods.multiscale.jobs.holes import fill_holes
    from texhop._methods.multiscale.jobs.retouch import Brush, retouched
    from texhop._methods.multiscale.jobs.tile import make_seamless, whole_repeats
    from texhop._methods.multiscale.model import Multiscale
    from texhop._methods.multiscale.structure import find_structure
    from texhop._methods.multiscale.trace import Trace

__all__ = [
    "Brush",
    "ExpandedTexture",
    "Multiscale",
    "MultiscaleKeywords",
    "MultiscaleOptions",
    "MultiscaleSamplingKeywords",
    "Trace",
    "fill_holes",
    "find_structure",
    "follow_picture",
    "make_seamless",
    "retouched",
    "whole_repeats",
]

_MODULE_OF = {
    "Brush": "jobs.retouch",
    "ExpandedTexture": "jobs.expand",
    "fill_holes": "jobs.holes",
    "follow_picture": "jobs.follow",
    "retouched": "jobs.retouch",
    "make_seamless": "jobs.tile",
    "whole_repeats": "jobs.tile",
    "Multiscale": "model",
    "find_structure": "structure",
    "Trace": "trace",
}

if not TYPE_CHECKING:  # so that mypy still catches a misspelt name

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
