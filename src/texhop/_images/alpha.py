"""Cut-outs: keeping the colour that opacity hides from showing, and seeing a dark shape at all."""

from collections.abc import Sequence

import numpy as np

from texhop._images.geometry.resample import resized_mask, spread
from texhop._images.maps import MapInfo, colours, from_float, sampled_rows, to_float, white

_JPEG_NOISE = 0.02
"""An opacity map hides what is below this, and a backdrop's colour varies by less."""
_LEAST_CONTRAST = 0.1
"""Between a shape and what is put behind it, with white at 1."""


def hidden_part(
    maps: Sequence[np.ndarray], infos: Sequence[MapInfo], index: int
) -> np.ndarray | None:
    """Where its own alpha, or an opacity map, hides one of a sheet's maps. None if nowhere."""
    pixels, info = maps[index], infos[index]
    opacities = [each for each, i in zip(maps, infos, strict=True) if i.kind == "opacity"]
    if info.alpha_is_coverage:
        shows = pixels[..., -1] > 0
    elif opacities and not info.is_data:
        shows = opacities[0][..., 0] > _JPEG_NOISE * white(opacities[0].dtype)
    else:
        return None
    return None if shows.all() else ~resized_mask(shows, pixels.shape[:2])


def bled(pixels: np.ndarray, hidden: np.ndarray | None) -> np.ndarray:
    """With the visible colours carried on smoothly over the hidden ones."""
    if hidden is None or hidden.all():
        return pixels
    result = pixels.copy()
    smooth = spread(to_float(colours(pixels)), ~hidden)
    colours(result)[hidden] = from_float(smooth[hidden], pixels.dtype)
    return result


def without_backdrop(
    maps: Sequence[np.ndarray], infos: Sequence[MapInfo], index: int
) -> np.ndarray:
    """One of the maps, bled if all that is hidden is a plain colour, so that nothing is lost."""
    pixels, hidden = maps[index], hidden_part(maps, infos, index)
    if hidden is None or not sampled_rows(hidden).any():
        return pixels
    under = to_float(colours(sampled_rows(pixels))[sampled_rows(hidden)])
    is_plain = np.quantile(np.abs(under - np.median(under, 0)).max(1), 0.8) < _JPEG_NOISE
    return bled(pixels, hidden) if is_plain else pixels


def fit_to_mix(maps: Sequence[np.ndarray], infos: Sequence[MapInfo], index: int) -> np.ndarray:
    """One of the maps, for a step that weighs colours by their own alpha, but by no other map."""
    info = infos[index]
    if info.alpha_is_coverage or info.is_labels:
        return maps[index]
    return without_backdrop(maps, infos, index)


def backdrop_for(pictures: Sequence[np.ndarray]) -> float:
    """The grey that transparency stands for in these: black, unless shapes would vanish on it."""
    samples = [to_float(sampled_rows(each)) for each in pictures if each.shape[2] % 2 == 0]
    shapes = [colours(each)[each[..., -1] > 0.5] for each in samples if each[..., -1].min() < 0.5]
    shapes = [shape for shape in shapes if len(shape)]

    def contrast(grey: float) -> float:
        """That which nine tenths of every shape reach."""
        gaps = (np.quantile(np.abs(shape - grey).max(1), 0.1) for shape in shapes)
        return float(min(gaps, default=1))

    return next((grey for grey in (0.0, 1.0, 0.5) if contrast(grey) > _LEAST_CONTRAST), 0.0)


def on_backdrop(pixels: np.ndarray, grey: float) -> np.ndarray:
    """Opaque, over that grey. Black is left to the steps that multiply by alpha anyway."""
    if not grey or pixels.shape[2] % 2:
        return pixels
    values = to_float(pixels)
    return from_float(grey + (colours(values) - grey) * values[..., -1:], pixels.dtype)
