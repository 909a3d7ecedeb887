"""Who works out the answers. Processes of their own use every core, and leave the server free to send pages."""

import json
import multiprocessing
import threading
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from cases import InputError
from sced.errors import SolveError
from sced.serve import answers
from sced.serve.classroom import Asked, Classroom, Opened
from sced.sweeps.local import inherited_by_a_worker, start_worker

Answer = Callable[[Classroom, Asked], Any]
_MOST_KEPT = 64
_own: dict[str, Classroom] = {}  # a worker process's classroom


class Workers:
    """`count` processes, each with a classroom of its own; or with 0, one thread of this process.

    The last few answers are kept, so a class that all ask the same thing waits for one solve.
    """

    def __init__(self, classroom: Classroom, count: int = 0) -> None:
        self._classroom, self._count = classroom, count
        self._lock = threading.Lock()
        self._kept: OrderedDict[tuple[Answer, str], Future] = OrderedDict()
        self._pool = self._new_pool()

    def answer(self, answer: Answer, asked: Asked) -> Any:
        key, pool = (answer, json.dumps(asked, sort_keys=True)), self._pool
        try:
            with self._lock:
                if key not in self._kept:
                    work = partial(_in_a_worker, answer) if self._count else partial(answer, self._classroom)
                    with inherited_by_a_worker():
                        self._kept[key] = pool.submit(work, asked)
                self._kept.move_to_end(key)
                future = self._kept[key]
                if len(self._kept) > _MOST_KEPT:
                    self._kept.popitem(last=False)
            return future.result()
        except BrokenProcessPool:
            with self._lock:
                if pool is self._pool:
                    self._kept.clear()
                    self._pool = self._new_pool()
            raise SolveError("a solver process ended, perhaps for want of memory. Try again.") from None

    def _new_pool(self) -> Executor:
        if not self._count:
            return ThreadPoolExecutor(1)
        context = multiprocessing.get_context("spawn")
        lifeline, self._held = context.Pipe(duplex=False)  # the workers end when this process does
        pool = ProcessPoolExecutor(self._count, context, _start, (lifeline, self._classroom.first))
        with inherited_by_a_worker():
            for _ in range(self._count):  # a pool starts a process only when it has work for one
                pool.submit(int)
        return pool


def _start(lifeline: Connection, first: Opened) -> None:
    """Clear and draw the first case before anyone asks. If that fails, it fails again for whoever does."""
    start_worker(lifeline)
    _own["classroom"] = classroom = Classroom(first.case, first.hour, first.lesson)
    with suppress(InputError, SolveError):
        answers.view(classroom, {})


def _in_a_worker(answer: Answer, asked: Asked) -> Any:
    return answer(_own["classroom"], asked)
