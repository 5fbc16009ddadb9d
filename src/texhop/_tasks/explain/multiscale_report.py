"""Runs the default method on a source as `make` does, and orders the figures."""

from typing import Any

from texhop._base.errors import InputError
from texhop._base.running import report
from texhop._methods.multiscale import Multiscale, MultiscaleOptions, Trace
from texhop._methods.protocol import Request
from texhop._methods.table import DEFAULT_METHOD
from texhop._pipeline.plan import Plan
from texhop._pipeline.sources import Source
from texhop._tasks.explain.drawing import Page
from texhop._tasks.explain.multiscale_figures import Figures


def multiscale_report(source: Source, request: Request, given: dict[str, Any]) -> Page:
    """The source may be a model of this method, since such a model holds its pixels."""
    plan = Plan.of(source, None, given)
    if plan.method != DEFAULT_METHOD:
        raise InputError(
            f"explain needs real patches, which a {plan.method} model file lacks; give the image"
        )
    plan.advise(request)
    model, options = plan.fitted().synthesizer, plan.options
    assert isinstance(model, Multiscale) and isinstance(options, MultiscaleOptions)
    trace = Trace.of(model, request, options)
    report("Drawing figures", 0, 1)
    figures = Figures(model.structure.atlas.exemplar, trace)
    height, width = request.shape
    lead = (
        f"The result here is what texhop make gives with --size {width}x{height}, "
        f"--seed {request.seed} and the same options. Each step says which flag changes it."
    )
    parts = [
        figures.result(),
        figures.route(),
        figures.pattern(),
        figures.sketch(),
        figures.levels(),
        figures.origins(),
        figures.left_out(),
    ]
    return Page(f"How texhop makes {model.exemplar.infos[0].name}", lead, parts)
