"""Listening for visitors."""

import ipaddress
import logging
import socket
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from cases import Case, Fault, InputError
from sced.extras import require
from sced.serve.lessons import Lesson

if TYPE_CHECKING:
    from sced.serve.classroom import Classroom

_MOST_WORKERS = 4  # each takes about 200 MB
_THREADS = 100  # most only wait for a worker, and with too few a plain page would wait behind them


def open_classroom(case: Case, hour: int | None, lesson: Lesson | None = None) -> "Classroom":
    for module in ("waitress", "flask", "plotly", "jinja2", "markdown_it"):
        require(module, "serve")
    from sced.serve.classroom import Classroom

    return Classroom(case, hour, lesson)


def open_server(
    case: Case, hour: int | None, host: str, port: int, host_names: Sequence[str] = (), lesson: Lesson | None = None
) -> Any:
    """A Waitress server that is listening, and serves once it is `run`. A case that cannot clear is refused first."""
    classroom = open_classroom(case, hour, lesson)
    import waitress

    from sced.serve.answer_key import prove_lesson
    from sced.serve.app import create_app
    from sced.serve.workers import Workers
    from sced.sweeps.local import cores

    listener = _listen(host, port)
    workers = Workers(classroom, min(cores(), _MOST_WORKERS))
    try:
        workers.answer(prove_lesson, {})
    except BaseException:
        listener.close()
        raise
    shared = not ipaddress.ip_address(listener.getsockname()[0]).is_loopback
    own_names = [socket.gethostname(), f"{socket.gethostname()}.local"] if shared else []
    app = create_app(classroom, [host, *own_names, *host_names], shared, workers)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a class that waits its turn is no fault
    return waitress.create_server(
        app, sockets=[listener], threads=_THREADS, connection_limit=500, max_request_body_size=2**21
    )


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        cause = f"cannot listen there ({str(error).split(' (')[0]}): choose another --port or --host"
        raise InputError(Fault(cause, f"{host}:{port}")) from None
