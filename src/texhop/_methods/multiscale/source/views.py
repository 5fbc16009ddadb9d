"""The atlas's sheets as the search for units takes them: reduced, and with their relief."""

import numpy as np

from texhop._analysis.units.relief import small_relief
from texhop._analysis.units.stock import View
from texhop._base.arithmetic import divide_up
from texhop._methods.multiscale.source.atlas import Atlas, rectified

_LARGEST_VIEW = 400_000
"""Pixels of a sheet that units are looked for in. More finds thinner joints, and takes longer."""


def views_of(atlas: Atlas) -> list[View]:
    """The sheets on the finest level that is small enough to find units in. It may be none."""
    for index, level in enumerate(atlas.levels):
        if level.boxes[:, 2:4].prod(1).max() > _LARGEST_VIEW:
            continue
        views = []
        for number, (sheet, pose) in enumerate(
            zip(atlas.exemplar.sheets, atlas.poses, strict=True)
        ):
            zoom, usable = 2**index, level.usables[number]
            guide = level.guide[level.area(number)].astype(np.float32)
            usable = np.ones(guide.shape[:2], bool) if usable is None else usable
            periods = np.multiply(pose.shape, pose.wraps) / zoom
            shape = divide_up(sheet.shape[0], zoom), divide_up(sheet.shape[1], zoom)
            if (relief := small_relief(sheet, atlas.exemplar.infos, shape)) is not None:
                relief = rectified(relief, None, pose, zoom)[0][..., 0].astype(np.float32)
            views.append(View(guide, usable, zoom, periods, pose.origin, relief))
        return views
    return []
