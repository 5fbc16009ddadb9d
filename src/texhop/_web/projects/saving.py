"""Packing the page's work, its sources and its results into one file."""

import json
import zipfile
from pathlib import Path
from typing import Any

from pydantic import Field

from texhop._base.errors import InputError
from texhop._images.maps import SMALLEST_SIDE
from texhop._web.projects.format import FORMAT, MANIFEST, MOST_RESULTS, SUFFIX, Project, Work
from texhop._web.requests import Strict
from texhop._web.runs import Run
from texhop._web.uploads import Upload
from texhop._web.workspace import MOST_UPLOAD_BYTES, Shelf, plain_name

_ROOM = MOST_UPLOAD_BYTES - 17 * 2**20
"""Bytes of pictures that leave room for the manifest, so that the file can be opened again."""


class _Wanted(Strict):
    id: str
    work: Work


class SaveRequest(Strict):
    work: Work
    results: list[_Wanted] = Field(max_length=MOST_RESULTS)
    """The most wanted first. Each may use only the sources that `work` does."""


def _files_of(paths: list[Path]) -> list[Path]:
    return sorted(paths[0].iterdir()) if paths[0].is_dir() else paths


def _size_of(files: list[Path]) -> int:
    return sum(file.stat().st_size for file in files)


def _listing(paths: list[Path]) -> dict[str, Any]:
    return {"names": [file.name for file in _files_of(paths)], "is_folder": paths[0].is_dir()}


def save_project(
    request: SaveRequest, uploads: Shelf[Upload], runs: Shelf[Run], folder: Path
) -> tuple[Path, int]:
    """The file, written into `folder`, and how many results were too large or too small for it."""
    keys = dict.fromkeys(request.work.source_keys)
    numbers: dict[str, object] = {key: str(number) for number, key in enumerate(keys, 1)}
    members: dict[str, Path] = {}
    sources, results = {}, []
    for key, number in numbers.items():
        upload = uploads.get(key)
        about = {"title": plain_name(upload.title), "steps": upload.steps}
        sources[number] = _listing(upload.paths) | about
        members |= {f"sources/{number}/{file.name}": file for file in _files_of(upload.paths)}
    if (size := _size_of(list(members.values()))) > _ROOM:
        raise InputError(f"the sources come to {size >> 20} MB, and a project holds {_ROOM >> 20}")

    for wanted in request.results:
        if not keys.keys() >= set(wanted.work.source_keys):
            raise InputError("a result of another source cannot go into this project")
        run = runs.get(wanted.id)
        files = _files_of([run.result])
        if size + _size_of(files) > _ROOM or min(run.status["size"]) < SMALLEST_SIDE:
            continue
        size += _size_of(files)
        results.append(
            {
                **_listing([run.result]),
                "name": plain_name(run.name),
                "first_action": run.first_action,
                "strokes": run.strokes,
                "work": wanted.work.with_sources(numbers),
                "found": run.status.get("found"),
            }
        )
        members |= {f"results/{len(results)}/{file.name}": file for file in files}

    work = request.work.with_sources(numbers)
    manifest = {"format": FORMAT, "work": work, "sources": sources, "results": results}
    Project.model_validate(manifest)  # never write what could not be opened
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / plain_name(f"{uploads.get(request.work.source).title}{SUFFIX}")
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(MANIFEST, json.dumps(manifest), zipfile.ZIP_DEFLATED)
        for name, file in members.items():
            archive.write(file, name)
    return path, len(request.results) - len(results)
