"""Training the conditional GAN (section 3.1).

Every step draws its random numbers from its own number, and the shards of a batch are summed in
order. So neither the thread count nor resuming from a checkpoint changes the result.
"""

import copy
import hashlib
import itertools
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor, nn

from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.running import notice, report
from texhop._images.maps import from_float
from texhop._images.write import write_image
from texhop._methods.cooc.canvas import CropCanvas
from texhop._methods.cooc.checkpoint import Checkpoint
from texhop._methods.cooc.losses import (
    GramLoss,
    LookMeter,
    gradient_penalty,
    look_error,
    wasserstein_loss,
)
from texhop._methods.cooc.networks import Conditioner, Critic, make_generator
from texhop._methods.cooc.optimisers import optimisers_for
from texhop._methods.cooc.options import CoocOptions
from texhop._methods.cooc.schedule import Stage, stage_at
from texhop._methods.durations import in_words
from texhop._statistics.cooccurrence import Palette, cell_centres
from texhop._statistics.tensors import planes
from texhop._statistics.torch_setting import low_precision, parallel
from texhop._subspace.generator import Crops

_SECONDS_BETWEEN_SAVES = 20
_STEPS_BETWEEN_PREVIEWS = 25
_PREVIEW_CROPS = 4
_TYPICAL_CROPS = 32
"""That the losses and the starting weights are scaled by."""
_GRAM_FILTERS = 160
_LEAN_GRAM_FILTERS = 128
"""On each level. More tell finer differences apart, at a cost that grows with their square."""
_LARGEST_SHIFT = 8
"""Pixels. It matches the critic's stride at the layer where a grid would show."""
_BORDER_SHARE = 8
"""A crop is at the border if it is within this fraction of its side from it."""
_BORDER_CHANCE = 4
"""How many times as often such a crop is drawn, for each axis."""
_LEAST_LOOK_GAP = 0.2
"""L1 distance. The co-occurrence loss is divided by that between crops, but by no less."""
_STEEPEST = 1e4
"""The gradient's norm is clipped to this, which only a diverging run reaches."""
_TIMED_STEPS = 8
_LONG_RUN = 500
"""Steps. A longer run is announced."""


@record
class _Shard:
    real: Tensor
    fake: Tensor
    statistics: Tensor
    condition: Tensor
    """What the critic is told."""
    rng: torch.Generator


def _chances(images: list[np.ndarray], crops: Crops) -> np.ndarray:
    """Few crops cover an image's borders, so those that do are drawn more often."""
    sheets, corners = crops.corners[:, 0], crops.corners[:, 1:]
    last_corners = np.array([image.shape[:2] for image in images])[sheets] - crops.side
    is_at_border = np.minimum(corners, last_corners - corners) < crops.side // _BORDER_SHARE
    weights = np.where(is_at_border, _BORDER_CHANCE, 1).prod(1)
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
        self._is_papers = options.network == "paper"
        self._crops = crops
        self._chances = None if self._is_papers else _chances(images, crops)
        self._condition, self._options, self._device = condition, options, device
        self._statistics = LookMeter(
            palette, [crops.side] * 2, [cell_centres(crops.side)] * 2, device
        )
        typical = self._real(slice(_TYPICAL_CROPS))
        bins = len(palette.centres) ** 2
        self._generator = make_generator(options, bins, typical.movedim(1, -1).flatten(0, 2).cpu())
        self._critic = Critic(options, bins, images[0].shape[2])
        self._optimisers = {}
        for network in (self._generator, self._critic):
            network.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
            self._optimisers[network] = optimisers_for(network, muon=not self._is_papers)
        self.averaged = copy.deepcopy(self._generator).eval().requires_grad_(False)
        self._cooc_weight = options.cooc_weight
        if not self._is_papers:  # an even texture's looks differ little, but must be told apart
            tensors = self._statistics(typical)
            gap = look_error(tensors, tensors.roll(1, 0)).item()
            self._cooc_weight /= max(gap, _LEAST_LOOK_GAP)
        filters = _LEAN_GRAM_FILTERS if options.network == "lean" else _GRAM_FILTERS
        self._gram_loss = GramLoss(images, typical, filters) if options.gram_weight else None
        self._checkpoint = self._checkpoint_for(images)

    def _checkpoint_for(self, images: list[np.ndarray]) -> Checkpoint | None:
        if not self._options.checkpoint:
            return None
        settings = {**self._options.to_save(), "steps": None}  # a run may be made longer
        del settings["corrections"]  # it plays no part in training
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
        """State is saved only between steps. Within one, some weights have moved and others not."""
        steps = self._options.steps
        first = self._checkpoint.restore() if self._checkpoint else 0
        if first:
            notice("resumed", f"resuming from step {first}, saved in {self._options.checkpoint}")
        started = saved = time.monotonic()
        for done in range(first, steps):
            if done - first == _TIMED_STEPS:
                self._announce(steps - done, (time.monotonic() - started) / _TIMED_STEPS)
            if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                self._save(done)
                saved = time.monotonic()
            self._report(done)
            self._step(done)
        self._save(max(first, steps))

    def _report(self, done: int) -> None:
        preview = None if done % _STEPS_BETWEEN_PREVIEWS else self._preview()
        try:
            report("Training", done, self._options.steps, preview)
        except BaseException:  # the callback cancels
            self._save(done)
            raise

    def _announce(self, steps_left: int, seconds_a_step: float) -> None:
        if steps_left > _LONG_RUN:
            duration = in_words(steps_left * seconds_a_step)
            notice(
                "slow",
                f"cooc will train for about {duration}; --preset quick or fewer --steps is quicker "
                "and rougher, and --method multiscale needs no training",
            )

    def _save(self, done: int) -> None:
        if self._checkpoint:
            self._checkpoint.save(done)
            preview = from_float(self._preview(), "uint8")
            write_image(self._checkpoint.path.with_name("preview.png"), preview)

    def _real(self, which: slice | np.ndarray) -> Tensor:
        crops = planes(self._crops[which] * 2 - 1, self._device)
        return crops.contiguous(memory_format=torch.channels_last)

    def _preview(self) -> np.ndarray:
        """Real crops, above what the generator makes of their statistics."""
        real = self._real(slice(_PREVIEW_CROPS))
        canvas = CropCanvas(
            self._condition(self._statistics(real), "generator"), torch.Generator().manual_seed(0)
        )
        rows = [torch.cat(list(crops), 2) for crops in (real, self.averaged(canvas))]
        return (torch.cat(rows, 1) / 2 + 0.5).clamp(0, 1).movedim(0, -1).cpu().numpy()

    def _step(self, step: int) -> None:
        options, rng = self._options, np.random.default_rng(step)
        stage = stage_at(step, options)
        picks = rng.choice(len(self._crops), options.batch, p=self._chances)
        seeds = rng.integers(1 << 62, size=options.shards).tolist()
        work = zip(np.array_split(picks, options.shards), seeds, strict=True)
        shards = parallel(lambda pair: self._generate(*pair), work)
        self._descend(self._critic, partial(self._critic_loss, stage), shards, stage.rate)
        self._descend(self._generator, partial(self._generator_loss, stage), shards, stage.rate)
        self._average(stage.newest_share)

    @torch.no_grad()
    def _average(self, newest_share: float) -> None:
        averaged, newest = self.averaged, self._generator
        for mean, weight in zip(averaged.parameters(), newest.parameters(), strict=True):
            mean.lerp_(weight, newest_share)
        for copied, buffer in zip(averaged.buffers(), newest.buffers(), strict=True):
            copied.copy_(buffer)

    def _generate(self, picks: np.ndarray, seed: int) -> _Shard:
        rng = torch.Generator().manual_seed(seed)
        real = self._real(picks)
        statistics = self._statistics(real)
        canvas = CropCanvas(self._condition(statistics, "generator"), rng)
        with nullcontext() if self._is_papers else low_precision(self._device):
            fake = self._generator(canvas).float()
        return _Shard(real, fake, statistics, self._condition(statistics, "critic"), rng)

    def _shifted(self, crops: Tensor, rng: torch.Generator) -> Tensor:
        """Move crops a few pixels, so that the critic's strides cannot print a grid."""
        if self._is_papers:
            return crops
        top, left = torch.randint(_LARGEST_SHIFT, (2,), generator=rng).tolist()
        wider = F.pad(crops, (_LARGEST_SHIFT // 2,) * 4, "reflect")
        return wider[..., top : top + crops.shape[2], left : left + crops.shape[3]]

    def _critic_loss(self, stage: Stage, shard: _Shard) -> Tensor:
        """Eq. 4."""
        both = torch.cat([shard.real, shard.fake.detach()])
        real, fake = self._shifted(both, shard.rng).chunk(2)
        mix = torch.rand(len(real), 1, 1, 1, generator=shard.rng).to(self._device)
        loss = wasserstein_loss(self._critic, real, fake, shard.condition)
        if stage.penalty_weight:
            penalty = gradient_penalty(self._critic, torch.lerp(fake, real, mix), shard.condition)
            loss = loss + stage.penalty_weight * penalty
        return loss

    def _generator_loss(self, stage: Stage, shard: _Shard) -> Tensor:
        """Eq. 3, and the Gram term."""
        fake = self._shifted(shard.fake, shard.rng)
        loss = -self._critic(fake, shard.condition).mean()
        if self._options.ablate != "loss":
            error = look_error(self._statistics(shard.fake), shard.statistics)
            loss = loss + stage.cooc_share * self._cooc_weight * error
        if self._gram_loss:
            loss = loss + self._options.gram_weight * self._gram_loss(fake, shard.real)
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
        if not nn.utils.clip_grad_norm_(weights, _STEEPEST).isfinite():
            raise InputError(
                f"training diverged at learning_rate {self._options.learning_rate}; lower it"
            )
        for optimiser in self._optimisers[network]:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
