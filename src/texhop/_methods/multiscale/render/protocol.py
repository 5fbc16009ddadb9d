"""What the textures of patches and of whole units have in common."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from texhop._images.maps import Region
from texhop._methods.multiscale.search.field import MatchField
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._methods.protocol import Previewable, Texture


class MultiscaleTexture(Texture, Previewable, Protocol):
    @property
    def field(self) -> MatchField:
        """The finest level that is searched. The coarser ones are its parents."""

    @property
    def unit_radius(self) -> float:
        """The most pixels from a unit's centre to its outline. It is 0 if no units are laid."""

    def origins(self, shape: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        """Each pixel's sheet, and its (height, width, 2) position in that sheet's first map."""

    def owners(self, region: Region) -> np.ndarray | None:
        """A number for the unit at each pixel, at half resolution. None if no units are laid."""


Renderer = Callable[[Atlas, MatchField], MultiscaleTexture]
"""Makes a texture from the finest level that is searched."""
