"""Three-Part Supply Offers and operating limits by kind of resource, from technologies.toml."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

PER_GAS = "_per_gas"  # a column with this ending says how far the price of its name moves with the gas price
_MITIGATED = ("coal", "combined_cycle", "gas_steam", "simple_cycle", "reciprocating", "qualifying_facility")


@cache
def technologies() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("technologies.toml").read_text(encoding="utf-8"))


def of_kind(kinds: Any, key: str, default: Any) -> np.ndarray:
    """One figure of technologies.toml for each of these kinds."""
    return np.array([technologies()["kinds"].get(kind, {}).get(key, default) for kind in kinds])


def with_operating_data(units: pd.DataFrame, rank: pd.Series, gas_price: float) -> pd.DataFrame:
    """The units with LSL, ramp rates, minimum times, costs and Mitigated Offer Caps. `rank` is 0 for the cheapest."""
    kinds, hsl_mw = units.kind, units.hsl_mw
    ramp = of_kind(kinds, "ramp", np.nan) * hsl_mw
    offered = zip(of_kind(kinds, "min_energy", {}), rank, strict=True)
    heat_rate, dollars = np.array([_terms(offer, its_rank) for offer, its_rank in offered]).reshape(-1, 2).T
    mitigation = technologies()["mitigation"]
    cap_heat_rate = np.where(kinds.isin(_MITIGATED), mitigation["heat_rate"], np.nan)
    quick_start = of_kind(kinds, "quick_start", False) & (units.status != "out")
    must_run = of_kind(kinds, "must_run", False)
    status = np.select(
        [units.status == "out", quick_start, must_run | (kinds == "storage")], ["out", "off", "on"], units.status
    )
    return units.assign(
        status=status,
        telemetered_status=np.where(quick_start, "offqs", ""),
        lsl_mw=of_kind(kinds, "lsl", 0.0) * hsl_mw,
        output_mw=np.nan,  # a power flow's dispatch would hold SCED within five minutes of it
        agc=~kinds.isin(["wind", "solar", "nuclear"]),
        ramp_up_mw_per_min=ramp,
        ramp_down_mw_per_min=ramp,
        min_up_h=of_kind(kinds, "min_up_h", 1),
        min_down_h=of_kind(kinds, "min_down_h", 1),
        must_run=must_run,
        startup_cost=of_kind(kinds, "startup_per_mw", 0) * hsl_mw,
        no_load_cost=0.0,
        min_energy_price=gas_price * heat_rate + dollars,
        min_energy_price_per_gas=heat_rate,
        mitigated_offer_cap=gas_price * cap_heat_rate + mitigation["dollars"],
        mitigated_offer_cap_per_gas=cap_heat_rate,
        **_storage(units),
    )


def offer_curves(units: pd.DataFrame, rank: pd.Series, gas_price: float) -> pd.DataFrame:
    """A curve of steps from LSL to HSL for each unit."""
    points = []
    for unit, its_rank in zip(units.itertuples(), rank, strict=True):
        start_mw = unit.lsl_mw
        for step in technologies()["kinds"][unit.kind]["steps"]:
            end_mw = start_mw + step["share"] * (unit.hsl_mw - unit.lsl_mw)
            heat_rate, dollars = _terms(step, its_rank)
            points += [(unit.resource, mw, gas_price * heat_rate + dollars, heat_rate) for mw in (start_mw, end_mw)]
            start_mw = end_mw
    return pd.DataFrame(points, columns=["resource", "mw", "price", f"price{PER_GAS}"])


def _terms(offer: Mapping[str, Any], rank: float) -> tuple[float, float]:
    """An offer's heat rate and dollars, between those of the cheapest unit and the dearest."""
    heat_rate, dollars = (float(np.interp(rank, (0, 1), offer.get(key, (0, 0)))) for key in ("heat_rate", "dollars"))
    return heat_rate, dollars


def _storage(units: pd.DataFrame) -> dict[str, pd.Series]:
    storage, is_storage = technologies()["storage"], units.kind == "storage"
    full_mwh = (storage["duration_h"] * units.hsl_mw).where(is_storage)
    efficiency = pd.Series(np.where(is_storage, storage["efficiency"], 1.0), units.index)
    return {
        "max_soc_mwh": full_mwh,
        "soc_mwh": storage["initial_charge"] * full_mwh,
        "final_soc_mwh": storage["initial_charge"] * full_mwh,
        "charge_efficiency": efficiency,
        "discharge_efficiency": efficiency,
    }
