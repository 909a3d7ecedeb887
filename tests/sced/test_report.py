"""The report's figures against arithmetic, and the file itself in Chromium."""

import sys
from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import flat_offers, make_case

import dam
import sced
from cases import InputError
from sced.clearing.results.outcome import Outcome
from sced.report.figures import charts_of, figures
from sced.report.folders import read_simulation
from sced.report.html import check_report, write_page, write_report
from sced.report.positions import positions
from sced.report.timelines import Timeline, day_ahead_against_real_time
from sced.sequence.simulate_intervals import simulate


def two_buses(**more):
    """A 100 MW line carries CHEAP's $10 power to 150 MW of load, and DEAR makes the other 50 MW at $30."""
    tables = {
        "buses": "bus,load_mw | A,0 | B,150",
        "branches": "branch,from_bus,to_bus,x_pu,normal_mw | AB,A,B,0.1,100",
        "resources": "resource,bus,hsl_mw | CHEAP,A,200 | DEAR,B,80",
        "offers": flat_offers(CHEAP=10, DEAR=30),
    }
    return make_case(**tables | more)


@cache
def two_hours():
    """DEAR is needed, and the line binds, only in hour 2."""
    resources = "resource,bus,lsl_mw,hsl_mw,min_energy_price | CHEAP,A,0,200,0 | DEAR,B,10,80,30"
    return dam.run(two_buses(hours=2, loads="hour,bus,load_mw | 1,B,60 | 2,B,150", resources=resources), gap=0)


def traces(result, chart):
    return {trace.get("name"): trace for trace in charts_of(result)[chart]["data"]}


def test_the_supply_stack_shows_the_cheap_mw_that_a_constraint_passes_over():
    result = sced.run(two_buses())
    stack = traces(result, "supply_stack")
    for name, widths, middles, price in (("CHEAP", [100, 100], [50, 150], 10), ("DEAR", [50, 30], [225, 265], 30)):
        assert (stack[name]["width"].tolist(), stack[name]["x"].tolist()) == (widths, middles)
        assert stack[name]["y"] + stack[name]["base"] == pytest.approx(price, abs=1e-3)
        solid, pale = stack[name]["marker"]["opacity"]
        assert solid == 1 > pale
    (point,) = charts_of(result)["supply_stack"]["layout"]["annotations"]
    assert (point["x"], point["y"]) == pytest.approx((150, 30))


def test_price_components_add_up_to_each_lmp():
    parts = traces(sced.run(two_buses()), "price_components")  # B, then A
    assert list(parts) == ["System Lambda", "AB", "LMP"]
    assert np.array([part["x"] for part in parts.values()]) == pytest.approx(np.array([[30, 30], [0, -20], [30, 10]]))


def test_a_line_is_marked_violated_when_relief_costs_more_than_its_cap():
    binding, violated = sced.run(two_buses()), sced.run(two_buses(rules={"caps.base_case": 15}))
    assert [len(traces(binding, "map")[name]["x"]) for name in ("Binding", "Violated")] == [1, 0]
    assert [len(traces(violated, "map")[name]["x"]) for name in ("Binding", "Violated")] == [0, 1]
    bars = traces(violated, "constraints")
    assert [*bars["Violated"]["x"], *bars["Cap"]["x"]] == pytest.approx([15, 15])


def test_a_generic_constraint_marks_each_of_its_branches():
    case = two_buses(
        branches="branch,from_bus,to_bus,x_pu | ONE,A,B,0.1 | TWO,B,A,0.1",
        constraints="constraint,limit_mw | EXPORT,100",
        interfaces="constraint,branch,weight | EXPORT,ONE,1 | EXPORT,TWO,-1",
    )
    drawn = traces(sced.run(case), "map")
    assert len(drawn["Binding"]["x"]) == 2
    assert drawn["Flows"]["text"] == ["50", "50"]
    assert drawn["Flows"]["marker"]["angle"].tolist() == [90, 90]  # both from A, on the left, to B
    assert len(set(drawn["Flows"]["x"])) == 2


def test_one_price_of_5000_does_not_wash_out_the_map():
    prices = {"A": 10, "B": 20, "C": 30, "D": 5000}  # each bus has a load that only its own resource can finish
    case = make_case(
        buses="bus,load_mw | " + " | ".join(f"{bus},50" for bus in prices),
        branches="branch,from_bus,to_bus,x_pu,normal_mw | " + " | ".join(f"A{bus},A,{bus},0.1,10" for bus in "BCD"),
        resources="resource,bus,hsl_mw | " + " | ".join(f"G{bus},{bus},100" for bus in prices),
        offers=flat_offers(**{f"G{bus}": price for bus, price in prices.items()}),
    )
    buses = traces(sced.run(case), "map")["Buses"]
    assert buses["customdata"].tolist() == list(prices.values())
    assert np.diff(buses["marker"]["color"]).min() > 0.25


def test_a_network_without_coordinates_is_laid_out_by_its_branches():
    ring = make_case(
        buses="bus | " + " | ".join(f"N{n}" for n in range(8)),
        branches="branch,from_bus,to_bus,x_pu | " + " | ".join(f"L{n},N{n},N{(n + 1) % 8},0.1" for n in range(8)),
        resources="resource,bus,hsl_mw | G,N0,0",
    )
    points = positions(ring).buses
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    assert [set(np.argsort(row)[1:3]) for row in apart] == [{(n - 1) % 8, (n + 1) % 8} for n in range(8)]


def test_a_bus_without_coordinates_stands_by_its_neighbour():
    case = two_buses(
        buses="bus,load_mw,latitude,longitude | A,0,0,0 | B,150,0,10 | C,0,, | D,0,,",
        branches="branch,from_bus,to_bus,x_pu | AB,A,B,0.1 | BC,B,C,0.1",
    )
    a, b, c, d = positions(case).buses
    assert [*a, *b] == [0, 0, 10, 0]
    assert 0 < np.linalg.norm(c - b) < 2
    assert np.isfinite(d).all()


def test_a_day_shows_commitment_and_prices_by_hour():
    (cells,) = charts_of(two_hours())["commitment"]["data"]
    assert cells["z"].tolist() == [[1, 1], [0, 1]]
    assert cells["customdata"].tolist() == [[60, 100], [0, 50]]
    prices = traces(two_hours(), "prices")
    assert (prices["A"]["y"].tolist(), prices["B"]["y"].tolist()) == ([10, 10], [10, 30])


def test_an_auction_has_a_map_and_shadow_prices_with_no_cap(tmp_path):
    """150 MW are bid at $4 for a path that carries 100 MW."""
    result = dam.crr(two_buses(crr_bids="bid,source,sink,mw,price | PATH,A,B,150,4"))
    assert np.diff(traces(result, "map")["Buses"]["customdata"]).tolist() == [4]
    assert [(bars.name, bars.x) for bars in figures(result)["constraints"].data if bars.x] == [("Binding", (4,))]
    write_report(result, tmp_path / "auction.html")
    assert "<dd>$400.00</dd>" in (tmp_path / "auction.html").read_text(encoding="utf-8")


def test_a_simulation_is_reported_from_its_files_with_names_as_they_were(tmp_path):
    case = two_buses(
        hours=2,
        buses="bus,zone | 007,=WEST | B,EAST",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | AB,007,B,0.1,100",
        resources="resource,bus,hsl_mw | CHEAP,007,200 | DEAR,B,80",
        loads="hour,bus,load_mw | 1,B,150 | 2,B,150",
    )
    result = read_simulation(simulate(case, tmp_path / "out", intervals=6).folder, case)
    assert traces(result, "map")["Buses"]["customdata"].tolist() == [10, 30]
    assert traces(result, "prices")["=WEST"]["y"].tolist() == [10] * 6
    assert [traces(result, "generation")[name]["y"].tolist() for name in ("CHEAP", "DEAR")] == [[100] * 6, [50] * 6]
    assert figures(result)["congestion"].data[0].customdata.tolist() == [[20] * 6]
    sced.Simulation(tmp_path / "out", case).write_report(tmp_path / "out.html")
    assert "<dd>$10.00 to $30.00</dd>" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_each_real_time_price_stands_against_the_day_ahead_price_of_its_own_hour():
    system = pd.DataFrame(
        {"interval": range(10, 16), "time": pd.date_range("2026-07-01 00:45", periods=6, freq="5min")}
    )
    tables = {
        "settlement_prices": pd.DataFrame({"interval": [10, 13], "settlement_point": "B", "price": [11.0, 35.0]}),
        "day_ahead_prices": pd.DataFrame({"hour": [1, 2], "settlement_point": "B", "lmp": [10.0, 30.0]}),
    }
    day_ahead, real_time = day_ahead_against_real_time(Outcome(two_buses(), {}, tables), Timeline.of(system))["data"]
    assert day_ahead["y"].tolist() == [10, 10, 10, 30, 30, 30]
    assert real_time["y"].tolist() == [11, 11, 11, 35, 35, 35]


def test_a_month_of_intervals_is_drawn_as_hourly_means():
    count = 30 * 288
    time = Timeline.of(
        pd.DataFrame({"interval": range(1, count + 1), "time": pd.date_range("2026-07-01", periods=count, freq="5min")})
    )
    line = time.line("ramp", pd.Series(np.arange(count)), {})
    assert (len(line["y"]), line["y"][:2].tolist(), line["dx"]) == (30 * 24, [5.5, 17.5], 3_600_000)


def test_the_supply_stack_shows_a_mitigated_offer_at_its_cap():
    """Without the line, CHEAP's $10 is the reference price. So DEAR's $30 is cut to its cap of $22."""
    case = two_buses(
        resources="resource,bus,hsl_mw,mitigate,mitigated_offer_cap | CHEAP,A,200,false, | DEAR,B,80,true,22",
        constraints="constraint,branch,competitive | AB,AB,false",
    )
    dear = traces(sced.run(case), "supply_stack")["DEAR"]
    assert dear["y"] + dear["base"] == pytest.approx(22, abs=1e-3)


@pytest.mark.parametrize("market", [sced.run, dam.run])
@pytest.mark.parametrize(
    "tables",
    [
        {"buses": "bus,load_mw | A,50", "resources": "resource,bus,hsl_mw | G,A,80", "offers": flat_offers(G=0)},
        {"buses": "bus,load_mw | A,50 | B,0", "resources": "resource,bus,hsl_mw,status | G,A,0,out"},
        {
            "buses": "bus,load_mw | 1,0 | 02,20 | 3,5",
            "branches": "branch,from_bus,to_bus,x_pu,in_service | L,1,02,0,true | M,02,3,0.1,false",
            "resources": "resource,bus,lsl_mw,hsl_mw,kind | S,1,-30,30,storage | W,1,0,90,wind",
            "offers": flat_offers(S=5, W=-20),
        },
    ],
    ids=["one bus", "nothing runs", "storage and a dead bus"],
)
def test_any_result_has_figures_for_a_notebook(market, tables):
    drawn = figures(market(make_case(hours=1, **tables)))  # Plotly refuses any property that it does not know
    (buses,) = drawn["map"].select_traces({"name": "Buses"})
    assert np.isfinite([buses.x, buses.y, buses.customdata]).all()
    assert len(set(zip(buses.x, buses.y, strict=True))) == tables["buses"].count("|")


def test_a_notebook_shows_a_case_and_a_result_as_short_tables_of_text():
    case = make_case(
        buses="bus | <i>", resources="resource,bus,hsl_mw | " + " | ".join(f"G{n},<i>,0" for n in range(99))
    )
    shown = case._repr_html_()
    assert ("<td>99</td>" in shown, "<i>" in shown, shown.count("<td>&lt;i&gt;</td>")) == (True, False, 8)
    shown = sced.run(two_buses(branches="branch,from_bus,to_bus,x_pu,normal_mw | <i>,A,B,0.1,100"))._repr_html_()
    assert "<td>$30.00/MWh</td>" in shown
    assert "<td>&lt;i&gt;</td>" in shown


def test_a_report_replaces_only_an_earlier_report(tmp_path):
    result, ours, theirs = sced.run(two_buses()), tmp_path / "new" / "report.html", tmp_path / "notes.html"
    write_report(result, ours)
    write_report(two_hours(), ours)
    assert "<h1>Day-Ahead Market" in ours.read_text(encoding="utf-8")
    theirs.write_text("mine")
    for path, cause in ((theirs, "we did not write this"), (tmp_path / "report.csv", "ends in .html")):
        with pytest.raises(InputError, match=cause):
            write_report(result, path)
    assert theirs.read_text() == "mine"


def test_a_missing_extra_is_named_before_the_run(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(InputError, match=r"jinja2.*\[report\]"):
        check_report(tmp_path / "report.html")


def test_a_table_says_when_it_leaves_rows_out(tmp_path):
    write_page(tmp_path / "long.html", "Long", {"": [pd.DataFrame({"run": range(6000)})]})
    page = (tmp_path / "long.html").read_text(encoding="utf-8")
    assert "6,000 rows" in page
    assert "Only the first 5,000 rows" in page
