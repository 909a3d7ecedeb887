"""Tasks on this machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from sced.sweeps.tasks import DIED, TRIES, Task, attempt

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_MOST_ON_WINDOWS = 60  # it cannot wait on more handles


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, _MOST_ON_WINDOWS)


def on_cores(tasks: Iterator[Task], workers: int) -> Iterator[tuple[Task, Any]]:
    """Each task with its answer, as they finish. Workers start as they are needed, and end when this does.

    Each worker is a pool of its own, so a death loses only the task that it was on.
    """
    context = multiprocessing.get_context("spawn")  # as on Windows; a fork of a process with threads can hang
    lifeline, held = context.Pipe(duplex=False)
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future, tuple[ProcessPoolExecutor, Task, int]] = {}

    def submit(task: Task, tries: int) -> None:
        pool = idle.pop() if idle else ProcessPoolExecutor(1, context, start_worker, (lifeline,))
        try:
            with inherited_by_a_worker():
                busy[pool.submit(attempt, task.work, task.case)] = pool, task, tries
        except BrokenProcessPool:  # it died while idle
            pool.shutdown()
            submit(task, tries)

    try:
        while True:
            while len(busy) < workers and (task := next(tasks, None)):
                submit(task, 1)
            if not busy:
                return
            done, _ = wait(busy, timeout=0.5, return_when=FIRST_COMPLETED)  # Windows sees Ctrl-C between waits
            for future in done:
                pool, task, tries = busy.pop(future)
                if not isinstance(future.exception(), BrokenProcessPool):
                    idle.append(pool)
                    yield task, future.result()
                    continue
                pool.shutdown()
                if tries < TRIES:
                    submit(task, tries + 1)
                else:
                    yield task, DIED
    finally:
        for pool in idle:
            pool.shutdown()
        held.close()
        for pool, _, _ in busy.values():
            pool.shutdown(cancel_futures=True)
        lifeline.close()


@contextmanager
def inherited_by_a_worker() -> Iterator[None]:
    """One BLAS thread each, as the workers already fill the cores. NumPy reads that when it is first imported."""
    unset = [name for name in _THREAD_COUNTS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    # A worker that is still starting would print a traceback on Ctrl-C.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if hasattr(signal, "pthread_sigmask") else None
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]
        if mask is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def start_worker(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it lets go of the lifeline or is killed."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
