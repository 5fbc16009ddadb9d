"""Keeping the last few fitted models, so that a new seed or size only samples."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from texhop._base.errors import Notice
from texhop._base.running import collected_notices, pass_on
from texhop._images.maps import Exemplar
from texhop._pipeline.modelfile import Fitted
from texhop._pipeline.plan import Plan

_MOST_KEPT = 3
"""More makes undo and switches quicker, for the memory of a prepared source each."""


@dataclass(frozen=True)
class Fit:
    fitted: Fitted
    exemplar: Exemplar | None
    """The prepared source, unless it came as a model file."""
    notices: tuple[Notice, ...]
    pictures: dict[str, bytes] = field(default_factory=dict)
    """What the page shows of the prepared source, once that has been drawn."""


class Fits:
    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, Fit] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, planned: Callable[[], Plan]) -> Fit:
        """The fit for `key`, made from `planned()` if it is new. Its notices are given again."""
        with self._lock:
            fit = self._kept.get(key)
        if fit is None:
            with collected_notices() as notices:
                plan = planned()
                fitted = plan.fitted()
            fit = Fit(fitted, plan.exemplar, tuple(notices))
        with self._lock:
            self._kept[key] = fit
            self._kept.move_to_end(key)
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        for given in fit.notices:
            pass_on(given)
        return fit
