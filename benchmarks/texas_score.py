"""The DAM of `texas` on ERCOT's real 2024, beside ERCOT's prices and fuel mix.

    python -m benchmarks.texas_score FOLDER

It prints the tables of docs/texas.md and draws its picture. FOLDER keeps each day's result, so a stopped run goes on.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import cases
import dam
from benchmarks.data import shared
from benchmarks.table import line

SCORED_DAYS = [f"2024-{month:02}-{day}" for month in range(1, 13) for day in (10, 25)]  # none was fitted on
HUBS = ["HB_HOUSTON", "HB_NORTH", "HB_SOUTH", "HB_WEST"]
HELD_WITHIN = (0, 100)  # $/MWh
TIME_LIMIT_S = 180
FUELS = {  # ours, and the columns of ERCOT's fuel mix report
    "gas": ["gas_cc", "gas_other"],
    "wind": ["wind"],
    "coal": ["coal"],
    "solar": ["solar"],
    "nuclear": ["nuclear"],
}


def real_hours() -> pd.DataFrame:
    """ERCOT's 2024 by the hour: prices, output by fuel, net load, gas, and the reference curve's price."""
    prices, mix = (pd.read_csv(shared(f"texas-2024/{name}_2024.csv.gz")) for name in ("dam_prices", "fuel_mix"))
    conditions = pd.read_csv(shared("texas-2024/conditions-2024.csv.gz"))
    hours = prices[["date", *HUBS]].assign(
        hour=prices.groupby("date").cumcount() + 1,
        HB_HUBAVG=prices[HUBS].mean(axis=1),
        net_load_mw=conditions.filter(like="load_").sum(axis=1) - conditions.filter(regex="wind|solar").sum(axis=1),
        gas_price=conditions.gas_price,
        **{fuel: mix[columns].sum(axis=1) for fuel, columns in FUELS.items()},
    )
    return hours.assign(curve=reference_curve(hours)).set_index(["date", "hour"])


def reference_curve(hours: pd.DataFrame) -> np.ndarray:
    """price = a cubic in net load + gas × another, with the least mean error over all of 2024."""
    powers = np.vander(hours.net_load_mw / hours.net_load_mw.mean(), 4)
    terms, price = np.c_[powers, powers * hours[["gas_price"]].to_numpy()], hours.HB_HUBAVG.clip(*HELD_WITHIN)
    dual = linprog(-price, A_eq=terms.T, b_eq=np.zeros(terms.shape[1]), bounds=(-1, 1))  # of least absolute errors
    return terms @ -dual.eqlin.marginals


def our_hours(folder: Path) -> pd.DataFrame:
    year = cases.year("texas", conditions=shared("texas-2024/conditions-2024.csv.gz"))
    for date in SCORED_DAYS:
        if not (folder / f"{date}.csv").exists():
            started = time.process_time()
            result = dam.run(year.day(date), time_limit=TIME_LIMIT_S)
            _by_hour(result).assign(date=date).to_csv(folder / f"{date}.csv")
            seconds, gap = time.process_time() - started, result.summary["gap_dollars"]
            print(f"{date}: within ${gap:,.0f} in {seconds:.0f} s of CPU", file=sys.stderr)
    return pd.concat(pd.read_csv(folder / f"{date}.csv") for date in SCORED_DAYS).set_index(["date", "hour"])


def _by_hour(result: dam.Result) -> pd.DataFrame:
    prices = result.prices.pivot(index="hour", columns="settlement_point", values="lmp")[[*HUBS, "HB_HUBAVG"]]
    fuel = result.dispatch.resource.map(result.case.resources.set_index("resource").fuel)
    output = result.dispatch.pivot_table("mw", "hour", fuel, aggfunc="sum")[list(FUELS)]
    rows = result.shadow_prices
    rent = (rows.shadow_price * rows.flow_mw).groupby(rows.hour).sum()
    return prices.join(output).assign(rent=rent).fillna({"rent": 0})


def print_tables(ours: pd.DataFrame, real: pd.DataFrame) -> None:
    def error(prices: pd.Series, point: str) -> str:
        return f"{(prices.clip(*HELD_WITHIN) - real[point].clip(*HELD_WITHIN)).abs().mean():.2f}"

    print(line("$/MWh", "ERCOT's mean", "Our mean", "Our mean error", "The curve's"), line(*["---"] * 5), sep="\n")
    for point in ("HB_HUBAVG", *HUBS):
        means = (f"{its[point].clip(*HELD_WITHIN).mean():.2f}" for its in (real, ours))
        print(line(point, *means, error(ours[point], point), error(real.curve, point)))
    print("", line("Share of energy, %", *FUELS), line(*["---"] * (len(FUELS) + 1)), sep="\n")
    for name, hours in (("ERCOT", real), ("Ours", ours)):
        energy = hours[list(FUELS)].sum()
        print(line(name, *(f"{100 * mwh / energy.sum():.1f}" for mwh in energy)))
    print(f"\nHours with a binding constraint: {(ours.rent > 0.01).mean():.0%}")
    print(f"Congestion rent, scaled to a year: ${ours.rent.mean() * 8784 / 1e9:.2f} billion")


def draw(ours: pd.DataFrame, real: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 6), layout="constrained")
    for axes, date in zip(figure.subplots(4, 6, sharex=True, sharey=True).flat, SCORED_DAYS, strict=True):
        axes.plot(real.HB_HUBAVG[date].clip(*HELD_WITHIN), color="black", label="ERCOT")
        axes.plot(ours.HB_HUBAVG[date].clip(*HELD_WITHIN), color="#d55e00", label="texas")
        axes.plot(real.curve[date].clip(*HELD_WITHIN), color="#0072b2", linestyle=":", label="Net load and gas curve")
        axes.set(title=date, xticks=[6, 12, 18, 24], ylim=(-4, 104))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("Hour")
    figure.supylabel("Day-ahead HB_HUBAVG, $/MWh")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    kept = Path(sys.argv[1])
    kept.mkdir(parents=True, exist_ok=True)
    all_year, simulated = real_hours(), our_hours(kept)
    curve_error = (all_year.curve.clip(*HELD_WITHIN) - all_year.HB_HUBAVG.clip(*HELD_WITHIN)).abs().mean()
    print(f"The curve's mean error over all of 2024: ${curve_error:.2f}\n")
    print_tables(simulated, all_year.loc[simulated.index])
    draw(simulated, all_year.loc[simulated.index], kept / "texas-score.png")
