"""`texhop batch`: make or tile everything in a library, here or on a cluster."""

import contextlib
import hashlib
import json
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from texhop._base.errors import InputError
from texhop._base.files import PARTIAL, check_writable, replacing, write_bytes
from texhop._base.running import Progress, notice, report, running
from texhop._base.values import DEFAULT_SIZE, Size
from texhop._distributed.cluster import Cluster, ClusterError, connected
from texhop._images.maps import DTYPES
from texhop._images.write import writable_name
from texhop._methods.protocol import Request
from texhop._methods.table import DEFAULT_METHOD, method_named, synthesizer_type
from texhop._pipeline.jobs import sampling
from texhop._pipeline.plan import Plan, checked_request
from texhop._pipeline.preparation import Preparation
from texhop._pipeline.steps import TILE_STEPS
from texhop._tasks.library import RECORD, Item, library_items
from texhop._tasks.repair import check_tiling, tiling


@dataclass(frozen=True)
class Order:
    """What to do to every item."""

    task: str
    size: Size | None
    seed: int
    tile: str
    method: str | None
    options: Mapping[str, Any]

    def check(self) -> None:
        method, options = self.method or DEFAULT_METHOD, dict(self.options)
        self._request(method)
        Preparation.take_from(options)
        method_named(method).options.build(method, options)
        if self.task == "tile":
            check_tiling(method, self.tile)
            unused = sorted(set(self.options) - set(TILE_STEPS))
            if self.size:
                unused.append("size")
            if unused:
                raise InputError(f"{unused[0]} does not apply to --task tile; drop it")

    def _request(self, method: str) -> Request:
        return checked_request(method, self.size or DEFAULT_SIZE, self.seed, self.tile)

    def carry_out(self, files: Sequence[Path], is_material: bool, folder: Path) -> list[Path]:
        source = {path.name: path for path in files} if is_material else files[0]
        if self.task == "tile":
            job = tiling(source, Preparation(**self.options), self.tile, self.seed, self.method)
        else:
            plan = Plan.of(source, self.method, dict(self.options))
            job = sampling(plan, self._request(plan.method))
        name = "" if is_material else writable_name(files[0].name, job.outputs.infos[0].dtype)
        return job.write(folder / name, files)


@dataclass(frozen=True)
class Outcome:
    name: str
    status: str
    """One of "made", "skipped" and "failed"."""
    reason: str = ""


class _Record:
    """What is finished, and from which input and options. It lives in the output folder."""

    def __init__(self, out: Path, order: Order) -> None:
        self._out, self._path = out, out / RECORD
        self._order = repr((metadata.version("texhop"), order)).encode()
        check_writable(self._path)
        try:
            self._entries = dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError, TypeError):
            self._entries = {}
        self._save()  # from now on, the folder is known to hold results

    def fingerprint(self, item: Item) -> str:
        digest = hashlib.sha256(self._order)
        for path in item.files:
            with contextlib.suppress(OSError), path.open("rb") as file:
                digest.update(path.name.encode(errors="replace"))
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def is_finished(self, item: Item, fingerprint: str) -> bool:
        entry = self._entries.get(item.name)
        return (
            isinstance(entry, dict)
            and entry.get("fingerprint") == fingerprint
            and all((self._out / name).is_file() for name in entry.get("files", ()))
        )

    def finish(self, item: Item, fingerprint: str, files: Sequence[Path]) -> None:
        names = [path.relative_to(self._out).as_posix() for path in files]
        self._entries[item.name] = {"fingerprint": fingerprint, "files": names}
        self._save()

    def _save(self) -> None:
        write_bytes(self._path, json.dumps(self._entries, indent=1).encode())


def _on_worker(
    order: Order, files: dict[str, bytes], is_material: bool
) -> tuple[dict[str, bytes], list[str]]:
    notices: list[str] = []
    with tempfile.TemporaryDirectory() as name, running(threads=1, notices=notices.append):
        for file, data in files.items():
            Path(name, file).write_bytes(data)
        try:
            made = order.carry_out(
                [Path(name, file) for file in files], is_material, Path(name, ".out")
            )
        except InputError as error:
            raise InputError(str(error).replace(f"{name}/", "")) from None
        return {path.name: path.read_bytes() for path in made}, notices


def _remote_work(
    cluster: Cluster, order: Order, items: Sequence[Item], out: Path
) -> Iterator[Callable[[], list[Path]]]:
    def submitted(item: Item) -> Callable[[], list[Path]]:
        try:
            files = {path.name: path.read_bytes() for path in item.files}
        except OSError:  # the local reader words the error
            return lambda: order.carry_out(item.files, item.is_material, out / item.folder)
        future = cluster.submit(_on_worker, order, files, item.is_material)

        def collect() -> list[Path]:
            made, notices = cluster.result(future)
            for message in notices:
                notice(message)
            paths = [out / item.folder / Path(name).name for name in made]
            for path in paths:
                check_writable(path, item.files)
            with replacing(paths) as temporaries:
                for temporary, data in zip(temporaries, made.values(), strict=True):
                    temporary.write_bytes(data)
            return paths

        return collect

    return cluster.ahead(map(submitted, items), 2 * cluster.threads + 2)


def _ignore(_: Progress) -> None:
    """Stands in for the progress display while one item is made."""


def _check_folders(folder: Path, out: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give a folder of images and materials")
    within = out.is_dir() and out.resolve().is_relative_to(folder.resolve())
    if folder.resolve().is_relative_to(out.resolve()) or (
        within and not (out / RECORD).exists() and any(library_items(out, folder))
    ):
        raise InputError(f"{out} holds inputs, which are never overwritten; choose another folder")


def _clashes(items: Sequence[Item]) -> dict[Item, Outcome]:
    """A format that is only read is written under a longer name, which may be another input's."""
    taken = {path for item in items for path in item.files}
    return {
        item: Outcome(item.name, "failed", f"its result would overwrite that of {name}; rename it")
        for item in items
        for path in item.files
        for name in {writable_name(path.name, dtype) for dtype in DTYPES} - {path.name}
        if path.with_name(name) in taken
    }


def run_batch(folder: Path, out: Path, order: Order, scheduler: str | None) -> list[Outcome]:
    _check_folders(folder, out)
    order.check()
    if not scheduler:
        synthesizer_type(order.method or DEFAULT_METHOD)  # a missing extra is no item's fault
    items = list(library_items(folder, out))
    if not items:
        raise InputError(f"{folder} holds no images; give a folder of images and materials")
    record = _Record(out, order)
    for leftover in out.rglob(f".*.????????{PARTIAL}"):  # from a run that was killed
        leftover.unlink(missing_ok=True)
    prints = {item: record.fingerprint(item) for item in items}
    outcomes = {item: Outcome(item.name, "skipped") for item in items} | (
        clashes := _clashes(items)
    )
    todo = [i for i in items if i not in clashes and not record.is_finished(i, prints[i])]
    with contextlib.ExitStack() as stack:
        if scheduler:
            work = _remote_work(stack.enter_context(connected(scheduler)), order, todo, out)
        else:
            work = (partial(order.carry_out, i.files, i.is_material, out / i.folder) for i in todo)
        for index, (item, finish) in enumerate(zip(todo, work, strict=True)):
            report("Working through the library", index, len(todo))
            try:
                with running(progress=_ignore):  # the library's own progress is the one to show
                    record.finish(item, prints[item], finish())
                outcomes[item] = Outcome(item.name, "made")
            except ClusterError:
                raise
            except Exception as error:  # whatever one item does, the rest go on
                reason = str(error) if isinstance(error, InputError) else repr(error)
                outcomes[item] = Outcome(item.name, "failed", reason)
    return list(outcomes.values())
