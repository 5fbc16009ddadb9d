"""Pictures, charts and tables as HTML that needs no other file."""

import base64
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from texhop._images.write import encoded

RED = (1.0, 0.1, 0.25)

_WIDTH, _HEIGHT, _MARGIN = 320, 150, 22
"""Of a chart, in pixels."""
_PLACE_STRENGTH = 0.75
"""How much of a picture its places' colours cover. Lower shows more of the texture."""


class Page(NamedTuple):
    title: str
    lead: str
    figures: list[str]
    """As HTML. The title and the lead are plain text."""


def _image(values: np.ndarray, kind: str, label: str, width: int) -> str:
    """`kind` is "png" or "jpeg"."""
    data = base64.b64encode(encoded(values.astype(np.float32), f".{kind}")).decode()
    shown = f'class="{kind}" alt="{escape(label)}" width="{width}"'
    return f'<img {shown} src="data:image/{kind};base64,{data}">'


def picture(values: np.ndarray, label: str, width: int | None = None) -> str:
    """A (height, width, channels) image in 0..1, exact and with square pixels, over `label`."""
    return labelled(_image(values, "png", label, width or values.shape[1]), label)


def photo(values: np.ndarray, label: str, width: int) -> str:
    """The same for a large RGB image, which is compressed and scaled smoothly."""
    return labelled(_image(values, "jpeg", label, width), label)


def outlined(
    values: np.ndarray, shape: tuple[int, int], lines: Sequence[np.ndarray], label: str, width: int
) -> str:
    """A photo under lines, each of (points, 2) positions down and across an area of `shape`."""
    paths = ("M" + " ".join(f"{x:.1f},{y:.1f}" for y, x in line) for line in lines)
    drawing = f'<svg viewBox="0 0 {shape[1]} {shape[0]}"><path d="{"".join(paths)}"/></svg>'
    image = _image(values, "jpeg", label, width)
    return labelled(f'<div class="outlined">{image}{drawing}</div>', label)


def place_colours(pixels: np.ndarray, places: np.ndarray) -> np.ndarray:
    """An image tinted by (height, width, 2) places, which are shares of the way down and across."""
    down, across = np.moveaxis(places, -1, 0)
    colour = np.stack([across, down, 1 - (across + down) / 2], -1)
    return _PLACE_STRENGTH * colour + (1 - _PLACE_STRENGTH) * pixels.mean(-1, keepdims=True)


def labelled(content: str, label: str) -> str:
    return f'<div class="item">{content}<small>{escape(label)}</small></div>'


def mosaic(patches: np.ndarray, columns: int | None = None) -> np.ndarray:
    """(count, side, side, channels) patches on a grid, with white lines between."""
    columns = columns or len(patches)
    blanks = -len(patches) % columns
    cells = np.pad(patches, ((0, blanks), (0, 1), (0, 1), (0, 0)), constant_values=1)
    rows = [np.hstack(list(row)) for row in cells.reshape(-1, columns, *cells.shape[1:])]
    return np.vstack(rows)[:-1, :-1]


def stretched(values: np.ndarray) -> np.ndarray:
    return (values - values.min()) / max(float(np.ptp(values)), 1e-9)


def bar_chart(
    heights: np.ndarray,
    label: str,
    ends: tuple[str, str],
    kept: int | None = None,
    mark: tuple[int, str] | None = None,
    line: np.ndarray | None = None,
) -> str:
    """Bars from `kept` on are grey. `mark` draws a named line after that many bars."""
    scale = (_HEIGHT - 2 * _MARGIN) / max(heights.max(), 0 if line is None else line.max(), 1e-9)
    step, floor = _WIDTH / len(heights), _HEIGHT - _MARGIN
    shapes = [
        f'<rect class="{"bar" if kept is None or i < kept else "dropped"}" x="{i * step:.1f}" '
        f'y="{floor - h * scale:.1f}" width="{step * 0.85:.2f}" height="{h * scale:.1f}"/>'
        for i, h in enumerate(heights)
    ]
    if line is not None:
        points = " ".join(
            f"{(i + 0.42) * step:.1f},{floor - h * scale:.1f}" for i, h in enumerate(line)
        )
        shapes.append(f'<polyline class="line" points="{points}"/>')
    if mark:
        x = (mark[0] - 0.07) * step
        shapes.append(
            f'<path class="line" d="M{x:.1f} 4V{floor}"/>'
            f'<text x="{x + 5:.1f}" y="14">{mark[1]}</text>'
        )
    shapes.append(f'<text y="{_HEIGHT - 6}">{ends[0]}</text>')
    shapes.append(f'<text x="{_WIDTH}" y="{_HEIGHT - 6}" text-anchor="end">{ends[1]}</text>')
    frame = (
        f'role="img" aria-label="{escape(label)}" width="{_WIDTH}" viewBox="0 0 {_WIDTH} {_HEIGHT}"'
    )
    return labelled(f"<svg {frame}>{''.join(shapes)}</svg>", label)


def table(heads: Sequence[str], rows: Sequence[Sequence[str]], *, is_prose: bool = False) -> str:
    """The last column is set as numbers are, unless the table `is_prose`."""
    lines = ["".join(f"<th>{escape(head)}</th>" for head in heads)]
    lines += ["".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows]
    opening = '<table class="prose">' if is_prose else "<table>"
    return opening + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def figure(title: str, reading: str, *items: str) -> str:
    """`reading` is the plain sentence on how to read it."""
    caption = f"<figcaption><h2>{escape(title)}</h2><p>{escape(reading)}</p></figcaption>"
    return f'<figure>{caption}<div class="items">{"".join(items)}</div></figure>'
