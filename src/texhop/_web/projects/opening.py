"""Taking a project file's sources and results in. Either all of it opens, or nothing is kept."""

import contextlib
import json
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from pydantic import ValidationError

from texhop._base.errors import InputError
from texhop._base.running import collected_notices, running
from texhop._pipeline.outputs import Outputs
from texhop._pipeline.sources import read_source
from texhop._web.projects.format import FORMAT, MANIFEST, SUFFIX, Files, Project, Result
from texhop._web.recipes import Recipe, unpacking
from texhop._web.requests import RunRequest
from texhop._web.results import keep_thumbnail, result_facts
from texhop._web.runs import Run
from texhop._web.uploads import FILES, Upload
from texhop._web.workspace import MOST_UPLOAD_BYTES, Shelf

_LARGEST_MANIFEST = 16 * 2**20
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError
"""KeyError is a missing member, and RuntimeError an encrypted one or JSON nested too deep."""


def opened_project(
    stream: IO[bytes], name: str, uploads: Shelf[Upload], runs: Shelf[Run]
) -> dict[str, Any]:
    """Its work and its results, as the page keeps them. `name` is the file's."""
    try:
        with zipfile.ZipFile(stream) as archive, contextlib.ExitStack() as folders:
            project = _manifest(archive, name)
            opener = _Opener(archive, name)
            sources = {
                key: opener.source(project, key, folders.enter_context(uploads.new_folder()))
                for key in project.sources
            }
            results = [
                opener.result(each, n, sources, folders.enter_context(runs.new_folder()))
                for n, each in enumerate(project.results, 1)
            ]
            facts: dict[str, object] = {key: upload.facts for key, upload in sources.items()}
            work = project.work.with_sources(facts)
            listed = [
                {**run.status, "id": run.key, "work": each.work.with_sources(facts)}
                for run, each in zip(results, project.results, strict=True)
            ]
    except InputError:
        raise
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{name} is damaged: {place}: {first['msg'].lower()}") from error
    except _DAMAGE as error:
        raise InputError(f"{name} is damaged, or is no texhop project") from error
    for upload in sources.values():
        uploads.add(upload)
    for run in reversed(results):
        runs.add(run)
    return {"work": work, "results": listed}


def _manifest(archive: zipfile.ZipFile, name: str) -> Project:
    members = archive.infolist()
    if any(
        each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in members
    ):
        raise ValueError("other methods unpack without a limit")
    is_large = archive.getinfo(MANIFEST).file_size > _LARGEST_MANIFEST
    if is_large or sum(each.file_size for each in members) > MOST_UPLOAD_BYTES:
        raise InputError(f"{name} unpacks to more than a project may hold, and was not opened")
    with archive.open(MANIFEST) as member:
        manifest = json.loads(member.read(_LARGEST_MANIFEST))
    version = manifest.get("format") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{name} was saved by a later texhop; upgrade to open it")
    return Project.model_validate(manifest)


class _Opener:
    """The commands for what it opens begin by unpacking the project, so they work anywhere."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self._unpacked = archive, f"{name.removesuffix(SUFFIX)}_project"
        self._recipe: Recipe = unpacking(name, self._unpacked)

    def _extracted(self, files: Files, inner: str, folder: Path) -> tuple[list[Path], list[str]]:
        """What the tasks would take, and what the command line would call each."""
        folder.mkdir(parents=True)
        for name in dict.fromkeys(files.names):
            with (
                self._archive.open(f"{inner}/{name}") as member,
                (folder / name).open("wb") as file,
            ):
                shutil.copyfileobj(member, file)
        if files.is_folder:
            return [folder], [str(Path(self._unpacked, inner))]
        arguments = [str(Path(self._unpacked, inner, name)) for name in files.names]
        return [folder / name for name in files.names], arguments

    def source(self, project: Project, key: str, folder: Path) -> Upload:
        source = project.sources[key]
        paths, arguments = self._extracted(source, f"sources/{key}", folder / FILES)
        upload = Upload(folder, paths, arguments, source.title, self._recipe, tuple(source.steps))
        upload.read()
        upload.save()
        return upload

    def result(self, result: Result, number: int, sources: dict[str, Upload], folder: Path) -> Run:
        upload = sources[result.work.source]
        place = folder / "result" / (result.name if result.is_folder else "")
        (path, *_), (argument, *_) = self._extracted(result, f"results/{number}", place)
        run = Run(
            folder,
            RunRequest(source=upload.key),
            upload,
            name=result.name,
            first_action=result.first_action,
            strokes=result.strokes,
            argument=argument,
            recipe=self._recipe,
        )
        try:
            with running(), collected_notices():
                exemplar = read_source(path, None)
        except InputError as error:
            raise InputError(run.in_plain_words(str(error))) from error
        if exemplar.is_material != result.is_folder:
            raise ValueError("a result is one image, or a folder of maps")
        run.files = [path / info.name for info in exemplar.infos] if result.is_folder else [path]
        facts = result_facts(
            Outputs(exemplar.infos, exemplar.is_material), exemplar.sheets[0].shape
        )
        facts["found"] = result.found and result.found.model_dump(mode="json")
        run.end("done", **facts, name=run.name, notices=[], noticeCodes=[], isOpened=True)
        keep_thumbnail(run)
        run.save()
        return run
