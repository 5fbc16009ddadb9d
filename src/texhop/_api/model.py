"""The public face of a fitted method."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from texhop._api.keywords import SamplingOptions
from texhop._base.errors import InputError, require_extra
from texhop._base.files import PathLike, check_writable, checked_path
from texhop._base.running import Callback, running
from texhop._base.values import (
    DEFAULT_SEED,
    DEFAULT_SIZE,
    DEFAULT_TILE,
    Axes,
    Box,
    Size,
    whole_number,
    whole_numbers,
)
from texhop._images.materials.facts import map_facts
from texhop._methods.protocol import Request, Steerable
from texhop._methods.table import require_ability
from texhop._pipeline.jobs import sampling
from texhop._pipeline.modelfile import FORMAT_VERSION, Fitted
from texhop._pipeline.outputs import Result, check_fits_memory
from texhop._pipeline.plan import Plan, checked_request
from texhop._pipeline.sources import Source
from texhop._tasks.steering import palette_facts


class Model:
    """What `texhop.fit` and `texhop.load` return. It may be used from several threads at once.

    Sampling methods take `size`, `seed` and `tile` as `texhop.make` does, and those of the
    method's options that need no new fit. Each raises `InputError` for a value that it cannot use.
    """

    def __init__(self, _fitted: Fitted, _inputs: Sequence[Path] = ()) -> None:
        self._fitted, self._inputs = _fitted, _inputs

    def __repr__(self) -> str:
        return f"<texhop.Model: {self._fitted.method} of {self._fitted.infos[0].name}>"

    def _planned(
        self, size: Size, seed: int, tile: str, options: Mapping[str, Any]
    ) -> tuple[Plan, Request]:
        plan = Plan.of(self._fitted, None, options)
        return plan, checked_request(plan.method, size, seed, tile)

    def sample(
        self,
        *,
        size: Size = DEFAULT_SIZE,
        seed: int = DEFAULT_SEED,
        tile: Axes = DEFAULT_TILE,
        threads: int | None = None,
        progress: Callback | None = None,
        **options: Unpack[SamplingOptions],
    ) -> Result:
        """A new texture: an array, or a dict of arrays for a material."""
        with running(threads, progress):
            return sampling(*self._planned(size, seed, tile, options)).result()

    def write(
        self,
        path: PathLike,
        *,
        size: Size = DEFAULT_SIZE,
        seed: int = DEFAULT_SEED,
        tile: Axes = DEFAULT_TILE,
        threads: int | None = None,
        progress: Callback | None = None,
        **options: Unpack[SamplingOptions],
    ) -> None:
        """Stream what `sample` would return to a file, or to a folder for a material.

        The extension of `path` picks the format. A file is replaced only once the new one is whole.
        """
        with running(threads, progress):
            sampling(*self._planned(size, seed, tile, options)).write(
                checked_path(path), self._inputs
            )

    def window(
        self,
        box: Box,
        *,
        size: Size = DEFAULT_SIZE,
        seed: int = DEFAULT_SEED,
        tile: Axes = DEFAULT_TILE,
        threads: int | None = None,
        **options: Unpack[SamplingOptions],
    ) -> Result:
        """The (x, y, width, height) `box` of what `sample` would return, without the rest.

        >>> texhop.fit(texhop.sample_path()).window((40_000, 9_000, 64, 32), size=65_536).shape
        (32, 64, 3)
        """
        with running(threads):
            plan, request = self._planned(size, seed, tile, options)
            require_ability(plan.method, "windows", "make a window alone")
            x, y, width, height = whole_numbers("box", box, "X,Y,WIDTH,HEIGHT")
            if not (
                0 <= x < x + width <= request.shape[1] and 0 <= y < y + height <= request.shape[0]
            ):
                raise InputError(
                    f"box is {box}, which is not inside size {size}; give (x, y, width, height)"
                )
            check_fits_memory((height, width))
            region = slice(y, y + height), slice(x, x + width)
            return plan.outputs.result(plan.sample(request).render(region))

    def to_dask(
        self,
        *,
        size: Size = DEFAULT_SIZE,
        seed: int = DEFAULT_SEED,
        tile: Axes = DEFAULT_TILE,
        chunk: int = 2048,
        **options: Unpack[SamplingOptions],
    ) -> Any:
        """What `sample` would return, as lazy Dask arrays in squares of `chunk` pixels."""
        require_extra("cluster", "to_dask")
        from texhop._distributed.lazy import lazy_maps

        plan, request = self._planned(size, seed, tile, options)
        require_ability(plan.method, "windows", "make a lazy array")
        return plan.outputs.result(lazy_maps(plan, request, whole_number("chunk", chunk, 64)))

    def save(self, path: PathLike) -> None:
        """Write a model file, which every later texhop will open."""
        check_writable(checked_path(path), self._inputs)
        self._fitted.save(Path(path))

    def info(self) -> dict[str, Any]:
        """What `texhop info --json` prints."""
        fitted = self._fitted
        with running():
            arrays = fitted.arrays().values()
            synthesizer = fitted.synthesizer
            return {
                "method": fitted.method,
                "format": FORMAT_VERSION,
                **map_facts(fitted.infos),
                "source": fitted.frame.facts(),
                "options": fitted.options.to_save(),
                **synthesizer.describe(),
                **(palette_facts(synthesizer.looks) if isinstance(synthesizer, Steerable) else {}),
                "stored_numbers": sum(array.size for array in arrays),
                "stored_bytes": sum(array.nbytes for array in arrays),
            }


def unwrapped(source: Source | Model) -> Source | Fitted:
    return source._fitted if isinstance(source, Model) else source


def plan_for(source: Source | Model, method: str | None, options: Mapping[str, Any]) -> Plan:
    return Plan.of(unwrapped(source), method, options)
