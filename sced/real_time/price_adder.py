"""The Real-Time Reliability Deployment Price Adders (Protocols 6.5.7.3.1), for energy and for each service."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from cases import Case
from cases.columns import Columns
from cases.derived.deployments import deployed_mw
from cases.derived.pricing_run import deployed_units, pricing_case
from cases.errors import name_some
from sced.clearing.results.outcome import Outcome, arrays_of
from sced.clearing.results.parties import party_table
from sced.real_time.limits import Range, dispatch_limits

Tables = dict[str, pd.DataFrame]
_NOT_KEPT = ("shift_factors", "flows", "pickup", "parties")  # of the pricing run


class Adders(NamedTuple):
    """What the adders add to a result."""

    tables: Tables
    summary: dict[str, Any]
    warnings: list[str]


def price_adders(case: Case, hour: int, cleared: Mapping[str, Columns], clear: Callable[[Case], Outcome]) -> Adders:
    """adder = max(0, the pricing run's price − the real run's), each capped at VOLL; under load shed, VOLL − the real

    `cleared` has the real run's tables, and `clear` is SCED. With nothing deployed, there is no pricing run.
    """
    deployed = deployed_mw(case, hour)
    if not case.rules["price_adder.enabled"]:
        return Adders({}, {}, ["deployments move no price until you set price_adder.enabled=true"] * bool(deployed))
    real = {name: cleared[name].frame for name in ("system", "prices", "dispatch", "as_prices") if name in cleared}
    if "load_shed" in deployed:
        return Adders(_with_adders(case, real, case.rules["voll"], case.rules["voll"]), {}, [])
    if not deployed and not deployed_units(case, hour):
        return Adders(_with_adders(case, real, -float("inf"), -float("inf")), {}, [])

    pricing = clear(_pricing_case(case, hour, real))
    mcpc = pricing.as_prices.capped_mcpc if "as_prices" in real else 0.0
    tables = _with_adders(case, real, pricing.system.capped_system_lambda, mcpc)
    tables |= {f"pricing_{name}": getattr(pricing, name) for name in arrays_of(pricing) if name not in _NOT_KEPT}
    summary = {
        f"pricing_{key}": value for key, value in pricing.summary.items() if key.endswith(("objective", "extension"))
    }
    return Adders(tables, summary, _unraised_offers(case, hour))


def _pricing_case(case: Case, hour: int, real: Tables) -> Case:
    def limits(of: Case) -> Range:
        found = dispatch_limits(of, hour)
        return found.ldl, found.hdl

    buses = real["prices"][real["prices"].type == "bus"].set_index("settlement_point")
    return pricing_case(case, hour, real["dispatch"].set_index("resource").mw, buses.load_mw, limits)


def _with_adders(case: Case, real: Tables, system_lambda: pd.Series | float, mcpc: pd.Series | float) -> Tables:
    """The real run's tables of prices, each with the `price_adder` that lifts it to these, and `parties` with it."""
    adder = (system_lambda - real["system"].capped_system_lambda).clip(lower=0).iat[0]
    tables = {name: real[name].assign(price_adder=adder) for name in ("system", "prices")}
    if adder > 0:
        settled = {name: real[name].assign(capped_lmp=real[name].capped_lmp + adder) for name in ("prices", "dispatch")}
        tables["parties"] = party_table(case, settled).frame
    if "as_prices" in real:
        services = real["as_prices"]
        tables["as_prices"] = services.assign(price_adder=(mcpc - services.capped_mcpc).clip(lower=0))
    return tables


def _unraised_offers(case: Case, hour: int) -> list[str]:
    committed = case.ruc_commitments.resource[case.ruc_commitments.hour == hour]
    flagged = case.resources.resource[case.resources.ruc & ~case.resources.resource.isin(committed)]
    if case.rules["proxy_curves"] or flagged.empty:
        return []
    return [f"without proxy_curves, these `ruc` resources keep their own offers in both runs: {name_some(flagged)}"]
