"""A texture as plain data, which another process can rebuild and render any part of."""

import hashlib
import threading
from typing import Any, Self

import numpy as np

from texhop._base.records import record
from texhop._base.running import running
from texhop._images.maps import Region
from texhop._methods.protocol import Divisible, Part, Request, Texture
from texhop._pipeline.modelfile import from_bytes
from texhop._pipeline.plan import Plan

_KEPT_TEXTURES = 2
_textures: dict[str, Texture] = {}
_lock = threading.Lock()


@record
class SerializedTexture:
    model: bytes
    options: Any
    request: Request
    token: str

    @classmethod
    def of(cls, plan: Plan, request: Request) -> Self:
        model = plan.fitted().to_bytes()
        token = hashlib.sha256(model + repr((plan.options, request)).encode()).hexdigest()
        return cls(model, plan.options, request, token)

    def __dask_tokenize__(self) -> str:
        return self.token

    def texture(self) -> Texture:
        """Built once in each process, which then keeps the groundwork that regions share."""
        with _lock:
            if self.token not in _textures:
                synthesizer = from_bytes(self.model, "the model").synthesizer
                _textures[self.token] = synthesizer.sample(self.request, self.options)
                while len(_textures) > _KEPT_TEXTURES:
                    del _textures[next(iter(_textures))]
            return _textures[self.token]


def render(
    serialized: SerializedTexture, need: Region | Part, parts: list[Part], *values: np.ndarray
) -> Any:
    """A region's maps, or a part, on one thread. `values` are those of the `parts` under it."""
    with running(threads=1):
        texture = serialized.texture()
        if isinstance(texture, Divisible):
            for part, value in zip(parts, values, strict=True):
                texture.adopt(part, value)
            if isinstance(need, Part):
                return texture.compute(need)
        return texture.render(need)  # type: ignore[arg-type]
