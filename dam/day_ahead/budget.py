"""When a run stops: at its gap, at its time limit, or on Ctrl-C."""

import logging
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

# Each step is logged as it begins, and so is a warning that cannot wait for the result.
log = logging.getLogger("dam")
log.addHandler(logging.NullHandler())


class Goal(NamedTuple):
    """The gap that is near enough: a share of the objective, or an amount, whichever is more."""

    share: float
    dollars: float = 0.0

    def allowed(self, cost: float) -> float:
        """The gap in dollars that meets the goal at this cost."""
        return max(self.share * abs(cost), self.dollars)

    def is_met(self, cost: float, bound: float) -> bool:
        return math.isfinite(cost) and (relative_gap(cost, bound) <= self.share or cost - bound <= self.dollars)


def relative_gap(cost: float, bound: float) -> float:
    if not math.isfinite(cost - bound):
        return math.inf
    if cost - bound <= 1e-6 + 1e-9 * abs(bound):
        return 0.0
    return (cost - bound) / abs(cost) if cost else math.inf


class Budget:
    def __init__(self, seconds: float | None) -> None:
        self._started, self._seconds = time.perf_counter(), math.inf if seconds is None else seconds
        self.kept_back_s = 0.0  # for the pricing run
        self.repricing_s = 0.0  # kept back as well: the last commitment to be tried may not be the best
        self.interrupted = False
        self.timings: dict[str, float] = {}

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started

    @property
    def left_s(self) -> float:
        until_s = self._seconds - self.kept_back_s - self.repricing_s
        return 0.0 if self.interrupted else max(until_s - self.elapsed_s, 0.0)

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        started = self.elapsed_s
        yield
        self.timings[phase] = self.timings.get(phase, 0.0) + self.elapsed_s - started

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """The first Ctrl-C ends the search and lets the best commitment be priced. The second acts as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, usual)

        usual = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
