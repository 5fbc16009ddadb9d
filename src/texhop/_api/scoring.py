"""Measuring results."""

from typing import Any

from texhop._base.files import PathLike
from texhop._base.running import Callback, running
from texhop._images.read import Image
from texhop._tasks.score import scores


def score(
    exemplar: Image,
    *images: Image,
    weights: PathLike | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> dict[str, Any]:
    """Measure results against their exemplar.

    Args:
        exemplar: The image that was learnt from.
        *images: One or more results.
        weights: A file of VGG weights, to add the VGG loss.
        threads, progress: As for `make`.

    Returns:
        What `texhop score --json` prints: under "images", each one's "distance", "copied", "sharp"
        and "seam"; and their "diversity", or None for one image.

    Raises:
        InputError: There is no image, or one is unusable.

    >>> texhop.score(texhop.sample_path(), texhop.sample_path())["images"][0]["copied"]
    1.0
    """
    with running(threads, progress):
        return scores(exemplar, images, weights)
