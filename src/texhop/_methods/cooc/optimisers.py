"""How the networks' weights move: by Adam, as in the paper, or mostly by Muon."""

from typing import Any

import torch
from torch import Tensor, nn

from texhop._statistics.torch_setting import parallel

_MOMENTUM = 0.85
"""Higher averages out more of a small batch's noise, and answers the other network later."""
_STRIDE = 20
"""An orthogonal step is this many times the learning rate, which suits Adam."""
_DECAY = 0.02
"""Of the weights, for each unit of step. Higher keeps them smaller, so steps count for more."""
_LEAST_ROWS = 5
"""A layer with fewer outputs draws colours or gives a score, and has no features to spread."""
_NEGLIGIBLE = 1e-5
"""A squared singular value, as a share of the largest. Lower ones are noise, and stay small."""
_ADAM_BETAS = (0.5, 0.99)
"""The first is the paper's."""


def orthogonalised(matrix: Tensor) -> Tensor:
    """The same singular vectors, with every singular value that is not negligible near 1."""
    matrix = matrix / (matrix.abs().max() + 1e-30)
    values, vectors = torch.linalg.eigh(matrix @ matrix.T)
    scales = (values.clamp_min(0) + _NEGLIGIBLE * values[-1] + 1e-30).rsqrt()
    return (vectors * scales) @ vectors.T @ matrix


class Muon(torch.optim.Optimizer):
    """Momentum whose every step is orthogonalised, for convolutions.

    On two crops a step, Adam moves all filters the same way and the networks learn few features.
    PyTorch's own Muon takes only matrices, and works in bfloat16, which most CPUs emulate.
    """

    def __init__(self, weights: list[nn.Parameter]) -> None:
        super().__init__(weights, {"lr": 0.0})
        for weight in weights:
            self.state[weight]["momentum"] = torch.zeros_like(weight)

    def step(self, closure: Any = None) -> Any:
        (group,) = self.param_groups
        stride = _STRIDE * group["lr"]

        def move(weight: Tensor) -> None:
            momentum = self.state[weight]["momentum"].mul_(_MOMENTUM).add_(weight.grad)
            ahead = (weight.grad + _MOMENTUM * momentum).flatten(1)
            change = orthogonalised(ahead).view(weight.shape)
            weight.detach().mul_(1 - _DECAY * stride).sub_(change, alpha=stride)

        parallel(move, group["params"])


def optimisers_for(network: nn.Module, *, muon: bool) -> list[torch.optim.Optimizer]:
    """Biases, and layers with only a few outputs, are always left to Adam."""
    weights = list(network.parameters())
    wide = [w for w in weights if muon and w.ndim == 4 and len(w) >= _LEAST_ROWS]
    rest = [w for w in weights if not any(w is other for other in wide)]
    adam = torch.optim.Adam(rest, betas=_ADAM_BETAS, fused=True)
    return [adam, Muon(wide)] if wide else [adam]
