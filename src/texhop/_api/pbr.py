"""From one picture to a whole material."""

from collections.abc import Mapping

from texhop._api.keywords import Maps
from texhop._base.running import Callback, running
from texhop._pipeline.preparation import Preparation
from texhop._pipeline.sources import OneSource
from texhop._tasks.pbr import completing


def pbr(
    picture: OneSource,
    *,
    flatten: bool = False,
    relief: float | None = None,
    maps: Mapping[str, str] | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Maps:
    """Guess the height, normals, roughness and occlusion of a picture, at its own size.

    These are guesses, by a small trained network. docs/pbr.md says how good each is.

    Args:
        picture: One image. Or a material, which keeps its maps and gets only those that it lacks.
        flatten: Even out the light, and take the relief's own shading out of the colour. Without
            this, the colour keeps its pixels.
        relief: Scales the relief. By default it is about as strong as the surface's own.
        maps, threads, progress: As for `make`.

    Returns:
        "color", and the uint16 arrays "height", "normal" (with green up, as in OpenGL), "roughness"
        and "ao". They tile if the picture does.

    Raises:
        InputError: A file or value is unusable.

    >>> list(texhop.pbr(texhop.sample_path()))
    ['color', 'height', 'normal', 'roughness', 'ao']
    """
    with running(threads, progress):
        how = Preparation(pbr=True, flatten=flatten, relief=relief, maps=maps)
        result = completing(picture, how).result()
    assert isinstance(result, dict)
    return result
