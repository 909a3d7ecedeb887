"""The web application: one page, and the requests that it makes."""

import gzip
import ipaddress
from collections.abc import Collection
from functools import cache, partial
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

import flask
from werkzeug.exceptions import HTTPException

from cases import InputError
from sced.errors import SolveError
from sced.report.page import STATIC, library
from sced.serve import answers
from sced.serve.classroom import Classroom, UnknownCaseError
from sced.serve.opening import opening_page
from sced.serve.workers import Answer, Workers

_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
_MOST_BYTES = 1_000_000
_HOUR_S, _YEAR_S = 3600, 365 * 24 * 3600
_ANSWERS: dict[str, Answer] = {
    "view": answers.view,
    "explain": answers.explain,
    "lp": answers.program,
    "clear": answers.report,
    "check": answers.check,
}


def create_app(
    classroom: Classroom, host_names: Collection[str] = (), any_address: bool = False, workers: Workers | None = None
) -> flask.Flask:
    """It answers to loopback and `host_names`, and with `any_address`, to every numeric address too."""
    app, workers = flask.Flask(__name__), workers or Workers(classroom)
    app.config.update(MAX_CONTENT_LENGTH=_MOST_BYTES)
    app.before_request(lambda: _check_host({"localhost", *map(str.lower, host_names)}, any_address))
    app.after_request(_guarded)
    app.get("/", endpoint="page")(partial(_page, classroom))
    app.get("/plotly.js")(_plotly)
    app.get("/report/<name>")(_report_file)
    for route, answer in _ANSWERS.items():
        app.post(f"/{route}", endpoint=route)(partial(_answer, workers, answer))
    app.post("/download", endpoint="download")(partial(_download, workers))
    for expected in (InputError, SolveError, HTTPException):
        app.register_error_handler(expected, _refusal)
    return app


def _page(classroom: Classroom) -> str:
    return opening_page(classroom, classroom.open(flask.request.args), f"plotly.js?version={_plotly_version()}")


def _answer(workers: Workers, answer: Answer) -> Any:
    return workers.answer(answer, _asked())


def _download(workers: Workers) -> flask.Response:
    return flask.Response(workers.answer(answers.download, _asked()), mimetype="application/zip")


def _plotly() -> Any:
    """The page asks for it by version, so a browser may keep that for good."""
    takes_gzip = flask.request.accept_encodings["gzip"] > 0
    response = flask.Response(_gzipped_plotly() if takes_gzip else library(), mimetype="text/javascript")
    if takes_gzip:
        response.content_encoding = "gzip"
    response.vary.add("Accept-Encoding")
    response.set_etag(_plotly_version(), weak=True)
    response.cache_control.max_age = _YEAR_S if flask.request.args.get("version") == _plotly_version() else _HOUR_S
    return response.make_conditional(flask.request)


@cache
def _gzipped_plotly() -> bytes:
    return gzip.compress(library().encode(), compresslevel=6)


@cache
def _plotly_version() -> str:
    return version("plotly")


def _report_file(name: str) -> flask.Response:
    return flask.send_from_directory(STATIC, name)


def _asked() -> dict[str, Any]:
    """Only JSON is read, which another site's page cannot send without our leave."""
    try:
        asked = flask.request.get_json()
    except RecursionError:
        asked = None
    return asked if isinstance(asked, dict) else flask.abort(400, "Send a JSON object.")


def _check_host(names: Collection[str], any_address: bool) -> None:
    """Another site can point its own name at this machine (DNS rebinding), but its name stays in the Host header."""
    try:
        host = urlsplit(f"//{flask.request.host}").hostname or ""
        known = host in names or ipaddress.ip_address(host).is_loopback or any_address
    except ValueError:
        known = False
    if not known:
        flask.abort(400, "This server does not answer to that name. Start it with --allow-host NAME.")


def _guarded(response: flask.Response) -> flask.Response:
    response.headers.update({"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"})
    return response


def _refusal(error: Exception) -> flask.Response:
    """Plain text, which the page shows as it is."""
    if isinstance(error, HTTPException):
        return flask.Response(error.description, error.code, mimetype="text/plain")
    if isinstance(error, InputError):
        return flask.Response(str(error), 404 if isinstance(error, UnknownCaseError) else 400, mimetype="text/plain")
    return flask.Response(f"Not solved: {error}", 422, mimetype="text/plain")
