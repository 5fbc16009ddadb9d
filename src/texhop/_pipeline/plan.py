"""Fitting a model, in two steps so that every cheap check can come before the slow work."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from texhop._analysis.scale import too_few_features
from texhop._base.errors import InputError
from texhop._base.options import Options
from texhop._base.running import notice
from texhop._base.values import Size, whole_number, width_and_height, wrapped_axes
from texhop._images.alpha import bled
from texhop._images.maps import Exemplar
from texhop._methods.protocol import Request, Texture
from texhop._methods.table import DEFAULT_METHOD, method_named, require_ability, synthesizer_type
from texhop._pipeline.frame import Frame
from texhop._pipeline.modelfile import Fitted, is_model_file, load_file
from texhop._pipeline.outputs import Outputs
from texhop._pipeline.preparation import Preparation, prepare
from texhop._pipeline.sources import Source, each_source


def checked_request(method: str, size: Size, seed: int, tile: str) -> Request:
    width, height = width_and_height(size)
    if max(width, height) > (limit := method_named(method).largest_side):
        raise InputError(
            f"size is {width}x{height}, but {method} makes at most {limit} px a side; "
            "use --method multiscale"
        )
    return Request((height, width), whole_number("seed", seed, 0, 2**63 - 1), wrapped_axes(tile))


@dataclass
class Plan:
    """A source that has been read and checked, with the options to sample it by."""

    method: str
    options: Options
    outputs: Outputs
    frame: Frame
    exemplar: Exemplar | None = None
    _fitted: Fitted | None = None
    advises: bool = False
    """No scale was chosen, and the user has not yet been told if one is needed."""

    @classmethod
    def of(cls, source: Source | Fitted, method: str | None, options: Mapping[str, Any]) -> Self:
        """`source` may also be a model or its file. Options that are None count as not given."""
        given = {name: value for name, value in options.items() if value is not None}
        sources = each_source(source)
        if any(isinstance(one, Fitted) or is_model_file(one) for one in sources):
            if len(sources) > 1:
                raise InputError("a model cannot be pooled with other sources; give it alone")
            fitted = sources[0] if isinstance(sources[0], Fitted) else load_file(Path(sources[0]))
            if method not in (None, fitted.method):
                raise InputError(
                    f"method is {method}, but the model is {fitted.method}; drop --method"
                )
            settings = fitted.options.for_sampling(fitted.method, given)
            fitted = replace(fitted, options=settings)
            outputs = Outputs(fitted.infos, fitted.is_material)
            return cls(fitted.method, settings, outputs, fitted.frame, None, fitted)

        method = method or DEFAULT_METHOD
        how = Preparation.take_from(given)
        settings = method_named(method).options.build(method, given)
        abilities = method_named(method).abilities
        if how.avoid is not None:
            require_ability(method, "avoid", "avoid part of an image")
        exemplar, frame = prepare(sources, how)
        if exemplar.is_material:
            require_ability(method, "materials", "make materials")
        # A method that takes no materials generates colour and alpha together.
        if "materials" not in abilities and exemplar.infos[0].alpha_is_coverage:
            sheets = (replace(sheet, maps=(bled(sheet.maps[0]),)) for sheet in exemplar.sheets)
            exemplar = replace(exemplar, sheets=tuple(sheets))
        outputs = Outputs(exemplar.infos, exemplar.is_material)
        return cls(method, settings, outputs, frame, exemplar, advises=how.scale_wanted is None)

    def fitted(self) -> Fitted:
        if self._fitted is None:
            assert self.exemplar
            synthesizer = synthesizer_type(self.method).fit(self.exemplar, self.options)
            infos, is_material = self.exemplar.infos, self.exemplar.is_material
            self._fitted = Fitted(
                self.method, self.options, infos, is_material, self.frame, synthesizer
            )
        return self._fitted

    def advise(self, request: Request) -> None:
        """Say so, once, if the source's features are too large for the output."""
        if self.advises and self.exemplar:
            self.advises = False
            if advice := too_few_features(self.exemplar.sheets[0].maps[0], request.shape):
                notice("few-features", advice)

    def sample(self, request: Request) -> Texture:
        self.advise(request)
        return self.fitted().synthesizer.sample(request, self.options)
