"""The report and the live page in Debian's Chromium. One browser serves them all."""

import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest
from support import command, make_case

import cases
import dam
import sced
from cases import Case, InputError
from sced.commands.options import IntervalOptions
from sced.commands.serve import serve
from sced.report.html import write_report
from sced.serve.server import open_server

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")

# Markup, a hover template and the end of a script: each would show, or break the page, if it were not kept as text.
AWKWARD = "<b>é</b>&amp;%{x}\"'</script><i>"


def two_buses(**more):
    """A 100 MW line carries CHEAP's $10 power to 150 MW of load. DEAR offers $30, rising by $0.10 for each MW."""
    tables = {
        "buses": "bus,load_mw | A,0 | B,150",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,100",
        "resources": "resource,bus,hsl_mw | CHEAP,A,200 | DEAR,B,200",
        "offers": "resource,mw,price | CHEAP,0,10 | DEAR,0,30 | DEAR,200,50",
    }
    return make_case(**tables | more)


@pytest.fixture(scope="module")
def visit():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield partial(visiting, playwright.chromium.launch(executable_path=shutil.which("chromium")))


@contextmanager
def visiting(browser, url, width=1366, refusals=0):
    """A new visitor's page, once drawn. It may fetch only from `url`, and log no error but so many refused values."""
    context = browser.new_context(viewport={"width": width, "height": 768})
    page, errors, outside = context.new_page(), [], []
    home = url.partition("?")[0]

    def only_home(route):
        if route.request.url.startswith(home):
            return route.continue_()
        outside.append(route.request.url)
        return route.abort()

    context.route("**/*", only_home)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    try:
        page.goto(url)
        page.wait_for_selector("figure:last-of-type .main-svg, main[aria-busy=false]")
        yield page
    finally:
        context.close()
    assert outside == []
    assert ["400" in error for error in errors] == [True] * refusals, errors


def column(page, table, heading):
    """The cells of one column of a table, by the name in each row's first cell."""
    rows = page.locator(f'details[data-name="{table}"] tr').evaluate_all(
        "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    )
    return {row[0]: row[rows[0].index(heading)] for row in rows[1:]}


def fits_its_width(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.slow
def test_the_command_writes_a_report_that_opens_offline_on_a_phone_and_sorts(visit, tmp_path):
    assert command("sced", "run", "--report", tmp_path / "report.html").returncode == 0
    with visit((tmp_path / "report.html").as_uri(), width=390) as page:
        assert page.locator(".chart .plot-container").count() == 5
        assert page.locator("[data-name=map]").get_by_text("HOUSTON").count() == 1
        table = page.locator('details[data-name="Dispatch"]')
        table.locator("summary").click()
        for falling in (False, True):
            table.get_by_role("button", name="HDL MW").click()
            hdl = [float(cell.replace(",", "")) for cell in column(page, "Dispatch", "HDL MW").values()]
            assert hdl == sorted(cases.load("mini-texas").resources.hsl_mw, reverse=falling)
        prices = page.locator('details[data-name="Prices"]')
        prices.locator("summary").click()
        prices.get_by_label("Filter rows").fill("lz_west")
        assert prices.locator("tbody tr:visible").count() == 1
        assert fits_its_width(page)


@pytest.mark.slow
def test_the_slider_of_a_day_moves_the_map_to_another_hour(visit, tmp_path):
    write_report(dam.run(two_buses(hours=2, loads="hour,bus,load_mw | 1,B,60")), tmp_path / "day.html")
    with visit((tmp_path / "day.html").as_uri()) as page:
        network = page.locator("[data-name=map]")
        assert network.locator(".textpoint").all_text_contents() == ["100", "A$10.00", "B$35.00"]
        network.locator(".slider-rail-touch-rect").click(position={"x": 3, "y": 10})
        network.get_by_text("B$10.00").wait_for()
        assert network.locator(".textpoint").all_text_contents() == ["60", "A$10.00", "B$10.00"]


def test_names_stay_text_in_headings_tables_and_charts(visit, tmp_path):
    names = {name: AWKWARD[: 3 * len(name)] + name for name in ("A", "B", "AB", "CHEAP", "DEAR")} | {"A": AWKWARD}
    tables = {name: rows.replace(names) for name, rows in two_buses().tables.items()}
    write_report(sced.run(Case.from_tables(tables, name=AWKWARD, warnings=[AWKWARD])), tmp_path / "names.html")
    with visit((tmp_path / "names.html").as_uri()) as page:
        assert page.locator("h1").text_content() == page.title() == f"SCED: {AWKWARD}"
        assert column(page, "Prices", "LMP")[AWKWARD] == "10.00"
        assert page.locator("main b, main i").count() == 0
        assert names["CHEAP"] in page.locator("[data-name=supply_stack] .legendtext").all_text_contents()
        name_and_stations = f"{names['AB']}{AWKWARD} to {names['B']}"
        assert page.locator("[data-name=constraints] .ytick text").all_text_contents() == [name_and_stations]
        buses = page.locator("[data-name=map] .scatter:has(.textpoint)").last
        buses.locator(".point").first.hover(force=True)
        assert page.locator(".hovertext").text_content() == f"{AWKWARD}$10.00"


TEACHERS_LESSON = f"""# {AWKWARD}

Bus `{AWKWARD}` is **cheap**. <img src=x onerror=alert(1)> ![x](picture.png) [go](javascript:alert(1))

## Exercises

### What is the price at B, <i>at 120% load</i>?
<!--
load = 120
answer = "prices.B.lmp"
-->
DEAR runs <u>80 MW</u>.
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """`two_buses` with an awkward name for bus A, and a teacher's lesson."""
    folder, case = tmp_path_factory.mktemp("case"), two_buses()
    cases.save(case.replace(**{name: rows.replace("A", AWKWARD) for name, rows in case.tables.items()}), folder)
    (folder / "lesson.md").write_text(TEACHERS_LESSON, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def url(folder):
    """The installed command, serving that folder. Ctrl-C must end it quietly."""
    arguments = [Path(sys.executable).with_name("sced"), "serve", folder, "--port", "0"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        arguments, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options
    ) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        finally:
            server.send_signal(signal.SIGINT)
        assert server.stdout.read() == ""


def test_a_port_in_use_is_bad_input(url):
    with pytest.raises(InputError, match="choose another --port"):
        open_server(two_buses(), None, "127.0.0.1", int(url.strip("/").rpartition(":")[2]))


def text(page, selector):
    """What is there once the server has answered."""
    page.wait_for_selector("main[aria-busy=false]")
    return " ".join(page.locator(selector).text_content().split())


def price_at_b(page):
    return float(text(page, "[data-explain=B] .price").strip("$"))


@pytest.mark.slow
def test_a_slider_changes_the_price_for_one_visitor_who_can_share_it_download_it_and_reset(visit, url, tmp_path):
    with visit(url) as page:
        assert price_at_b(page) == 35
        page.locator("#load [type=range]").fill("120")
        assert price_at_b(page) == 30 + 0.1 * (1.2 * 150 - 100)
        assert "Price Before After B $35.00 $38.00" in " ".join(page.locator("#moved").inner_text().split())
        page.locator("#offer select").select_option("DEAR")
        page.locator("#offer [type=range]").fill("50")
        assert price_at_b(page) == 58
        page.get_by_role("button", name="Charts and tables").click()
        assert "58.00" in text(page, "#charts [data-name=Prices]")
        with visit(page.url.replace("view=charts", "view=lp"), width=390) as other:
            assert text(other, "[data-row=power_balance] .dual") == "dual 58"
            assert other.locator("#offer [type=number]").input_value() == "50"
            assert fits_its_width(other)
        with page.expect_download() as download:
            page.get_by_role("button", name="Download case").click()
        download.value.save_as(tmp_path / "changed.zip")
        assert sced.run(cases.load(tmp_path / "changed.zip")).system_lambda == pytest.approx(58, abs=0.005)
        page.get_by_role("button", name="Diagram").click()
        page.get_by_role("button", name="Reset", exact=True).click()
        assert price_at_b(page) == 35
        assert page.locator("#load [type=number]").input_value() == "100"


def test_by_keyboard_the_page_explains_a_bus_shows_a_bad_value_until_it_is_undone_and_trips_a_line(visit, url):
    with visit(url, refusals=1) as page:
        page.get_by_role("button", name="Charts and tables").press("Tab")  # to the first bus
        page.keyboard.press("Enter")
        assert re.search(re.escape(f"Bus {AWKWARD}: LMP $10.00") + r".*35\.00.*AB.*25\.00", text(page, "#explanation"))
        page.locator("#limit [type=number]").fill("-5")
        page.keyboard.press("Enter")
        assert "must be above 0" in text(page, "#message")
        page.get_by_role("button", name="AB rating 100 → -5").press("Enter")
        assert price_at_b(page) == 35
        assert page.locator("#message").is_hidden()
        page.locator("#trip select").press("End")
        page.get_by_label("In service").press("Space")
        assert price_at_b(page) == 30 + 0.1 * 150
        assert AWKWARD in text(page, "#notes .warnings")  # de-energised


def test_a_teacher_s_lesson_stays_text_on_the_page_and_in_its_answer_key(visit, url, folder, tmp_path):
    markup = ".prose :is(img, i, u, a[href^=javascript]), .prose :is(h1, code) b, svg :is(b, i), select b"
    with visit(url) as page:
        assert page.locator("#text h1").text_content() == AWKWARD.replace("&amp;", "&")  # as Markdown reads it
        page.get_by_role("button", name="Exercises").click()
        page.get_by_label("Your answer").fill("38")
        page.keyboard.press("Enter")
        page.get_by_text("DEAR runs <u>80 MW</u>.").wait_for()
        assert page.locator(markup).count() == 0
        serve(str(folder), answer_key=tmp_path / "key.html", given=IntervalOptions())
        page.set_content((tmp_path / "key.html").read_text(encoding="utf-8"))
        assert page.locator(".answer").all_text_contents() == ["38"]
        assert page.locator(markup).count() == 0


# Whether each is wholly within the window, and every pair of the diagram's labels that overlap.
IN_VIEW = (
    """(all) => all.map((part) => part.getBoundingClientRect()).map((box) => box.height > 9 && box.bottom <= 768)"""
)
OVERLAPS = """(all) => all.flatMap((one, n) => all.slice(n + 1).filter((other) => {
  const [a, b] = [one, other].map((part) => part.getBoundingClientRect());
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}).map((other) => one.textContent + other.textContent))"""


def assert_fit_to_project(page):
    page.wait_for_selector("main[aria-busy=false]")
    assert page.locator("#picture svg, .scale, #explanation > h3:first-child").evaluate_all(IN_VIEW) == [True] * 3
    assert page.locator(".station, .line rect").evaluate_all(OVERLAPS) == []
    assert page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == [1366, 768]


def test_each_lesson_fits_a_projector_and_its_first_exercise_can_be_done_by_keyboard(visit, url):
    answers = [30 + 20 * 100 / 200, 180 - 3, 20, 3 / 0.02, 5, 44 - 0.75 * 24, 2500 + 6400 - 4400, 100 + 120 / 3 - 135]
    with visit(f"{url}?case=mini-texas") as page:
        assert_fit_to_project(page)
        page.get_by_role("button", name="Show it").press("Enter")
        assert "1,000 of 1,000 MW" in text(page, "[data-explain=WAC_HOU]")
        for lesson, answer in enumerate(answers, 1):
            page.goto(f"{url}?case=lesson-{lesson}")
            assert_fit_to_project(page)
            page.get_by_role("button", name="Exercises").press("Enter")
            page.keyboard.press("Tab")
            page.keyboard.type(f"{answer:g}\n")
            page.wait_for_selector(".verdict[data-right=true]")
        for key in ("Tab", "Tab", "Enter", "Tab", "Enter"):  # past Check, to Hint and then to Show me
            page.keyboard.press(key)
        page.wait_for_selector(".reply h3")
        assert "140 of 135 MW" in text(page, "[data-explain=PLAINS_CITY]")
