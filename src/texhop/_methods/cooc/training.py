"""Training the conditional GAN (section 3.1).

Every step draws its random numbers from its own number, and the shards of a batch are summed in
order. So neither the thread count nor resuming from a checkpoint changes the result.
"""

import copy
import hashlib
import itertools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from texhop._base.errors import InputError
from texhop._base.running import notice, parallel, report
from texhop._images.maps import from_float
from texhop._images.write import write_image
from texhop._methods.cooc.canvas import CropCanvas
from texhop._methods.cooc.checkpoint import Checkpoint
from texhop._methods.cooc.losses import CropStatistics, GramLoss, critic_loss
from texhop._methods.cooc.networks import Conditioner, Critic, make_generator
from texhop._methods.cooc.optimisers import optimisers_for
from texhop._methods.cooc.options import CoocOptions
from texhop._statistics.cooccurrence import Palette
from texhop._statistics.tensors import planes
from texhop._subspace.generator import Crops

_SECONDS_BETWEEN_SAVES = 20
_STEPS_BETWEEN_PREVIEWS = 25
_LARGEST_SHIFT = 8


@dataclass(frozen=True)
class _Shard:
    real: Tensor
    fake: Tensor
    statistics: Tensor
    condition: Tensor
    """What the critic is told."""
    rng: torch.Generator


def _chances(images: list[np.ndarray], crops: Crops) -> np.ndarray:
    """Few crops cover an image's borders, so those that do are drawn more often."""
    corners = crops.corners[:, 1:]
    last = np.array([image.shape[:2] for image in images])[crops.corners[:, 0]] - crops.side
    weights = np.where(np.minimum(corners, last - corners) < crops.side // 8, 4, 1).prod(1)
    return weights / weights.sum()


class Trainer:
    def __init__(
        self,
        images: list[np.ndarray],
        crops: Crops,
        palette: Palette,
        condition: Conditioner,
        options: CoocOptions,
        device: torch.device,
    ) -> None:
        ours = options.network == "smooth"
        self._crops, self._chances = crops, _chances(images, crops) if ours else None
        self._condition, self._options, self._device = condition, options, device
        self._statistics = CropStatistics(palette, crops.side, device)
        typical = self._real(slice(32))
        bins = len(palette.centres) ** 2
        with torch.random.fork_rng([]):
            torch.manual_seed(0)
            self._generator = make_generator(options, bins, typical.mean((0, 2, 3)).cpu())
            self._critic = Critic(options, bins, images[0].shape[2])
        self._optimisers = {}
        for network in (self._generator, self._critic):
            network.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
            self._optimisers[network] = optimisers_for(network, muon=ours)
        self.averaged = copy.deepcopy(self._generator).eval().requires_grad_(False)
        self._cooc_weight = options.cooc_weight
        if ours:  # an even texture's looks differ little, but must be told apart
            tensors = self._statistics(typical)
            self._cooc_weight /= max(0.2, (tensors - tensors.roll(1, 0)).abs().sum(1).mean().item())
        self._gram_loss = GramLoss(images, typical) if options.gram_weight else None
        self._checkpoint = self._checkpoint_for(images)

    def _checkpoint_for(self, images: list[np.ndarray]) -> Checkpoint | None:
        if not self._options.checkpoint:
            return None
        settings = {**self._options.to_save(), "steps": None}  # a run may be made longer
        digest = hashlib.sha256(repr(settings).encode() + self._crops.corners.tobytes())
        for image in images:
            digest.update(image.tobytes())
        optimisers = itertools.chain(*self._optimisers.values())
        return Checkpoint(
            Path(self._options.checkpoint),
            digest.hexdigest(),
            {"generator": self._generator, "critic": self._critic, "averaged": self.averaged},
            {f"optimiser{index}": optimiser for index, optimiser in enumerate(optimisers)},
        )

    def run(self) -> None:
        steps = self._options.steps
        done = self._checkpoint.restore() if self._checkpoint else 0
        if done:
            notice(f"resuming from step {done}, saved in {self._options.checkpoint}")
        saved = time.monotonic()
        try:
            while done < steps:
                preview = None if done % _STEPS_BETWEEN_PREVIEWS else self._preview()
                report("Training", done, steps, preview)
                self._step(done)
                done += 1
                if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                    self._save(done)
                    saved = time.monotonic()
        except InputError:
            raise
        except BaseException:  # Ctrl-C, or a progress callback that cancels
            self._save(done)
            raise
        self._save(done)

    def _save(self, done: int) -> None:
        if self._checkpoint:
            self._checkpoint.save(done)
            write_image(
                self._checkpoint.path.with_name("preview.png"), from_float(self._preview(), "uint8")
            )

    def _real(self, which: slice | np.ndarray) -> Tensor:
        crops = planes(self._crops[which] * 2 - 1, self._device)
        return crops.contiguous(memory_format=torch.channels_last)

    def _preview(self) -> np.ndarray:
        """Real crops, above what the generator makes of their statistics."""
        real = self._real(slice(4))
        canvas = CropCanvas(
            self._condition(self._statistics(real), "generator"), torch.Generator().manual_seed(0)
        )
        rows = [torch.cat(list(crops), 2) for crops in (real, self.averaged(canvas))]
        return (torch.cat(rows, 1) / 2 + 0.5).clamp(0, 1).movedim(0, -1).cpu().numpy()

    def _step(self, step: int) -> None:
        options, rng = self._options, np.random.default_rng(step)
        picks = np.array_split(
            rng.choice(len(self._crops), options.batch, p=self._chances), options.shards
        )
        seeds = rng.integers(1 << 62, size=options.shards).tolist()
        # With averaged weights come a slow start and finish; the paper has none of them.
        share = min(1, (step + 1) / 50, 3.1 - 3 * step / options.steps)
        rate = options.learning_rate * (share if options.averaging else 1)
        shards = parallel(lambda pair: self._generate(*pair), zip(picks, seeds, strict=True))
        self._descend(self._critic, self._critic_loss, shards, rate)
        self._descend(self._generator, self._generator_loss, shards, rate)
        share = 1 - min(options.averaging, step / (step + 10))
        with torch.no_grad():
            for mean, weight in zip(
                self.averaged.parameters(), self._generator.parameters(), strict=True
            ):
                mean.lerp_(weight, share)
            for copied, buffer in zip(
                self.averaged.buffers(), self._generator.buffers(), strict=True
            ):
                copied.copy_(buffer)

    def _generate(self, picks: np.ndarray, seed: int) -> _Shard:
        rng = torch.Generator().manual_seed(seed)
        real = self._real(picks)
        statistics = self._statistics(real)
        fake = self._generator(CropCanvas(self._condition(statistics, "generator"), rng))
        return _Shard(real, fake, statistics, self._condition(statistics, "critic"), rng)

    def _shifted(self, crops: Tensor, rng: torch.Generator) -> Tensor:
        """Move crops a few pixels, so that the critic's strides cannot print a grid."""
        if self._options.network == "paper":
            return crops
        top, left = torch.randint(_LARGEST_SHIFT, (2,), generator=rng).tolist()
        wider = F.pad(crops, (_LARGEST_SHIFT // 2,) * 4, "reflect")
        return wider[..., top : top + crops.shape[2], left : left + crops.shape[3]]

    def _critic_loss(self, shard: _Shard) -> Tensor:
        real, fake = self._shifted(torch.cat([shard.real, shard.fake.detach()]), shard.rng).chunk(2)
        mix = torch.rand(len(real), 1, 1, 1, generator=shard.rng).to(self._device)
        return critic_loss(
            self._critic, real, fake, shard.condition, mix, self._options.penalty_weight
        )

    def _generator_loss(self, shard: _Shard) -> Tensor:
        """Eq. 3, and the Gram term."""
        options, fake = self._options, self._shifted(shard.fake, shard.rng)
        loss = -self._critic(fake, shard.condition).mean()
        if options.ablate != "loss":
            errors = (self._statistics(shard.fake) - shard.statistics).abs()
            loss = loss + self._cooc_weight * errors.sum(1).mean()
        if self._gram_loss:
            loss = loss + options.gram_weight * self._gram_loss(fake, shard.real)
        return loss

    def _descend(
        self,
        network: nn.Module,
        loss: Callable[[_Shard], Tensor],
        shards: Sequence[_Shard],
        rate: float,
    ) -> None:
        weights = list(network.parameters())
        slopes = parallel(
            lambda shard: torch.autograd.grad(loss(shard), weights, materialize_grads=True), shards
        )
        for weight, *parts in zip(weights, *slopes, strict=True):
            weight.grad = torch.empty_like(weight).copy_(sum(parts[1:], parts[0]) / len(parts))
        if not nn.utils.clip_grad_norm_(weights, 1e4).isfinite():
            raise InputError(
                f"training diverged at learning_rate {self._options.learning_rate}; lower it"
            )
        for optimiser in self._optimisers[network]:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
