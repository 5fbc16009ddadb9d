"""What changes from step to step of a training run. The paper changes none of it."""

from texhop._base.records import record
from texhop._methods.cooc.options import CoocOptions

_WARM_UP_STEPS = 50
_DECAY_SHARE = 1 / 3
"""The learning rate falls at a pace that would reach zero over this share of the run."""
_LAST_RATE = 0.1
"""As a share of the full rate. Lower settles the colours further, and learns less at the end."""
_FIRST_COOC_SHARE = 0.2
"""Of the co-occurrence weight, for the lean networks. Grain meets any statistics easily, so higher
follows the condition more closely, with poorer shapes."""
_STEPS_A_PENALTY = 4
"""For the lean networks, the costly gradient penalty is applied this seldom and this much harder.
Higher lets the critic's slope wander further in between."""
_AVERAGING_LAG = 10
"""Early in a run, the averaged weights reach back about one step in this many."""


@record
class Stage:
    rate: float
    penalty_weight: float
    cooc_share: float
    """Of the full co-occurrence weight."""
    newest_share: float
    """How far the averaged generator moves towards the trained one."""


def stage_at(step: int, options: CoocOptions) -> Stage:
    progress = step / options.steps
    rate = options.learning_rate
    if options.averaging:  # with averaged weights come a slow start and finish
        rising = (step + 1) / _WARM_UP_STEPS
        falling = _LAST_RATE + (1 - progress) / _DECAY_SHARE
        rate *= min(1, rising, falling)
    newest_share = 1 - min(options.averaging, step / (step + _AVERAGING_LAG))
    if options.network != "lean":
        return Stage(rate, options.penalty_weight, 1, newest_share)
    has_penalty = step % _STEPS_A_PENALTY == 0
    penalty_weight = _STEPS_A_PENALTY * options.penalty_weight if has_penalty else 0
    cooc_share = _FIRST_COOC_SHARE + (1 - _FIRST_COOC_SHARE) * progress**2
    return Stage(rate, penalty_weight, cooc_share, newest_share)
