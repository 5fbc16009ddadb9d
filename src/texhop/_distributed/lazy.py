"""A texture as Dask arrays, whose chunks are made only when something needs them."""

import functools
from typing import Any

import dask.array
import numpy as np

from texhop._base.running import spans
from texhop._distributed.serialized import SerializedTexture, render
from texhop._images.maps import MapInfo
from texhop._methods.protocol import Request
from texhop._pipeline.plan import Plan


def _chunk(
    index: int,
    info: MapInfo,
    cuts: list[list[slice]],
    serialized: SerializedTexture,
    block_id: tuple[int, ...],
) -> np.ndarray:
    region = cuts[0][block_id[0]], cuts[1][block_id[1]]
    return info.restored(render(serialized, region, [])[index])


def _lengths(info: MapInfo, cuts: list[slice], axis: int) -> tuple[int, ...]:
    ends = [info.shape_at((span.stop, span.stop))[axis] for span in cuts]
    return tuple(np.diff(ends, prepend=0).tolist())


def lazy_maps(plan: Plan, request: Request, chunk: int) -> list[Any]:
    serialized = SerializedTexture.of(plan, request)
    shared = dask.delayed(serialized, name=f"texhop-model-{serialized.token}", traverse=False)
    cuts = [spans(length, chunk) for length in request.shape]
    return [
        dask.array.map_blocks(
            functools.partial(_chunk, index, info, cuts),
            shared,
            name=f"texhop-{index}-{chunk}-{serialized.token}",
            chunks=(
                _lengths(info, cuts[0], 0),
                _lengths(info, cuts[1], 1),
                (info.result_channels,),
            ),
            meta=np.empty((0, 0, 0), info.result_dtype),
        )
        for index, info in enumerate(plan.outputs.infos)
    ]
