"""Reaching the default method's own model, for the tasks that only it can do."""

from texhop._images.maps import Exemplar
from texhop._methods.multiscale import Multiscale
from texhop._pipeline.plan import Plan


def model_of(plan: Plan) -> Multiscale:
    model = plan.fitted().synthesizer
    assert isinstance(model, Multiscale)
    return model


def exemplar_of(plan: Plan) -> Exemplar:
    return plan.exemplar or model_of(plan).structure.atlas.exemplar
