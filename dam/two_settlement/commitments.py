"""The DAM's and RUC's commitments as real time follows them, with the ramps that start and stop a unit."""

from pathlib import Path

import numpy as np
import pandas as pd

from cases import Case
from cases.case import derive
from cases.schema.frames import conform
from dam.reliability.instructions import on_line
from dam.reliability.plan import plant_numbers
from dam.two_settlement.daily_ruc import has_ruc
from networks.arrays import Bools, Floats
from sced.clearing.results.files import read_chunks, read_stretches, read_table
from sced.sequence.actuals import Conditions
from sced.sequence.timeline import INTERVAL_MIN, first_interval_of, hour_of

_LEAST_MW = 1e-6


class Commitments:
    """Read from the day-ahead files in `folder`. A combined-cycle train starts and stops as one plant."""

    def __init__(self, case: Case, folder: Path) -> None:
        resources = case.resources
        committed = [rows.committed.to_numpy(bool) for rows in read_chunks(folder / "day_ahead_dispatch.csv")]
        self._on = np.concatenate(committed).reshape(case.hours, -1)
        self._by_ruc = case.ruc_commitments
        if has_ruc(case):
            self._by_ruc = conform("ruc_commitments", read_table(folder / "ruc_commitments.csv").fillna(""))
            self._on = on_line(case, self._on, self._by_ruc)
        self._plant = plant_numbers(case)
        self._up_mw = INTERVAL_MIN * resources.ramp_up_mw_per_min.fillna(np.inf).to_numpy()
        self._down_mw = INTERVAL_MIN * resources.ramp_down_mw_per_min.fillna(np.inf).to_numpy()
        self._quick_start = (resources.telemetered_status == "offqs").to_numpy()
        self._began_off = ~np.where(resources.initial_h.isna(), resources.status == "on", resources.initial_h > 0)

        awards = folder / "day_ahead_as_awards.csv"
        self._holds_reserves = awards.exists() and not case.rules["co_optimisation"]
        self._hours = enumerate(read_stretches(awards, "hour", range(1, case.hours + 1)), 1)
        self._hour = 0

    def apply(self, interval: int, now: Conditions) -> Conditions:
        """A committed unit is on line. Any other is off, or held to its start-up or shut-down ramp.

        A quick start that is not committed needs no shut-down: it stays for SCED to dispatch.
        """
        if hour_of(interval) != self._hour:
            self._open(hour_of(interval))
        on, output = self._on[self._hour - 1], now.output_mw
        if interval == 1:
            output = np.where(self._began_off & (output > 0), 0.0, output)
        output = np.where(on, self._of_plant(output), np.where(self._plant_on, 0.0, output))
        starting_mw = self._starting_mw(interval, now.lsl_mw)
        ramp_mw = np.fmax(starting_mw, output - self._down_mw)
        ramping = ~self._plant_on & (np.where(self._quick_start, starting_mw, ramp_mw) > _LEAST_MW)
        highest = pd.Series(np.where(ramping, ramp_mw, 0.0)).groupby(self._plant).transform("idxmax")
        ramping &= highest.to_numpy() == np.arange(len(ramping))  # of a train's configurations, one at a time
        lsl_mw, reach_mw = np.where(ramping, ramp_mw, now.lsl_mw), output + self._up_mw
        lsl_mw = np.where(abs(lsl_mw - reach_mw) < _LEAST_MW, np.minimum(lsl_mw, reach_mw), lsl_mw)  # rounding
        case = derive(now.case, ruc_commitments=self._by_ruc)
        return now._replace(
            case=derive(case, as_responsibilities=self._awards) if self._holds_reserves else case,
            status=np.where(now.status == "out", "out", np.where(on | ramping, "on", "off")),
            lsl_mw=lsl_mw,
            hsl_mw=np.where(ramping, lsl_mw, now.hsl_mw),
            output_mw=output,
        )

    def _starting_mw(self, interval: int, lsl_mw: Floats) -> Floats:
        """MW = LSL − ramp × the intervals until its commitment, so that it is at LSL in the first of them."""
        return np.where(self._starts_at > 0, lsl_mw - self._up_mw * np.maximum(self._starts_at - interval, 1), 0.0)

    def _open(self, hour: int) -> None:
        while self._hour < hour:
            self._hour, awards = next(self._hours)
        if self._holds_reserves:
            self._awards: pd.DataFrame = awards.loc[awards.mw > 0, ["resource", "service", "mw"]].reset_index(drop=True)
        ahead = self._on[hour - 1 :]
        self._plant_on: Bools = self._of_plant(ahead[0]) > 0
        next_hour = np.where(ahead.any(axis=0), hour + ahead.argmax(axis=0), np.inf)
        first_of_plant = next_hour == pd.Series(next_hour).groupby(self._plant).transform("min").to_numpy()
        self._starts_at = np.where(first_of_plant & np.isfinite(next_hour), first_interval_of(next_hour), 0)

    def _of_plant(self, values: np.ndarray) -> Floats:
        """For each resource, the sum over its plant; unknown only if every part is."""
        known = np.bincount(self._plant, ~np.isnan(values)) > 0
        return np.where(known, np.bincount(self._plant, np.nan_to_num(values)), np.nan)[self._plant]
