from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from texhop._base.errors import InputError
from texhop._base.options import Options, option

_CORRECTIONS = 10
"""More follow the request better. Each takes as long as drawing the picture two or three times."""


@dataclass(frozen=True)
class CoocOptions(Options):
    colors: int = option(4, "Palette size k of the co-occurrence statistics.", 2, 8)
    network: str = option(
        "smooth", "Our networks, quicker ones, or the paper's.", choices=("smooth", "lean", "paper")
    )
    width: int = option(24, "Channels of the networks' finest layer.", 2, 512)
    steps: int = option(4000, "Training steps.", 1)
    batch: int = option(2, "Crops in a step.", 1, 1024)
    shards: int = option(2, "Parts of a batch, each trained on its own thread.", 1)
    crops: int = option(2000, "Most training patches or crops.", 1, 200_000)
    learning_rate: float = option(0.001, "The optimisers' step size.", 1e-8, 1)
    penalty_weight: float = option(10.0, "Weight of the gradient penalty.")
    cooc_weight: float = option(25.0, "Weight of the co-occurrence loss.")
    gram_weight: float = option(
        30.0, "Weight of a loss on random-filter statistics and mean colour."
    )
    averaging: float = option(
        0.99, "Decay of the generator's averaged weights; 0 is off.", 0, 0.9999
    )
    ablate: str = option(
        "none",
        "Withhold the condition from one network, or drop its loss.",
        choices=("none", "generator", "critic", "loss"),
    )
    corrections: int | None = option(
        None,
        f"Steps that bring a sample closer to the looks asked for; by default {_CORRECTIONS}, or 0 "
        "for the paper's networks or an ablation.",
        0,
        100,
        sampling=True,
    )
    checkpoint: str | None = option(
        None, "A folder for previews and checkpoints, to resume from.", saved=False
    )
    device: str = option("cpu", "The PyTorch device, such as cuda.", sampling=True, saved=False)

    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "quick": {"network": "lean", "width": 16, "steps": 2500},
        "paper": {
            "network": "paper",
            "width": 120,
            "steps": 15_000,
            "batch": 16,
            "shards": 1,
            "learning_rate": 0.0002,
            "penalty_weight": 1,
            "cooc_weight": 1,
            "gram_weight": 0,
            "averaging": 0,
        },
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.network == "paper":  # batch normalisation needs the whole batch in one place
            object.__setattr__(self, "shards", 1)
        object.__setattr__(self, "shards", min(self.shards, self.batch))
        if self.network == "paper" and self.corrections:
            raise InputError(
                f"corrections is {self.corrections}, but the paper's networks take none; give 0"
            )

    @property
    def correction_steps(self) -> int:
        if self.corrections is not None:
            return self.corrections
        return _CORRECTIONS if self.network != "paper" and self.ablate == "none" else 0
