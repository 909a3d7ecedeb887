"""A day's result, read back from its folder."""

from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from dam.result import Result
from dam.verification.day import forward_contingencies, penalty_limits
from sced.clearing.results.files import read_tables
from sced.clearing.results.reported import Reported
from sced.verification.shared.grid import Grid
from sced.verification.shared.points import Points
from sced.verification.shared.prices import factors_in_prices
from sced.verification.shared.proof import Proof
from sced.verification.shared.remedial import reported_schemes
from sced.verification.shared.security import Security
from sced.verification.shared.shadow_prices import reported_rows


def stored_day(case: Case, summary: dict[str, Any], folder: Path) -> Result:
    tables = read_tables(folder)
    return Result(
        case, summary, tables, {"shift_factors": cache(partial(_shift_factors, case, folder, tables["prices"]))}
    )


def _shift_factors(case: Case, folder: Path, prices: pd.DataFrame) -> pd.DataFrame:
    """A day has too many to write. The verifier's power flow finds them again, and nothing has to be cleared."""
    proof, reported, grid = Proof(), Reported(folder), Grid(case, range(1, case.hours + 1))
    contingencies = forward_contingencies(grid, reported_schemes(proof, reported, case))
    security = Security(contingencies, penalty_limits(grid), injection_mw=np.zeros((case.hours, grid.nodes)))
    rows = reported_rows(proof, reported, security, "shadow_price")
    if not proof.ok:
        raise InputError(Fault(f"this result does not fit its case: {proof.faults[0]}", str(folder)))
    points, listed = Points(grid, forward=True), prices.loc[prices.hour == 1, ["settlement_point", "type"]]
    order = pd.MultiIndex.from_tuples(points.names).get_indexer(
        list(zip(listed.type, listed.settlement_point, strict=True))
    )
    priced = [row for row in rows if row.reported.shadow_price > 0]
    factors, pickup = np.zeros((2, len(priced), len(order)))
    priced.sort(key=lambda row: row.reported.element)
    for at, row in enumerate(priced):
        lost = row.loading.disconnected
        factors[at] = points.shift_factors(row.period, factors_in_prices(grid, row), lost)[order]
        pickup[at] = (points.weights[row.period] @ lost)[order]
    columns = ["hour", "constraint", "contingency", "direction"]
    labels = pd.DataFrame([[getattr(row.reported, name) for name in columns] for row in priced], columns=columns)
    return labels.merge(listed, how="cross").assign(shift_factor=factors.ravel(), pickup=pickup.ravel() > 1 - 1e-9)
