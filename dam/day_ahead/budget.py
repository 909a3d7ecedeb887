"""How long a run may go on: until its time limit, or Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Budget:
    def __init__(self, seconds: float | None) -> None:
        self._started, self._seconds = time.perf_counter(), math.inf if seconds is None else seconds
        self.kept_back_s = 0.0  # for the pricing run
        self.interrupted = False
        self.timings: dict[str, float] = {}

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started

    @property
    def left_s(self) -> float:
        return 0.0 if self.interrupted else max(self._seconds - self.kept_back_s - self.elapsed_s, 0.0)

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
