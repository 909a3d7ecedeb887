"""Fit the few parameters of `texas` that set its prices, on days of 2024 that are not scored.

    python -m benchmarks.texas_fit

A DAM takes too long to fit on, so the quick operating plan stands in for it. The fitted values are printed, to be
rounded into cases/market/technologies.toml and cases/bundled/make_texas/figures.toml.
"""

import datetime

import numpy as np
from scipy.optimize import least_squares

import cases
from benchmarks.data import shared
from benchmarks.texas_score import HELD_WITHIN, SCORED_DAYS, real_hours
from cases.bundled.make_texas import FIGURES
from cases.bundled.make_texas.outages import share_out
from cases.case import derive
from cases.market.offers import of_kind, offer_curves, technologies, with_operating_data
from cases.years.day import FORCED_OUT_MW, Day
from cases.years.layout import Layout
from cases.years.plan import plan_day

KINDS, SEASONS = technologies()["kinds"], FIGURES["outages"]["units"]
# Where each parameter is, and how far we would expect it to be from its first value.
PARAMETERS = {
    **{f"share out in {season}": (SEASONS, season, 0.05) for season in SEASONS},
    "virtual bids, MW": (technologies()["virtual_bids"], "mw", 2000),
    "combined_cycle, minimum energy of the cheapest": (KINDS["combined_cycle"]["min_energy"]["heat_rate"], 0, 0.7),
    "combined_cycle, minimum energy of the dearest": (KINDS["combined_cycle"]["min_energy"]["heat_rate"], 1, 0.7),
    **{
        f"{kind}, step {step + 1}, {term} of the {unit}": (KINDS[kind]["steps"][step][term], end, spread)
        for kind, step, term, spread in (
            ("combined_cycle", 0, "heat_rate", 0.7),
            ("combined_cycle", 1, "heat_rate", 0.7),
            ("combined_cycle", 2, "dollars", 8),
            ("simple_cycle", 0, "dollars", 15),
            ("coal", 1, "dollars", 3),
        )
        for end, unit in enumerate(("cheapest", "dearest"))
    },
}
COAL_MW_PER_DOLLAR = 200  # an error of this much in a day's mean coal output weighs as $1 in its price


def fitted_days() -> list[datetime.date]:
    """Every third day, but none that is scored or next to one."""
    scored = [datetime.date.fromisoformat(date) for date in SCORED_DAYS]
    days = (datetime.date(2024, 1, 1) + datetime.timedelta(later) for later in range(0, 366, 3))
    return [day for day in days if all(abs(day - other).days > 1 for other in scored)]


class StandIn:
    def __init__(self) -> None:
        self._year = cases.year("texas", conditions=shared("texas-2024/conditions-2024.csv.gz"))
        self._days = [self._year.operating_day(date) for date in fitted_days()]
        self.real = real_hours().loc[[str(day.date) for day in self._days]]
        units = self._year.standing.resources.query("kind != 'load'")
        first_price = units.resource.map(self._year.standing.offers.groupby("resource").price.first())
        self._units, self._rank = units, first_price.groupby(units.kind).rank(pct=True)

    def errors(self) -> tuple[np.ndarray, np.ndarray]:
        """Of each hour's price and of each day's coal output. Each unit is derated by the season's share out."""
        gas_price = technologies()["gas_price"]
        units = with_operating_data(self._units, self._rank, gas_price)
        market = derive(self._year.standing, resources=units, offers=offer_curves(units, self._rank, gas_price))
        layout = Layout(market, self._days[0].layout.calendar[:0])
        is_thermal, is_coal = of_kind(units.kind, "startup_per_mw", 0) > 0, (units.kind == "coal").to_numpy()
        prices, coal_mw = [], []
        for real in self._days:
            day = Day(layout, real.date, real.conditions, real.gas_price)
            most_share = max(real.spare_mw, FORCED_OUT_MW) / day.rated_units.hsl_mw[is_thermal].sum()
            hsl_mw = day.hsl_mw * (1 - is_thermal * min(share_out(day.date.timetuple().tm_yday), most_share))
            plan = plan_day(day.rated_units, day.offers, hsl_mw, real.load_mw, layout.export_limits, day.virtual_mw)
            prices.append(plan.price)
            coal_mw.append(plan.output_mw[:, is_coal].sum(axis=1).mean())
        price_errors = np.concatenate(prices).clip(*HELD_WITHIN) - self.real.HB_HUBAVG.clip(*HELD_WITHIN).to_numpy()
        return price_errors, np.array(coal_mw) - self.real.coal.groupby("date").mean().to_numpy()


def fit() -> None:
    stand_in = StandIn()
    first = {name: holder[key] for name, (holder, key, _) in PARAMETERS.items()}

    def residuals(moves: np.ndarray) -> np.ndarray:
        for (name, (holder, key, spread)), move in zip(PARAMETERS.items(), moves - 10, strict=True):
            holder[key] = first[name] + spread * move
        price_errors, coal_errors = stand_in.errors()
        print(f"mean error ${abs(price_errors).mean():.2f}, coal {coal_errors.mean():+,.0f} MW", end="\r", flush=True)
        return np.r_[price_errors, coal_errors / COAL_MW_PER_DOLLAR, np.tile(moves - 10, 120)]

    # The moves are counted from 10, since the solver's finite step is a share of each.
    found = least_squares(residuals, np.full(len(first), 10.0), loss="soft_l1", f_scale=3, diff_step=0.03, max_nfev=3)
    residuals(found.x)
    print("", *(f"{name}: {holder[key]:.3f}" for name, (holder, key, _) in PARAMETERS.items()), sep="\n")


if __name__ == "__main__":
    fit()
