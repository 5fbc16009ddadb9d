"""The VGG texture model of Gatys et al. (random filters, eqs. 6 and 7), from a user's weights."""

from collections.abc import Container, Sequence
from pathlib import Path

import numpy as np
import safetensors.torch
import torch
import torch.nn.functional as F
from torch import Tensor

from texhop._base.errors import InputError
from texhop._statistics.banks import MEAN
from texhop._statistics.gram import GramTarget
from texhop._statistics.tensors import clear_positions, padded, planes
from texhop._statistics.torch_setting import parallel, torch_on

_DEVIATION = (0.229, 0.224, 0.225)
"""ImageNet's, of each colour."""
_BLOCKS_16 = ((0, 2), (5, 7), (10, 12, 14), (17, 19, 21), (24,))
"""The numbers that torchvision gives the convolutions between poolings."""
_BLOCKS_19 = ((0, 2), (5, 7), (10, 12, 14, 16), (19, 21, 23, 25), (28,))

Weights = dict[str, np.ndarray]


def _blocks(weights: Container[str]) -> Sequence[Sequence[int]]:
    return _BLOCKS_19 if "features.16.weight" in weights else _BLOCKS_16


def read_weights(path: str) -> Weights:
    """The convolutions up to the first of block five. Loading runs no code from the file."""
    if not Path(path).is_file():
        raise InputError(f"weights file {path} does not exist; check the name")
    try:
        if path.lower().endswith(".safetensors"):
            state = safetensors.torch.load_file(path)
        else:
            state = torch.load(path, map_location="cpu", weights_only=True)
        names = [f"features.{index}" for block in _blocks(state) for index in block]
        keys = [f"{name}.{part}" for name in names for part in ("weight", "bias")]
        weights = {key: state[key].detach().float().numpy() for key in keys}
        Vgg(weights, torch.device("cpu")).grams(torch.zeros(3, 16, 16))
    except Exception as error:  # PyTorch raises a different type for each way a file can be wrong
        raise InputError(
            f"{path} holds no VGG-16 or VGG-19 weights in torchvision's layout "
            "(features.0.weight and so on); give a saved state_dict"
        ) from error
    return weights


class Vgg:
    def __init__(self, weights: Weights, device: torch.device) -> None:
        tensors = {key: torch.tensor(value, device=device) for key, value in weights.items()}
        self._blocks = [
            [(tensors[f"features.{i}.weight"], tensors[f"features.{i}.bias"]) for i in block]
            for block in _blocks(weights)
        ]

    def grams(
        self,
        image: Tensor,
        wraps: tuple[bool, bool] = (False, False),
        border: str = "reflect",
        usable: Tensor | None = None,
    ) -> list[Tensor]:
        """Of the first convolution and of each that follows a pooling, which is by average.

        `image` is (3, height, width). `usable` is (1, height, width), and 0 where it is avoided.
        """
        centred = image - image.new_tensor(MEAN)[:, None, None]
        x = centred / image.new_tensor(_DEVIATION)[:, None, None]
        grams: list[Tensor] = []
        for block in self._blocks:
            if grams:
                x = _pooled(x)
                usable = None if usable is None else _pooled(usable)
            for index, (weight, bias) in enumerate(block):
                x = F.relu(F.conv2d(padded(x, 1, wraps, border), weight, bias))
                if index == 0:
                    flat = x.flatten(1) if usable is None else x[:, clear_positions(usable, 1)]
                    grams.append(flat @ flat.T / flat.shape[1])
        return grams


def _pooled(x: Tensor) -> Tensor:
    return F.avg_pool2d(x, 2, ceil_mode=True)


def vgg_loss(grams: Sequence[Tensor], targets: Sequence[GramTarget]) -> Tensor:
    """Eq. 7."""
    errors = [target.error(gram - target.gram) for gram, target in zip(grams, targets, strict=True)]
    return torch.stack(errors).mean()


def vgg_losses(path: str, exemplar: np.ndarray, images: Sequence[np.ndarray]) -> list[float]:
    """Eq. 7 for each (height, width, 3) image in 0..1."""
    with torch_on("cpu") as device:
        vgg = Vgg(read_weights(path), device)
        own, *others = parallel(lambda image: vgg.grams(planes(image, device)), [exemplar, *images])
        return [float(vgg_loss(grams, [GramTarget(gram) for gram in own])) for grams in others]
