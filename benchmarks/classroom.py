"""Thirty students each make a different change at the same moment, and the slowest sees the prices within 1 s."""

import json
import re
import statistics
import threading
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec

from benchmarks.bench import Bench
from benchmarks.data import Missing
from benchmarks.pages import serving
from benchmarks.process import Measured
from benchmarks.table import Check, Row, Run, within

CASES = ("mini-texas", "lesson-2", "lesson-7", "lesson-8")  # SCED twice, the DAM, and the zonal market
STUDENTS, ROUNDS, MOST_S = 30, 3, 1
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url: str, asked: dict | None = None) -> str:
    body = None if asked is None else json.dumps(asked).encode()
    with _DIRECT.open(urllib.request.Request(url, body, {"Content-Type": "application/json"}), timeout=120) as answer:
        return answer.read().decode()


def changes_of(knobs: list[dict], number: int) -> list[list]:
    """The load, an offer, a rating or a trip, in turn. No two are alike, so no answer comes from memory."""
    kind = ("load", "offer", "rating", "available", "closed")[number % 5]
    choices = [knob for knob in knobs if knob["kind"] == kind and knob["value"] != ""]
    knob = choices[number // 5 % len(choices)] if choices else knobs[0]
    if knob["kind"] in ("available", "closed"):
        return [[knob["kind"], knob["name"], 0], ["load", "All buses", 80 + number / 10]]
    return [[knob["kind"], knob["name"], knob["value"] * (0.85 + number / 500) + number / 100]]


def student(url: str, start: dict, bell: threading.Barrier, number: int) -> tuple[float, float]:
    """The page's own two requests. Gives the seconds until the diagram has come, and until "Why this price?" has."""
    asked = {"case": start["case"], "hour": start["hour"], "changes": changes_of(start["knobs"], number)}
    bell.wait()
    started = time.perf_counter()
    fetch(f"{url}view", asked | {"contingency": start["contingency"]})
    priced = time.perf_counter()
    fetch(f"{url}explain", asked | {"explain": start["why"]})
    return priced - started, time.perf_counter() - started


def one_round(url: str, start: dict, turn: int) -> tuple[float, float, float]:
    """The slowest student's two waits, and that of a latecomer who opens the page meanwhile."""
    bell = threading.Barrier(STUDENTS + 1)
    with ThreadPoolExecutor(STUDENTS) as students:
        waits = students.map(partial(student, url, start, bell), range(turn * STUDENTS, (turn + 1) * STUDENTS))
        bell.wait()
        time.sleep(0.1)
        started = time.perf_counter()
        fetch(f"{url}?case={start['case']}")
        page_s = time.perf_counter() - started
        priced, explained = zip(*waits, strict=True)
    return max(priced), max(explained), page_s


def classroom(bench: Bench, name: str) -> Iterator[Row]:
    """`sced serve` with thirty students, who each change something different at once"""
    if not find_spec("waitress"):
        raise Missing("the extra `serve` is not installed")
    with serving() as url:
        start = json.loads(re.search(r'id="start">(.*?)</script>', fetch(f"{url}?case={name}"))[1])
        _, *rounds = (one_round(url, start, turn) for turn in range(ROUNDS + 1))  # the first loads the case
    priced_s, explained_s, page_s = map(statistics.median, zip(*rounds, strict=True))
    ours = Run(Measured(priced_s), {}, Check())
    others = f'"Why this price?" {explained_s:.2f} s, a plain page {page_s:.2f} s'
    yield Row(f"`sced serve {name}`, the slowest diagram of {STUDENTS} at once ({others})", ours, within(ours, MOST_S))
