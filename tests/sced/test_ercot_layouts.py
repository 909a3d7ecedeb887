"""Results in ERCOT's layouts, which our own readers must take back."""

import pandas as pd
import pytest
from ercot_reports import constraint, unit, write
from support import flat_offers, make_case

import cases
import dam
import sced
from cases.files.table_reader import read_table
from cases.importers.ercot.constraints import NP6_86, NP6_905, constraint_rows, price_rows
from sced import compare
from sced.report.ercot_layouts import ercot_files, sequence_files
from sced.sequence.simulate_intervals import simulate


def congested(date=None, hours=24, west=20):
    """100 MW can flow from W to E, against the branch's direction. The shadow price is 50 − 20."""
    return make_case(
        date=date,
        hours=hours,
        buses="bus,kv,load_mw,station,zone | E,138,150,EAST,LZ | W,345,0,,LZ",
        branches="branch,from_bus,to_bus,x_pu,normal_mw | LINE,E,W,0.1,100",
        resources="resource,bus,hsl_mw | GW,W,200 | GE,E,200",
        offers=flat_offers(GW=west, GE=50),
    )


def lines(frame):
    return frame.to_csv(index=False, float_format="%g").splitlines()


def read_back(result, folder):
    """The largest difference, by quantity, between a result and its reports as files."""
    write(folder, **{name[:-4]: rows for name, rows in ercot_files(result).items()})
    return compare(result, folder).differences.groupby("quantity").difference.agg(lambda gaps: gaps.abs().max())


def test_a_sced_run_is_written_under_ercots_headers_at_the_start_of_its_hour():
    files = ercot_files(sced.run(congested("2026-08-03"), 17))
    assert lines(files["NP6-86.csv"]) == [
        "SCEDTimeStamp,RepeatedHourFlag,ConstraintID,ConstraintName,ContingencyName,ShadowPrice,MaxShadowPrice,Limit,"
        "Value,ViolatedMW,FromStation,ToStation,FromStationkV,ToStationkV,CCTStatus",
        "08/03/2026 16:00:00,N,1,LINE,BASE CASE,30,5251,100,100,0,W,EAST,345,138,COMP",
    ]
    assert lines(files["NP6-322.csv"]) == [
        "SCEDTimeStamp,RepeatedHourFlag,CappedSystemLambda,UncappedSystemLambda", "08/03/2026 16:00:00,N,50,50"
    ]  # fmt: skip
    assert lines(files["NP6-788.csv"])[:2] == [
        "SCEDTimestamp,RepeatedHourFlag,SettlementPoint,LMP", "08/03/2026 16:00:00,N,LZ,50"
    ]  # fmt: skip
    assert lines(files["NP6-905.csv"])[:2] == [
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,SettlementPointPrice,DSTFlag",
        "08/03/2026,17,1,LZ,LZ,50,N",
    ]


def test_only_the_settlement_point_price_has_the_floor():
    files = ercot_files(sced.run(congested(west=-400)))
    assert (files["NP6-788.csv"].LMP.min(), files["NP6-905.csv"].SettlementPointPrice.min()) == (-400, -251)


def test_scarcity_prices_are_published_capped_at_voll():
    short = make_case(buses="bus,load_mw | B,150", resources="resource,bus,hsl_mw | G,B,100", offers=flat_offers(G=9))
    files = ercot_files(sced.run(short))
    assert files["NP6-322.csv"].iloc[0, 2:].tolist() == pytest.approx([5000, 11052.01])
    assert set(files["NP6-788.csv"].LMP) == {5000}


def test_a_dam_is_written_by_hour_ending_with_the_repeated_hour_flagged(tmp_path):
    result = dam.run(congested("2026-11-01", 25))
    files = ercot_files(result)
    assert lines(files["NP4-523.csv"])[2:5] == [
        f"11/01/2026,{row}" for row in ("02:00,50,N", "02:00,50,Y", "03:00,50,N")
    ]
    assert lines(files["NP4-190.csv"])[0] == "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
    assert lines(files["NP4-188.csv"]) == ["DeliveryDate,HourEnding,AncillaryType,MCPC,DSTFlag"]
    assert lines(files["NP4-191.csv"])[::25] == [
        "DeliveryDate,HourEnding,ConstraintID,ConstraintName,ContingencyName,ConstraintLimit,ConstraintValue,"
        "ViolationAmount,ShadowPrice,FromStation,ToStation,FromStationkV,ToStationkV,DeliveryTime,DSTFlag",
        "11/01/2026,24:00,1,LINE,BASE CASE,100,100,0,30,W,EAST,345,138,11/01/2026 23:00:00,N",
    ]
    assert read_back(result, tmp_path).to_dict() == pytest.approx({"system_lambda": 0, "lmp": 0, "shadow_price": 0})


def test_a_run_with_reserves_reads_back(tmp_path):
    gaps = read_back(sced.run(cases.load("mini-texas"), 17), tmp_path)
    assert gaps.to_dict() == pytest.approx(dict.fromkeys(("system_lambda", "lmp", "shadow_price", "mcpc"), 0), abs=1e-5)


def test_a_replayed_constraint_is_written_as_ercot_published_it(tmp_path):
    published = [constraint("LINE", 900, 900, 60), constraint("LINE", 900, 700, 0, "OTHER")]
    factors = "constraint,resource,shift_factor | LINE,CHEAP,0.5"
    write(tmp_path / "in", gen=[unit("CHEAP", 20, 60), unit("DEAR", 50, 70)], binding=published, factors=factors)
    cases.save(cases.load(tmp_path / "in"), tmp_path / "case")
    written = ercot_files(sced.run(cases.load(tmp_path / "case")))["NP6-86.csv"]
    assert lines(written.assign(ConstraintID=1)) == lines(pd.DataFrame(published))


def test_a_sequence_is_read_back_by_the_trackers_readers(tmp_path):
    case = congested("2026-11-01", 25)
    result = simulate(case, start_hour=3, intervals=6, out=tmp_path / "run")
    files = sequence_files(result.folder, case)
    write(tmp_path / "reports", **{name[:-4]: rows for name, rows in files.items()})
    binding = constraint_rows(read_table(tmp_path / "reports" / "NP6-86.csv", NP6_86))
    assert list(binding.time.dt.strftime("%H:%M")) == [f"01:{minute:02}" for minute in range(0, 30, 5)]
    assert binding.repeated_hour.all() and set(binding.element) == {"LINE"}
    assert set(binding.kv) == {345}
    prices = price_rows(read_table(tmp_path / "reports" / "NP6-905.csv", NP6_905)).query("settlement_point == 'GW'")
    assert (list(prices.time.dt.strftime("%H:%M")), list(prices.price)) == (["01:00", "01:15"], [20, 20])
    differences = compare(result, tmp_path / "reports").differences
    assert set(differences.quantity) == {"system_lambda", "lmp", "settlement_price", "shadow_price"}
    assert differences.difference.abs().max() < 1e-5
