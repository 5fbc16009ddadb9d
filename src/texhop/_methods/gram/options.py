from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, get_args

from texhop._base.options import Options, option

Bank = Literal[
    "pyramid",
    "multiscale",
    "random-363",
    "random-1024",
    "random-3267",
    "fourier-363",
    "fourier-3267",
    "kmeans-363",
    "kmeans-3267",
    "kmeans-nonwhite-363",
    "kmeans-nonwhite-3267",
    "kmeans-sample-363",
    "kmeans-sample-3267",
    "pca-363",
    "vgg",
]
BANKS = get_args(Bank)

_PYRAMID_ITERATIONS = 50
"""Time grows in proportion, and the picture gains little from more."""
_OTHER_ITERATIONS = 200


@dataclass(frozen=True)
class GramOptions(Options):
    bank: str = option("pyramid", "The filters.", choices=BANKS)
    photos: str | None = option(None, "A folder of photos to learn a bank from.", saved=False)
    bank_patches: int = option(100_000, "Patches that a bank learns from.", 1, 10_000_000)
    weights: str | None = option(None, "VGG-16 or VGG-19 weights for the vgg bank.", saved=False)
    border: str = option(
        "reflect", "Padding at edges that do not wrap.", choices=("reflect", "zero")
    )
    loss: str | None = option(
        None,
        "How Gram matrices are compared; by default whitened, or for vgg the paper's plain.",
        choices=("whitened", "plain"),
        sampling=True,
    )
    iterations: int | None = option(
        None,
        f"Most iterations at each resolution; by default {_PYRAMID_ITERATIONS}, "
        f"or {_OTHER_ITERATIONS} for the paper's banks.",
        1,
        sampling=True,
    )
    init: str | None = option(
        None, "An image to start from in place of noise.", sampling=True, saved=False
    )
    device: str = option("cpu", "The PyTorch device, such as cuda.", sampling=True, saved=False)

    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {"bank": "multiscale", "border": "zero", "loss": "plain", "iterations": 2000}
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "iterations", self.most_iterations)

    @property
    def most_iterations(self) -> int:
        usual = _PYRAMID_ITERATIONS if self.bank == "pyramid" else _OTHER_ITERATIONS
        return self.iterations or usual

    @property
    def whitens(self) -> bool:
        """VGG's weak directions are noise, and whitening would send the descent after them."""
        return self.loss == "whitened" if self.loss else self.bank != "vgg"
