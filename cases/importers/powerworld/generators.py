"""PowerWorld's generators, with their costs as rows of MATPOWER's gencost."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cases.importers.powerworld.aux_file import Entry


def resource(name: str, unit: Entry) -> dict[str, Any]:
    """A row for `grid_case`, and whether PowerWorld would have `adjusted` its cost in ways that we do not."""
    model = unit.text("model").lower()
    cost = _cubic(unit) if model == "cubic" else _piecewise(unit) if model.startswith("piece") else None
    extras = [
        unit.number("multiplier", 1.0) - 1,
        *(unit.number(extra) for extra in ("shift", "extra_fuel", "extra_om")),
    ]
    return {
        "resource": name,
        "machine_id": unit.text("id"),
        "bus": unit.text("bus"),
        "lsl_mw": unit.number("lsl_mw"),
        "hsl_mw": unit.number("hsl_mw"),
        "status": "on" if unit.is_closed() else "out",
        "cost": cost,
        "adjusted": cost is not None and any(extras),
    }


def _cubic(unit: Entry) -> NDArray[np.float64]:
    """cost = fixed + variable O&M × MW + fuel cost × (a + b MW + c MW² + d MW³)"""
    d, c, b, a = (unit.number(term) * unit.number("fuel_cost", 1.0) for term in "dcba")
    return np.array([2, 0, 0, 4, d, c, b + unit.number("variable_om"), a + unit.number("fixed")])


def _piecewise(unit: Entry) -> NDArray[np.float64] | None:
    """Each row of its BidCurve is a MW and the price from there on. The first price also holds below its MW."""
    rows = unit.subdata.get("bidcurve")
    if not rows:
        return None
    points = [
        Entry(unit.source, row, {"mw": (values[0], "BidCurve", row), "price": ([*values, "?"][1], "BidCurve", row)})
        for row, values in rows
    ]
    mw, price = (np.array([point.number(name) for point in points]) for name in ("mw", "price"))
    mw = np.append(mw, max(unit.number("hsl_mw"), mw[-1] + 1))
    cost = unit.number("fixed") + price[0] * mw[0] + np.append(0, np.cumsum(price * np.diff(mw)))
    return np.array([1, 0, 0, len(mw), *np.column_stack([mw, cost]).ravel()])
