"""What a method must provide, and what it is asked for."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from texhop._base.records import record
from texhop._images.maps import Exemplar, MapInfo, Region
from texhop._statistics.target import TargetField

if TYPE_CHECKING:
    from texhop._statistics.looks import Looks


@record
class Request:
    shape: tuple[int, int]
    seed: int
    wraps: tuple[bool, bool]
    target: TargetField | None = None
    """Co-occurrence statistics to follow, for methods that can be steered."""


class Texture(Protocol):
    """A sample. Its pixels may be computed only when they are asked for."""

    def render(self, region: Region) -> list[np.ndarray]:
        """That part of every map, the same however the texture is divided into regions."""


@record
class FinishedTexture:
    pixels: np.ndarray

    def render(self, region: Region) -> list[np.ndarray]:
        return [self.pixels[region]]


class Synthesizer(Protocol):
    """A fitted method. `options` is always an instance of the method's own dataclass."""

    @classmethod
    def fit(cls, exemplar: Exemplar, options: Any) -> Self: ...

    def sample(self, request: Request, options: Any) -> Texture: ...

    def describe(self) -> dict[str, Any]:
        """Facts for `texhop info`, as plain JSON values."""

    def to_arrays(self) -> dict[str, np.ndarray]: ...

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, np.ndarray], infos: Sequence[MapInfo], options: Any
    ) -> Self: ...


@runtime_checkable
class Steerable(Protocol):
    """A synthesizer that follows `Request.target`."""

    @property
    def looks(self) -> "Looks": ...


@runtime_checkable
class Previewable(Protocol):
    """A texture that can show a small picture of itself long before it is rendered."""

    def preview(self, shape: tuple[int, int], zoom: float) -> np.ndarray:
        """The first map of the whole sample, whose size is `shape`, at a `zoom` below 1."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during sampling, with the best texture so far."""

    def __init__(self, texture: Texture) -> None:
        self.texture = texture


class Part(NamedTuple):
    """One tile of one level."""

    level: int
    row: int
    column: int


@runtime_checkable
class Divisible(Protocol):
    """A texture whose shared groundwork comes in parts, which other machines can compute."""

    def parts_under(self, need: Region | Part) -> list[Part]:
        """The parts that a region, or another part, is computed from directly."""

    def compute(self, part: Part) -> np.ndarray: ...

    def adopt(self, part: Part, value: np.ndarray) -> None:
        """Take a part that was computed elsewhere."""
