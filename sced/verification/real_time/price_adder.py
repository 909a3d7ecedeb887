"""The reliability deployment price adders: the pricing run is proven as any run is, and the adders follow from it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cases import Case
from cases.derived.deployments import deployed_mw
from cases.derived.pricing_run import deployed_units, pricing_case
from sced.clearing.results.reported import Reported
from sced.verification.real_time.fleet import fleet
from sced.verification.shared.grid import Grid
from sced.verification.shared.prefixed import Prefixed
from sced.verification.shared.proof import PRICE, Floats, Proof


def check_price_adders(
    proof: Proof, reported: Reported, case: Case, hour: int, prove: Callable[[Case, Reported, int], Proof]
) -> None:
    """`prove` is the proof of one run."""
    deployed, pricing = deployed_mw(case, hour), Prefixed(reported, "pricing_")
    real = _capped_prices(reported)
    if "load_shed" in deployed:
        undeployed = pd.Series(case.rules["voll"], real.index)
    elif not deployed and not deployed_units(case, hour):
        undeployed = real
    elif pricing.has("system"):
        faults = prove(_pricing_case(reported, case, hour), pricing, hour).faults
        proof.faults += [f"pricing run: {fault}" for fault in faults]
        proof.checked.append("the price adder's pricing run, in the same way as the real one")
        undeployed = _capped_prices(pricing).reindex(real.index)
    else:
        proof.faults.append("the case calls for a pricing run, but the result has no pricing_system.csv")
        return
    expected = (undeployed - real).clip(lower=0)
    found = _by_product(reported, "price_adder", "price_adder")
    proof.all_equal(lambda i: f"the price adder of {real.index[i]}", found, expected, PRICE)
    points = reported.table("prices", "settlement_point", "price_adder")
    names = points.settlement_point.tolist()
    proof.all_equal(lambda i: f"the price adder at {names[i]}", points.price_adder, expected.iloc[0], PRICE)
    proof.checked.append("the price adders")


def _pricing_case(reported: Reported, case: Case, hour: int) -> Case:
    def limits(of: Case) -> tuple[Floats, Floats]:
        units = fleet(Grid(of, [hour]))
        return np.array([unit.ldl for unit in units]), np.array([unit.hdl for unit in units])

    base_points_mw = reported.table("dispatch", "resource", "mw").set_index("resource").mw
    grid = Grid(case, [hour])
    return pricing_case(case, hour, base_points_mw, pd.Series(grid.load_mw[0], grid.buses), limits)


def _capped_prices(reported: Reported) -> pd.Series:
    return _by_product(reported, "capped_system_lambda", "capped_mcpc")


def _by_product(reported: Reported, of_energy: str, of_services: str) -> pd.Series:
    """One figure for energy, then one for each service."""
    figures = {"energy": reported.table("system", numbers=of_energy)[of_energy].iloc[0]}
    if reported.has("as_prices"):
        figures |= reported.table("as_prices", "service", of_services).set_index("service")[of_services].to_dict()
    return pd.Series(figures, dtype=float)
