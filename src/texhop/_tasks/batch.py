"""`texhop batch`: make or tile everything in a library, here or on a cluster."""

import contextlib
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from texhop._base.errors import InputError, Notice
from texhop._base.files import PARTIAL, check_writable, replacing
from texhop._base.running import Progress, pass_on, report, running
from texhop._base.values import DEFAULT_SIZE, Size
from texhop._distributed.cluster import Cluster, ClusterError, connected
from texhop._images.formats.image_file import writable_name
from texhop._images.maps import DTYPES, WIDE_DTYPES
from texhop._images.materials.archive import Member, is_zip
from texhop._methods.protocol import Request
from texhop._methods.table import DEFAULT_METHOD, method_named, synthesizer_type
from texhop._pipeline.jobs import sampling
from texhop._pipeline.plan import Plan, checked_request
from texhop._pipeline.preparation import Preparation
from texhop._pipeline.steps import steps_of
from texhop._tasks.batch_record import Record
from texhop._tasks.library import RECORD, File, Item, library_items, zip_items
from texhop._tasks.repair import check_tiling, tiling

_DOUBTS = ("order-lost", "pattern-too-large")
"""The codes of notices that say that a result may be broken."""


@dataclass(frozen=True)
class Order:
    """What to do to every item."""

    task: str
    size: Size | None
    seed: int
    tile: str
    method: str | None
    options: Mapping[str, Any]
    snap: bool = False

    def check(self) -> None:
        method, options = self.method or DEFAULT_METHOD, dict(self.options)
        self._request(method)
        Preparation.take_from(options)
        method_named(method).options.build(method, options)
        if self.task == "tile":
            check_tiling(method, self.tile)
            unused = sorted(set(self.options) - {*steps_of("tile"), "pattern"})
            if self.size:
                unused.append("size")
            if unused:
                raise InputError(f"{unused[0]} does not apply to --task tile; drop it")
        elif self.snap:
            raise InputError("snap applies only to --task tile; add that, or drop it")

    def _request(self, method: str) -> Request:
        return checked_request(method, self.size or DEFAULT_SIZE, self.seed, self.tile)

    def carry_out(self, files: Sequence[File], is_material: bool, folder: Path) -> list[Path]:
        source: Any = {file.name: file for file in files} if is_material else files[0]
        if self.task == "tile":
            steps = dict(self.options)
            pattern = steps.pop("pattern", None)
            how = Preparation(**steps)
            job = tiling(
                source, how, self.tile, self.seed, self.method, snap=self.snap, pattern=pattern
            )
        else:
            plan = Plan.of(source, self.method, dict(self.options))
            job = sampling(plan, self._request(plan.method))
        if job.outputs.is_material:
            return job.write(folder, _on_disk(files))
        name = writable_name(files[0].name, job.outputs.infos[0].result_dtype)
        return job.write(folder / name, _on_disk(files))


def _on_disk(files: Sequence[File]) -> list[Path]:
    return [file.archive if isinstance(file, Member) else file for file in files]


@dataclass(frozen=True)
class Outcome:
    name: str
    status: str
    """One of "made", "skipped" and "failed"."""
    reason: str = ""
    """Why it failed, or why a result that was made should be looked at."""


def _on_worker(
    order: Order, files: dict[str, bytes], is_material: bool
) -> tuple[dict[str, bytes], list[Notice]]:
    notices: list[Notice] = []
    with tempfile.TemporaryDirectory() as name, running(threads=1, notices=notices.append):
        inputs, out = Path(name, "in"), Path(name, "out")
        inputs.mkdir()
        try:
            for file, data in files.items():
                (inputs / file).write_bytes(data)
            made = order.carry_out([inputs / file for file in files], is_material, out)
        except InputError as error:
            raise InputError(without_folders(str(error), inputs, out)) from None
        except OSError as error:
            raise InputError(f"its worker could not store it: {error.strerror}") from None
        results = {path.name: path.read_bytes() for path in made}
    return results, [Notice(without_folders(str(n), inputs, out), code=n.code) for n in notices]


def without_folders(message: str, *folders: PurePath) -> str:
    """A worker's temporary folders mean nothing to the user."""
    for folder in folders:
        message = message.replace(str(folder / "_").removesuffix("_"), "")  # with its separator
    return message


def _remote_work(
    cluster: Cluster, order: Order, items: Sequence[Item], out: Path
) -> Iterator[Callable[[], list[Path]]]:
    def submitted(item: Item) -> Callable[[], list[Path]]:
        try:
            files = {path.name: path.read_bytes() for path in item.files}
        except (OSError, InputError):  # the local reader words the error
            return lambda: order.carry_out(item.files, item.is_material, out / item.folder)
        future = cluster.submit(_on_worker, order, files, item.is_material)

        def collect() -> list[Path]:
            made, notices = cluster.result(future)
            for given in notices:
                pass_on(given)
            paths = [out / item.folder / Path(name).name for name in made]
            for path in paths:
                check_writable(path, _on_disk(item.files))
            with replacing(paths) as temporaries:
                for temporary, data in zip(temporaries, made.values(), strict=True):
                    temporary.write_bytes(data)
            return paths

        return collect

    return cluster.ahead(map(submitted, items), 2 * cluster.threads + 2)


def _ignore(_: Progress) -> None:
    """Stands in for the progress display while one item is made."""


@contextlib.contextmanager
def _noted() -> Iterator[list[Notice]]:
    """The block's notices go into the list, and are passed on when it ends, even by an error."""
    notices: list[Notice] = []
    try:
        with running(notices=notices.append):
            yield notices
    finally:
        for each in notices:
            pass_on(each)


def _check_folders(folder: Path, out: Path) -> None:
    if not folder.is_dir() and not is_zip(folder):
        raise InputError(f"{folder} is not a folder; give a folder of images and materials")
    within = out.is_dir() and out.resolve().is_relative_to(folder.resolve())
    holds_originals = within and not (out / RECORD).exists() and any(library_items(out, folder))
    if holds_originals or (folder.is_dir() and folder.resolve().is_relative_to(out.resolve())):
        raise InputError(f"{out} holds inputs, which are never overwritten; choose another folder")


def _in_own_folders(items: Sequence[Item]) -> list[Item]:
    """A picture that becomes a material needs a folder, which has its name if that is free."""
    stems = [item.folder / Path(item.name).stem for item in items]
    taken = Counter(s for s, item in zip(stems, items, strict=True) if not item.is_material)
    taken.update(item.folder for item in items)
    placed = []
    for stem, item in zip(stems, items, strict=True):
        longer = item.folder / Path(item.name).name.replace(".", "_")
        folder = stem if taken[stem] == 1 else longer
        placed.append(item if item.is_material else replace(item, folder=folder))
    return placed


def _problems(items: Sequence[Item]) -> dict[Item, str]:
    """A format that is only read is written under a longer name, which may be another input's."""
    problems = {item: item.problem for item in items if item.problem}
    owners: dict[Path, Item] = {}
    for item in items:
        for file in item.files:
            if (owner := owners.setdefault(item.folder / file.name, item)) != item:
                problems[item] = f"its result would overwrite that of {owner.name}; rename it"
    for item in items:
        for file in item.files:
            for name in {writable_name(file.name, dtype) for dtype in (*DTYPES, *WIDE_DTYPES)}:
                if name != file.name and item.folder / name in owners:
                    problems[item] = f"its result would overwrite that of {name}; rename it"
    return problems


def run_batch(folder: Path, out: Path, order: Order, scheduler: str | None) -> list[Outcome]:
    """`folder` may also be a zip."""
    _check_folders(folder, out)
    order.check()
    if not scheduler:
        synthesizer_type(order.method or DEFAULT_METHOD)  # a missing extra is no item's fault
    items = list(library_items(folder, out) if folder.is_dir() else zip_items(folder, Path(), ""))
    if not items:
        raise InputError(f"{folder} holds no images; give a folder of images and materials")
    if not folder.is_dir() and items[0].problem:
        raise InputError(items[0].problem)
    if order.options.get("pbr"):
        items = _in_own_folders(items)
    record = Record(out, order)
    for leftover in out.rglob(f".*.????????{PARTIAL}"):  # from a run that was killed
        leftover.unlink(missing_ok=True)
    prints = {item: record.fingerprint(item) for item in items}
    problems = _problems(items)
    outcomes = {item: Outcome(item.name, "skipped") for item in items}
    outcomes |= {item: Outcome(item.name, "failed", reason) for item, reason in problems.items()}
    todo = [i for i in items if i not in problems and not record.is_finished(i, prints[i])]
    with contextlib.ExitStack() as stack:
        if scheduler:
            work = _remote_work(stack.enter_context(connected(scheduler)), order, todo, out)
        else:
            work = (partial(order.carry_out, i.files, i.is_material, out / i.folder) for i in todo)
        for index, (item, finish) in enumerate(zip(todo, work, strict=True)):
            report("Working through the library", index, len(todo))
            try:
                # The library's own progress is the one to show.
                with running(progress=_ignore), _noted() as notices:
                    record.finish(item, prints[item], finish())
                doubts = [str(each) for each in notices if each.code in _DOUBTS]
                outcomes[item] = Outcome(item.name, "made", "; ".join(doubts))
            except ClusterError:
                raise
            except Exception as error:  # whatever one item does, the rest go on
                reason = str(error) if isinstance(error, InputError) else repr(error)
                outcomes[item] = Outcome(item.name, "failed", reason)
    return list(outcomes.values())
