"""What the page may ask for. No field is a path, so a browser cannot name a file."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, create_model

from texhop._base.values import DEFAULT_SEED, DEFAULT_SIZE, DEFAULT_TILE
from texhop._pipeline.steps import SWITCHES
from texhop._tasks.export.choices import EngineName

LARGEST_SIDE = 8192

Action = Literal[
    "make", "paint", "edit", "fill", "retouch", "tile", "expand", "transfer", "enhance"
]
Destination = Literal["files", "glb", "mtlx"] | EngineName
Share = Annotated[float, Field(ge=0, le=1)]
Position = Annotated[int, Field(ge=-(2**31), le=2**31)]

_PREPARING_FIELDS = ("crop", "corners", *SWITCHES, "relief", "scale")


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


if TYPE_CHECKING:
    _Switches = Strict
else:
    _Switches = create_model("Switches", __base__=Strict, **dict.fromkeys(SWITCHES, (bool, False)))


class RunRequest(_Switches):
    """Fields that are named as a command's flags mean what those do. So do the steps' switches."""

    source: str
    action: Action = "make"
    method: str | None = None
    width: int = Field(default=DEFAULT_SIZE, ge=1, le=LARGEST_SIDE)
    height: int = Field(default=DEFAULT_SIZE, ge=1, le=LARGEST_SIDE)
    seed: int = DEFAULT_SEED
    tile: str = DEFAULT_TILE
    novelty: float | None = None
    pattern: str | None = Field(default=None, max_length=200)
    snap: bool = False
    strength: Share = 0.5
    guide: Literal["height"] | None = None

    crop: tuple[int, int, int, int] | None = None
    corners: list[Position] | None = Field(default=None, min_length=8, max_length=8)
    scale: float | Literal["auto"] = 1
    cover: float | None = None
    relief: float | None = None
    prepared: bool = False
    """Expand keeps the prepared source. Without this, it takes only `crop` and `avoid`."""
    avoid: Base64Bytes | None = None
    """A PNG over the source: white to leave out, black to keep, and grey for `clean` to decide."""

    swatches: dict[str, tuple[Position, Position]] = Field(default_factory=dict, max_length=12)
    bins: dict[str, float] = Field(default_factory=dict, max_length=64)
    drawing: Base64Bytes | None = None
    """A PNG: the layout to paint by, or the mask to fill or to retouch."""
    base: str | None = None
    """A run's id: the result to retouch, or to fill in place of the source."""
    at: tuple[Position, Position] | None = None
    anchor: tuple[Share, Share] = (0.5, 0.5)
    """Where expand keeps the source: the share of the new room that is left of it and above it."""
    picture: str | None = None
    """Another source's id: the picture to transfer onto, or to enhance."""

    palette: bool = True
    """Report the source's palette, which takes a moment to find."""
    lossless: bool = False
    """A material's JPEG maps give PNG results, so that a chain of steps loses nothing."""
    patience: float = Field(default=600, ge=0.1, le=86_400)
    """The run stops once nobody has asked for its status for this many seconds."""

    @property
    def preparation(self) -> dict[str, Any]:
        """The steps that were asked for, but for `avoid`, as `Preparation` takes them."""
        if self.action == "fill":
            return {}
        fields = RunRequest.model_fields
        chosen = {name: getattr(self, name) for name in _PREPARING_FIELDS}
        return {name: value for name, value in chosen.items() if value != fields[name].default}

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height


class ExportRequest(Strict):
    destination: Destination = "files"
    format: str | None = None
    depth: int | None = None
    shape: str | None = None
    size: tuple[int, int] | None = None
    name: str | None = Field(default=None, max_length=120)
    """Of the download, with no extension. By default it is the result's."""
