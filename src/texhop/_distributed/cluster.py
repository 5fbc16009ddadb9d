"""Running work on a Dask scheduler. Data travels in messages, so no disk need be shared."""

import contextlib
import functools
import logging
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from importlib import metadata
from typing import Any

import numpy as np

from texhop._base.errors import InputError, require_extra
from texhop._base.records import record
from texhop._base.running import report, spans
from texhop._distributed.serialized import SerializedTexture, render
from texhop._images.maps import Region
from texhop._methods.protocol import Divisible, Part, Request
from texhop._methods.table import require_ability
from texhop._pipeline.jobs import Job
from texhop._pipeline.outputs import band_regions
from texhop._pipeline.plan import Plan

_SECONDS_TO_CONNECT = 4
_SECONDS_WITHOUT_WORKERS = 20
_COLUMNS_A_TASK = 4096
"""Pixels. Higher makes fewer tasks, and shares a wide picture among fewer workers."""
_BANDS_AHEAD = 8
"""Submitted beyond one a thread. Higher keeps workers busier, and holds more pixels in memory."""


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._version = _own_version()
        self._checked: set[str] = set()

    @property
    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def check_scheduler(self) -> None:
        """It unpickles every task, and so imports texhop too."""
        try:
            version = self._client.run_on_scheduler(metadata.version, "texhop")
        except metadata.PackageNotFoundError:
            version = None
        if version != self._version:
            raise self._mismatch(f"scheduler {self._address}")

    def check_workers(self) -> None:
        """Those that have joined since the last call. One that has left again does no harm."""
        if new := sorted(set(self._client.nthreads()) - self._checked):
            answers = self._client.run(metadata.version, "texhop", workers=new, on_error="return")
            for worker, answer in answers.items():
                if answer == self._version:
                    self._checked.add(worker)
                elif not isinstance(answer, OSError):
                    raise self._mismatch(f"worker {worker}")

    def _mismatch(self, who: str) -> "ClusterError":
        return ClusterError(f"{who} does not have texhop {self._version}; install it there")

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Arguments go in the task itself: scattered data would die with its worker."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_guarded, self._version, function, *arguments, pure=False)

    def result(self, future: Any) -> Any:
        """A task's own error is raised as it is, and one of the cluster as a `ClusterError`."""
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            value = self._awaited(future)
        except KilledWorker as error:
            self.check_workers()
            raise InputError("the work killed several workers; give them more memory") from error
        except (OSError, FutureCancelledError) as error:
            raise ClusterError(f"lost scheduler {self._address}; restart it and rerun") from error
        except Exception:
            self.check_workers()  # one with another texhop cannot even unpack a task
            raise
        if isinstance(value, _Failure):
            self.check_workers()
            raise value.error
        return value

    def _awaited(self, future: Any) -> Any:
        """Wait for as long as the scheduler has workers. Dask redoes what a dead one had."""
        seen = time.monotonic()
        while True:
            with contextlib.suppress(TimeoutError):
                return future.result(timeout=1)
            self.check_workers()
            if self.threads:
                seen = time.monotonic()
            elif time.monotonic() - seen > _SECONDS_WITHOUT_WORKERS:
                raise ClusterError(f"scheduler {self._address} has no workers; start one")

    def ahead(self, submitted: Iterable[Any], count: int) -> Iterator[Any]:
        """Yield in order, while keeping `count` more submitted. That bounds memory."""
        waiting: deque[Any] = deque()
        for item in submitted:
            waiting.append(item)
            if len(waiting) > count:
                yield waiting.popleft()
        while waiting:
            yield waiting.popleft()

    def sampling(self, plan: Plan, request: Request) -> Job:
        require_ability(plan.method, "windows", "run on a scheduler")
        return Job(plan.outputs, request.shape, lambda: self._bands(plan, request))

    def _bands(self, plan: Plan, request: Request) -> Iterator[list[np.ndarray]]:
        """Each shared part is a task of its own, so that no two workers compute the same one."""
        texture = plan.sample(request)
        serialized = self.submit(_same, SerializedTexture.of(plan, request))
        parts: dict[Part, Any] = {}

        def task(need: Region | Part) -> Any:
            under = texture.parts_under(need) if isinstance(texture, Divisible) else []
            for part in under:
                if part not in parts:
                    parts[part] = task(part)
            return self.submit(render, serialized, need, under, *(parts[part] for part in under))

        height, width = request.shape
        regions = band_regions(request.shape)
        bands = (
            [task((rows, columns)) for columns in spans(width, _COLUMNS_A_TASK)]
            for rows, _ in regions
        )
        for (rows, _), band in zip(
            regions, self.ahead(bands, _BANDS_AHEAD + self.threads), strict=True
        ):
            report("Synthesising", rows.start, height)
            yield [np.hstack(maps) for maps in zip(*map(self.result, band), strict=True)]


class ClusterError(InputError):
    """The cluster itself failed, so the rest of a batch cannot go on."""


@record
class _Failure:
    """A task's error. Raised through Dask, an OSError would look like a lost connection."""

    error: Exception


def _guarded(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Every task runs in this, so no result comes from a worker with another texhop."""
    if _own_version() != version:
        return _Failure(ClusterError(f"a worker does not have texhop {version}; install it there"))
    for argument in arguments:
        if isinstance(argument, _Failure):
            return argument
    try:
        return function(*arguments)
    except Exception as error:
        return _Failure(error)


@functools.cache
def _own_version() -> str:
    return metadata.version("texhop")


def _same(value: Any) -> Any:
    return value


@contextlib.contextmanager
def connected(address: str) -> Iterator[Cluster]:
    require_extra("cluster", "--scheduler")
    from distributed import Client

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, AssertionError) as error:
        raise InputError(
            f"cannot reach a scheduler at {address}; start one with `dask scheduler`, "
            "and give its address as in tcp://HOST:8786"
        ) from error
    with client:
        cluster = Cluster(client, address)
        cluster.check_scheduler()
        cluster.check_workers()
        yield cluster
