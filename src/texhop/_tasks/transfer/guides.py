"""What a transfer follows: the pictures themselves, a map of the material, or a guide."""

from collections.abc import Callable, Iterable, Sequence
from typing import Self

import numpy as np

from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.running import notice
from texhop._images import normals
from texhop._images.alpha import backdrop_for, on_backdrop
from texhop._images.maps import Exemplar, MapInfo
from texhop._tasks.transfer import pictures
from texhop._tasks.transfer.pictures import Encoder

_DETAIL_REACH = 20
"""Pixels. Relief finer than this gets a channel of its own, or broad slopes would drown it."""
_DETAIL_SPREAD = 1.2
"""That channel's spread over the first one's. Higher follows scratches before hills."""
_LIKENESS_BLUR = 5
"""Pixels. With no guide, finer grain is the texture's own. Less follows the target more closely."""
_LEAST_FLAT = 0.05
"""The mean flatness from which it is worth making texture to lay over a target."""
_JOINTS = 8, 0.5
"""The reach and the spread of that texture's detail. More spread keeps joints before outlines."""
_FAINTEST_HUE = 0.02
"""The spread of hue, with white at 1, below which a picture is grey."""
_UNLIKE_RANGE = 2.0
"""A target whose spread differs by this factor from the guide's is brought to the guide's range."""

Guide = tuple[Sequence[np.ndarray], MapInfo]
"""An image for each sheet, and what they are."""


@record
class Pictures:
    """(height, width, 4) uint8 for the search."""

    sources: list[np.ndarray]
    target: np.ndarray
    are_labels: bool = False

    @classmethod
    def of(
        cls, images: Sequence[np.ndarray], target: np.ndarray, encoders: tuple[Encoder, Encoder]
    ) -> Self:
        return cls(
            [pictures.encoded(image, encoders[0]) for image in images],
            pictures.encoded(target, encoders[1]),
        )

    def softened(self) -> Self:
        return type(self)([_softened(each) for each in self.sources], _softened(self.target))

    def with_detail(
        self, reach: float = _DETAIL_REACH, spread: float = _DETAIL_SPREAD, zoom: float = 1
    ) -> Self:
        """`zoom` is the sources' pixels to each of the target's."""
        middle = self.sources[0][: round(64 * reach), : round(64 * reach)]
        faint = pictures.with_detail(middle, reach, 1)[..., -1].std()
        gain = min(spread * self.sources[0][::8, ::8, 0].std() / (faint + 1e-6), 12)
        sources = [pictures.with_detail(source, reach, gain) for source in self.sources]
        return type(self)(sources, pictures.with_detail(self.target, reach / zoom, gain))


def _softened(picture: np.ndarray) -> np.ndarray:
    """Without the grain, which is the texture's own. A last channel of detail stays sharp."""
    return np.dstack([pictures.softened(picture, _LIKENESS_BLUR)[..., :-1], picture[..., -1]])


def map_with_role(exemplar: Exemplar, role: str) -> Guide | None:
    """By its role, its kind or its name."""
    for index, info in enumerate(exemplar.infos):
        names = info.role, info.role.split("-")[0], info.kind, info.name.lower()
        if role.lower() in names:
            return [sheet.maps[index] for sheet in exemplar.sheets], info
    return None


def by_likeness(
    images: Sequence[np.ndarray],
    target: np.ndarray,
    free_texture: Callable[[], Iterable[np.ndarray]],
    freedom: float,
) -> Pictures:
    """With no guide, the source's dark parts draw the target's dark parts, and so on.

    A flat part of the target would ask for flat texture, and lose the source's stones or leaves.
    So new texture of the target's size, which `free_texture` gives in bands, is laid over such
    parts. `freedom` scales it, from 0 to 1.
    """
    convert, target = pictures.brightness_and_hues, on_backdrop(target, backdrop_for([target]))
    samples = pictures.samples_of(images, convert)
    match = pictures.matched_to(samples, pictures.samples_of([target], convert), convert)
    encoders = pictures.standardiser(samples, convert), pictures.standardiser(samples, match)
    found = Pictures.of(images, target, encoders)
    shares = freedom * pictures.flatness(found.target, found.sources[0])
    if shares.mean() < _LEAST_FLAT:
        return found.softened()
    texture = np.vstack([pictures.encoded(band, encoders[0]) for band in free_texture()])
    free = Pictures(found.sources, texture).with_detail(*_JOINTS).softened()
    outlines = _softened(found.target)
    pictures.lay_over(outlines, free.target, shares)
    return Pictures(free.sources, outlines)


def _converter(info: MapInfo, role: str) -> Encoder:
    if role.startswith("normal"):
        return lambda pixels: normals.slopes(pixels, role)
    is_opacity = info.alpha_is_coverage or not info.is_data
    return lambda pixels: pictures.opaque(pixels, is_opacity and pixels.shape[2] % 2 == 0)


def _has_hue(samples: np.ndarray) -> bool:
    return bool(np.ptp(samples[:, :3], axis=1).mean() > _FAINTEST_HUE)


def by_guide(guide: Guide, target: np.ndarray, target_info: MapInfo) -> Pictures:
    images, info = guide
    if normals.is_normal(info) and target.shape[2] < 2:
        raise InputError(
            f"{target_info.name} is grey, but {info.name} holds normals; give a normal map"
        )
    if not normals.is_normal(info) and not info.is_data:
        grey = backdrop_for([images[0], target])
        images, target = [on_backdrop(image, grey) for image in images], on_backdrop(target, grey)
    convert = _converter(info, info.role)
    convert_target = _converter(target_info, info.role)
    samples, wanted = (
        pictures.samples_of(images, convert),
        pictures.samples_of([target], convert_target),
    )
    if normals.is_normal(info):
        encode = pictures.standardiser(samples, convert)
        return Pictures.of(images, target, (encode, pictures.standardiser(samples, convert_target)))
    if labels := pictures.labels_in(samples[:, :3]):
        encoders = (
            pictures.label_encoder(labels, samples[:0, :3], convert),
            pictures.label_encoder(labels, wanted[:, :3], convert_target),
        )
        found = Pictures.of(images, target, encoders)
        return Pictures(found.sources, found.target, are_labels=True)
    if _has_hue(samples) != _has_hue(wanted):
        kinds = ("in colour", "grey") if _has_hue(samples) else ("grey", "in colour")
        raise InputError(
            f"{info.name} is {kinds[0]} but {target_info.name} is {kinds[1]}; give a target of "
            "the same kind as the guide"
        )
    if samples.std(0).max() < 1e-4:
        raise InputError(f"{info.name} is flat, so it cannot guide; give a guide that varies")
    if _has_hue(samples) or samples[:, 3].std() > 0:
        encoders = (
            pictures.standardiser(samples, convert),
            pictures.standardiser(samples, convert_target),
        )
        return Pictures.of(images, target, encoders)
    return _by_levels((images, info), target, target_info.name, samples[:, :1], wanted[:, :1])


def _by_levels(
    guide: Guide, target: np.ndarray, name: str, samples: np.ndarray, wanted: np.ndarray
) -> Pictures:
    """For a grey guide, such as a height map."""

    def level(pixels: np.ndarray) -> np.ndarray:
        return pictures.opaque(pixels, pixels.shape[2] % 2 == 0 and not guide[1].is_data)[..., :1]

    match: Encoder = level
    is_in_range = samples.min() <= np.median(wanted) <= samples.max()
    if not is_in_range or wanted.std() > _UNLIKE_RANGE * samples.std():
        notice(
            "range-matched",
            f"{name} has another range than {guide[1].name}, and was brought to that range",
        )
        match = pictures.matched_to(samples, wanted, level)
    encoders = pictures.standardiser(samples, level), pictures.standardiser(samples, match)
    return Pictures.of(guide[0], target, encoders).with_detail()
