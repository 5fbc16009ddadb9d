"""The public functions. `texhop` re-exports them; docs/reference.md lists options."""

from collections.abc import Mapping
from typing import Any

from texhop._base.files import PathLike, checked_path
from texhop._base.running import Callback, running
from texhop._base.values import (
    DEFAULT_SEED,
    DEFAULT_SIZE,
    DEFAULT_TILE,
    Point,
    Size,
)
from texhop._images.read import Image
from texhop._tasks import control, repair
from texhop._tasks.fitting import checked_request
from texhop._tasks.jobs import sampling
from texhop._tasks.model import Model, plan_for
from texhop._tasks.modelfile import load_file
from texhop._tasks.outputs import Result
from texhop._tasks.sources import Preparation, Source, input_files


def make(
    source: Source,
    *,
    size: Size = DEFAULT_SIZE,
    seed: int = DEFAULT_SEED,
    tile: str = DEFAULT_TILE,
    method: str | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Any,
) -> Result:
    """Make new texture that looks like `source`.

    `source` is a path, an array or a PIL image; a material's folder, or a dict of its maps by
    name; a list of those to pool; or a model or its file. `size` is a side or (width, height),
    and `tile` names the axes that wrap: "xy", "x", "y" or "none". `options` prepare the source
    (`crop`, `avoid`, `flatten`, `scale`, `flip`, `rotate`, `maps`) or belong to the method.

    The result is (height, width[, channels]) in the source's dtype, or a dict of such arrays for
    a material.

    >>> texhop.make(texhop.sample_path(), size=(96, 64), seed=1).shape
    (64, 96, 3)
    """
    with running(threads, progress):
        plan = plan_for(source, method, options)
        return sampling(plan, checked_request(plan.method, size, seed, tile)).result()


def fit(
    source: Source,
    *,
    method: str | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Any,
) -> Model:
    """Learn from `source` once, to sample many times. The arguments are those of `make`.

    >>> texhop.fit(texhop.sample_path()).sample(size=32).dtype
    dtype('uint8')
    """
    with running(threads, progress):
        return Model(plan_for(source, method, options).fitted(), input_files(source))


def load(path: PathLike) -> Model:
    """Open a model that `Model.save` or `texhop fit` wrote. Loading runs no code from the file."""
    with running():
        return Model(load_file(checked_path(path)))


def tile(
    source: Source,
    *,
    tile: str = DEFAULT_TILE,
    seed: int = DEFAULT_SEED,
    crop: tuple[int, int, int, int] | None = None,
    flatten: bool = False,
    maps: Mapping[str, str] | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Result:
    """Make an image or material seamless at its own size, keeping the central half of each axis.

    >>> texhop.tile(texhop.sample_path(), crop=(0, 0, 128, 96)).shape
    (96, 128, 3)
    """
    with running(threads, progress):
        how = Preparation(crop=crop, flatten=flatten, maps=maps)
        return repair.tiling(source, how, tile, seed).result()


def fill(
    source: Source,
    mask: Image,
    *,
    seed: int = DEFAULT_SEED,
    avoid: Image | None = None,
    maps: Mapping[str, str] | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Result:
    """Replace what is white or true in `mask` with texture from the rest, which is unchanged."""
    with running(threads, progress):
        return repair.filling(source, mask, Preparation(avoid=avoid, maps=maps), seed).result()


def paint(
    source: Source,
    layout: Image,
    *,
    swatches: Mapping[str, Point] | None = None,
    bins: control.Bins | None = None,
    size: Size | None = None,
    seed: int = DEFAULT_SEED,
    tile: str = DEFAULT_TILE,
    method: str | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Any,
) -> Result:
    """Make texture whose looks follow the colours of `layout`, by default at the layout's size.

    `swatches` maps a layout colour, such as "ff0000", to the (x, y) in the source whose
    co-occurrence statistics it takes. Other colours are paired automatically. `bins` is as for
    `edit`.
    """
    with running(threads, progress):
        plan = plan_for(source, method, options)
        return control.painting(plan, layout, swatches or {}, bins or {}, size, seed, tile).result()


def morph(
    source: Source,
    start: Point,
    end: Point,
    *,
    extend: float = 0,
    frames: int | None = None,
    size: Size | None = None,
    seed: int = DEFAULT_SEED,
    tile: str | None = None,
    method: str | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Any,
) -> Result | list[Result]:
    """Go from the look at `start` to the one at `end`: as a strip, or as a list of `frames`.

    `extend` carries on past both spots by that share of the way between them.

    >>> texhop.morph(texhop.sample_path(), (40, 40), (300, 200), size=(256, 64)).shape
    (64, 256, 3)
    """
    with running(threads, progress):
        plan = plan_for(source, method, options)
        jobs = control.morphing(plan, start, end, extend, frames, size, seed, tile)
        return jobs[0].result() if frames is None else [job.result() for job in jobs]


def edit(
    source: Source,
    bins: control.Bins,
    *,
    mask: Image | None = None,
    at: Point | None = None,
    size: Size = DEFAULT_SIZE,
    seed: int = DEFAULT_SEED,
    tile: str = DEFAULT_TILE,
    method: str | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
    **options: Any,
) -> Result:
    """Make texture with bins of the co-occurrence matrix multiplied, as in `{(0, 3): 4}`.

    A bin is a pair of indices into `Model.info()["palette"]`, and says how often those colours
    lie near each other. `mask` is stretched over the output and limits the edit to its white.
    `at` edits the look at one spot, in place of all the source's looks.
    """
    with running(threads, progress):
        plan = plan_for(source, method, options)
        request = checked_request(plan.method, size, seed, tile)
        return control.editing(plan, bins, mask, at, request).result()


def score(
    exemplar: Image,
    *images: Image,
    weights: PathLike | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> dict[str, Any]:
    """Measure results against their exemplar, as `texhop score --json` does.

    >>> texhop.score(texhop.sample_path(), texhop.sample_path())["images"][0]["copied"]
    1.0
    """
    from texhop._tasks.scoring import scores

    with running(threads, progress):
        return scores(exemplar, images, weights)
