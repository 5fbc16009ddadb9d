"""The one exception for bad input, and the one warning."""

import importlib.util
from typing import Literal

NoticeCode = Literal[
    "already-sharp",
    "already-straight",
    "channels-left-out",
    "cleaned",
    "colours-converted",
    "cover-advised",
    "cover-enlarges",
    "damaged-file",
    "depth-reduced",
    "empty-mask",
    "few-features",
    "files-skipped",
    "format-changed",
    "hdr-photo",
    "height-rescaled",
    "import-setting",
    "interrupted",
    "label-missing",
    "look-chosen",
    "looks-alike",
    "lossy-output",
    "map-missing",
    "maps-added",
    "mask-guessed",
    "material-guessed",
    "no-data",
    "no-slot",
    "no-tilt-found",
    "normals-decoded",
    "nothing-to-flatten",
    "nothing-to-snap",
    "one-of-several",
    "one-repeat",
    "option-ignored",
    "order-lost",
    "pattern-stretched",
    "pattern-too-large",
    "pbr-advised",
    "photo-advised",
    "power-of-two",
    "profile-ignored",
    "range-matched",
    "report-partial",
    "resumed",
    "role-guessed",
    "sample-found",
    "scale-chosen",
    "shadows-left",
    "shadows-lifted",
    "sheets-left-out",
    "slow",
    "soft-picture",
    "straightened",
    "swatch-unused",
    "values-clipped",
]
"""Programs depend on these, so none is ever renamed. docs/notices.md says what each means."""


class InputError(ValueError):
    """A file or option is unusable. The message names it, its value and the remedy."""


class Notice(UserWarning):
    """The work went ahead, but something was skipped or lost on the way.

    Its `code` says what kind of thing that was, and stays the same when the wording changes.
    """

    def __init__(self, *args: object, code: str = "") -> None:
        super().__init__(*args)
        self.code = code


_EXTRAS = {
    "neural": ("torch",),
    "web": ("fastapi", "filelock", "platformdirs", "uvicorn", "python_multipart"),
    "heic": ("pillow_heif", "PIL"),
    "cluster": ("dask", "distributed"),
}


def require_extra(extra: str, purpose: str) -> None:
    """Say how to install an optional dependency group, unless it is present."""
    if not all(importlib.util.find_spec(module) for module in _EXTRAS[extra]):
        raise InputError(
            f"{purpose} needs the {extra} extra; in texhop's folder, run: pip install '.[{extra}]'"
        )
