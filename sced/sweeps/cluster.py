"""Tasks on a Dask cluster. Each case travels through the scheduler, so the workers need no shared disk."""

import logging
import pickle
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from cases import Case, Fault, InputError
from sced.errors import SolveError
from sced.extras import require
from sced.sweeps.tasks import DIED, Task, attempt
from sced.versions import source_digest, version

_CONNECT_S = 10
_QUEUED_PER_THREAD = 4
_one_at_a_time = threading.Lock()  # Pyomo is not safe in several threads of one worker


def on_cluster(tasks: Iterator[Task], address: str, tell: Callable[[str], None]) -> Iterator[tuple[Task, Any]]:
    """Each task with its answer, as they finish. The scheduler gives a dead worker's tasks to the others.

    It blames a death on all that were queued at that worker, so those that it gives up are tried again, each alone.
    """
    with _connected(address) as client:
        suspects = []
        for task, answer in _answers(client, tasks, address, tell):
            if answer is DIED:
                suspects.append(task)
            else:
                yield task, answer
        for task in suspects:
            yield from _answers(client, iter([task]), address, tell)


def _answers(
    client: Any, tasks: Iterator[Task], address: str, tell: Callable[[str], None]
) -> Iterator[tuple[Task, Any]]:
    distributed = require("distributed", "cluster")
    busy: dict[Any, Task] = {}
    sent: Any = None
    case, had_workers, ours = None, True, source_digest()
    while True:
        threads = _thread_count(client, address)
        if had_workers and not threads:
            tell(f"waiting for a worker: start one with `dask worker {address}`")
        had_workers = bool(threads)
        while len(busy) < _QUEUED_PER_THREAD * max(threads, 1) and (task := next(tasks, None)):
            if task.case is not case or sent.status == "error":
                case, sent = task.case, _send(client, task.case)
            busy[client.submit(_attempt_there, task.work, sent, ours, pure=False)] = task
        if not busy:
            return
        with client.as_current(), suppress(TimeoutError, distributed.client.CancelledError):
            distributed.wait(list(busy), timeout=2, return_when="FIRST_COMPLETED")
        for future in [future for future in busy if future.done()]:
            yield busy.pop(future), _answer(future, address)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        client = require("distributed", "cluster").Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause = f"no Dask scheduler answers here ({error}); `dask scheduler` prints its address, tcp://HOST:8786"
        raise InputError(Fault(cause, "--scheduler", value=address)) from None
    try:
        yield client
    finally:
        silenced = logging.root.manager.disable
        logging.disable(logging.ERROR)  # closing a client that has lost its scheduler logs pages of tracebacks
        try:
            client.close()
        finally:
            logging.disable(silenced)


def _thread_count(client: Any, address: str) -> int:
    with suppress(OSError, RuntimeError, AttributeError):
        if client.status == "running":
            return sum(client.nthreads().values())
    raise SolveError(f"lost the scheduler at {address}")


def _send(client: Any, case: Case) -> Any:
    """As a task and not as scattered data, which would be lost with the worker that held it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(bytes, pickle.dumps(case), pure=False)


def _attempt_there(work: Callable[[Case], Any], case: bytes, wanted: str) -> Any:
    if source_digest() != wanted:
        raise RuntimeError(
            f"a worker has {version()} with source {source_digest()}, and this machine has source {wanted}"
        )
    with _one_at_a_time:
        return attempt(work, pickle.loads(case))


def _answer(future: Any, address: str) -> Any:
    distributed = require("distributed", "cluster")
    try:
        return future.result()
    except distributed.KilledWorker:
        future.release()  # now, and not when garbage is next collected, or the scheduler may run it on the next worker
        return DIED
    except (OSError, distributed.client.CancelledError):
        raise SolveError(f"lost the scheduler at {address}") from None
    except Exception as error:
        raise SolveError(f"the scheduler and every worker need this version of mini-ercot: {error}") from None
