"""Fitting a model, in two steps so that every cheap check can come before the slow work."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from texhop._base.errors import InputError
from texhop._base.options import Options
from texhop._base.running import alongside
from texhop._base.values import DEFAULT_SIZE, Size, whole_number, width_and_height, wrapped_axes
from texhop._images.alpha import without_backdrop
from texhop._images.maps import Exemplar
from texhop._methods.protocol import Request, Texture
from texhop._methods.table import DEFAULT_METHOD, method_named, require_ability, synthesizer_type
from texhop._pipeline.advice import advise_photo, advise_scale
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


def only_source(source: Source, verb: str) -> Source:
    """For a task that keeps the pixels of one image or material."""
    sources = each_source(source)
    if len(sources) != 1 or is_model_file(sources[0]):
        raise InputError(f"{verb} works on one image or material, not on a model or a list")
    return sources[0]


@dataclass
class Plan:
    """A source that has been read and checked, with the options to sample it by."""

    method: str
    options: Options
    outputs: Outputs
    frame: Frame
    exemplar: Exemplar | None = None
    _fitted: Fitted | None = None
    how: Preparation | None = None
    """The steps that were taken, until the user has been told of any that would help."""

    @classmethod
    def of(
        cls,
        source: Source | Fitted,
        method: str | None,
        options: Mapping[str, Any],
        *,
        cover: Any = None,
        size: Size = DEFAULT_SIZE,
    ) -> Self:
        """`source` may also be a model or its file. Options that are None count as not given.

        With `cover`, the source is scaled so that an output of `size` is that many sources wide.
        """
        given = {name: value for name, value in options.items() if value is not None}
        sources = each_source(source)
        if any(isinstance(one, Fitted) or is_model_file(one) for one in sources):
            if len(sources) > 1:
                raise InputError("a model cannot be pooled with other sources; give it alone")
            if cover is not None:
                raise InputError(
                    f"cover is {cover}, but a model has its scale fixed, and lacks the source's "
                    "full resolution; make from the source itself"
                )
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
        how = how if cover is None else how.covering(cover, size)
        settings = method_named(method).options.build(method, given)
        abilities = method_named(method).abilities
        if how.avoid is not None:
            require_ability(method, "avoid", "avoid part of an image")
        exemplar, frame = prepare(sources, how)
        if exemplar.is_material:
            require_ability(method, "materials", "make materials")
        # A method that takes no materials generates colour and alpha together.
        if "materials" not in abilities and exemplar.infos[0].alpha_is_coverage:
            sheets = (
                replace(sheet, maps=(without_backdrop(sheet.maps, exemplar.infos, 0),))
                for sheet in exemplar.sheets
            )
            exemplar = replace(exemplar, sheets=tuple(sheets))
        outputs = Outputs(exemplar.infos, exemplar.is_material)
        return cls(method, settings, outputs, frame, exemplar, how=how)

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
        """Name, once, the flags that would give a better result of this source at this size."""
        if self.how and self.exemplar:
            how, self.how = self.how, None
            advise_photo(self.exemplar, how)
            advise_scale(self.exemplar, how, self.frame, request.shape)

    def sample(self, request: Request) -> Texture:
        with alongside(lambda: self.advise(request)):
            synthesizer = self.fitted().synthesizer
        return synthesizer.sample(request, self.options)
