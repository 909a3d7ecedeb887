"""Who works out the answers. Processes of their own use every core, and leave the server free to send pages."""

import gc
import json
import multiprocessing
import threading
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from typing import Any

from cases import InputError
from sced.errors import SolveError
from sced.serve import answers
from sced.serve.classroom import Asked, Classroom, Opened
from sced.sweeps.local import inherited_by_a_worker, start_worker

Answer = Callable[[Classroom, Asked], Any]
_MOST_KEPT = 100
_own: dict[str, Classroom] = {}  # a worker process's classroom
_for_other_networks = ThreadPoolExecutor(1)


class Workers:
    """`count` processes, each with a classroom of its own; or with 0, one thread of this process.

    The last answers are kept, so a class that all ask the same thing waits for one solve. A question about changes
    that a worker has lately cleared goes to that worker, and any other to the one with the least to do.
    """

    def __init__(self, classroom: Classroom, count: int = 0) -> None:
        self._classroom, self._in_processes = classroom, count > 0
        if self._in_processes:  # which end when this process lets go of the other end
            self._lifeline, self._held = multiprocessing.Pipe(duplex=False)
        self._pools = [self._new_pool() for _ in range(max(count, 1))]
        self._waiting = [0] * len(self._pools)
        self._lock = threading.Lock()
        self._kept: OrderedDict[tuple[Answer, str], Future] = OrderedDict()
        self._worker_of: OrderedDict[str, int] = OrderedDict()

    def answer(self, answer: Answer, asked: Asked) -> Any:
        question = answer, json.dumps(asked, sort_keys=True)
        state = json.dumps([asked.get(key) for key in ("case", "changes", "exercise")])
        with self._lock:
            least_busy = self._waiting.index(min(self._waiting))
            worker = _remember(self._worker_of, state, self._worker_of.get(state, least_busy))
            pool = self._pools[worker]
            self._waiting[worker] += 1
        try:
            with self._lock:
                future = _remember(self._kept, question, self._kept.get(question) or self._submit(pool, answer, asked))
            return future.result()
        except BrokenProcessPool:
            with self._lock:
                self._kept.pop(question, None)
                if pool is self._pools[worker]:
                    self._pools[worker] = self._new_pool()
            raise SolveError("a solver process ended, perhaps for want of memory. Try again.") from None
        finally:
            with self._lock:
                self._waiting[worker] -= 1

    def _submit(self, pool: Executor, answer: Answer, asked: Asked) -> Future:
        return pool.submit(
            partial(_in_a_worker, answer) if self._in_processes else partial(answer, self._classroom), asked
        )

    def _new_pool(self) -> Executor:
        if not self._in_processes:
            return ThreadPoolExecutor(1)
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), start_worker, (self._lifeline,))
        with inherited_by_a_worker():
            pool.submit(_prepare, self._classroom.first)
        return pool


def _remember(kept: OrderedDict, key: Any, value: Any) -> Any:
    kept[key] = value
    kept.move_to_end(key)
    if len(kept) > _MOST_KEPT:
        kept.popitem(last=False)
    return value


def _prepare(first: Opened) -> None:
    """Clear and draw the first case before anyone asks. If that fails, it fails again for whoever does."""
    _own["classroom"] = classroom = Classroom(first.case, first.hour, first.lesson)
    with suppress(InputError, SolveError):
        answers.view(classroom, {})
    gc.freeze()  # or each collection would pass over all that has been imported


def _in_a_worker(answer: Answer, asked: Asked) -> Any:
    """Each thread keeps its last network factorised, so a tripped line is cleared on a thread of its own."""
    _, changes = _own["classroom"].read(asked)
    if any(change.kind == "closed" for change in changes):
        return _for_other_networks.submit(answer, _own["classroom"], asked).result()
    return answer(_own["classroom"], asked)
