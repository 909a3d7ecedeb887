"""What one interval hands to the next: Base Points, state of charge, the hour's flags and the last solution."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from cases.case import Arrays, derive
from cases.columns import Columns
from cases.schema.frames import conform
from networks.arrays import Floats
from sced.sequence.actuals import Conditions
from sced.sequence.timeline import hour_of

Tables = dict[str, Columns]
_HELD = ("system", "dispatch", "prices", "shadow_prices", "as_prices", "as_awards")
_ARRIVED_MW = 1e-6


@dataclasses.dataclass(frozen=True)
class Carried:
    """The lists are by resource. A resource follows its Base Point exactly."""

    output_mw: list[float]
    soc_mwh: list[float]
    telemetered_status: list[str]
    shut_down: list[bool]  # it began in the status `shutdown`, and has reached 0 MW
    mitigated: list[str] = dataclasses.field(default_factory=list)  # resources flagged for the rest of the hour
    non_competitive: list[list[str]] = dataclasses.field(default_factory=list)  # constraints and their contingencies
    last_solved: Tables = dataclasses.field(default_factory=dict)

    @classmethod
    def at_start(cls, case: Case) -> "Carried":
        columns = (case.resources[name].tolist() for name in ("output_mw", "soc_mwh", "telemetered_status"))
        return cls(*columns, shut_down=[False] * len(case.resources))  # type: ignore[misc]

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> "Carried":
        tables = {
            name: Columns.of(pd.DataFrame({column: pd.Series(cells, dtype=dtype) for column, dtype, cells in columns}))
            for name, columns in saved["last_solved"].items()
        }
        return dataclasses.replace(cls(**saved), last_solved=tables)

    def saved(self) -> dict[str, Any]:
        """As plain values, which JSON keeps exactly."""
        tables = {
            name: [(column, str(cells.dtype), cells.tolist()) for column, cells in table.frame.items()]
            for name, table in self.last_solved.items()
        }
        return vars(self) | {"last_solved": tables}

    def case_for(self, interval: int, now: Conditions) -> Case:
        """The interval as a case that `sced.run` clears for its hour.

        Load and limits go in as that hour's rows, so that the network and each HRL stay those of the case.
        """
        case, hour, resources = now.case, hour_of(interval), Arrays(now.case).resources
        if self.non_competitive:
            marks = pd.DataFrame(self.non_competitive, columns=["constraint", "contingency"])
            case = with_actions(case, marks.assign(action="non_competitive"))
        status = np.where(np.array(self.shut_down) & (now.status == "on"), "off", now.status)
        telemetered = np.array(self.telemetered_status, dtype=object)
        fits = status == np.where(telemetered == "offqs", "off", "on")
        limits = resources.only("resource").assign(hour=hour, lsl_mw=now.lsl_mw, hsl_mw=now.hsl_mw, status="")
        return derive(
            case,
            resources=resources.assign(
                status=status,
                telemetered_status=np.where(fits, telemetered, ""),
                output_mw=now.output_mw,
                soc_mwh=self.soc_mwh,
                mitigate=resources.mitigate | resources.among("resource", self.mitigated),
            ),
            loads=Arrays(case).buses.only("bus").assign(hour=hour, load_mw=now.load_mw),
            availability=limits,
        )

    def after(self, interval: int, lsl_mw: Floats, tables: Tables, solved: bool) -> "Carried":
        """A start-up ends at LSL, and a shut-down at 0 MW. Flags last to the end of the hour (Protocols 3.19.4)."""
        dispatch = tables["dispatch"]
        mw, status = dispatch.mw, np.array(self.telemetered_status, dtype=object)
        started = (status == "startup") & (mw >= lsl_mw - _ARRIVED_MW)
        stopped = (status == "shutdown") & (mw <= _ARRIVED_MW)
        same_hour = hour_of(interval + 1) == hour_of(interval)
        return Carried(
            output_mw=mw.tolist(),
            soc_mwh=dispatch.soc_mwh.tolist(),
            telemetered_status=np.where(started | stopped, "", status).tolist(),
            shut_down=(stopped | self.shut_down).tolist(),
            mitigated=sorted({*self.mitigated, *_mitigated(tables)}) if same_hour else [],
            non_competitive=_with_non_competitive(self.non_competitive, tables) if same_hour else [],
            last_solved={name: tables[name] for name in _HELD if name in tables} if solved else self.last_solved,
        )


def with_actions(case: Case, rows: pd.DataFrame) -> Case:
    """The case with these rows of `operator_actions`, in place of any that say the same kind of thing."""
    actions = pd.concat([conform("operator_actions", rows), case.operator_actions])
    return derive(
        case, operator_actions=actions.drop_duplicates(["constraint", "contingency", "action"], ignore_index=True)
    )


def _mitigated(tables: Tables) -> list[str]:
    return tables["mitigation"].resource[tables["mitigation"].mitigate].tolist() if "mitigation" in tables else []


def _with_non_competitive(known: list[list[str]], tables: Tables) -> list[list[str]]:
    if "competitiveness" not in tables:
        return known
    failed = tables["competitiveness"].where(~tables["competitiveness"].competitive)
    return [list(pair) for pair in sorted({*map(tuple, known), *failed.rows("constraint", "contingency")})]
