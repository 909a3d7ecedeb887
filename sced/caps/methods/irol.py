"""Attachment P 3.7: the two caps of an Interconnection Reliability Operating Limit, and its Resource H."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.columns import Columns
from cases.derived.cap_classes import generic_cap
from cases.errors import suggest
from cases.files.series import read_series
from cases.files.table_reader import read_table
from cases.importers.ercot.cells import refuse
from cases.rules import Rules
from cases.schema.columns import Table, number, text
from cases.schema.resources import KINDS
from sced.caps.derivation import Study, check_finite, method_rules, with_changes
from sced.caps.methods.grid import listed_shift_factors
from sced.caps.methods.redispatch import cap_needed
from sced.real_time.mitigation import mitigated_offer_floors
from sced.real_time.penalties import under_generation_price

RESOURCES = Table("IROL resources", "Generators and storage, with their shift factors on one IROL", "resource", (
    text("resource", "Its identifier", required=True),
    number("shift_factor", "", "Positive where it loads the IROL", required=True),
    number("hsl_mw", "MW", "Seasonal HSL", required=True),
    number("lsl_mw", "MW", "Seasonal LSL; negative for storage", default=0.0),
    number("mitigated_offer_floor", "$/MWh", "Its Mitigated Offer Floor", if_blank="that of its kind"),
    text("kind", "Its technology", choices=KINDS),
), unique=("resource",))  # fmt: skip
_COLUMNS = [column.name for column in RESOURCES.columns]
_ROUNDING = 1e-9


def irol(
    source: Case | pd.DataFrame | str | Path,
    frequency_bias: float,
    *,
    constraint: str | None = None,
    rules: Mapping[str, Any] | str | Path | None = None,
) -> Study:
    """A is the base case's generic cap. B = (power balance penalty − Resource H's offer floor) / its shift factor.

    `source` is a case that lists `constraint`, or a table of resources. The bias is in MW per 0.1 Hz, of either sign.
    """
    check_finite("frequency bias", frequency_bias)
    if not frequency_bias:
        raise InputError(Fault("must not be 0: give ERCOT's bias in MW per 0.1 Hz", identifier="frequency bias"))
    in_force = method_rules(source.rules if isinstance(source, Case) and rules is None else rules, {})
    warnings: list[str] = []
    stack = _stack(_resources(source, constraint, warnings), abs(frequency_bias), in_force)
    h, penalty = stack[stack.is_resource_h].iloc[0], under_generation_price(in_force)
    if np.isnan(h.mitigated_offer_floor):
        raise InputError(Fault("this is Resource H: give it a kind or a mitigated_offer_floor", identifier=h.resource))
    cap = cap_needed(penalty - h.mitigated_offer_floor, h.shift_factor)
    reached = "reaches" if h.running_mw >= abs(frequency_bias) - _ROUNDING else "falls short of"
    working = [
        f"A = the generic cap = ${generic_cap(in_force):,.2f}/MW",
        f"Resource H is {h.resource}: down to it, HSL - LSL sums to {h.running_mw:,.1f} MW, "
        f"which {reached} the bias of {abs(frequency_bias):,.1f} MW",
        f"B = ({penalty:,.2f} - ({h.mitigated_offer_floor:,.2f})) / {h.shift_factor:.6g} = ${cap:,.2f}/MW",
    ]
    tables = {"methods": pd.DataFrame({"method": ["A", "B"], "cap": [generic_cap(in_force), cap]}), "stack": stack}
    if not isinstance(source, Case):
        return Study("An IROL's caps", working, tables, with_changes(in_force, {"caps.generic": cap}), warnings)
    listed = source.constraints
    tables["constraints"] = listed.assign(cap=listed.cap.mask(listed.constraint == constraint, cap))
    return Study(f"The caps of {constraint}", working, tables, warnings=warnings)


def _stack(resources: pd.DataFrame, bias_mw: float, rules: Rules) -> pd.DataFrame:
    """Resources from the highest shift factor down. H takes the sum of HSL − LSL to the bias, or else is the last."""
    least = rules["irol.least_shift_factor"]
    rows = resources[(resources.shift_factor >= max(least - _ROUNDING, _ROUNDING)) & (resources.kind != "load")]
    if rows.empty:
        raise InputError(
            f"no resource has a shift factor of {least:g} or more, so there is no Resource H: only A applies"
        )
    floors = rows.mitigated_offer_floor.fillna(pd.Series(mitigated_offer_floors(Columns.of(rows), rules), rows.index))
    rows = rows.assign(mitigated_offer_floor=floors, order=rows.shift_factor.round(9))
    rows = rows.sort_values(["order", "mitigated_offer_floor", "resource"], ascending=[False, False, True])
    running = (rows.hsl_mw - rows.lsl_mw).cumsum()
    h = min(int(np.searchsorted(running, bias_mw - _ROUNDING)), len(rows) - 1)
    return rows[_COLUMNS].assign(running_mw=running, is_resource_h=np.arange(len(rows)) == h).reset_index(drop=True)


def _resources(source: Case | pd.DataFrame | str | Path, constraint: str | None, warnings: list[str]) -> pd.DataFrame:
    if isinstance(source, Case):
        listed = source.constraints.constraint.tolist()
        if constraint is None or constraint not in listed:
            raise InputError(f"the case lists no constraint {constraint}{suggest(str(constraint), listed)}")
        factors = source.resources.resource.map(listed_shift_factors(source, constraint))
        source = source.resources.assign(shift_factor=factors).reindex(columns=_COLUMNS)
    if isinstance(source, pd.DataFrame):
        return _checked(read_table(source.to_csv(index=False).encode(), RESOURCES, warnings=warnings))
    return read_series([Path(source)], RESOURCES, _checked, warnings).astype({"resource": "str", "kind": "str"})


def _checked(rows: pd.DataFrame) -> pd.DataFrame:
    refuse(rows.shift_factor, rows.shift_factor.abs() > 2, "give a fraction, such as 0.25, and not a percentage")
    refuse(rows.lsl_mw, rows.lsl_mw > rows.hsl_mw, "must not be above hsl_mw")
    return rows[_COLUMNS]
