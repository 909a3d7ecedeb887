"""The live page answers a change on mini-texas within 0.3 s; the texas2000 report takes under 5 s and 10 MB."""

import re
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import cases
import sced
from benchmarks.bench import Bench, program
from benchmarks.data import Missing
from benchmarks.process import Measured
from benchmarks.table import Check, Row, Run, within

MOST_CHANGE_S, MOST_REPORT_S, MOST_REPORT_MB = 0.3, 5, 10
LOADS = range(81, 111, 2)  # percent; all differ, so that no answer comes from the server's memory

# Move the slider; give the seconds until the server has answered, and until the diagram and its explanation are drawn.
MOVE = """async (percent) => {
  const [slider, main] = [document.querySelector("#load [type=range]"), document.querySelector("main")];
  const started = performance.now();
  slider.value = percent;
  slider.dispatchEvent(new Event("input"));
  await new Promise((done) => new MutationObserver(done).observe(main, { attributeFilter: ["aria-busy"] }));
  if (!document.querySelector("#message").hidden) throw new Error(document.querySelector("#message").textContent);
  const answered = performance.getEntriesByType("resource").at(-1).responseEnd;
  return [(answered - started) / 1000, (performance.now() - started) / 1000];
}"""


@contextmanager
def serving() -> Iterator[str]:
    """The address of `sced serve`, while it runs."""
    with subprocess.Popen([program("sced"), "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def time_changes(chromium: str) -> list[list[float]]:
    from playwright.sync_api import sync_playwright

    with serving() as url, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1366, "height": 768})
        page.goto(url)
        page.wait_for_selector("main[aria-busy=false]")
        return [page.evaluate(MOVE, percent) for percent in LOADS]


def report(bench: Bench) -> Iterator[Row]:
    """The HTML report of texas2000, after the solve"""
    if not (find_spec("plotly") and find_spec("jinja2")):
        raise Missing("the extra `report` is not installed")
    result, path = sced.run(cases.load("texas2000")), bench.folder() / "report.html"
    started = time.perf_counter()
    from sced.report.html import write_report  # timed, since only a report needs it

    write_report(result, path)
    ours, megabytes = Run(Measured(time.perf_counter() - started), {}, Check()), path.stat().st_size / 1e6
    targets = [*within(ours, MOST_REPORT_S), Check(megabytes <= MOST_REPORT_MB, f"a file of {MOST_REPORT_MB} MB")]
    yield Row(f"The report of texas2000, a file of {megabytes:.1f} MB", ours, targets)


def live_page(bench: Bench) -> Iterator[Row]:
    """`sced serve` on mini-texas, from a move of the load slider to a new diagram and explanation"""
    if not ((chromium := shutil.which("chromium")) and find_spec("playwright") and find_spec("waitress")):
        raise Missing("it needs chromium, Playwright and the extra `serve`")
    answered, drawn = zip(*time_changes(chromium), strict=True)
    timings = {"server_s": statistics.median(answered), "total_s": statistics.median(drawn)}
    ours = Run(Measured(timings["total_s"]), {"timings": timings}, Check())
    work = f"`sced serve mini-texas`, median of {len(drawn)} changes (the slowest {max(drawn):.2f} s)"
    yield Row(work, ours, within(ours, MOST_CHANGE_S))
