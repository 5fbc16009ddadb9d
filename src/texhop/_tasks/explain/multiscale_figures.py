"""The default method's figures, in the order that it works."""

import numpy as np

from texhop._analysis.pattern.pattern import Pattern
from texhop._base.arithmetic import divide_up
from texhop._images.geometry import homography
from texhop._images.geometry.resample import resized_mask, resized_nearest
from texhop._images.geometry.resize import resize
from texhop._images.maps import Exemplar, Sheet, UnitRange, colours, with_channels
from texhop._methods.multiscale import Trace
from texhop._tasks.explain.drawing import RED, figure, outlined, photo, place_colours, table

_WIDTH = 480
"""Pixels on the page, of which two fit side by side."""
_LARGEST_KEPT = 960
"""Pixels a side of a picture in the page's file. More show finer grain, in a larger file."""
_SMALL_WIDTH = 230
_MOST_SHEETS = 8
_MOST_LINES = 60
"""Across the source. A pattern finer than that is drawn on an enlarged corner."""
_JUMP = 6
"""Source pixels, beyond the step itself, between neighbours' origins that count as a join."""
_USE_CELLS = 48
"""Along the source's longer side, in which its use is counted."""
_MAGENTA = (1.0, 0.0, 1.0)
_WASH = 0.6
"""How much of a picture a colour covers. Lower shows more of what is under it."""
_CURVE = 1 / 2.2
"""Brings linear light to about what a screen expects."""


def _kept_shape(shape: tuple[int, ...], longest: int = _LARGEST_KEPT) -> tuple[int, int]:
    shrink = max(1, max(shape[:2]) / longest)
    return max(1, round(shape[0] / shrink)), max(1, round(shape[1] / shrink))


def _page_width(shape: tuple[int, ...], longest: int = _WIDTH) -> int:
    return max(1, round(longest * shape[1] / max(shape[:2])))


def _washed(image: np.ndarray, where: np.ndarray, colour: tuple[float, ...]) -> np.ndarray:
    return np.where(where[..., None], (1 - _WASH) * image + _WASH * np.array(colour), image)


def _pattern_lines(pattern: Pattern, shape: tuple[int, int]) -> list[np.ndarray]:
    """(2, 2) ends, down and across, of the lines between repeats in a sheet of that shape."""
    counts = homography.applied(pattern.to_steps, homography.corners(shape))
    low, high = np.floor(counts.min(0)), np.ceil(counts.max(0))
    back = np.linalg.inv(pattern.to_steps)
    found = []
    for wave in range(len(pattern.steps)):
        for count in range(int(low[wave]), int(high[wave]) + 1):
            ends = np.array([low, high])
            ends[:, wave] = count
            found.append(homography.applied(back, ends))
    return found


def _pattern_in_words(pattern: Pattern) -> str:
    lengths = [f"{length:.0f} px" for length in np.hypot(*pattern.steps.T)]
    if pattern.kind == "lattice":
        return f"Your texture repeats on a grid, in steps of {' and '.join(lengths)}"
    direction = "rows" if pattern.kind == "courses" else "columns"
    return f"Your texture runs in {direction} that are {lengths[0]} apart"


class Figures:
    def __init__(self, exemplar: Exemplar, trace: Trace) -> None:
        self._sheets, self._trace = exemplar.sheets, trace
        self._unit, self._info = UnitRange.of(exemplar), exemplar.infos[0]
        self._source = self._visible(self._sheets[0].maps[0])
        self._result = self._visible(trace.maps[0])

    def _visible(self, pixels: np.ndarray) -> np.ndarray:
        """RGB in 0..1 for a screen, no larger than the page keeps."""
        values = resize(
            self._unit.encode(colours(pixels)), _kept_shape(pixels.shape), "lanczos"
        ).clip(0, 1)
        if self._info.tags.space == "linear" and not self._info.is_data:
            values = values**_CURVE
        return with_channels(values, 3)

    def result(self) -> str:
        small = resize(self._result, _kept_shape(self._result.shape, _LARGEST_KEPT // 3), "lanczos")
        source_shape, shape = self._sheets[0].shape, self._trace.sheets.shape
        zoom = _WIDTH / max(*source_shape, *shape)
        return figure(
            "Your texture, and the new one",
            "The first two are at the same scale. The third is the new one repeated, where a seam "
            "or a spot that catches the eye would show; another --seed gives another arrangement.",
            photo(
                self._source,
                f"Source, {source_shape[1]} x {source_shape[0]}",
                max(1, round(zoom * source_shape[1])),
            ),
            photo(self._result, f"Result, {shape[1]} x {shape[0]}", max(1, round(zoom * shape[1]))),
            photo(np.tile(small, (3, 3, 1)), "Tiled 3 x 3", _page_width(shape)),
        )

    def route(self) -> str:
        return figure(
            "What was decided, and why",
            "The first rows say what your texture is, and the rest how this result is made from "
            "it. texhop info lists the same for the default size.",
            table(("Decision", "Choice", "Because"), self._trace.reasons, is_prose=True),
        )

    def _pattern_picture(self, pattern: Pattern) -> str:
        sheet = self._sheets[0]
        longest = round(_MOST_LINES * np.hypot(*pattern.steps.T).min())
        corner = sheet.maps[0][:longest, :longest]
        shape = corner.shape[0], corner.shape[1]
        label = "The pattern" if shape == sheet.shape else "The pattern, in the top left corner"
        lines = _pattern_lines(pattern, shape)
        return outlined(self._visible(corner), shape, lines, label, _page_width(shape))

    def pattern(self) -> str:
        pattern, shape = self._trace.pattern, self._sheets[0].shape
        items = []
        if pattern:
            reading = (
                f"{_pattern_in_words(pattern)}, and every piece of the result is kept in step "
                "with the red lines. If they are wrong, give the steps with --pattern, or "
                "--pattern off."
            )
            items.append(self._pattern_picture(pattern))
        else:
            reading = (
                "No rows, columns or grid are held, so pieces may go anywhere. If your texture "
                "does repeat, give its steps with --pattern."
            )
        if self._trace.has_units:
            outlines = [np.vstack([line, line[:1]]) for line in self._trace.unit_outlines]
            reading += " The outlined shapes, such as bricks or stones, are moved whole."
            label = f"{len(outlines)} whole shapes"
            items.append(outlined(self._source, shape, outlines, label, _page_width(shape)))
        items = items or [photo(self._source, "No pattern", _page_width(shape, _SMALL_WIDTH))]
        return figure("Rows, grids and whole shapes", reading, *items)

    def _level(self, values: np.ndarray, label: str) -> str:
        """`values` are in the first map's units. Coarse pixels are shown as squares."""
        visible = self._visible(values.astype(np.float32))
        width = _page_width(values.shape, _SMALL_WIDTH)
        if visible.shape[1] < width:
            zoom = divide_up(2 * width, visible.shape[1])
            visible = visible.repeat(zoom, 0).repeat(zoom, 1)
        else:
            visible = resize(visible, _kept_shape(visible.shape, 2 * _SMALL_WIDTH), "lanczos")
        return photo(visible, label, width)

    def sketch(self) -> str:
        sketch, title = self._trace.sketch, "The rough sketch"
        if sketch is None:
            why = (
                "the pattern lays the texture out" if self._trace.pattern else "the result is small"
            )
            return figure(
                title,
                f"None was drawn, because {why}. The first, roughest version starts from pieces "
                "of your texture instead.",
                self._level(self._trace.levels[0], "The first version"),
            )
        return figure(
            title,
            "Like a painter's thumbnail, it decides where light, dark and each colour go. TGHop "
            "draws it from patches that it invents after studying a tiny copy of your texture, so "
            "the layout is new; --novelty decides how freely it is followed.",
            self._level(sketch, f"TGHop's sketch, {sketch.shape[1]} x {sketch.shape[0]}"),
            self._level(self._trace.levels[0], "Rebuilt from pieces of your texture"),
        )

    def levels(self) -> str:
        ending = "whole shapes are laid over it" if self._trace.has_units else "it is full size"
        return figure(
            "From big shapes to fine grain",
            "The picture is doubled again and again, and each time rebuilt from the pieces of your "
            f"texture that fit best, until {ending}. A fault that shows in the first pictures is "
            "one of layout; try another --seed, or --scale if features are too large.",
            *(self._level(v, f"{v.shape[1]} x {v.shape[0]}") for v in self._trace.levels),
            photo(self._result, "The result", _page_width(self._result.shape, _SMALL_WIDTH)),
        )

    def _joins(self, sheets: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Where neighbouring pixels of the kept result come from different places."""
        sizes = np.array([sheet.shape for sheet in self._sheets])[sheets]
        step = len(self._trace.sheets) / len(sheets)
        joins = np.zeros(sheets.shape, bool)
        for axis in (0, 1):
            moves = origins - np.roll(origins, 1, axis)
            moves -= np.rint(moves)  # a source that tiles carries on across its edge
            joins |= np.abs(moves * sizes).max(2) > _JUMP + 2 * step
            joins |= sheets != np.roll(sheets, 1, axis)
        return joins

    def origins(self) -> str:
        shape = self._result.shape[0], self._result.shape[1]
        sheets = resized_nearest(self._trace.sheets[..., None], shape)[..., 0]
        origins = resized_nearest(self._trace.origins, shape)
        joins = self._joins(sheets, origins)
        places = homography.pixel_centres(self._source.shape) / self._source.shape[:2]
        by_place = place_colours(self._result, origins)
        by_place[joins] = 0
        reading = (
            "Every piece of the result has the colour of the place in your texture that it was "
            "taken from. Large areas of smooth colour are large copies; --novelty 1 cuts them "
            "smaller, and --flip or --rotate gives more to choose from."
        )
        if len(self._sheets) > 1:
            reading += f" All {len(self._sheets)} pictures that were learnt share these colours."
        width = _page_width(shape)
        return figure(
            "Where each piece came from",
            reading,
            photo(
                place_colours(self._source, places),
                "Places in your texture",
                _page_width(places.shape, _SMALL_WIDTH),
            ),
            photo(by_place, "The result, by place", width),
            photo(np.where(joins[..., None], RED, self._result), "Its joins", width),
        )

    def _used(self, index: int, sheet: Sheet) -> np.ndarray:
        """A coarse grid over a sheet: whether any pixel of the result comes from each cell."""
        grid = _kept_shape(sheet.shape, _USE_CELLS)
        cells = (self._trace.origins[self._trace.sheets == index] * grid).astype(int)
        cells = np.minimum(cells, np.array(grid) - 1)
        used = np.zeros(grid, bool)
        used[cells[:, 0], cells[:, 1]] = True
        return used

    def _left_out_of(self, index: int, sheet: Sheet) -> str:
        image = self._source if index == 0 else self._visible(sheet.maps[0])
        shape = image.shape[0], image.shape[1]
        barred = (
            np.zeros(shape, bool) if sheet.usable is None else resized_mask(~sheet.usable, shape)
        )
        used = resized_nearest(self._used(index, sheet)[..., None], shape)[..., 0]
        unused = ~used & ~barred
        image = _washed(_washed(image, barred, _MAGENTA), unused, (0, 0, 0))
        label = f"{barred.mean():.0%} left out, {unused.mean():.0%} not needed"
        width = _page_width(shape, _WIDTH if len(self._sheets) == 1 else _SMALL_WIDTH)
        return photo(image, label, width)

    def left_out(self) -> str:
        reading = (
            "Magenta was never learnt from, because of --avoid, --clean or --photo. Darkened parts "
            "could have been used, but this result did not need them. To keep a stain or a leaf "
            "from coming back, paint it white in an --avoid mask."
        )
        if len(self._sheets) > _MOST_SHEETS:
            reading += f" These are the first {_MOST_SHEETS} of {len(self._sheets)} pictures."
        items = [self._left_out_of(*pair) for pair in enumerate(self._sheets[:_MOST_SHEETS])]
        return figure("What was left out", reading, *items)
