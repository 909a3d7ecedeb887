"""`sced replay`, and sweeps over a day of ERCOT's reports."""

import zipfile

import pandas as pd
import pytest
from ercot_reports import constraint, unit, write
from typer.testing import CliRunner

import cases
import sced
from sced import caps
from sced.commands import application

STAMPS = [f"07/08/2026 14:{minute:02}:21" for minute in range(0, 60, 5)] + [
    "07/08/2026 15:00:21",
    "07/08/2026 15:02:40",
]
FIRST, SECOND, THIRD = STAMPS[:3]
FACTORS = "constraint,settlement_point,shift_factor | LINE,WEST_RN,0.5 | LINE,EAST_RN,-0.1 | LINE,HB_WEST,0.2"
UNITS = "RESOURCE_NODE,UNIT_SUBSTATION,UNIT_NAME | WEST_RN,WEST,G1 | EAST_RN,EAST,G1"


def lambdas(**by_stamp):
    return [{"SCEDTimeStamp": stamp, "SystemLambda": price} for stamp, price in by_stamp.items()]


def lmps(stamp, **prices):
    return [{"SCEDTimestamp": stamp, "SettlementPoint": point, "LMP": lmp} for point, lmp in prices.items()]


def sloped_day(stamps=STAMPS):
    """One unit whose price is its MW: 10 MW in the first run, 11 in the second, and so on."""
    return [unit("G", 0, 10 + n, stamp=stamp, curve=[(0, 0), (100, 100)]) for n, stamp in enumerate(stamps)]


def congested(folder, cap=4500, stamps=(FIRST, SECOND), **more):
    """20 = lambda − 0.5 × shadow price and 50 = lambda + 0.1 × shadow price, so that is $50 and lambda is $45."""
    gen = [unit(*row, stamp=stamp) for stamp in stamps for row in (("WEST_G1", 20, 60), ("EAST_G1", 50, 70))]
    binding = [constraint("LINE", 900, 900, 50, cap=cap, stamp=stamp) for stamp in stamps]
    return write(folder, gen=gen, binding=binding, **{"factors": FACTORS, "units": UNITS} | more)


def test_every_run_is_cleared_and_scored_and_the_worst_is_named(tmp_path):
    gen = [*sloped_day(STAMPS[:2]), unit("G", 30, 5, stamp=THIRD), unit("DEAR", 70, 15, stamp=THIRD)]
    reports = write(tmp_path / "in", gen=gen, prices=lambdas(**{FIRST: 10, SECOND: 11.5, THIRD: 70}))
    write(reports, lmps=lmps(SECOND, HB_NORTH=14))
    done = CliRunner().invoke(
        application(), list(map(str, ["replay", reports, "--out", tmp_path / "out", "--report", tmp_path / "day.html"]))
    )
    assert done.exit_code == 0 and "Worst runs" in done.stdout and "2026-07-08 14:10:21" in done.stdout
    result = sced.Simulation(tmp_path / "out")
    assert list(result.system.system_lambda) == pytest.approx([10, 11, 30], abs=0.005)
    scores = result.scores.set_index("quantity")
    assert scores.mean_abs_error.to_dict() == pytest.approx(
        {"system_lambda": (0.5 + 40) / 3, "base_point": (15 + 15) / 4, "lmp": 3}, abs=0.005
    )
    assert list(scores.share_close) == pytest.approx([2 / 3, 2 / 4, 0])
    assert list(result.worst_runs.query("quantity == 'system_lambda'").interval) == [3, 2, 1]
    assert "Worst runs" in (tmp_path / "day.html").read_text(encoding="utf-8")
    assert sced.compare(tmp_path / "out", reports).differences.query("quantity == 'system_lambda'").b.max() == 70


@pytest.mark.parametrize("deployed", [{"Telemetered_Resource_Status": "ONRUC"}, {"Resource_Type": "RMR"}])
def test_a_ruc_or_rmr_unit_in_the_reports_brings_the_price_adder_and_keeps_its_published_curve(tmp_path, deployed):
    """Without its LSL of 30 MW the next 10 MW cost its own mitigated $90, where the real run's cost $20."""
    gen = [unit("CHEAP", 20, 80), unit("HELD", 90, 30, LSL=30, LDL=30, **deployed)]
    result = sced.replay(write(tmp_path, gen=gen), settings={"price_adder.enabled": True})
    assert [result.system.system_lambda[0], result.system.price_adder[0]] == pytest.approx([20, 90 - 20])
    assert any("what else was deployed" in warning for warning in result.summary["warnings"])


@pytest.mark.slow
def test_a_stopped_replay_resumes_and_changed_reports_are_refused(tmp_path):
    reports, out, told = write(tmp_path / "in", gen=sloped_day()), tmp_path / "out", []

    def stop(progress):
        if progress.done == 13:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sced.replay(reports, out, progress=stop)
    write(reports, gen=sloped_day(STAMPS[::-1]))
    with pytest.raises(cases.InputError, match="--restart"):
        sced.replay(reports, out)
    write(reports, gen=sloped_day())
    result = sced.replay(reports, out, progress=told.append)
    assert [progress.done for progress in told if progress.total] == [13, 14]
    assert list(result.system.system_lambda) == pytest.approx(range(10, 24), abs=0.005)


@pytest.mark.slow
def test_workers_replay_a_zip_whose_rows_are_in_no_order(tmp_path):
    rows = sloped_day(STAMPS[:3]) + [unit("IDLE", 99, 0, stamp=stamp) for stamp in STAMPS[2::-1]]
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr("gen.csv", pd.DataFrame(rows).to_csv(index=False))
    result = sced.replay(tmp_path / "day.zip", workers=2)
    assert list(result.dispatch.mw) == pytest.approx([10, 0, 11, 0, 12, 0])


def test_a_bad_run_is_named_and_stops_no_other(tmp_path):
    result = sced.replay(write(tmp_path, gen=[*sloped_day(STAMPS[:2]), unit("G", 1, "oops", stamp=THIRD)]))
    assert (result.status, list(result.system.status)) == ("failed", ["optimal", "optimal", "failed"])
    assert "gen.csv, row 4 (G), column Base Point" in result.system.error.iat[2]
    with pytest.raises(cases.InputError, match="column Base Point"):
        sced.replay(write(tmp_path, gen=[unit("G", 1, "oops")]))
    with pytest.raises(cases.InputError, match="no SCED run"):
        sced.replay(pd.DataFrame(lambdas(**{FIRST: 1})))


def test_the_repeated_hour_and_a_file_without_seconds_keep_their_runs_apart():
    gen = [unit("G", 20, mw, stamp="11/01/2026 01:05:10", flag=flag) for mw, flag in ((1, "N"), (2, "Y"))]
    storage = [unit("B", 30, 4, stamp="11/1/2026 1:05", flag="Y")]
    system = sced.replay([pd.DataFrame(gen), pd.DataFrame(storage)]).system
    assert (list(system.load_mw), list(system.repeated_hour)) == ([1, 6], [False, True])


@pytest.mark.parametrize("limits", ["published", "calculated"])
@pytest.mark.parametrize("status", ["ONTEST", "STARTUP", "SHUTDOWN", "ONHOLD", "OFF"])
def test_a_resource_that_sced_does_not_move_stays_at_its_base_point(status, limits):
    held = unit("HELD", 90, 101, Telemetered_Resource_Status=status, Telemetered_Net_Output=80, Ramp_Rate_Up=9)
    case = cases.load(pd.DataFrame([held, unit("G", 20, 10)]), settings={"reports.dispatch_limits": limits})
    assert sced.run(case).dispatch.set_index("resource").mw.to_dict() == pytest.approx({"HELD": 101, "G": 10})


@pytest.mark.parametrize(
    "nodes",
    [
        UNITS,
        "resource,settlement_point | WEST_G1,WEST_RN | EAST_G1,EAST_RN",
        "RESOURCE_NODE,UNIT_SUBSTATION,UNIT_NAME | WEST_RN,WEST,ST9 | EAST_RN,EAST,G1 | OTHER_RN,EAST,G2",
        "ELECTRICAL_BUS,SUBSTATION,RESOURCE_NODE | W1,WEST,WEST_RN | W2,WEST, | E1,EAST,EAST_RN",
    ],
)
def test_shift_factors_by_settlement_point_give_back_ercots_congestion(tmp_path, nodes):
    result = sced.replay(congested(tmp_path, stamps=[FIRST], units=nodes))
    assert result.shadow_prices[["flow_mw", "limit_mw", "shadow_price"]].iloc[0].tolist() == pytest.approx(
        [900, 900, 50]
    )
    prices = result.prices.set_index("settlement_point").lmp.to_dict()
    assert prices == pytest.approx({"WEST_RN": 20, "EAST_RN": 50, "HB_WEST": 45 - 0.2 * 50})


def test_a_resource_with_no_known_node_is_named_and_its_own_shift_factor_wins(tmp_path):
    two_nodes = "RESOURCE_NODE,UNIT_SUBSTATION,UNIT_NAME | WEST_RN,WEST,G1 | EAST_RN,EAST,G7 | OTHER_RN,EAST,G8"
    congested(tmp_path, stamps=[FIRST], units=two_nodes, own="constraint,resource,shift_factor | LINE,WEST_G1,0.3")
    result = sced.run(cases.load(tmp_path))
    assert list(result.shadow_prices.shadow_price) == pytest.approx([(50 - 20) / 0.3])
    assert any("see no congestion" in warning and warning.endswith(": EAST_G1") for warning in result.warnings)


@pytest.mark.parametrize("published_cap", [4500, 9000])
@pytest.mark.parametrize(
    "change", [{"settings": {"caps.above_200kv": 10}}, {"edits": ["constraints.LINE.cap=10", "constraints.NO.cap=1"]}]
)
def test_another_cap_changes_the_days_prices(tmp_path, change, published_cap):
    result = sced.replay(congested(tmp_path, published_cap), **change)
    # At $10 the west runs in full, and the east is marginal: 50 = lambda + 0.1 × 10.
    assert list(result.system.system_lambda) == pytest.approx([49, 49])
    assert list(result.shadow_prices.violation_mw) == pytest.approx([40 * 0.6] * 2)
    assert any("constraints.NO.cap=1 changes nothing" in warning for warning in result.warnings) == ("edits" in change)


def test_a_cap_that_is_not_its_classes_stays_and_the_result_is_proven(tmp_path):
    congested(tmp_path, cap=2000, stamps=[FIRST], more=[constraint("LINE", 900, 0, 0, "OTHER", stamp=FIRST)])
    case = cases.load(tmp_path, settings={"caps.above_200kv": 10})
    result = sced.run(case)
    assert result.shadow_prices.set_index("constraint").cap.to_dict() == {"LINE:SLINE5": 2000, "LINE:OTHER": 10}
    assert any("keep their MaxShadowPrice" in warning for warning in result.warnings)
    assert not sced.verify(case, result).faults


@pytest.mark.parametrize(("more", "system_lambda"), [({"prices": lambdas(**{FIRST: 45})}, 45), ({}, 40)])
def test_with_only_lmps_each_resource_faces_its_published_congestion(tmp_path, more, system_lambda):
    gen = [unit("WEST_G1", 0, 40, curve=[(0, 0), (100, 50)], stamp=FIRST)]
    gen += [unit("EAST_G1", 0, 50, curve=[(0, 0), (100, 100)], stamp=FIRST)]
    write(tmp_path, gen=gen, units=UNITS, lmps=lmps(FIRST, WEST_RN=20, EAST_RN=50, HB_BUSAVG=40), **more)
    result = sced.replay(tmp_path)
    assert list(result.dispatch.mw) == pytest.approx([50, 40], abs=0.02)
    assert result.system[["system_lambda", "objective"]].iloc[0].tolist() == pytest.approx(
        [system_lambda, 40 * 20 / 2 + 50 * 50 / 2], abs=0.5
    )
    assert result.shadow_prices.empty and "tests the clearing alone" in result.warnings[0]
    one_node = sced.replay(tmp_path, settings={"reports.published_congestion": False})
    assert list(one_node.dispatch.mw) == pytest.approx([30, 60], abs=0.02)


def test_a_sweep_takes_each_run_of_a_day_as_a_case(tmp_path):
    folder = congested(tmp_path / "day")
    write(folder, esr=[unit("EAST_ESR1", 70, 0, stamp=stamp) for stamp in (FIRST, SECOND)])
    for sources in (folder, sorted(folder.iterdir())):
        runs = sced.sweep(sources, {"caps.above_200kv": [10, 4500]}).runs
        assert list(runs.case) == ["2026-07-08 14:00:21"] * 2 + ["2026-07-08 14:05:21"] * 2
        assert list(runs.system_lambda) == pytest.approx([49, 45] * 2)


def test_two_copies_of_one_run_are_two_cases(tmp_path):
    write(tmp_path, before=[unit("G", 20, 5)], after=[unit("G", 30, 5)])
    runs = sced.sweep(tmp_path, {"voll": [5000]}).runs
    assert runs.set_index("case").system_lambda.to_dict() == pytest.approx({"before.csv": 20, "after.csv": 30})


def test_the_least_cap_is_found_for_each_run_of_a_day(tmp_path):
    found = caps.resolve(congested(tmp_path), settings={"caps.above_200kv": 10}, points=0).least_caps
    assert list(found.least_cap) == pytest.approx([50, 50], abs=0.02)
    assert set(found["class"]) == {"above_200kv"}


def as_offer(name, kind, blocks, spelling=("REGUP", "RRSPFR", "NSPIN"), filler=None):
    """`blocks` has, by number, the MW and then the prices of Reg-Up, RRS and Non-Spin."""
    row = {"SCED Timestamp": FIRST, "Resource Name": name, "Offer Type": kind}
    for block in range(1, 7):
        mw, *prices = blocks.get(block, (None,) * 4)
        cells = dict(zip(spelling, prices, strict=True)) | dict.fromkeys(("REGDN", "RRSFFR", "RRSUFR", "ECRS"))
        row |= {f"PRICE{block}_{product}": filler if price is None else price for product, price in cells.items()}
        row[f"QUANTITY_MW{block}"] = filler if mw is None else mw
    return row


@pytest.mark.parametrize(
    ("kinds", "form"), [(("ONRES", "OFFNS"), {}), (("", ""), {"spelling": ("URS", "RRSPF", "NS"), "filler": 0})]
)
def test_reserves_clear_on_sceds_offers_and_the_sixth_block_is_the_proxy(tmp_path, kinds, form):
    able = {"AS_Capability_REGUP": 10, "AS_Capability_RRSPFR": 50, "AS_Capability_NSPIN": 2}
    offers = [
        as_offer("G", kinds[0], {1: (10, 3, 2, None), 6: (100, 70, 60, 40)}, **form),
        as_offer("G", kinds[1], {1: (50, None, None, 1)}, **form),  # for when it is off line
    ]
    hour = {"DeliveryDate": "07/08/2026", "HourEnding": 15, "DemandCurvePoint": 1, "Price": 900}
    curves = [hour | {"ASType": service, "Quantity": mw} for service, mw in (("REGUP", 6), ("RRS", 8), ("NSPIN", 5))]
    mcpcs = [{"SCEDTimestamp": FIRST, "ASType": "RRS", "MCPC": 61}]
    write(tmp_path, gen=[unit("G", 20, 30, stamp=FIRST, **able)], offers=offers, curves=curves, mcpcs=mcpcs)
    result = sced.replay(tmp_path)
    # Reg-Up takes 6 of the first block's 10 MW, as it saves more there. One more MW moves 1 MW of RRS to the proxy.
    prices = result.as_prices.set_index("service").mcpc.to_dict()
    assert prices == pytest.approx({"REGUP": 3 + 60 - 2, "RRS": 60, "NSPIN": 40})
    assert result.scores.set_index("quantity").mean_error["mcpc"] == pytest.approx(-1)
