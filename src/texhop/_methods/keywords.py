"""The methods' options as typed keywords, so that editors complete them.

docs/reference.md gives their meanings. A test keeps them equal to the options' dataclasses.
"""

from collections.abc import Sequence
from typing import Literal, TypedDict

from texhop._base.files import PathLike
from texhop._methods.gram.options import Bank


class _CoocSamplingKeywords(TypedDict, total=False):
    corrections: int | None
    device: str | None


class PaperSamplingKeywords(_CoocSamplingKeywords, total=False):
    """The options of the papers' methods that may be changed on a fitted model."""

    # tghop and nites
    rejection: float | None
    patches: int | None
    overlap: int | None
    # gram
    loss: Literal["whitened", "plain"] | None
    iterations: int | None
    init: PathLike | None


class CoocKeywords(_CoocSamplingKeywords, total=False):
    """The options of the GAN."""

    preset: Literal["compact", "quick", "paper"] | None
    crops: int | None
    colors: int | None
    network: Literal["lean", "smooth", "paper"] | None
    width: int | None
    steps: int | None
    batch: int | None
    shards: int | None
    learning_rate: float | None
    penalty_weight: float | None
    cooc_weight: float | None
    gram_weight: float | None
    averaging: float | None
    ablate: Literal["none", "generator", "critic", "loss"] | None
    checkpoint: PathLike | None


class PaperKeywords(PaperSamplingKeywords, CoocKeywords, total=False):
    """All options of the papers' methods."""

    # tghop and nites
    patch: int | None
    stride: int | None
    window: int | None
    stages: int | None
    channels: str | int | Sequence[int] | None
    clusters: int | None
    energy: float | None
    components: int | None
    ica_iterations: int | None
    codewords: int | None
    bins: int | None
    gamma: float | None
    branching: int | None
    # gram
    bank: Bank | None
    photos: PathLike | None
    bank_patches: int | None
    weights: PathLike | None
    border: Literal["reflect", "zero"] | None
