"""Texture that follows co-occurrence statistics, as in paint, morph and edit."""

import numpy as np

from texhop._analysis.scale import feature_size
from texhop._methods.multiscale.route import SynthesisJob
from texhop._methods.multiscale.search.tracking import TargetFollower
from texhop._methods.multiscale.structure import Structure
from texhop._methods.protocol import Request
from texhop._statistics.cooccurrence import LOOK_SIDE
from texhop._statistics.looks import Looks

_FEATURES_A_LOOK = 2.5
"""Features along a look's side. More make looks steadier, and blur the rims of strokes."""
_UNITS_A_LOOK = 1.5
"""The same for units, across their short side."""
_FEWEST_LOOKS, _MOST_LOOKS = 4, 16
"""Looks along a source's side: enough to choose from, and few enough to measure quickly."""


def default_look_size(structure: Structure) -> int:
    """Large enough to hold a few features, and small enough for the source to have several."""
    first = structure.atlas.exemplar.sheets[0]
    sizes = [_FEATURES_A_LOOK * feature_size(first.maps[0]), max(first.shape) / _MOST_LOOKS]
    if structure.pattern and not structure.pattern.whole_axes(first.shape):
        sizes.append(float(np.hypot(*structure.pattern.steps.T).min()))
    if structure.units:
        sizes.append(_UNITS_A_LOOK * structure.units.stock.thickness)
    return max(LOOK_SIDE, round(min(max(sizes), min(first.shape) / _FEWEST_LOOKS)))


def steering_job(
    structure: Structure, looks: Looks, request: Request, novelty: float
) -> SynthesisJob:
    """For a request that has a target."""
    assert request.target
    follower = TargetFollower(structure.atlas, looks, request.target, request.shape)
    return SynthesisJob("steer", novelty, influence=follower, look_size=looks.reach)
