"""Running work on a Dask scheduler. Data travels in messages, so no disk need be shared."""

import contextlib
import logging
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from importlib import metadata
from typing import Any

import numpy as np

from texhop._base.errors import InputError, require_extra
from texhop._base.running import report, spans
from texhop._distributed.serialized import SerializedTexture, render
from texhop._methods.protocol import Divisible, Part, Region, Request
from texhop._methods.table import require_ability
from texhop._pipeline.jobs import Job
from texhop._pipeline.outputs import band_regions
from texhop._pipeline.plan import Plan

_SECONDS_TO_CONNECT = 4
_SECONDS_WITHOUT_WORKERS = 20
_COLUMNS_A_TASK = 4096


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    @property
    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Arguments go in the task itself: scattered data would die with its worker."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)

    def result(self, future: Any) -> Any:
        """Wait for as long as the scheduler has workers. Dask redoes what a dead one had."""
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        seen = time.monotonic()
        try:
            while True:
                with contextlib.suppress(TimeoutError):
                    return future.result(timeout=1)
                if self.threads:
                    seen = time.monotonic()
                elif time.monotonic() - seen > _SECONDS_WITHOUT_WORKERS:
                    raise ClusterError(f"scheduler {self._address} has no workers; start one")
        except KilledWorker as error:
            raise InputError("the work killed several workers; give them more memory") from error
        except (OSError, FutureCancelledError) as error:
            raise ClusterError(f"lost scheduler {self._address}; restart it and rerun") from error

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
        for (rows, _), band in zip(regions, self.ahead(bands, 8 + self.threads), strict=True):
            report("Synthesising", rows.start, height)
            yield [np.hstack(maps) for maps in zip(*map(self.result, band), strict=True)]


class ClusterError(InputError):
    """The cluster itself failed, so the rest of a batch cannot go on."""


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
        own = metadata.version("texhop")
        for worker, version in client.run(metadata.version, "texhop", on_error="return").items():
            if version != own:
                raise InputError(f"worker {worker} does not have texhop {own}; install it there")
        yield Cluster(client, address)
