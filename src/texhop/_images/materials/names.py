"""What files' names say about them: which material each belongs to, and what kind of map it is.

A name may have several readings. In Rusty_Metal_Roughness, "Metal" may end the material's name
or begin the list of what is packed. The reading that the most other files agree with is taken.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from texhop._images.materials.vocabulary import (
    ALSO_THINGS,
    COLOUR_SPACES,
    FILLERS,
    KIND_OF_ENDING,
    KIND_OF_WORD,
    WORKFLOWS,
)

ROLES = ("color", "height", "normal", "normal-gl", "normal-dx", "other", "skip")
"""What a user may call a map. Those up to the normals guide the match, in this order."""

Words = tuple[str, ...]

_LONGEST_NAME = 255
"""Characters that are read, from the end. No file system allows more."""
_MOST_WORDS_IN_A_KIND = 4
_MOST_PACKED = 4
_LEADING_KINDS = ("color", "normal", "normal-gl", "normal-dx")
"""These fill red, green and blue, so only one more kind can follow them, in alpha."""
_NEVER_PACKED = ("skip", "id", "orm", "rma", "mra", "maskmap")


class MapName(NamedTuple):
    material: Words
    """The words before the kind, or else those after it, or all of them."""
    kind: str
    """Empty if it is unknown."""
    variant: Words = ()
    """The words after the kind, less any resolution."""
    is_sure: bool = True
    """False if the kind comes from a letter, or from a word that also names things."""
    tile: str = ""
    """Its UDIM tile, if the material has several."""

    @property
    def role(self) -> str:
        first = self.kind.partition("+")[0]
        return first if first in ROLES else "other"

    @property
    def is_map(self) -> bool:
        return self.kind not in ("", "skip")

    def belongs_to(self, material: Words) -> bool:
        """Whether one name begins with the other, as a preview's and an unknown map's do."""
        return all(a == b for a, b in zip(self.material, material, strict=False))


def is_resolution(word: str) -> bool:
    return bool(re.fullmatch(r"\d+k|512|1024|2048|4096|8192|hires", word))


def _stem(name: str) -> str:
    """Without folders, the extension, and any colour space at the end."""
    stem = re.split(r"[/\\]", name[-_LONGEST_NAME:])[-1]
    base, _, extension = stem.rpartition(".")
    is_extension = extension.isalnum() and not extension.isdigit()
    if base and is_extension and extension.lower() not in KIND_OF_WORD:
        stem = base
    return re.sub(rf"(?i)(?<=[^\W_])[-_. ]+{COLOUR_SPACES}(?![^\W\d_])", "", stem)


def _words(text: str) -> Words:
    """Split at capitals too, so that rockBaseColor and Rock_Base_Color are alike."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return tuple(re.findall(r"[^\W\d_]+|\d+(?:k(?![a-z]))?", spaced.lower()))


def _word_ending_at(words: Words, end: int) -> tuple[int, str] | None:
    """Where the longest telling word that ends at `end` starts, and that word."""
    for start in range(max(0, end - _MOST_WORDS_IN_A_KIND), end):
        joined = "".join(words[start:end])  # "normal", "open", "gl" is one word
        for word in (joined, *(joined.removesuffix(filler) for filler in FILLERS)):
            if word in KIND_OF_WORD:
                return start, word
    return None


def _named(before: Words, kind: str, after: Words, is_sure: bool) -> MapName:
    after = tuple(word for word in after if not is_resolution(word) and word not in FILLERS)
    if not before and after and after[0].isalpha():  # as in albedo_rock
        return MapName(after, kind, (), is_sure)
    return MapName(before, kind, after, is_sure)


def _told(words: Words) -> list[MapName]:
    """The last telling word decides, since the material itself may be called "rough_metal"."""
    for end in range(len(words), 0, -1):
        if not (found := _word_ending_at(words, end)):
            continue
        start, word = found
        kind, is_sure = KIND_OF_WORD[word], word not in ALSO_THINGS
        if kind in ("skip", "id") and not is_sure and any(map(str.isalpha, words[end:])):
            continue
        readings = [_named(words[:start], kind, words[end:], is_sure)]
        for packed, is_likely in _packings(words[:start], kind, words[end:]):
            readings.insert(0 if is_likely else len(readings), packed)
        return readings
    return []


def _packings(before: Words, kind: str, after: Words) -> Iterator[tuple[MapName, bool]]:
    """Readings in which the words before `kind` are kinds too, each with whether it is likely."""
    kinds, is_likely = [kind], True
    while len(kinds) < _MOST_PACKED and (found := _word_ending_at(before, len(before))):
        start, word = found
        earlier = KIND_OF_WORD[word]
        if kinds[0] in _LEADING_KINDS or earlier in kinds:
            return
        if any("+" in each or each in _NEVER_PACKED for each in (earlier, kind)):
            return
        before, kinds = before[:start], [earlier, *kinds]
        is_likely &= word not in ALSO_THINGS
        yield _named(before, "+".join(kinds), after, True), is_likely


def _lettered(stem: str, told: list[MapName]) -> MapName | None:
    ending = re.fullmatch(r"(.+)_([A-Za-z]{1,3})((?:[_.]\d+[kK]?)*)", stem)
    if not ending or ending[2].lower() not in KIND_OF_ENDING:
        return None
    before = _words(ending[1])
    # In Rock_Normal_B the letter names a variant; in Brushed_Metal_N it names the map.
    follows_a_kind = told and before[-1] in KIND_OF_WORD and before[-1] not in ALSO_THINGS
    if follows_a_kind and before[0] != "t":
        return None
    return _named(before, KIND_OF_ENDING[ending[2].lower()], _words(ending[3]), False)


def _readings(name: str) -> list[MapName]:
    """The likeliest comes first."""
    stem = _stem(name)
    words = _words(stem)
    readings = _told(words)
    if lettered := _lettered(stem, readings):
        readings.insert(0, lettered)
    if words and words[-1] in WORKFLOWS:
        plain = _told(words[:-1])[:1]
        poliigon = re.search(r"_[A-Z]{2,}\d*(_VAR\d+)?_(\d+K|HIRES)_[A-Z]+$", stem)
        readings = plain + readings if poliigon else readings + plain
        if poliigon:  # the word in capitals may be a kind that is not in the vocabulary
            readings.append(MapName(_words(stem[: poliigon.start()]), "other"))
    if not readings or not readings[0].is_sure:
        readings.append(MapName(words, ""))
    return readings


def parsed_name(name: str) -> MapName:
    """A name on its own."""
    return _readings(name)[0]


def parsed_side_by_side(names: Collection[str]) -> dict[str, MapName]:
    """The names of one folder's files, which may be of several materials."""
    readings = {name: _readings(name) for name in names}
    kinds_of: dict[Words, set[str]] = defaultdict(set)
    votes: Counter[Words] = Counter()
    for options in readings.values():
        votes.update({option.material for option in options})
        for option in options:
            kinds_of[option.material].add(option.kind)

    def support(reading: MapName) -> tuple[int, int]:
        is_shared = votes[reading.material] > 1 and len(kinds_of[reading.material]) > 1
        return (votes[reading.material], len(reading.material)) if is_shared else (0, 0)

    chosen = {name: max(options, key=support) for name, options in readings.items()}
    return _with_sets(_without_workflows(chosen))


def _without_workflows(parsed: dict[str, MapName]) -> dict[str, MapName]:
    """No material packs its metalness into two maps. If it seems to, that names its workflow."""
    split = {name: each.kind.rpartition("+") for name, each in parsed.items()}
    counts = Counter(
        (parsed[name].material, last) for name, (rest, _, last) in split.items() if rest
    )
    result = dict(parsed)
    for name, (rest, _, last) in split.items():
        if rest and last in WORKFLOWS and counts[parsed[name].material, last] > 1:
            result[name] = parsed[name]._replace(kind=rest)
    return result


def _with_sets(parsed: dict[str, MapName]) -> dict[str, MapName]:
    """Mark UDIM tiles, and part rock_color_1 and rock_normal_1 from their like that end in 2."""
    kinds_of: dict[Words, dict[Words, set[str]]] = defaultdict(lambda: defaultdict(set))
    tiles_of: dict[Words, set[str]] = defaultdict(set)
    tiles = {name: _udim(name) for name in parsed}
    for name, each in parsed.items():
        if each.is_map:
            kinds_of[each.material][each.variant].add(each.role)
            tiles_of[each.material].add(tiles[name])
    result = dict(parsed)
    for name, each in parsed.items():
        sets = kinds_of[each.material].values()
        if tiles[name] and len(tiles_of[each.material] - {""}) > 1:
            result[name] = each._replace(tile=tiles[name])
        elif len(sets) > 1 and all("color" in roles and len(roles) > 1 for roles in sets):
            result[name] = each._replace(material=each.material + each.variant, variant=())
    return result


def _udim(name: str) -> str:
    found = re.search(r"[._-](1\d\d\d|u\d+_v\d+)$", _stem(name).lower())
    return found[1] if found and found[1] != "1000" else ""


def parsed_together(names: Collection[str]) -> dict[str, MapName]:
    """The names of one material's files.

    A file named after the material alone is its colour map. But where there is one already, it is
    a preview, as ambientCG's Bark014.png is.
    """
    parsed = parsed_side_by_side(names)
    known = [each for each in parsed.values() if each.is_map]
    kind = "skip" if any(each.role == "color" for each in known) else "color"
    beginnings = {each.material[: end + 1] for each in known for end in range(len(each.material))}
    for name, each in parsed.items():
        if not each.kind and each.material in beginnings:
            parsed[name] = each._replace(kind=kind, is_sure=False)
    return parsed
