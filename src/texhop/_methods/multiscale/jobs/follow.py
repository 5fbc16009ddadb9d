"""Texture that follows a picture, as in transfer and enhance."""

from collections.abc import Sequence

import numpy as np

from texhop._methods.multiscale.build import build
from texhop._methods.multiscale.route import SynthesisJob, plan
from texhop._methods.multiscale.search.picture import PictureFollower
from texhop._methods.multiscale.structure import Structure
from texhop._methods.protocol import Request, Texture


def follow_picture(
    structure: Structure,
    sources: Sequence[np.ndarray],
    target: np.ndarray,
    request: Request,
    weight: float,
) -> Texture:
    """`PictureFollower` explains the pictures and the weight."""
    shape, wraps = request.shape, request.wraps
    follower = PictureFollower(structure.atlas, sources, target, shape, wraps, weight)
    return build(structure, plan(structure, request, SynthesisJob("follow", influence=follower)))
