"""What a project file holds. docs/web-app.md describes it for users.

A file may come from anyone, so every value has a type and a range. It holds no commands, and what
its pictures are is worked out again when it is opened.
"""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt

from texhop._base.values import Axes
from texhop._methods.table import MethodName
from texhop._web.requests import LARGEST_SIDE, Action, Share, Strict
from texhop._web.workspace import MOST_UPLOAD_FILES, plain_name

FORMAT = 1
SUFFIX = ".texhop-project"
MANIFEST = "project.json"
MOST_RESULTS = 24
_MOST_SOURCES = 8
_MOST_STROKES, _MOST_POINTS = 2000, 20_000


def _checked_name(name: str) -> str:
    if name != plain_name(name):
        raise ValueError("not a plain file name")
    return name


_Name = Annotated[str, AfterValidator(_checked_name)]
_Side = Annotated[int, Field(ge=1, le=LARGEST_SIDE)]
_Seed = Annotated[int, Field(ge=0, lt=2**53)]
_Factor = Annotated[float, Field(ge=0, le=1e6)]
_Spot = tuple[Share, Share]
_Along = Annotated[float, Field(ge=-1000, le=1000)]
"""A share of a picture's side. A stroke may run on over the repeats around the picture."""
_Step = Annotated[float, Field(ge=-1e5, le=1e5)]
_Pair = Annotated[str, Field(pattern=r"^\d,\d$")]
_Maker = Literal["make", "edit", "tile", "expand", "transfer", "enhance"]


class Stroke(Strict):
    colour: str = Field(pattern="^#[0-9a-f]{6}$")
    width: Share
    points: list[tuple[_Along, _Along]] = Field(min_length=1, max_length=_MOST_POINTS)


class Retouch(Stroke):
    kind: Literal["paint", "redraw", "fill"]
    seed: _Seed
    spot: _Spot | None = None


class _Size(Strict):
    width: _Side
    height: _Side


class Work(_Size):
    """As static/js/work.js has it, but with each source given by its key."""

    source: str
    onto: str | None
    small: str | None
    tool: _Maker | Literal["prepare", "mend", "paint", "redraw", "fill"]
    maker: _Maker
    seed: _Seed
    usualSize: _Size | None
    tile: Axes
    novelty: Share
    method: MethodName
    crop: tuple[Share, Share, Share, Share] | None
    corners: tuple[_Spot, _Spot, _Spot, _Spot] | None
    straighten: bool
    flatten: bool
    clean: bool
    pbr: bool
    relief: _Factor
    autoScale: bool
    scale: _Factor
    cover: _Factor | None
    avoid: list[Stroke] = Field(max_length=_MOST_STROKES)
    pattern: (
        Literal["auto", "off"]
        | Annotated[list[tuple[_Step, _Step]], Field(min_length=1, max_length=2)]
    )
    holes: list[Retouch] = Field(max_length=_MOST_STROKES)
    retouches: list[Retouch] = Field(max_length=_MOST_STROKES)
    spots: tuple[_Spot, _Spot, _Spot, _Spot]
    amounts: list[_Factor] = Field(max_length=8)
    bins: dict[_Pair, _Factor]
    snap: bool
    anchor: tuple[Share, Share]
    strength: Share
    followsHeight: bool

    @property
    def source_keys(self) -> list[str]:
        return [key for key in (self.source, self.onto, self.small) if key is not None]

    def with_sources(self, sources: dict[str, object]) -> dict[str, object]:
        """As plain JSON, with each key replaced by its entry in `sources`."""
        plain = self.model_dump(mode="json")
        return plain | {
            name: None if plain[name] is None else sources[plain[name]]
            for name in ("source", "onto", "small")
        }


class Files(Strict):
    names: list[_Name] = Field(min_length=1, max_length=MOST_UPLOAD_FILES)
    is_folder: bool
    """Whether they are a material's maps."""


class Source(Files):
    """Its files are in sources/KEY/."""

    title: _Name
    steps: list[Action] = Field(max_length=1000)


class Findings(Strict):
    """What preparing the source found, as findings.py gives it."""

    size: tuple[PositiveInt, PositiveInt]
    outline: Annotated[list[tuple[_Along, _Along]], Field(min_length=4, max_length=4)]
    scale: PositiveFloat
    leftOut: Share
    straightenedBy: str | None = Field(max_length=80)
    pattern: list[tuple[_Step, _Step]] = Field(max_length=2)


class Result(Files):
    """Its files are in results/NUMBER/, counted from 1."""

    name: _Name
    first_action: Action
    strokes: int = Field(ge=0, le=_MOST_STROKES)
    work: Work
    found: Findings | None = None


class Project(Strict):
    format: int
    work: Work
    sources: dict[Annotated[str, Field(pattern=r"^\d$")], Source] = Field(max_length=_MOST_SOURCES)
    results: list[Result] = Field(max_length=MOST_RESULTS)
