"""From a request's source and preparation to a fitted plan that shows previews."""

from dataclasses import dataclass
from typing import Any

from texhop._images.geometry.resample import resized_mask
from texhop._methods.protocol import Previewable, Request, Texture
from texhop._methods.table import DEFAULT_METHOD
from texhop._pipeline.plan import Plan, checked_request
from texhop._web.drawings import levels_at, saved_drawing, write_mask
from texhop._web.findings import keep_findings, left_out_of_source
from texhop._web.fits import Fit, Fits
from texhop._web.pictures import displayable
from texhop._web.runs import Run

_PREVIEW_SIDE = 512
"""The quick preview's length at most, in pixels. More is sharper, and comes later."""


def _fit(run: Run, fits: Fits, options: dict[str, Any]) -> Fit:
    request = run.request
    mask = request.avoid if "avoid" in options else None
    settings = {name: value for name, value in options.items() if name != "avoid"}
    method = request.method or run.upload.facts["model"] or DEFAULT_METHOD
    coverage = request.cover and (request.cover, request.width)
    key = request.source, method, repr(settings), mask, repr(request.preparation), coverage

    def planned() -> Plan:
        plan = Plan.of(
            run.upload.source, request.method, options, cover=request.cover, size=request.size
        )
        checked_request(plan.method, request.size, request.seed, request.tile)  # before slow work
        return plan

    return fits.get(key, planned)


def preparation(run: Run, fits: Fits) -> dict[str, Any]:
    """The keywords that prepare the source, with the user's corrections to `clean` as a mask."""
    steps = run.request.preparation
    if run.request.avoid is None:
        return steps
    mask = saved_drawing(run, "avoid", run.request.avoid)
    levels = levels_at(mask, *run.upload.facts["frame"][2:])
    left_out, kept = levels > 0.75, levels < 0.25
    if steps.get("clean") and kept.any():  # `avoid` can only add, so it stands in for `clean`
        fit = _fit(run, fits, steps)
        assert fit.exemplar
        found = left_out_of_source(fit.exemplar, fit.fitted.frame, levels.shape[::-1])
        left_out |= resized_mask(found, levels.shape) & ~kept
        steps = {name: value for name, value in steps.items() if name != "clean"}
    if not left_out.any():
        return steps
    write_mask(mask, left_out)
    return {**steps, "avoid": mask}


@dataclass
class _PreviewingPlan(Plan):
    """Shows a small picture of each sample before the sample is rendered."""

    run: Run | None = None

    def sample(self, request: Request) -> Texture:
        texture = super().sample(request)
        zoom = _PREVIEW_SIDE / max(request.shape)
        if self.run and zoom < 1 and isinstance(texture, Previewable):
            small = texture.preview(request.shape, zoom)
            self.run.show_preview(displayable(small, self.outputs.infos[0], _PREVIEW_SIDE))
        return texture


def fitted_plan(run: Run, fits: Fits) -> tuple[Plan, list[tuple[str, Any]]]:
    """A fitted plan, and the flags that it stands for."""
    request = run.request
    options = preparation(run, fits)
    if request.pattern is not None:
        options = {**options, "pattern": request.pattern}
    fit = _fit(run, fits, options)
    keep_findings(run, fit)
    plan = _PreviewingPlan.of(fit.fitted, None, {"novelty": request.novelty})
    plan.run = run
    method = None if request.method == DEFAULT_METHOD else request.method
    if request.cover is not None and request.action == "make":
        options = {**options, "cover": request.cover}
    elif request.cover is not None:  # the other commands take it as the scale that it comes to
        options = {**options, "scale": plan.frame.scale}
    return plan, [*options.items(), ("method", method), ("novelty", request.novelty)]
