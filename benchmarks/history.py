"""ERCOT's own files at full size: a replayed day, a month of shift factor estimates, and the DAM's network model.

All three are invented. The prices follow from the offers and shift factors by arithmetic, so the answers are known.
"""

import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.bench import Bench, program
from benchmarks.process import measure
from benchmarks.table import Check, Row, Run, within

DAYS = ("energy", "reserves")  # one node, or with Ancillary Service offers and constraints
RESOURCES, CURVE_POINTS, CONSTRAINTS_OF_A_RUN = 1300, 35, 15
POINTS, CONSTRAINTS_OF_A_MONTH = 1000, 400
DEMAND_MW = {"REGUP": 500, "REGDN": 400, "RRS": 2700, "ECRS": 1500, "NSPIN": 3000}
OFFERED = ("REGUP", "REGDN", "RRSPFR", "ECRS", "NSPIN")
PRODUCTS = (*OFFERED, "RRSFFR", "RRSUFR")
MODEL_MAKER = Path(__file__).parents[1] / "tests" / "ercot_models.py"


def stamps(runs: int) -> list[str]:
    return pd.date_range("2026-07-01 00:00:20", periods=runs, freq="5min").strftime("%m/%d/%Y %H:%M:%S").tolist()


def binding(stamp: str, numbers: np.ndarray, shadow_prices: np.ndarray) -> pd.DataFrame:
    """NP6-86's rows of one run."""
    return pd.DataFrame({
        "SCEDTimeStamp": stamp, "ConstraintName": [f"LINE_{n}" for n in numbers], "ContingencyName": "BASE CASE",
        "ShadowPrice": shadow_prices, "MaxShadowPrice": 5251, "Limit": 900, "Value": 900, "ViolatedMW": 0,
    })  # fmt: skip


def append(path: Path, rows: pd.DataFrame, standing: list[str] | None = None) -> None:
    """Add rows to a CSV file. `standing` are further columns that never change, as lines that were written once."""
    lines = rows.to_csv(index=False).splitlines()
    lines = lines if standing is None else list(map(",".join, zip(lines, standing, strict=True)))
    with path.open("a") as file:
        file.writelines(line + "\n" for line in lines[bool(file.tell()) :])


def write_day(folder: Path, runs: int, with_reserves: bool) -> None:
    """NP3-965, in which each Base Point is where the resource's curve meets its LMP, and NP6-322."""
    random, names = np.random.default_rng(0), [f"SITE{n}_G1" for n in range(RESOURCES)]
    hsl = random.uniform(10, 200, RESOURCES).round(1)
    mw = (hsl[:, None] * np.linspace(0, 1, CURVE_POINTS)).round(4)
    price = (random.normal(25, 20, (RESOURCES, 1)) + random.exponential(0.5, mw.shape).cumsum(axis=1)).round(2)
    curves = {
        f"{curve}-{part}{point + 1}": values[:, point]
        for curve in ("SCED1 Curve", "SCED2 Curve")
        for point in range(CURVE_POINTS)
        for part, values in (("MW", mw), ("Price", price))
    }
    able = {f"AS Capability {product}": (0.02 * hsl).round(2) * (product in OFFERED) for product in PRODUCTS}
    about = {"Resource Name": names, "Resource Type": "SCGT90", "Telemetered Resource Status": "ON", "HSL": hsl}
    standing = pd.DataFrame(about | {"LSL": 0} | able | curves).to_csv(index=False).splitlines()
    offers = _reserve_offers(names, hsl, random).to_csv(index=False).splitlines()
    factors = random.normal(0, 0.08, (CONSTRAINTS_OF_A_RUN, RESOURCES)).round(4) * with_reserves

    for run, stamp in enumerate(stamps(runs)):
        system_lambda, shadow_prices = 35 + 15 * np.sin(run / 46), random.exponential(20, len(factors)).round(2)
        lmp = system_lambda - shadow_prices @ factors
        base_point = np.array([np.interp(*its) for its in zip(lmp, price, mw, strict=True)]).round(3)
        limits = {"HDL": np.minimum(base_point + 0.2 * hsl, hsl), "LDL": np.maximum(base_point - 0.2 * hsl, 0)}
        telemetry = {"SCED Time Stamp": stamp, "Base Point": base_point, "Telemetered Net Output": base_point}
        append(folder / "gen.csv", pd.DataFrame(telemetry | limits).round(3), standing)
        append(folder / "lambda.csv", pd.DataFrame({"SCEDTimeStamp": [stamp], "SystemLambda": system_lambda}))
        if with_reserves:
            append(folder / "as-offers.csv", pd.DataFrame({"SCED Timestamp": [stamp] * RESOURCES}), offers)
            append(folder / "np6-86.csv", binding(stamp, np.arange(len(factors)), shadow_prices))
    if with_reserves:
        by_resource = pd.DataFrame(factors, [f"LINE_{n}" for n in range(len(factors))], names).stack()
        by_resource.rename_axis(["constraint", "resource"]).rename("shift_factor").to_csv(folder / "factors.csv")
        _demand_curves().to_csv(folder / "np4-212.csv", index=False)


def _reserve_offers(names: list[str], hsl: np.ndarray, random: np.random.Generator) -> pd.DataFrame:
    """Two linked blocks of its own, and ERCOT's proxy as the sixth."""
    columns = {"Resource Name": names, "Offer Type": "ONRES"}
    for block in range(1, 7):
        is_used, least = block in (1, 2, 6), {6: 100}.get(block, 3 * block)
        columns[f"QUANTITY MW{block}"] = (hsl * {6: 1}.get(block, 0.05)).round(1) if is_used else np.nan
        for product in PRODUCTS:
            is_offered = is_used and product in OFFERED
            prices = (least + random.exponential(3, len(hsl))).round(2)
            columns[f"PRICE{block} {product}"] = prices if is_offered else np.nan
    return pd.DataFrame(columns)


def _demand_curves() -> pd.DataFrame:
    points = [
        ("07/01/2026", f"{hour:02}:00", service, point + 1, mw * point / 20, round(5000 * 0.7**point, 2))
        for hour in range(1, 25)
        for service, mw in DEMAND_MW.items()
        for point in range(21)
    ]
    return pd.DataFrame(
        points, columns=["DeliveryDate", "HourEnding", "ASType", "DemandCurvePoint", "Quantity", "Price"]
    )


def replay(bench: Bench, day: str) -> Iterator[Row]:
    """`sced replay` of 288 runs of 1,300 resources"""
    folder, out = bench.folder(), bench.folder()
    write_day(folder, 288, day == "reserves")
    ours = bench.command("sced", "replay", folder, out=out)
    megabytes = sum(file.stat().st_size for file in folder.iterdir()) / 1e6
    if day == "energy":  # reserves move the prices, by amounts that only a clearing gives
        error = pd.read_csv(out / "scores.csv", index_col="quantity").largest_error["system_lambda"]
        ours = ours._replace(verified=Check(abs(error) < 0.01, f"lambda within ${abs(error):.3f}"))
    extras = f", with reserves and {CONSTRAINTS_OF_A_RUN} constraints" * (day == "reserves")
    yield Row(f"`sced replay`, a day of {megabytes:.0f} MB{extras}", ours, within(ours, 120, 1500))


def write_month(path: Path, days: int) -> pd.DataFrame:
    """A zip of daily NP6-86, NP6-788 and NP6-322. Returns the true shift factors, as constraints × points."""
    random, points = np.random.default_rng(0), [f"SITE{n}_RN" for n in range(POINTS)]
    factors = random.normal(0, 0.05, (CONSTRAINTS_OF_A_MONTH, POINTS))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for day, runs in enumerate(np.reshape(stamps(288 * days), (days, -1)).tolist()):
            constraints, lmps = [], ["SCEDTimestamp,SettlementPoint,LMP\n"]
            for stamp in runs:
                active = random.choice(len(factors), CONSTRAINTS_OF_A_RUN, replace=False)
                shadow_prices = random.exponential(50, len(active)).round(2)
                constraints.append(binding(stamp, active, shadow_prices))
                prices = (30 - shadow_prices @ factors[active]).tolist()
                lmps += [f"{stamp},{point},{lmp:.2f}\n" for point, lmp in zip(points, prices, strict=True)]
            lambdas = pd.DataFrame({"SCEDTimeStamp": runs, "SystemLambda": 30})
            archive.writestr(f"np6-86-{day}.csv", pd.concat(constraints).to_csv(index=False))
            archive.writestr(f"np6-322-{day}.csv", lambdas.to_csv(index=False))
            archive.writestr(f"np6-788-{day}.csv", "".join(lmps))
    return pd.DataFrame(factors, [f"LINE_{n}" for n in range(len(factors))], points)


def shift_factors(bench: Bench) -> Iterator[Row]:
    """`sced shift-factors` on a month of 1,000 points and 400 constraints"""
    history, out = bench.folder() / "month.zip", bench.folder()
    true = write_month(history, 30)
    ours = bench.command("sced", "shift-factors", history, out=out)
    found = pd.read_csv(out / "shift_factors.csv").pivot(
        index="constraint", columns="settlement_point", values="shift_factor"
    )
    error = (found.reindex_like(true).fillna(0) - true).abs().max(axis=None)
    ours = ours._replace(verified=Check(error < 0.005, f"every factor within {error:.4f}"))
    yield Row("`sced shift-factors`, a month", ours, within(ours, 60))


def network_model(bench: Bench) -> Iterator[Row]:
    """`sced check` on a DAM network model of 24 hours and 10,000 buses"""
    model = bench.folder() / "model.zip"
    subprocess.run([sys.executable, MODEL_MAKER, model], check=True)
    ours = Run(measure(program("sced"), "check", model), {})
    yield Row("`sced check`, a DAM network model of 24 hours and 10,000 buses", ours, within(ours, 60, 3000))
