"""Choosing a file's colour and alpha channels by their names."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from texhop._images.materials.names import parsed_name

_LETTERS = {"red": "r", "green": "g", "blue": "b", "alpha": "a"}
_COLOUR_SETS = ("rgb", "xyz", "uvw", "rg", "xy", "uv", "y")
"""The channels that make a picture, from the best to the worst."""
_PICTURE_LAYERS = ("combined", "beauty", "rgba", "rgb", "composite", "image", "final", "c", "ci")
"""What renderers call the finished picture."""


class Choice(NamedTuple):
    colours: tuple[int, ...]
    """One, two or three indices."""
    alpha: int | None = None
    rank: tuple[int, ...] = ()
    """Among several layers, the lowest is best."""

    @property
    def indices(self) -> list[int]:
        return [*self.colours] if self.alpha is None else [*self.colours, self.alpha]


def by_layer(names: Sequence[str], wanted_kind: str, part: str = "") -> Choice:
    """For EXR, whose channels are named LAYER.CHANNEL. `part` is the name of the file's part."""
    layers: dict[str, dict[str, int]] = defaultdict(dict)
    for index, name in enumerate(names):
        layer, _, channel = name.rpartition(".")
        layers[layer][_LETTERS.get(channel.lower(), channel.lower())] = index
    choices = []
    for layer, channels in layers.items():
        letters = next((each for each in _COLOUR_SETS if set(each) <= set(channels)), "")
        if letters:
            colours, alpha = tuple(channels[letter] for letter in letters), channels.get("a")
        else:  # such as Z alone, or AO.V
            colours, alpha = (min(channels.values()),), None
        rank = _rank(layer or part, letters, wanted_kind)
        choices.append(Choice(colours, alpha, rank))
    best = min(choices, key=lambda choice: choice.rank)
    shared_alpha = layers[""].get("a") if "" in layers else None
    if best.alpha is None and shared_alpha not in (None, *best.colours):
        return best._replace(alpha=shared_alpha)
    return best


def _rank(layer: str, letters: str, wanted_kind: str) -> tuple[int, ...]:
    last = layer.rpartition(".")[2]
    kind = parsed_name(last).kind.partition("-")[0]
    is_wanted = bool(kind) and kind != "color" and kind == wanted_kind.partition("-")[0]
    is_picture = bool(letters) and (not layer or last.lower() in _PICTURE_LAYERS)
    order = _COLOUR_SETS.index(letters) if letters else len(_COLOUR_SETS)
    return not is_wanted, not is_picture, bool(layer) and is_picture, kind != "color", order


def by_position(names: Sequence[str], alpha: int, keeps_spare: bool) -> Choice:
    """For formats whose colours come first. `alpha` is the file's own index for it, or -1."""
    if not 0 < alpha < len(names):
        alpha = names.index("A", 1) if "A" in names[1:] else -1
    plain = [index for index in range(len(names)) if index != alpha]
    is_grey = len(plain) == 1 or names[0] in ("Y", "I", "L") or alpha == 1
    colours = tuple(plain[: 1 if is_grey else 3])
    spare = plain[len(colours) :]
    if alpha < 0 and spare and keeps_spare:
        alpha = spare[0]
    return Choice(colours, None if alpha < 0 else alpha)
