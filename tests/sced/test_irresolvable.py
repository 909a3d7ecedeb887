"""Attachment P 3.6 and 3.7: each trigger and date, on both sides of its boundary."""

import dataclasses
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import make_case

from cases import InputError, clock
from cases.rules import Rules, default_rules
from sced.caps.tracking.history import History
from sced.caps.tracking.tracker import Tracker

RESOURCES = pd.DataFrame({"resource": ["C", "D", "WEAK", "LOADS"], "mitigated_offer_cap": [120.0, 50, 900, 900]})
RESOURCES["kind"] = ""
FACTORS = {"C": -0.04, "D": -0.5, "WEAK": -0.0199, "LOADS": 0.03}  # F = 120 / 0.04 = 3,000


def stamps(start, count, minutes):
    instants = pd.date_range(clock.to_utc([start])[0], periods=count, freq=f"{minutes}min")
    return pd.DataFrame(dict(zip(("time", "repeated_hour"), clock.from_utc(instants), strict=True)))


def runs(start, minutes, **columns):
    """Five-minute runs with a violated constraint, for so many elapsed minutes."""
    row = {"constraint": "L", "contingency": "X", "element": "L", "direction": "forward"}
    row |= {"violation_mw": 5.0, "shadow_price": 3500.0, "cap": 3500.0, "overridden": False}
    return stamps(start, minutes // 5, 5).assign(**row | columns)


def daily(first, days, minutes, **columns):
    return pd.concat([runs(start, minutes, **columns) for start in pd.date_range(first, periods=days)])


def prices(start, count, price):
    return stamps(start, count, 15).assign(settlement_point="D", price=float(price))


def factors(rows, values=FACTORS):
    nodes = pd.DataFrame({"settlement_point": list(values), "shift_factor": list(values.values())})
    firsts = rows.drop_duplicates(["constraint", "contingency", "direction"])
    return firsts.merge(nodes, how="cross").assign(type="resource_node")


def new_tracker(decisions=(), settings=None, **options):
    table = pd.DataFrame([(*row, np.nan)[:4] for row in decisions], columns=["date", "constraint", "event", "cap"])
    table = table.assign(date=pd.to_datetime(table.date).dt.date, contingency="")
    rules = Rules({**default_rules(), **(settings or {})})
    return Tracker(rules=rules, decisions=table, **{"resources": RESOURCES} | options)


def tracked(*parts, priced=None, shift_factors=None, until=None, **options):
    rows = pd.concat(parts, ignore_index=True)
    end = clock.day_start(date.fromisoformat(until)) if until else None
    shift_factors = factors(rows) if shift_factors is None else shift_factors
    tracker = new_tracker(**options)
    tracker.advance(History.from_results(rows, shift_factors, priced, interval_min=5, end=end))
    return tracker


def changes(tracker):
    return [(row.time[:16], row.event, row.cap) for row in tracker.tables()["history"].itertuples()]


def triggered(*parts, **options):
    history = tracked(*parts, **options).tables()["history"]
    return [(row.time[:16], row.reason[8]) for row in history.itertuples() if row.event == "trigger"]


def irresolvable(day="2026-06-01", **columns):
    """Meets trigger B at 20:05."""
    return runs(day, 20 * 60 + 5, **columns)


def test_trigger_a_needs_more_than_two_hours_on_more_than_four_days():
    assert triggered(daily("2026-06-01 14:00", 5, 125)) == [("2026-06-05T16:05", "A")]
    assert triggered(daily("2026-06-01 14:00", 9, 120)) == []
    assert triggered(daily("2026-06-01 14:00", 4, 125)) == []


def test_trigger_a_needs_the_days_and_the_hours_to_be_consecutive():
    assert triggered(daily("2026-06-01 14:00", 4, 125), daily("2026-06-06 14:00", 4, 125)) == []
    assert triggered(daily("2026-06-01 14:00", 5, 100), daily("2026-06-01 15:45", 5, 100)) == []


def test_midnight_cuts_a_spell():
    assert triggered(daily("2026-06-01 22:00", 5, 240)) == []
    assert triggered(daily("2026-06-01 21:55", 5, 125)) == [("2026-06-06T00:00", "A")]


def test_a_run_that_spans_midnight_counts_on_each_day_for_its_part():
    assert triggered(daily("2026-06-01 22:00:00", 5, 125)) == []
    assert triggered(daily("2026-06-01 21:59:59", 5, 125)) == [("2026-06-06T00:00", "A")]


def test_the_hour_that_spring_skips_does_not_count():
    before = daily("2026-03-04 01:00", 4, 125)
    assert triggered(before, runs("2026-03-08 01:00", 120)) == []  # to 04:00 on the wall
    assert triggered(before, runs("2026-03-08 01:00", 125)) == [("2026-03-08T04:05", "A")]


def test_the_hour_that_autumn_repeats_counts_twice():
    before = daily("2026-10-28 00:00", 4, 125)
    assert triggered(before, runs("2026-11-01 00:00", 120)) == []
    history = tracked(before, runs("2026-11-01 00:00", 125)).tables()["history"]
    assert history[["time", "repeated_hour"]].to_numpy().tolist() == [["2026-11-01T01:05:00", True]]


def test_trigger_b_needs_more_than_twenty_hours():
    assert triggered(daily("2026-06-01 14:00", 20, 60)) == []
    assert triggered(daily("2026-06-01 14:00", 20, 60), runs("2026-06-21", 5)) == [("2026-06-21T00:05", "B")]


def test_trigger_b_forgets_the_thirty_first_day_back():
    assert triggered(runs("2026-06-01", 1200), runs("2026-06-30 23:55", 5)) == [("2026-07-01T00:00", "B")]
    assert triggered(runs("2026-06-01", 1200), runs("2026-07-01 00:00", 5)) == []


def test_both_triggers_count_across_new_year():
    assert triggered(daily("2026-12-29 14:00", 5, 125)) == [("2027-01-02T16:05", "A")]
    assert triggered(runs("2026-12-20", 1200), runs("2027-01-10", 5)) == [("2027-01-10T00:05", "B")]


def test_overridden_intervals_count_but_binding_and_repeated_ones_do_not():
    assert triggered(daily("2026-06-01 14:00", 5, 125, violation_mw=0.0)) == []
    assert triggered(daily("2026-06-01 14:00", 5, 125, violation_mw=0.0, overridden=True)) == [
        ("2026-06-05T16:05", "A")
    ]
    assert triggered(irresolvable(violation_mw=0.0, overridden=True)) == [("2026-06-01T20:05", "B")]
    assert triggered(runs("2026-06-01", 1200), runs("2026-06-01", 1200)) == []


def test_a_constraint_that_operators_excluded_from_sced_does_not_count():
    assert triggered(irresolvable(cap=0.0, shadow_price=0.0)) == []


def test_each_contingency_on_an_element_counts_alone():
    assert triggered(runs("2026-06-01", 900), runs("2026-06-02", 900, contingency="Y")) == []


@pytest.mark.parametrize(
    ("values", "resource_c", "cap"),
    [
        (FACTORS, "C", 120 / 0.04),
        (FACTORS | {"C": -0.03}, "C", 3500),  # F is 4,000, and E is less
        (FACTORS | {"C": -0.1}, "C", 2000),  # 1,200 is under F's floor
        (FACTORS | {"WEAK": -0.02}, "WEAK", 3500),
        (FACTORS | {"WEAK": -0.04}, "WEAK", 3500),  # of equals, the dearest
    ],
)
def test_the_cap_is_the_lesser_of_e_and_f(values, resource_c, cap):
    history = tracked(irresolvable(), shift_factors=factors(irresolvable(), values)).tables()["history"]
    assert history.loc[0, ["resource_c", "resource_d", "cap"]].tolist() == [resource_c, "D", approx(cap)]


def test_with_no_resource_at_two_percent_f_is_its_floor():
    tracker = tracked(irresolvable(), shift_factors=factors(irresolvable(), {"WEAK": -0.0199}))
    assert tracker.caps().cap.tolist() == [2000]


@pytest.mark.parametrize(
    ("columns", "cap"),
    [({"kv": 99.9}, 2800), ({"kv": 100}, 3500), ({"kv": 200}, 3500), ({"kv": 200.1}, 4500),
     ({"kv": 69, "contingency": "BASE CASE"}, 5251), ({"element": ""}, 5251), ({"kv": 138, "cap": 5251}, 5251)],
)  # fmt: skip
def test_e_is_the_generic_cap_of_the_constraints_class(columns, cap):
    rows = irresolvable(**columns)
    assert changes(tracked(rows, shift_factors=factors(rows, {"WEAK": -0.1})))[0][2] == cap


def test_without_shift_factors_or_an_offer_cap_the_trigger_is_dated_but_sets_no_cap():
    for tracker, lacks in [
        (tracked(irresolvable(), shift_factors=pd.DataFrame()), "no shift factors"),
        (tracked(irresolvable(), resources=RESOURCES[1:]), "no Mitigated Offer Cap was given for Resource C, C"),
    ]:
        assert changes(tracker) == [("2026-06-01T20:05", "trigger", approx(np.nan, nan_ok=True))]
        assert tracker.caps().empty
        assert lacks in tracker.warnings[0]


def test_the_cap_reaches_every_constraint_on_the_element_and_direction_and_no_other():
    case = make_case(
        buses="bus | A | B",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | L,A,B,0.1,100 | M,A,B,0.1,100",
        resources="resource,bus,hsl_mw | G,A,0",
        contingencies="contingency,type,element | X,branch,M",
        constraints="constraint,branch,direction,cap | SAME,L,forward,1 | BACK,L,reverse,2 | OTHER,M,forward,3",
        caps="branch,contingency,cap | L,X,4 | M,,5",
        operator_actions="constraint,contingency,action | L,X,voltage",
    )
    applied = tracked(irresolvable()).apply(case)
    assert applied.constraints.cap.tolist() == [3000, 2, 3]
    assert sorted(applied.caps.to_numpy().tolist()) == [
        ["L", 4, "X", "reverse"],
        ["L", 3000, "", "forward"],
        ["L", 3000, "X", "forward"],
        ["M", 5, "", ""],
    ]


def test_the_lower_cap_holds_where_two_constraints_on_an_element_are_irresolvable():
    second = irresolvable("2026-06-02", contingency="Y")
    shift_factors = pd.concat([factors(irresolvable()), factors(second, FACTORS | {"C": -0.03})])
    assert [cap for _, _, cap in changes(tracked(irresolvable(), second, shift_factors=shift_factors))] == [3000, 3000]


def test_the_net_margin_counts_the_whole_trigger_day_but_only_binding_settlement_intervals():
    rows = runs("2026-05-31", 60, violation_mw=0.0), irresolvable(), runs("2026-06-01 22:00", 60, shadow_price=0.0)
    priced = pd.concat(
        [prices("2026-05-31", 96, 999), prices("2026-06-01", 10, 10), prices("2026-06-01 02:30", 86, 130)]
    )
    margins = tracked(*rows, priced=priced, until="2026-06-02").tables()["net_margins"]
    assert margins.binding_intervals.tolist() == [81]  # 20 hours, and the Settlement Interval of the last five minutes
    assert margins.net_margin.tolist() == [71 * (130 - 10 * 3) / 4]


@pytest.mark.parametrize(
    ("day", "fip_day"),
    [("2026-06-02", "2026-06-01"), ("2026-06-01", "2026-05-29"), ("2026-05-31", "2026-05-29"),
     ("2026-05-26", "2026-05-22"), ("2026-01-02", "2025-12-31")],
)  # fmt: skip
def test_the_poc_is_ten_times_the_previous_business_days_fip(day, fip_day):
    fip = pd.Series(99.0, pd.date_range("2025-12-01", "2026-07-01").date)
    fip[date.fromisoformat(fip_day)] = 4.0
    tracker = tracked(irresolvable(day), priced=prices(day, 96, 140), fip=fip, until="2026-07-01")
    assert tracker.tables()["net_margins"][["poc", "net_margin"]].to_numpy().tolist() == [[40, 81 * 25]]
    assert tracker.warnings == []


def test_a_missing_price_or_fip_is_counted_and_named():
    tracker = tracked(irresolvable(), priced=prices("2026-06-01", 80, 130), until="2026-06-02")
    assert tracker.tables()["net_margins"].unpriced_intervals.tolist() == [1]
    assert "lacks a price for D" in tracker.warnings[-1]
    fip = pd.Series({date(2026, 6, 1): 3.0})
    tracker = tracked(irresolvable(), priced=prices("2026-06-01", 96, 130), fip=fip, until="2026-06-02")
    assert "previous Business Day's FIP" in tracker.warnings[-1]


def earning(day, extra=0.04):
    """80 Settlement Intervals at $4,750 over the POC make exactly $95,000/MW; then a quarter of `extra`."""
    return pd.concat([prices(day, 80, 4780), prices(f"{day} 20:00", 1, 30 + extra)])


def test_the_cap_drops_on_the_day_after_the_net_margin_exceeds_95000():
    assert len(changes(tracked(irresolvable(), priced=earning("2026-06-01", 0), until="2026-06-03"))) == 1
    assert tracked(irresolvable(), priced=earning("2026-06-01")).caps().cap.tolist() == [3000]
    tracker = tracked(irresolvable(), priced=earning("2026-06-01"), until="2026-06-02")
    assert changes(tracker)[1:] == [("2026-06-02T00:00", "net_margin", 2000)]


@pytest.mark.parametrize(("shift_factor", "cap"), [(-0.04, 2000), (-0.1, 1200), (-0.4, 1000)])
def test_under_a_lower_lcap_the_dropped_cap_is_the_lesser_of_2000_and_g(shift_factor, cap):
    options = {
        "shift_factors": factors(irresolvable(), FACTORS | {"C": shift_factor}),
        "settings": {"irresolvable.lcap": 1000},
    }
    assert changes(tracked(irresolvable(), priced=earning("2026-06-01"), until="2026-06-02", **options))[-1][
        2
    ] == approx(cap)


def test_the_four_reviews_fall_due_in_10_business_days_30_days_90_days_and_the_next_plan():
    tracker = tracked(irresolvable("2026-11-20"), priced=earning("2026-11-20"), until="2026-11-21")
    assert tracker.tables()["reviews"].due.tolist() == [date(2026, 12, 8), date(2026, 12, 20), date(2027, 2, 18), None]


def test_the_year_end_finds_c_and_d_again_and_restarts_the_net_margin():
    later = runs("2026-12-31 23:55", 5)
    shift_factors = pd.concat([factors(irresolvable()), factors(later, {"C": -0.05, "LOADS": -0.6})])
    options = {"priced": earning("2026-06-01"), "shift_factors": shift_factors}
    assert changes(tracked(irresolvable(), until="2026-12-31", **options))[-1][1:] == ("net_margin", 2000)
    tracker = tracked(irresolvable(), later, **options)
    assert changes(tracker)[-1] == ("2027-01-01T00:00", "year_end", 120 / 0.05)
    assert tracker.tables()["history"].resource_d.tolist() == ["D", "D", "LOADS"]
    assert tracker.tables()["tracked"].net_margin.tolist() == [0]


@pytest.mark.parametrize(("day", "cap"), [("2026-12-30", 2000), ("2026-12-31", 3000)])
def test_a_net_margin_passed_on_new_years_eve_brings_reviews_but_no_drop(day, cap):
    tracker = tracked(irresolvable(day), priced=earning(day), until="2027-01-01")
    assert [change[1:] for change in changes(tracker)[1:]] == [("net_margin", cap), ("year_end", 3000)]
    assert len(tracker.tables()["reviews"]) == 4


@pytest.mark.parametrize(
    ("notice", "deemed", "generic"),
    [("2026-07-01", "2026-07-31", "2026-08-01"), ("2026-07-02", "2026-08-01", "2026-09-01"),
     ("2026-12-01", "2026-12-31", "2027-01-01"), ("2026-12-02", "2027-01-01", "2027-02-01")],
)  # fmt: skip
def test_the_generic_cap_returns_after_30_days_notice_and_the_rest_of_that_month(notice, deemed, generic):
    tracker = tracked(irresolvable(), decisions=[(notice, "L", "resolvable_notice")], until="2027-03-01")
    assert [change for change in changes(tracker)[1:] if change[1] != "year_end"] == [
        (f"{notice}T00:00", "notice", 3000),
        (f"{deemed}T00:00", "resolvable", 3000),
        (f"{generic}T00:00", "generic", 3500),
    ]
    assert tracker.caps().empty


def test_a_dropped_cap_outlasts_the_month_in_which_the_constraint_is_deemed_resolvable():
    decisions = [("2026-07-01", "L", "resolvable_notice")]
    tracker = tracked(irresolvable(), priced=earning("2026-06-01"), decisions=decisions, until="2027-01-01")
    assert changes(tracker)[-2:] == [("2026-07-31T00:00", "resolvable", 2000), ("2027-01-01T00:00", "generic", 3500)]


def test_a_constraint_that_was_deemed_resolvable_can_trigger_again():
    options = {"decisions": [("2026-07-01", "L", "resolvable_notice")]}
    assert triggered(irresolvable(), irresolvable("2026-09-01"), **options)[1:] == [("2026-09-01T20:05", "B")]


def test_the_monitors_reset_restarts_the_net_margin_and_lifts_the_drop():
    priced = pd.concat([earning("2026-06-01"), prices("2026-06-10", 1, 70)])
    decisions = [("2026-06-10", "L", "monitor_reset"), ("2026-06-10", "TYPO", "monitor_reset")]
    tracker = tracked(irresolvable(), runs("2026-06-10", 5), priced=priced, decisions=decisions, until="2026-06-11")
    assert changes(tracker)[-1] == ("2026-06-10T00:00", "monitor_reset", 3000)
    assert tracker.tables()["tracked"].net_margin.tolist() == [10]
    assert "TYPO is not irresolvable" in tracker.warnings[0]


def test_an_irol_starts_on_a_and_a_new_cap_waits_30_days():
    decisions = [("2026-01-01", "L", "irol_a"), ("2026-06-01", "L", "irol_b", 20_000)]
    case = make_case(
        buses="bus | A",
        resources="resource,bus,hsl_mw | G,A,0",
        constraints="constraint,limit_mw | L,10",
        shift_factors="constraint,bus,shift_factor | L,A,1",
    )
    rows = runs("2026-06-01", 5, element="")
    assert tracked(rows, decisions=decisions, until="2026-06-30").apply(case).constraints.cap.tolist() == [5251]
    tracker = tracked(rows, decisions=decisions, until="2026-07-01")
    assert tracker.apply(case).constraints.cap.tolist() == [20_000]
    assert changes(tracker) == [
        ("2026-01-01T00:00", "irol_cap", 5251),
        ("2026-06-01T00:00", "irol_notice", 5251),
        ("2026-07-01T00:00", "irol_cap", 20_000),
    ]


def test_only_an_irol_on_cap_b_is_exempt_from_the_triggers():
    assert triggered(irresolvable(element=""), decisions=[("2026-01-01", "L", "irol_b", 20_000)]) == []
    decisions = [("2026-01-01", "L", "irol_a"), ("2026-06-02", "L", "irol_b", 20_000)]
    tracker = tracked(irresolvable(element=""), decisions=decisions, until="2027-01-01")
    assert [cap for _, _, cap in changes(tracker)] == [5251, 3000, 3000, 20_000]
    assert tracker.tables()["tracked"][["irresolvable", "cap"]].to_numpy().tolist() == [[False, 20_000]]


def test_an_irol_is_overdue_for_review_a_year_and_a_day_after_the_last():
    rows, implemented = runs("2026-06-01", 5, element=""), ("2026-03-01", "L", "irol_a")
    assert len(changes(tracked(rows, decisions=[implemented], until="2027-03-01"))) == 1
    assert changes(tracked(rows, decisions=[implemented], until="2027-03-02"))[1][1] == "irol_review_overdue"
    tracker = tracked(rows, decisions=[implemented, ("2027-03-01", "L", "irol_review")], until="2027-03-02")
    assert [event for _, event, _ in changes(tracker)] == ["irol_cap", "irol_review"]
    assert tracker.tables()["reviews"].due.tolist() == [date(2028, 3, 1)]


def test_a_history_fed_in_pieces_gives_the_tables_of_the_whole():
    rows = pd.concat(
        [daily("2026-12-26 21:50", 8, 190), runs("2026-12-29 03:00", 1500, contingency="Y")], ignore_index=True
    )
    whole = History.from_results(rows, factors(rows), prices("2026-12-26", 9 * 96, 30_000), interval_min=5)
    at_once, in_pieces = new_tracker(), new_tracker()
    at_once.advance(dataclasses.replace(whole, end=clock.day_start(date(2027, 1, 4))))
    slots = np.unique(whole.prices.start)
    edges = np.unique([slots[0], *np.random.default_rng(1).choice(slots, 60), slots[-1] + 900])
    for first, last in zip(edges[:-1], edges[1:], strict=True):  # noqa: RUF007
        parts = [
            part[part.start.between(first, last - 1)] for part in (whole.intervals, whole.shift_factors, whole.prices)
        ]
        in_pieces.advance(History(*parts, end=pd.Timestamp(last, unit="s", tz="UTC")))
    assert set(at_once.tables()["history"].event) == {"trigger", "net_margin", "year_end"}
    for name, table in at_once.tables().items():
        pd.testing.assert_frame_equal(in_pieces.tables()[name], table)


def test_an_interval_with_no_constraints_still_moves_the_calendar():
    tracker = tracked(irresolvable(), priced=earning("2026-06-01"))
    tracker.advance(History.from_results(runs("2026-06-01", 0), interval_min=5, end=clock.day_start(date(2026, 6, 2))))
    assert tracker.caps().cap.tolist() == [2000]


def test_history_must_come_in_order():
    with pytest.raises(InputError, match="in order"):
        tracked(irresolvable()).advance(History.from_results(runs("2026-06-01", 5), interval_min=5))
