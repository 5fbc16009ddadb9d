"""What the page may ask for, and the command line that gives the same result."""

import shlex
from typing import Any, Literal

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

from texhop._base.values import DEFAULT_SEED, DEFAULT_SIZE, DEFAULT_TILE

LARGEST_SIDE = 8192


class RunRequest(BaseModel):
    """No field is a path: options that name files cannot be reached from a browser."""

    model_config = ConfigDict(extra="forbid")

    source: str
    action: Literal["make", "paint", "edit", "fill", "tile"] = "make"
    method: str | None = None
    width: int = Field(DEFAULT_SIZE, ge=1, le=LARGEST_SIDE)
    height: int = Field(DEFAULT_SIZE, ge=1, le=LARGEST_SIDE)
    seed: int = DEFAULT_SEED
    tile: str = DEFAULT_TILE
    novelty: float | None = None
    crop: tuple[int, int, int, int] | None = None
    flatten: bool = False
    swatches: dict[str, tuple[int, int]] = Field(default_factory=dict, max_length=12)
    bins: dict[str, float] = Field(default_factory=dict, max_length=64)
    drawing: Base64Bytes | None = None
    """A PNG: the layout to paint by, or the mask to fill."""

    @property
    def drawing_name(self) -> str:
        return "mask.png" if self.action == "fill" else "layout.png"

    @property
    def preparation(self) -> dict[str, Any]:
        if self.action == "fill":
            return {}
        chosen = {"crop": self.crop, "flatten": self.flatten}
        return {name: value for name, value in chosen.items() if value}

    def command(self, source: str, out: str) -> str:
        flags: list[tuple[str, Any]] = [("seed", self.seed)]
        if self.action == "fill":
            flags.append(("mask", self.drawing_name))
        else:
            flags += [("tile", self.tile), *self.preparation.items()]
        if self.action not in ("fill", "tile"):
            flags += [
                ("size", f"{self.width}x{self.height}"),
                ("method", self.method),
                ("novelty", self.novelty),
            ]
        if self.action == "paint":
            flags.append(("layout", self.drawing_name))
            flags += [("swatch", f"{colour}={x},{y}") for colour, (x, y) in self.swatches.items()]
        if self.action in ("paint", "edit"):
            flags += [("bin", f"{pair}={factor}") for pair, factor in self.bins.items()]
        words = ["texhop", self.action, source, "-o", out]
        for name, value in flags:
            if value is True:
                words.append(f"--{name}")
            elif value is not None:
                words += [
                    f"--{name}",
                    ",".join(map(str, value)) if isinstance(value, tuple) else str(value),
                ]
        return shlex.join(words)
