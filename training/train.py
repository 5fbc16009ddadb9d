"""Train the relief network: python training/train.py LIBRARY WEIGHTS [--steps N]

It needs PyTorch and Pillow, and about 7 GB. README.md in this folder describes the data.
"""

import argparse
import csv
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from drawn import drawn_surface
from safetensors.torch import save_file
from shots import SIDE, Camera, Shot
from surfaces import HELD_OUT, Surface, from_library
from torch.nn import functional

from texhop._analysis.relief import network
from texhop._images.geometry.resample import gaussian_matrix

_BATCH = 12
_DRAWN, _DRAWN_SHARE = 700, 0.3
_MUON_RATE, _ADAM_RATE, _DECAY = 0.003, 0.0015, 0.05
_RIM = 6
"""Pixels of a shot's border that the loss leaves out."""


class TorchLayers(torch.nn.Module):
    """Each layer's weights are made when `forward` first asks for them."""

    def __init__(self) -> None:
        super().__init__()
        self.weights = torch.nn.ParameterDict()

    def convolve(self, name: str, values: torch.Tensor, outputs: int, side: int) -> torch.Tensor:
        if name not in self.weights:
            count = values.shape[1] * side**2
            gain = 0.1 if name.startswith(("gains", "out")) else 1
            self.weights[name] = torch.randn(outputs, count) * gain / count**0.5
            self.weights[f"{name}_bias"] = torch.zeros(outputs)
        weights = self.weights[name].view(outputs, side, side, -1).permute(0, 3, 1, 2)
        padding = side // 2
        if padding and values.shape[-1] <= SIDE // 4:  # zeros would reach far in from here
            values, padding = functional.pad(values, (1, 1, 1, 1), "replicate"), 0
        return functional.conv2d(values, weights, self.weights[f"{name}_bias"], padding=padding)

    def rectify(self, values: torch.Tensor) -> torch.Tensor:
        return functional.relu(values, inplace=True)

    def halve(self, values: torch.Tensor) -> torch.Tensor:
        return functional.avg_pool2d(values, 2)

    def double(self, values: torch.Tensor) -> torch.Tensor:  # type: ignore[override]
        return functional.interpolate(values, scale_factor=2, mode="bilinear")

    def mean(self, values: torch.Tensor) -> torch.Tensor:
        return values.mean((2, 3), keepdim=True)

    def forward(self, colour: torch.Tensor) -> torch.Tensor:
        values = network.inputs(self, torch.log(colour + network.BLACK), _stack, torch.log)
        with torch.autocast("cpu", torch.bfloat16):
            values = values.contiguous(memory_format=torch.channels_last)
            return network.forward(self, values).float().contiguous()


class Shots(torch.utils.data.IterableDataset):
    def __init__(self, real: list[Surface], drawn: list[Surface], naturals: list[Surface]) -> None:
        self._real, self._drawn, self._naturals = real, drawn, naturals

    def __iter__(self) -> Iterator[Shot]:
        rng = np.random.default_rng(1)
        camera = Camera(rng)
        while True:
            pool = self._drawn if rng.random() < _DRAWN_SHARE else self._real
            yield camera.shoot(pool[rng.integers(len(pool))], self._naturals)


def _stack(parts: list[torch.Tensor]) -> torch.Tensor:
    return torch.cat(parts, 1)


def _fused(outputs: torch.Tensor) -> torch.Tensor:
    """(shots, side, side) heights, as `guessing.py` makes them."""
    spectra = torch.fft.rfft2(outputs[:, :3])
    gains = torch.from_numpy(network.fusing_gains((SIDE, SIDE)))
    return torch.fft.irfft2((spectra * gains).sum(1))


def _correlations(guess: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    guess, truth = (each[..., _RIM:-_RIM, _RIM:-_RIM].flatten(1) for each in (guess, truth))
    return functional.cosine_similarity(guess, truth, eps=1e-3)


def losses(outputs: torch.Tensor, shots: Shot) -> dict[str, torch.Tensor]:
    heights = _fused(outputs)
    slopes = torch.stack(torch.gradient(heights, dim=(1, 2)), 1)
    fine, broad = (torch.from_numpy(gaussian_matrix(SIDE, sigma)) for sigma in (1, 24))

    def relief(values: torch.Tensor) -> torch.Tensor:
        return fine @ values @ fine.T - broad @ values @ broad.T

    # Relief counts as far as there is any, so that a flat print is not asked for its noise.
    weights = shots.strength**2 / (shots.strength**2 + network.FLAT**2)
    wanted = shots.tilt / (shots.strength + network.FLAT)[:, None, None, None]
    strengths = outputs[:, network.STRENGTH].mean((1, 2)) + network.USUAL_STRENGTH
    shading = outputs[:, network.SHADING] - shots.shading
    return {
        "normal": (weights * (1 - _correlations(slopes, shots.tilt))).mean(),
        "height": (weights * (1 - _correlations(relief(heights), relief(shots.height)))).mean(),
        "scale": 0.3 * (slopes - wanted)[..., _RIM:-_RIM, _RIM:-_RIM].square().mean(),
        "strength": 0.15 * (strengths - torch.log2(shots.strength + network.FLAT)).abs().mean(),
        "roughness": 0.2
        * (outputs[:, network.ROUGHNESS] + network.USUAL_ROUGHNESS - shots.roughness).abs().mean(),
        "shading": 10 * (shading - shading.mean((1, 2), keepdim=True)).square().mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path)
    parser.add_argument("weights", type=Path)
    parser.add_argument("--steps", type=int, default=15_000)
    args = parser.parse_args()
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    torch.set_num_threads(1)  # the other core shoots

    with (Path(__file__).parents[1] / "benchmarks/library.csv").open() as index:
        entries = [entry for entry in csv.DictReader(index) if entry["name"] not in HELD_OUT]
    real = [from_library(args.library / entry["name"]) for entry in entries]
    naturals = [s for s, entry in zip(real, entries, strict=True) if entry["kind"] == "natural"]
    drawn = [drawn_surface(rng, naturals) for _ in range(_DRAWN)]
    layers = TorchLayers()
    layers(torch.ones(1, 3, SIDE, SIDE))

    weights = dict(layers.weights.items())
    hidden = [
        name
        for name in weights
        if name.startswith(("down", "narrow", "up")) and weights[name].ndim == 2
    ]
    optimisers = [
        torch.optim.Muon(
            [weights[name] for name in hidden], _MUON_RATE, _DECAY, adjust_lr_fn="match_rms_adamw"
        ),
        torch.optim.AdamW(
            [each for name, each in weights.items() if name not in hidden], _ADAM_RATE
        ),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            each, lambda step: min((step + 1) / 100, 1 - step / args.steps)
        )
        for each in optimisers
    ]
    start, history = time.monotonic(), []
    batches = torch.utils.data.DataLoader(Shots(real, drawn, naturals), _BATCH, num_workers=1)
    for step, shots in zip(range(1, args.steps + 1), batches, strict=False):
        parts = losses(layers(shots.colour), shots)
        layers.zero_grad()
        sum(parts.values()).backward()
        torch.nn.utils.clip_grad_norm_(layers.parameters(), 1)
        for each in (*optimisers, *schedules):
            each.step()
        history.append([part.item() for part in parts.values()])
        if step % 500 == 0 or step == args.steps:
            means = zip(parts, np.mean(history[-500:], 0), strict=True)
            print(
                step,
                f"{time.monotonic() - start:.0f} s",
                *(f"{k} {v:.3f}" for k, v in means),
                flush=True,
            )
            save_file({name: each.detach().half() for name, each in weights.items()}, args.weights)


if __name__ == "__main__":
    main()
