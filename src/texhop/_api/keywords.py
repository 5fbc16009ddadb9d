"""The keywords that the public functions share, as types."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

import numpy as np

from texhop._base.running import Callback
from texhop._base.values import Axes, Size
from texhop._images.read import Image, PilImage
from texhop._methods.keywords import CoocKeywords, PaperKeywords, PaperSamplingKeywords
from texhop._methods.multiscale import MultiscaleKeywords, MultiscaleSamplingKeywords
from texhop._methods.table import MethodName
from texhop._pipeline.preparation import PreparationKeywords

Pixels = np.ndarray | PilImage
"""An image in memory."""
Images = Pixels | Sequence[Pixels]
"""A source whose result is sure to be one array. A path could also name a material."""
Material = Mapping[str, Image]
Materials = Material | Sequence[Material]
"""A source whose result is sure to be a dict of arrays."""
Maps = dict[str, np.ndarray]


class SamplingOptions(MultiscaleSamplingKeywords, PaperSamplingKeywords, total=False):
    """The options that need no new fit."""


class _Options(PreparationKeywords, MultiscaleKeywords, PaperKeywords, total=False):
    """All but `pbr`, which changes the type of a result."""


class FitOptions(_Options, total=False):
    """How to prepare a source, and the options of every method."""

    pbr: bool


class SteeringOptions(PreparationKeywords, MultiscaleKeywords, CoocKeywords, total=False):
    """How to prepare a source, and the options of the methods that can be steered."""


class RunKeywords(TypedDict, total=False):
    """What every function that makes a picture takes."""

    seed: int
    threads: int | None
    progress: Callback | None


class MakeKeywords(RunKeywords, _Options, total=False):
    size: Size
    tile: Axes
    cover: float | None
    method: MethodName | None
