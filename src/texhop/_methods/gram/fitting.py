"""From an exemplar to the filters that look at it, and the Gram matrices that they find."""

from pathlib import Path

import numpy as np
import torch

from texhop._base.arithmetic import divide_up
from texhop._base.errors import InputError
from texhop._base.running import notice, report
from texhop._images.geometry.resample import spread
from texhop._images.maps import Exemplar, UnitRange, to_float, with_channels
from texhop._images.read import SUFFIXES, read_image
from texhop._methods.gram.objective import Filters, objective_for
from texhop._methods.gram.options import GramOptions
from texhop._statistics.banks import SIDE, Masks, build_bank, sample_patches
from texhop._statistics.tensors import planes
from texhop._statistics.vgg import read_weights

_MOST_PHOTOS = 1000


def unit_images(exemplar: Exemplar, unit: UnitRange) -> list[np.ndarray]:
    """RGB or RGBA in 0..1. What is avoided is painted over, so that no filter can glimpse it."""
    channels = 4 if exemplar.infos[0].has_alpha else 3
    images = []
    for sheet in exemplar.sheets:
        image = with_channels(unit.encode(sheet.maps[0]), channels)
        images.append(image if sheet.usable is None else spread(image, sheet.usable))
    return images


def _photo_patches(options: GramOptions) -> np.ndarray:
    if not options.photos:
        raise InputError(f"bank {options.bank} learns from photos; name a folder with --photos")
    paths = sorted(p for p in Path(options.photos).rglob("*") if p.suffix.lower() in SUFFIXES)
    paths = paths[:: len(paths) // _MOST_PHOTOS + 1]
    found = []
    for index, path in enumerate(paths):
        report("Reading photos", index, len(paths))
        try:
            image = with_channels(to_float(read_image(path)[0]), 3)
        except InputError as error:
            notice("files-skipped", f"skipped a photo: {error}")
        else:
            found.append(sample_patches([image], SIDE, divide_up(options.bank_patches, len(paths))))
    if not sum(map(len, found)):
        raise InputError(f"photos is {options.photos}, which holds no image; name another folder")
    return np.vstack(found)


def chosen_filters(images: list[np.ndarray], usable: Masks, options: GramOptions) -> Filters:
    if options.bank != "vgg":
        return build_bank(
            options.bank, images, lambda: _photo_patches(options), options.bank_patches, usable
        )
    if not options.weights:
        raise InputError("bank vgg needs a weights file; name one with --weights")
    if images[0].shape[2] == 4:
        raise InputError("bank vgg cannot see the source's alpha; choose any other --bank")
    return read_weights(options.weights)


def mean_grams(
    filters: Filters, images: list[np.ndarray], usable: Masks, border: str, device: torch.device
) -> list[np.ndarray]:
    """Each layer's Gram matrix over the usable parts of all images."""
    objective = objective_for(filters, (False, False), border, device)
    grams, areas = [], []
    for image, mask in zip(images, usable, strict=True):
        shares = None if mask is None else planes(mask[..., None], device)
        grams.append(
            [gram.cpu().numpy() for gram in objective.grams(planes(image, device), shares)]
        )
        areas.append(image[..., 0].size if mask is None else int(mask.sum()))
    return [np.average(layer, 0, areas).astype(np.float32) for layer in zip(*grams, strict=True)]
