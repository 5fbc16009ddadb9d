"""`texhop score`: how good some results are, against their exemplar."""

from collections.abc import Sequence
from typing import Any

from texhop._base.errors import InputError, require_extra
from texhop._base.files import PathLike
from texhop._base.running import report
from texhop._images.maps import to_float, with_channels
from texhop._images.read import Image, is_path, read_image
from texhop._statistics import measures
from texhop._statistics.banks import multiscale_layer


def scores(exemplar: Image, images: Sequence[Image], weights: PathLike | None) -> dict[str, Any]:
    if not images:
        raise InputError("there is no image to score; give one or more after the exemplar")
    if weights is not None:
        require_extra("neural", "the VGG loss")
    source, *results = (with_channels(to_float(read_image(i)[0]), 3) for i in (exemplar, *images))
    layer = multiscale_layer()
    target = measures.sampled_gram(source, layer)
    rows: list[dict[str, Any]] = []
    for index, (image, pixels) in enumerate(zip(images, results, strict=True)):
        report("Scoring", index, len(images))
        rows.append(
            {
                "image": str(image) if is_path(image) else index,
                "distance": measures.normalised_distance(
                    target, measures.sampled_gram(pixels, layer)
                ),
                "copied": measures.copied_share(source, pixels),
                "sharp": measures.sharpness(source, pixels),
                "seam": measures.seam(pixels),
            }
        )
    if weights is not None:
        from texhop._statistics.vgg import vgg_losses

        for row, loss in zip(rows, vgg_losses(str(weights), source, results), strict=True):
            row["vgg"] = loss
    return {"images": rows, "diversity": measures.diversity(results) if len(rows) > 1 else None}
