"""Commands that show: a model's facts, and a result's scores."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from texhop._base.values import DEFAULT_SIZE
from texhop._cli.console import working
from texhop._cli.flags import Json, Threads, flag, given
from texhop._cli.option_flags import with_options


def _plain(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_plain(item)}" for key, item in value.items() if item is not None)
    if isinstance(value, list):
        if value and all(type(item) in (int, float) for item in value):  # as flags take it
            return ",".join(f"{item:.10g}" for item in value)
        return ("; " if value and isinstance(value[0], (dict, list)) else ", ").join(
            map(_plain, value)
        ) or "none"
    if value is None:
        return "none"
    return f"{value:,}" if type(value) is int else str(value)


@with_options(methods=("multiscale",))
def info(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="A model file, image or material.")
    ],
    as_json: Json = False,
    **options: Any,
) -> None:
    """Describe a model, or what is found in a source: its maps, pattern, route and palette.

    Example: texhop info bricks.jpg
    """
    from texhop._api.making import fit

    with working():
        facts = fit(source, **given(options)).info()
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    palette, matrix = facts.pop("palette", []), facts.pop("matrix", [])
    route = facts.pop("route", [])
    for name, value in facts.items():
        is_table = isinstance(value, list) and any(isinstance(row, dict) for row in value)
        for index, line in enumerate(value if is_table else [value]):
            print(f"{'' if index else name.replace('_', ' '):21}{_plain(line)}")
    if route:
        print(f"\nRoute of texhop make at {DEFAULT_SIZE} px:")
    for step in route:
        print(f"  {step['topic']:19}{step['choice']}, because {step['reason']}")
    if palette:
        print("\nPalette, and how often its colours lie near each other (the bins):")
        print(" " * 12, *(f"{index:6}" for index in range(len(palette))))
    for index, (colour, row) in enumerate(zip(palette, matrix, strict=True)):
        red, green, blue = bytes.fromhex(colour)
        patch = typer.style("  ", bg=(red, green, blue))
        typer.echo(f"{index} {patch} #{colour} " + " ".join(f"{share:6.3f}" for share in row))


def score(
    exemplar: Annotated[
        Path, typer.Argument(metavar="EXEMPLAR", help="The image that was learnt from.")
    ],
    images: Annotated[
        list[Path], typer.Argument(metavar="IMAGE...", help="The results to measure.")
    ],
    weights: Annotated[Path | None, flag("VGG weights, to add the VGG loss.", "FILE")] = None,
    as_json: Json = False,
    threads: Threads = None,
) -> None:
    """Measure results against their exemplar.

    distance: how far the random-filter statistics are; lower is closer. copied: the share of 32 px
    windows that are near copies. sharp: 1 is as sharp as the exemplar. seam: about 1 or less is
    seamless. diversity: 0 for identical images, about 1 for unrelated ones.

    Example: texhop score bricks.jpg wall.png
    """
    from texhop._tasks.score import scores

    with working(threads):
        found = scores(exemplar, images, weights)
    if as_json:
        print(json.dumps(found, indent=2))
        return
    width = max(len("image"), *(len(str(image)) for image in images))
    names = list(found["images"][0])[1:]
    print(f"{'image':{width}}", *(f"{name:>9}" for name in names))
    for row in found["images"]:
        print(f"{row['image']:{width}}", *(f"{row[name]:9.4f}" for name in names))
    if found["diversity"] is not None:
        print(f"diversity {found['diversity']:.3f}")
