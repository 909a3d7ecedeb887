"""What a DAM is doing while it runs: its step, time, cost and gap, on standard error."""

import logging
import math
import select
import signal
import socket
import sys
import threading
import time
from contextlib import ExitStack
from typing import TYPE_CHECKING, Self

from sced.amounts import dollars
from sced.commands.terminal import console, plain

if TYPE_CHECKING:
    from rich.live import Live

    from dam.day_ahead.search import Progress

READING = "reading the case"
_TICK_S, _PIPED_S, _HINT_S = 0.25, 5.0, 60.0
_HINT = "Ctrl-C stops the search and keeps the best commitment so far. A wider --gap stops it sooner: 0.01 is 1%."
_HEARD = "Ctrl-C: the best commitment so far will be priced. Press it again to abandon the run."


class LiveLine(logging.Handler):
    """A context, and a `progress` for the runs inside it. It follows the steps that they log.

    A terminal has one line that is redrawn, and keeps each better commitment. A file gets a line for each step, and
    one every few seconds. A thread keeps the time, because Python runs nothing else while HiGHS solves.
    """

    def __init__(self) -> None:
        super().__init__()
        self.warned: set[str] = set()
        self._started, self._written_s = time.perf_counter(), -_PIPED_S
        self._step, self._found, self._cost = READING, "", math.inf
        self._live: Live | None = None
        self._exits, self._ended = ExitStack(), False

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started

    def __enter__(self) -> Self:
        exits, log = self._exits, logging.getLogger("dam")
        if sys.stderr.isatty():
            from rich.live import Live

            self._live = exits.enter_context(Live(console=console(stderr=True), auto_refresh=False, transient=True))
        exits.callback(log.setLevel, log.level)
        exits.callback(log.removeHandler, self)
        log.setLevel(logging.INFO)
        log.addHandler(self)
        # Python's own handler of Ctrl-C waits for HiGHS, but the signal's number is written to a socket at once.
        ear, mouth = (exits.enter_context(end) for end in socket.socketpair())
        mouth.setblocking(False)
        if threading.current_thread() is threading.main_thread():
            exits.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(mouth.fileno()))
        ticker = threading.Thread(target=self._tick, args=[ear], daemon=True)
        ticker.start()
        exits.callback(ticker.join)
        exits.callback(mouth.send, b"\0")
        return self

    def __exit__(self, *_: object) -> None:
        self._ended = True
        self._exits.close()

    def __call__(self, state: "Progress") -> None:
        is_better, self._cost = state.cost < self._cost, state.cost
        if math.isfinite(state.cost):
            self._found = (
                f": cost {dollars(state.cost, 0)}, gap {state.gap:.3%} ({dollars(state.cost - state.bound, 0)})"
            )
        elif math.isfinite(state.bound):
            self._found = f": bound {dollars(state.bound, 0)}, no commitment yet"
        if is_better:
            self._keep(self._line())

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.warned.add(record.getMessage())
            self._keep(f"warning: {record.getMessage()}")
            return
        self._step = record.getMessage()
        if self._step == "building":  # another run
            self._found, self._cost = "", math.inf
        if not self._live:
            self._keep(self._line())

    def _tick(self, ear: socket.socket) -> None:
        is_hinted = is_heard = False
        while not self._ended:
            signals = ear.recv(64) if select.select([ear], [], [], _TICK_S)[0] else b""
            if signal.SIGINT in signals and self._step != READING and not is_heard:
                is_hinted = is_heard = True
                self._keep(_HEARD)
            if self.elapsed_s > _HINT_S and not is_hinted:
                is_hinted = True
                self._keep(_HINT)
            if self._live:
                self._live.update(self._line(), refresh=True)
            elif self.elapsed_s - self._written_s >= _PIPED_S and not self._ended:
                self._keep(self._line())

    def _line(self) -> str:
        return f"{self.elapsed_s:6.1f} s  {self._step}{self._found}"

    def _keep(self, text: str) -> None:
        self._written_s = self.elapsed_s
        if self._live:
            self._live.console.print(plain(text))
        else:
            sys.stderr.write(f"{plain(text)}\n")  # in one piece, as two threads write
