"""What a file's name says about it, in ambientCG's, Poly Haven's, Substance's and Unreal's ways."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

ROLES = ("color", "height", "normal", "normal-gl", "normal-dx", "other", "skip")
"""What a user may call a map. Those up to the normals guide the match, in this order."""

_WORDS = {
    "color": "color colour col basecolor basecolour albedo alb diffuse diff",
    "height": "height heightmap displacement displace disp bump depth",
    "normal": "normal normals normalmap nor norm nrm",
    "normal-gl": "normalgl normalopengl normalogl norgl",
    "normal-dx": "normaldx normaldirectx nordx",
    "roughness": "roughness rough",
    "gloss": "gloss glossiness smoothness",
    "metallic": "metallic metalness metal",
    "specular": "specular spec specularcolor specularlevel",
    "occlusion": "ao ambientocclusion occlusion",
    "orm": "arm orm occlusionroughnessmetallic",
    "rma": "rma",
    "mra": "mra",
    "opacity": "opacity alpha mask msk",
    "emission": "emission emissive emissivecolor emissioncolor",
    "translucency": "translucent translucency subsurface subsurfacecolor scattering",
    "cavity": "cavity",
    "id": "id matid materialid colorid",
    "skip": "preview thumb thumbnail sphere cube render",
}
_KIND_OF_WORD = {word: kind for kind, words in _WORDS.items() for word in words.split()}
_ALSO_THINGS = (
    "rough",
    "metal",
    "gloss",
    "bump",
    "mask",
    "alpha",
    "arm",
    "sphere",
    "cube",
    "render",
)
"""Words that a material itself may be called."""
_UNREAL_ENDINGS = {
    "d": "color",
    "bc": "color",
    "b": "color",
    "h": "height",
    "n": "normal",
    "r": "roughness",
    "m": "metallic",
    "e": "emission",
    "o": "opacity",
    "s": "specular",
}


class MapName(NamedTuple):
    material: tuple[str, ...]
    """The words before the kind, or all of them."""
    kind: str
    """Empty if it is unknown."""

    @property
    def role(self) -> str:
        return self.kind if self.kind in ROLES else "other"

    def belongs_to(self, material: tuple[str, ...]) -> bool:
        """Whether one name begins with the other, as a preview's and an unknown map's do."""
        return all(a == b for a, b in zip(self.material, material, strict=False))


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+|\d+k?", text.lower()))


def _told(words: tuple[str, ...]) -> MapName | None:
    """The last telling word decides, since the material itself may be called "rough_metal"."""
    for last in range(len(words), 0, -1):
        for first in range(max(0, last - 3), last):  # "normal", "open", "gl" is one word
            word = "".join(words[first:last])
            kind = _KIND_OF_WORD.get(word)
            if kind == "skip" and word in _ALSO_THINGS and any(map(str.isalpha, words[last:])):
                continue
            if kind:
                return MapName(words[:first], kind)
    return None


def parsed_name(name: str) -> MapName:
    stem = Path(name).stem
    told = _told(_words(stem)) or _told(_words(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", stem)))
    ending = re.fullmatch(r"(.+)_([a-z]+)([_.]\d+k?)*", stem.lower())
    if ending and ending[2] in _UNREAL_ENDINGS:
        before = _words(ending[1])
        # In Rock_Normal_B the letter names a variant; in Brushed_Metal_N it names the map.
        is_variant = told and told.material != before and before[:1] != ("t",)
        if not is_variant or before[-1] in _ALSO_THINGS or before[-1] not in _KIND_OF_WORD:
            return MapName(before, _UNREAL_ENDINGS[ending[2]])
    return told or MapName(_words(stem), "")


def parsed_together(names: Collection[str]) -> dict[str, MapName]:
    """The names of one material's files.

    A file named after the material alone is its colour map. But where there is one already, it is
    a preview, as ambientCG's Bark014.png is.
    """
    parsed = {name: parsed_name(name) for name in names}
    known = [each for each in parsed.values() if each.kind not in ("", "skip")]
    kind = "skip" if any(each.kind == "color" for each in known) else "color"
    for name, each in parsed.items():
        length = len(each.material)
        if length and not each.kind and any(k.material[:length] == each.material for k in known):
            parsed[name] = each._replace(kind=kind)
    return parsed
