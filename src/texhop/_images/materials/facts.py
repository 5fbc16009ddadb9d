"""What was decided about a source's maps, as plain JSON values for `texhop info`."""

from collections.abc import Sequence
from typing import Any

from texhop._images.maps import MapInfo


def map_facts(infos: Sequence[MapInfo]) -> dict[str, Any]:
    """The keys "maps" and "skipped"."""
    return {
        "maps": [_facts(info) for info in infos],
        "skipped": [{"name": name, "why": why} for name, why in infos[0].skipped],
    }


def _facts(info: MapInfo) -> dict[str, Any]:
    return {
        "name": info.name,
        "role": info.role,
        "channels": info.result_channels,
        "dtype": info.result_dtype,
        "kind": info.kind or None,
        "values": "labels" if info.is_labels else "data" if info.is_data else "colour",
        "alpha": _alpha(info),
        "color_space": "profile" if info.icc else info.tags.space or None,
        "why": "; ".join(info.reasons) or None,
    }


def _alpha(info: MapInfo) -> str | None:
    if not info.has_alpha:
        return "opaque" if info.source_channels in (2, 4) else None
    return "premultiplied" if info.tags.alpha == "divided" else info.tags.alpha
