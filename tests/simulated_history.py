"""The whole chain on a case with a network: write ERCOT's reports from it, estimate, replay, and change a cap.

`python tests/simulated_history.py CASE RUNS LOWEST_LOAD_SCALE HIGHEST NEW_CAP` prints the figures of docs/replay.md.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import cases
import sced
from cases.derived.cap_classes import CLASSES
from sced.report.ercot_layouts import ercot_files

START = pd.Timestamp("2026-07-08 00:00:20")
RULES = {"co_optimisation": False}


def conditions(case, number, load_scales):
    """The case and hour of one run: another load in each zone, and offers that move by up to 10% or $2."""
    random, offers = np.random.default_rng(number), case.offers
    hour = 1 + number % case.hours if len(case.loads) else None
    zones = {zone: random.uniform(0.97, 1.03) for zone in sorted(set(case.buses.zone))}
    by_bus = random.uniform(*load_scales) * case.buses.set_index("bus").zone.map(zones)
    names = case.resources.resource
    markup, adder = (
        offers.resource.map(dict(zip(names, draws, strict=True))) for draws in random.random((2, len(names)))
    )
    tables = {name: rows.assign(load_mw=rows.load_mw * rows.bus.map(by_bus)) for name, rows in case.tables.items()
              if name in ("buses", "loads")}  # fmt: skip
    return case.replace(offers=offers.assign(price=offers.price * (1 + markup / 10) + 2 * adder), **tables), hour


def reports_of(result, hour, number):
    """NP6-86, NP6-322, NP6-788 to the cent at the buses that have resources, and NP3-965."""
    files, case = ercot_files(result), result.case
    lmps = files["NP6-788.csv"]
    files["NP6-788.csv"] = lmps[lmps.SettlementPoint.isin(case.resources.bus)].round(2)
    if "offer_curves" in result.tables:
        offers = result.offer_curves.query("step == 2")
    else:
        hourly = case.offers[case.offers.hour == (hour or 0)]
        offers = pd.concat([hourly, case.offers[(case.offers.hour == 0) & ~case.offers.resource.isin(hourly.resource)]])
    curves = offers.assign(point=offers.groupby("resource").cumcount() + 1).pivot(index="resource", columns="point")
    units = result.dispatch[result.dispatch.on_line].set_index("resource")
    gen = pd.DataFrame({
        "SCEDTimeStamp": "", "HSL": units.hdl_mw, "HDL": units.hdl_mw, "LSL": units.ldl_mw, "LDL": units.ldl_mw,
        "Base Point": units.mw, "Telemetered Net Output": units.mw,
        **{f"SCED2 Curve-{part}{n}": curves[part.lower(), n] for n in curves.mw for part in ("MW", "Price")},
    }, units.index)  # fmt: skip
    files["NP3-965.csv"] = gen.reset_index()
    stamp = (START + number * pd.Timedelta(minutes=5)).strftime("%m/%d/%Y %H:%M:%S")
    kept = ("NP6-86.csv", "NP6-322.csv", "NP6-788.csv", "NP3-965.csv")
    return {name: files[name].assign(**dict.fromkeys(files[name].filter(like="SCEDTime"), stamp)) for name in kept}


def write_reports(case, numbers, load_scales, folder):
    runs = []
    for number in numbers:
        changed, hour = conditions(case, number, load_scales)
        runs.append(reports_of(sced.run(changed, hour), hour, number))
    folder.mkdir()
    for name in runs[0]:
        pd.concat([run[name] for run in runs if len(run[name])] or [runs[0][name]]).to_csv(folder / name, index=False)
    case.resources[["resource", "bus"]].set_axis(["resource", "settlement_point"], axis=1).to_csv(folder / "nodes.csv")
    return folder


def chain(name, runs, later_runs, load_scales, cap, folder):
    """The estimates; and by how much the later runs' LMPs miss the full network's, as they were and at one `cap`."""
    new_caps = {f"caps.{name}": cap for name in CLASSES}
    case, later = cases.load(name, settings=RULES), range(runs, runs + later_runs)
    estimates = sced.estimate_shift_factors(write_reports(case, range(runs), load_scales, folder / "history"))
    estimates.write(folder / "estimates")
    day = write_reports(case, later, load_scales, folder / "day")
    capped = write_reports(case.with_rules(new_caps), later, load_scales, folder / "capped")
    truths = [pd.read_csv(place / "NP6-788.csv", dtype={"SettlementPoint": str}) for place in (day, capped)]
    errors = {"cap's effect": truths[1].LMP - truths[0].LMP}
    for title, settings, truth in zip(("replayed", "replayed under the cap"), ({}, new_caps), truths, strict=True):
        ours = sced.replay([day, folder / "estimates"], settings=settings).prices
        places = zip(pd.factorize(truth.SCEDTimestamp)[0] + 1, truth.SettlementPoint, strict=True)
        errors[title] = ours.set_index(["interval", "settlement_point"]).capped_lmp[list(places)].to_numpy() - truth.LMP
    return estimates, pd.DataFrame(errors).abs()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        scales = float(sys.argv[3]), float(sys.argv[4])
        found, sizes = chain(
            sys.argv[1], int(sys.argv[2]), int(sys.argv[2]) // 6, scales, float(sys.argv[5]), Path(scratch)
        )
    print(found.summary, sizes.describe(percentiles=[0.5, 0.95]), sep="\n")
