"""The real network behind a reduced case: which of its constraints matter, and what a dispatch overloads."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cases import Case
from cases.case import derive
from cases.derived.operator_actions import with_operator_actions
from cases.hourly import checked_hour
from cases.hourly_network import network_in_hour
from cases.schema.frames import empty
from networks.arrays import Floats
from networks.screening import Screen
from sced.clearing.parts.monitors import NOT_LISTED, Monitor
from sced.clearing.parts.overloads import Overloads
from sced.real_time.model import Effort, Interval
from sced.real_time.overloads import OVER_MW

_RESERVES = ("as_offers", "as_demand", "as_plan")


class Nodal:
    """One SCED interval of energy alone, on unmitigated offers and normal ramp rates. Arrays are in name order."""

    def __init__(self, case: Case, hour: int | None) -> None:
        self.source = case
        energy_only = derive(case.with_rules({"emergency_ramp": False}), **{name: empty(name) for name in _RESERVES})
        hour = checked_hour(case, hour)
        interval = Interval(with_operator_actions(network_in_hour(energy_only, hour)), hour, None, Effort())
        self.step = interval.solve(interval.curves, interval.caps)
        self.market, self._caps = self.step.problem.market, interval.caps
        self._security = self.step.problem.security
        self.ldl_mw, self.hdl_mw = self.step.base_points.lowest, self.step.base_points.highest

    def candidates(self) -> list[Monitor]:
        """The listed constraints that are enforced, and the others that bind in SCED."""
        listed = [monitor for monitor in self._security.monitors.listed if self._security.cap(monitor)]
        return sorted({*listed, *self.step.prices.shadow_prices[0]})

    def shift_factors(self, monitors: list[Monitor]) -> Floats:
        """Monitors × nodes."""
        return self._security.monitors.shift_factors(monitors, 0)[0]

    def flows(self, monitors: list[Monitor], mw: Floats) -> pd.DataFrame:
        """Each monitor's name, true flow and limit when the resources give `mw`."""
        known = self._security.monitors
        factors, constants = known.shift_factors(monitors, 0)
        labels = pd.DataFrame(
            map(known.label, monitors), columns=["constraint", "contingency", "element", "direction"], dtype="str"
        )
        limits = np.array([known.limit_mw(monitor) for monitor in monitors], dtype=float)
        return labels.assign(flow_mw=factors @ self.market.with_output(mw) + constants, limit_mw=limits)

    def overloads(self, mw: Floats) -> pd.DataFrame:
        """Each overload in the base case, under each branch's worst contingency, and of a listed constraint."""
        market, known = self.market, self._security.monitors
        screen, ones = Screen(known.contingencies[0], market.network.emergency_mw), np.ones(self._caps.base_case.shape)
        injections, found = market.balanced(0, market.with_output(mw))[:, None], set(known.listed)
        for base_case, contingency in ((ones, 0 * ones), (0 * ones, ones)):
            caps = replace(self._caps, base_case=base_case, contingency=contingency, special={})
            found |= {monitor for _, monitor in Overloads(market, known, [screen], caps).costliest([0], injections)}
        monitors = sorted(found)
        table = self.flows(monitors, mw)
        listed = np.array([monitor.listed != NOT_LISTED for monitor in monitors], dtype=bool)
        table = table.assign(violation_mw=table.flow_mw - table.limit_mw, listed=listed)
        table = table[table.violation_mw > OVER_MW]
        return table.sort_values("violation_mw", ascending=False, kind="stable", ignore_index=True)
