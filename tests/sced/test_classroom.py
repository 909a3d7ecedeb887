"""The classroom page's answers against arithmetic: contingencies, the LP, before and after, and a teacher's lesson."""

import gzip
import html
import re

import pytest
from support import flat_offers, make_case

import cases
import dam
from cases import InputError
from sced.serve.answer_key import prove_lesson
from sced.serve.app import create_app
from sced.serve.classroom import Classroom
from sced.serve.exercises import setting_of
from sced.serve.lessons import Lesson, read_lesson
from sced.serve.scenes import scene_of


def triangle(**more):
    """Equal lines, and a spur to S. CHEAP at A and SPUR at S serve 200 MW at C, where DEAR stands by."""
    tables = {
        "buses": "bus,load_mw,zone | A,0, | B,0, | C,200,LZ | S,0,LZ",
        "branches": "branch,from_bus,to_bus,x_pu | AB,A,B,0.1 | BC,B,C,0.1 | AC,A,C,0.1 | BS,B,S,0.1",
        "resources": "resource,bus,hsl_mw | CHEAP,A,300 | DEAR,C,100 | SPUR,S,80",
        "offers": flat_offers(CHEAP=20, DEAR=50, SPUR=5),
        "contingencies": "contingency,type,element | LINE,branch,AC | ISLAND,branch,BS | UNIT,resource,CHEAP",
    }
    return make_case(**tables | more, hours=1)


@pytest.fixture(scope="module")
def visitor():
    return create_app(Classroom(triangle(), None)).test_client()


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def after(case, contingency, market="sced"):
    classroom = Classroom(case, None, Lesson(market=market))
    opened = classroom.open({})
    scene = scene_of(opened, classroom.cleared(opened), contingency)
    flows = {name: line.flow_mw for name, line in scene.shown.lines.items()}
    return flows, {name: unit.mw for name, unit in scene.shown.units.items()}, scene.story


@pytest.mark.parametrize(
    ("contingency", "flows", "output", "story"),
    [
        ("LINE", [120, 200, 0, -80], [120, 0, 80], "LINE opens AC. Nothing is cut off"),
        # CHEAP and DEAR pick up 80 MW as 300 to 100, and two thirds of CHEAP's MW take the direct line.
        ("ISLAND", [60, 60, 120, 0], [180, 20, 0], "cuts off S .*80 MW of supply.* raising CHEAP .75%. and DEAR .25%"),
        # DEAR and SPUR pick up 120 MW as 100 to 80.
        ("UNIT", [-400 / 9, 800 / 9, 400 / 9, -400 / 3], [0, 200 / 3, 400 / 3], "takes away CHEAP. 120 MW.* limits"),
    ],
)
def test_a_contingency_shows_its_flows_what_it_cuts_off_and_who_picks_up(contingency, flows, output, story):
    shown = after(triangle(), contingency)
    assert [shown[0][line] for line in ("AB", "BC", "AC", "BS")] == pytest.approx(flows, abs=1e-6)
    assert list(shown[1].values()) == pytest.approx(output, abs=1e-6)
    assert re.search(story, shown[2])


def test_in_the_dam_a_bid_at_a_zone_moves_to_the_zone_s_surviving_buses():
    """S has a fifth of the zone's load. Its fixed 50 MW are lost with SPUR's 80, but the bid's 100 MW all go to C."""
    case = triangle(
        buses="bus,load_mw,zone | A,0, | B,0, | C,200,LZ | S,50,LZ",
        resources="resource,bus,hsl_mw | CHEAP,A,300 | DEAR,C,100 | SPUR,S,80",
        energy_bids="bid,side,settlement_point,hour,mw,price | BUY,buy,LZ,1,100,99",
    )
    flows, output, story = after(case, "ISLAND", "dam")
    cheap_mw = 350 - 80 + 0.75 * 30
    assert output == pytest.approx({"CHEAP": cheap_mw, "DEAR": 0.25 * 30, "SPUR": 0})
    assert flows["AC"] == pytest.approx(2 / 3 * cheap_mw)
    assert "30 MW of supply is lost" in story


def test_a_line_is_drawn_as_binding_only_beside_the_flow_that_binds(visitor):
    base = visitor.post("/view", json={"case": "lesson-6"}).json
    assert "DIRECT 105 of 200 MW binds after an outage" in text_of(base["picture"])
    assert "Bids take 40 MW" in text_of(base["picture"])
    assert "TO_TAP 40 MW at $10.00 40 MW $7.50" in text_of(base["notes"])
    lost = visitor.post("/view", json={"case": "lesson-6", "contingency": "LOSE_TAPPED"}).json
    assert "DIRECT 200 of 200 MW binds at $30/MW" in text_of(lost["picture"])
    assert visitor.post("/view", json={"case": "lesson-6", "contingency": "LOSE_TAPED"}).status_code == 400


def test_the_dam_shows_its_day_and_the_zonal_market_stands_beside_the_nodal(visitor):
    day = text_of(visitor.post("/view", json={"case": "lesson-7"}).json["notes"])
    assert "GAS off 60 50 50 $3,000.00" in day
    assert "System Lambda $20.00 $40.00 $20.00 $20.00" in day
    zonal = visitor.post("/view", json={"case": "lesson-8"}).json
    assert "PLAINS LZ_WEST $40.00 $30.00" in text_of(zonal["notes"])
    assert "PLAINS_CITY 130 of 120 MW 10 MW over" in text_of(zonal["picture"])


def test_in_scarcity_the_page_gives_the_capped_price_beside_the_penalty(visitor):
    facts = visitor.post("/view", json={"case": "lesson-5", "changes": [["load", "All buses", 125]]}).json["facts"]
    assert re.match(
        r"System Lambda \$575.00 \$11,052.01 .* Capped at VOLL \$5,000.00 Generation short 20 MW", text_of(facts)
    )


def test_tripping_a_generator_shows_before_and_after_in_every_hour(visitor):
    moved = visitor.post("/view", json={"changes": [["available", "SPUR", 0]]}).json["moved"]
    assert "Output, MW Before After CHEAP 120 200 SPUR 80 0" in text_of(moved)
    assert "Price" not in moved
    hourly = Classroom(triangle(availability="hour,resource,status | 1,SPUR,on"), 1)
    assert hourly.clear({"changes": [["available", "SPUR", 0]]}).objective == pytest.approx(200 * 20)


def test_the_lp_has_its_numbers_and_marks_what_binds_with_its_dual(visitor):
    lp = visitor.post("/lp", json={"case": "lesson-2"}).json["html"]
    rows = re.findall(r'<div class="equation([^"]*)"[^>]*>(.*?)</div>', lp, re.DOTALL)
    binding = [text_of(row) for marks, row in rows if "binds" in marks]
    assert text_of(rows[0][1]).endswith("20 × 180 + 50 × 120 = 9,600")
    assert re.fullmatch(r"dual 80 power_balance base_point\[CHEAP\] \+ .* = 300 180 \+ 120 = 300", binding[0])
    assert re.fullmatch(r"dual −90 flow_limit\[WEST_CITY.* 0.6667 × 180 \+ 0.3333 × 120 ≤ 160", binding[1])
    one_bus = text_of(visitor.post("/lp", json={"case": "lesson-1"}).json["html"])
    assert "dual −15 0 ≤ block[COAL,1] ≤ 100 = 100" in one_bus  # its offer of $20, less System Lambda
    assert "committed[GAS,2] = 1" in text_of(visitor.post("/lp", json={"case": "lesson-7"}).json["html"])


@pytest.mark.parametrize(
    ("typed", "verdict"),
    [("3335", "Right"), (" $3,335.00/MWh", "Right"), ("3336", "Not yet"), ("-3335", "Not yet"),
     ("33,35", "Give a number"), ("nan", "Give a number"), ("3335 or 20", "Give a number")],
)  # fmt: skip
def test_an_answer_may_have_a_unit_and_only_a_right_one_gets_the_working(visitor, typed, verdict):
    reply = visitor.post("/check", json={"case": "lesson-4", "exercise": 2, "answer": typed}).json
    assert reply["verdict"].startswith(verdict)
    assert reply["right"] == ("6,500" in reply["html"]) == (verdict == "Right")


ANSWERS = {
    1: [30 + 20 * 100 / 200, 20, 30 + 20 * 150 / 200],
    2: [180 - 3, 177 * 20 + 126 * 50, 20],
    3: [20, 275 * 20 + 25 * 50, 300 - 250],
    4: [3 / 0.02, 20 + 0.51 * 130 / 0.02, 20 + 0.51 * 1000],
    5: [5, 80 + 3000 - 5, 5000],
    6: [44 - 0.75 * 24, 0, 0],
    7: [2500 + 6400 - 4400, "no", 150],
    8: [100 + 120 / 3 - 135, 150 - 120],
}


@pytest.mark.parametrize("lesson", ANSWERS)
def test_the_engine_agrees_with_each_lesson_s_arithmetic(visitor, lesson):
    for number, answer in enumerate(ANSWERS[lesson], 1):
        for typed, is_right in ((answer, True), ("yes" if answer == "no" else answer + 2, False)):
            asked = {"case": f"lesson-{lesson}", "exercise": number, "answer": typed}
            assert visitor.post("/check", json=asked).json["right"] == is_right


def test_a_hint_explains_the_changed_case_and_neither_it_nor_the_page_has_the_answer(visitor):
    hint = text_of(visitor.post("/check", json={"case": "lesson-4", "exercise": 2}).json["html"])
    assert "System Lambda ? WEST_CITY 0.5100 6,500.00" in hint
    assert "3,335" not in hint + visitor.get("/?case=lesson-4").text
    assert visitor.post("/check", json={"case": "lesson-4", "exercise": 4}).status_code == 400


def test_each_lesson_s_sliders_reach_what_it_asks_for_and_start_between_their_ends():
    classroom = Classroom(triangle(), None)
    for name, lesson in classroom.lessons.items():
        for exercise in lesson.exercises:
            opened, changes = setting_of(classroom, name, exercise)
            sliders = [(opened.knobs[kind, its], to) for kind, its, to in changes if to != 0]
            assert all(knob.low < min(knob.value, to) and max(knob.value, to) < knob.high for knob, to in sliders)


def lesson_of(tmp_path, settings, head=""):
    (path := tmp_path / "mine.md").write_text(
        f"# Mine\n{head}\n## Exercises\n\n### Why?\n<!--\n{settings}\n-->\nBecause."
    )
    return read_lesson(path)


def test_a_teacher_s_slider_grows_to_reach_the_exercise_and_a_constraint_that_does_not_bind_has_no_price(tmp_path):
    lesson = lesson_of(tmp_path, 'offer.DEAR = 900.25\ntrip = ["AB"]\nanswer = "shadow_prices.AC.shadow_price"')
    teacher = create_app(Classroom(triangle(), None, lesson)).test_client()
    assert '"high": 900.25, "kind": "offer", "low": -20, "name": "DEAR", "step": 0.01' in teacher.get("/").text
    assert teacher.post("/check", json={"exercise": 1, "answer": "0"}).json["right"]


@pytest.mark.parametrize(
    ("settings", "head", "message"),
    [
        ("load = 120", "", "line 5: say where its answer is"),
        ("answer = objective", "", "line 5: write each setting on its own line"),
        ('answer = "price.C.lmp"', "", "line 5, answer.*did you mean prices"),
        ('answer = "dispatch.DEER.mw"', "", "did you mean DEAR"),
        ('answer = "dispatch.mw"', "", "several rows"),
        ('answer = "dispatch.DEAR.bus"', "", "the column is one of mw"),
        ('answer = "shadow_prices.CA.shadow_price"', "", "no row of this name"),
        ('answer = "objective"\nlaod = 120', "", "line 5, laod.*did you mean load"),
        ('answer = "objective"\ntrip = "DEER"', "", "no such thing"),
        ('answer = "objective"\nhint = "DEER"', "", "line 5: .*did you mean DEAR"),
        ('answer = "objective"\nhour = 2', "", "line 5, hour: the case has hours 1 to 1"),
        ('answer = "objective"', '<!-- contingency = "LIEN" -->', "did you mean LINE"),
        ('answer = "objective"', '<!-- market = "crr" -->', "must be sced or dam or zonal"),
        ('answer = "objective"', '<!-- markt = "dam" -->', "line 2, markt.*did you mean market"),
    ],
)
def test_a_fault_in_a_lesson_is_named_with_its_line_before_the_class_begins(tmp_path, settings, head, message):
    with pytest.raises(InputError, match=f"mine.md.*{message}"):
        prove_lesson(Classroom(triangle(), None, lesson_of(tmp_path, settings, head)), {})


def test_the_chart_script_is_compressed_and_cached(visitor):
    (url,) = re.findall(r"plotly\.js\?version=[\w.]+", visitor.get("/").text)
    packed, plain = visitor.get(f"/{url}", headers={"Accept-Encoding": "gzip, br"}), visitor.get("/plotly.js")
    assert gzip.decompress(packed.data) == plain.data
    assert len(packed.data) < 0.4 * len(plain.data)
    assert (packed.cache_control.max_age, plain.cache_control.max_age) == (365 * 24 * 3600, 3600)
    assert visitor.get("/plotly.js", headers={"If-None-Match": plain.headers["ETag"]}).status_code == 304


def test_a_small_case_s_report_has_the_diagram_of_its_peak_hour(tmp_path):
    dam.run(cases.load("lesson-7")).write_report(tmp_path / "day.html")
    page = (tmp_path / "day.html").read_text(encoding="utf-8")
    diagram = text_of(page[page.index("<h3>One-line") : page.index("<figure")])
    assert re.search(r"in hour 2 CITY \$40.00 BASE 200 MW .* GAS 60 MW offer \$40, HSL 150 .* Load 260 MW", diagram)
