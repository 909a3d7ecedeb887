"""NP3-966 as a day-ahead case."""

import pandas as pd
import pytest
from ercot_reports import pairs, write
from support import SHARED, needs_shared

import cases
import dam
from sced import compare

DAY = "07/09/2026"


def resource(name, hour, price, start=None, min_gen=None, lsl=0, kind="SCGT90", day=DAY, **more):
    return {
        "Delivery Date": day, "Hour Ending": hour, "Resource Name": name, "Resource Type": kind,
        **pairs("QSE submitted Curve-", [] if price is None else [(lsl, price), (100, price)]),
        "Start Up Hot": start, "Min Gen Cost": min_gen, "HSL": 100, "LSL": lsl, "Resource Status": "OFF",
        "Settlement Point Name": f"{name}_RN",
    } | {header.replace("_", " "): cell for header, cell in more.items()}  # fmt: skip


def bid(hour, mw, price, name="1", multi="N", block="V", point="LZ_NORTH", day=DAY):
    return {
        "Delivery Date": day, "Hour Ending": hour, "Settlement Point": point, "QSE Name": "Q",
        **pairs("Energy Only Bid ", [(mw, price)]), "Energy Only Bid ID": name, "Multi-Hour Block Indicator": multi,
        "Block/Curve indicator": block,
    }  # fmt: skip


def load(*reports, **options):
    return cases.load([pd.DataFrame(rows) for rows in reports], **options)


@needs_shared
def test_the_published_samples_clear_to_the_published_ptp_awards():
    files = sorted((SHARED / "data" / "ercot").glob("np3-966*"))
    case = cases.load(files)
    assert case.energy_bids[["mw", "price", "block"]].to_numpy().tolist() == [
        [5.1, 2, "curve"], [2, 23.7, "curve"], [5, 26.3, "curve"], [77.7, 0, "variable"]
    ]  # fmt: skip
    awards = compare(dam.run(case), files).differences.query("quantity == 'award' and b > 0")
    assert sorted(awards.a) == sorted(awards.b) == [2, 11, 150]


def test_three_part_offers_meet_the_bids_and_a_resource_with_no_curve_sells_nothing():
    units = [resource("BASE", 1, 20), resource("PEAK", 1, 60, 500, 70, lsl=10), resource("QUIET", 1, None)]
    result = dam.run(load(units, [bid(1, 130, 1000)]))
    assert list(result.dispatch.query("hour == 1").mw) == pytest.approx([100, 30, 0])
    assert result.system_lambda[1] == pytest.approx(60)
    assert result.objective == pytest.approx(100 * 20 + 500 + 10 * 70 + 20 * 60 - 130 * 1000)


def test_published_awards_are_held_back_from_hsl():
    units = [resource("BASE", 1, 20, RRSPFR_Awarded=30), resource("PEAK", 1, 60)]
    assert dam.run(load(units, [bid(1, 80, 1000)])).system_lambda[1] == pytest.approx(60)


def test_a_resource_sells_no_further_than_its_curve():
    units = [resource("BASE", 1, 20, HSL=300), resource("PEAK", 1, 60)]
    assert dam.run(load(units, [bid(1, 120, 1000)])).system_lambda[1] == pytest.approx(60)


def test_demand_curves_clear_against_the_submitted_as_offers():
    hour = {"Delivery Date": DAY, "Hour Ending": "01:00"}
    curve = [hour | {"ASType": "REGUP", "DemandCurvePoint": 1, "Quantity": 15, "Price": 900}]
    blocks = {"BLOCK INDICATOR1": "V", "PRICE1 REGUP": 3, "QUANTITY MW1": 10, "PRICE2 REGUP": 8, "QUANTITY MW2": 10}
    case = load([resource("BASE", 1, 20)], [bid(1, 50, 1000)], curve, [hour | {"Resource Name": "BASE"} | blocks])
    assert list(dam.run(case).as_prices.query("hour == 1").mcpc) == pytest.approx([8])


HOUR = {"Delivery Date": DAY, "Hour Ending": 1}


def as_offer(name, mw, block="V", **prices):
    priced = {f"PRICE1 {product.replace('_', ' ')}": price for product, price in prices.items()}
    return HOUR | {"Resource Name": name, "BLOCK INDICATOR1": block, "QUANTITY MW1": mw} | priced


def reserve_day(wanted_mw, *reports, k_price=60):
    """G is on line, and K costs $5,000 to start. Returns the awards and the MCPCs."""
    units = [resource("G", 1, 20, 0, 20), resource("K", 1, k_price, 5000, 60, lsl=50)]
    curves = [
        HOUR | {"AS Type": name, "Demand Curve Point": 1, "Quantity": mw, "Price": 900}
        for name, mw in wanted_mw.items()
    ]
    case = load(units, [bid(1, 10, 1000)], curves, *reports)
    result = dam.run(case, gap=0)
    assert dam.verify(case, result).faults == []
    awards = {f"{row.resource} {row.service}": row.mw for row in result.as_awards.itertuples() if row.mw > 1e-9}
    return awards, result.as_prices.set_index("service").mcpc.to_dict()


@pytest.mark.parametrize(
    ("service", "of_g", "of_k", "winner", "price"),
    [
        ("NSPIN", "ONLINE_NONSPIN", "ONLINE_NONSPIN", "G", 9),
        ("NSPIN", "ONLINE_NONSPIN", "OFFLINE_NONSPIN", "K", 1),
        ("ECRS", "ECRS", "OFFEC", "K", 1),
    ],
)
def test_an_uncommitted_unit_clears_only_its_off_line_offers(service, of_g, of_k, winner, price):
    offers = [as_offer("G", 50, **{of_g: 9}), as_offer("K", 50, **{of_k: 1})]
    assert reserve_day({service: 30}, offers) == ({f"{winner} {service}": 30}, {service: price})


def test_an_off_line_offer_needs_no_energy_offer():
    offers = [as_offer("G", 50, ECRS=9), as_offer("K", 20, OFFEC=1), as_offer("K", 50, ECRS=0)]
    assert reserve_day({"ECRS": 30}, offers, k_price=None) == ({"G ECRS": 10, "K ECRS": 20}, {"ECRS": 9})


def test_a_block_is_linked_across_its_prices_and_may_be_fixed():
    offers = [as_offer("G", 50, RRSPFR=5, ECRS=2, REGDOWN=1), as_offer("K", 40, "F", OFFEC=1)]
    awards, _ = reserve_day({"RRS": 30, "ECRS": 30, "REGDN": 10}, offers)
    assert awards == {"G RRS": 20, "G ECRS": 30, "G REGDN": 10}


def test_load_resources_self_arranged_mw_and_as_only_offers_meet_the_curve_under_ercots_limits():
    consumption = {"Max Power Consumption for Load Resource": 2000, "Low Power Consumption for Load Resource": 100}
    awards, mcpc = reserve_day(
        {"RRS": 2500},
        [HOUR | {"Load Resource Name": "LR"} | consumption],
        [as_offer("LR", 2000, RRSUFR=1)],
        [HOUR | {"QSE Name": "Q", "Total Self-Arranged AS RRSUFR": 123, "Total Self-Arranged AS RRSPFR": 400}],
        [HOUR | {"QSE Name": "Q", "AS Type": "RRS", "Offer ID": "7"} | pairs("AS Only Offer ", [(500, 3), (500, 6)])],
    )
    assert (awards, mcpc) == ({"LR RRS": 2500 - 1377 - 123}, {"RRS": 6})


def test_only_one_configuration_of_a_train_runs():
    units = [resource(f"SITE_CC1_{n}", 1, 10 * n, 0, 0, kind="CCGT90") for n in (1, 2)]
    assert dam.run(load(units, [bid(1, 150, 1000)])).dispatch.mw.sum() == pytest.approx(100)


def test_only_the_consecutive_hours_of_a_multi_hour_block_clear_together():
    rows = [bid(hour, 5, 30, multi="Y") for hour in (1, 2, 4)] + [bid(hour, 5, 30, "2") for hour in (1, 1, 2)]
    names = load(rows).energy_bids.bid.str.replace(":buy:LZ_NORTH", "")
    assert list(names) == ["Q:1:HE1", "Q:1:HE1", "Q:1:HE4", "Q:2:HE1", "Q:2:HE1#2", "Q:2:HE2"]


@pytest.mark.parametrize(
    ("day", "endings", "flags", "hours"),
    [
        ("03/08/2026", [2, 4, 24], "NNN", [2, 3, 23]),
        ("11/01/2026", [2, 2, 24], "NYN", [2, 3, 25]),
        ("11/01/2026", [2, 3, 25], "NNN", [2, 3, 25]),
    ],
)
def test_hours_ending_become_elapsed_hours_when_the_clocks_change(day, endings, flags, hours):
    rows = [bid(ending, 5, 30, day=day) | {"DSTFlag": flag} for ending, flag in zip(endings, flags, strict=True)]
    assert list(load(rows).energy_bids.hour) == hours


def test_gridstatus_frames_are_read():
    start = {"Interval Start": pd.Timestamp("2026-07-09 16:00", tz="US/Central"), "QSE": "Q"}
    units = start | {"Resource Name": "G", "HSL": 100, "LSL": 0, "QSE submitted Curve": [[0, 10], [100, 30]]}
    bids = start | {
        "Settlement Point Name": "HB_WEST", "Energy Only Bid ID": 7, "Energy Only Bid Curve": "{{50.0,99.0}}",
        "Multi-Hour Block Indicator": "N", "Block or Curve indicator": "C",
    }  # fmt: skip
    assert dam.run(load([units], [bids])).system_lambda[17] == pytest.approx(20, abs=0.005)


def test_several_days_need_a_date(tmp_path):
    write(tmp_path, bids=[bid(1, 5, 30), bid(1, 7, 30, day="07/10/2026")])
    with pytest.raises(cases.InputError, match="--date among 2026-07-09, 2026-07-10"):
        cases.load(tmp_path)
    assert list(cases.load(tmp_path, date="2026-07-10").energy_bids.mw) == [7]
