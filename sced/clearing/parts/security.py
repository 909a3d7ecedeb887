"""Network rows, added as screening finds them needed."""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cases.columns import Columns
from cases.schema import DIRECTIONS
from networks.arrays import Floats
from networks.screening import TIE_MW
from sced.clearing.parts.limits import Caps
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.monitors import NOT_LISTED, Monitor, Monitors
from sced.clearing.parts.overloads import Overloads
from sced.clearing.parts.reuse import screens_of
from sced.clearing.solver.modelling import Constraint, Variable

_FINE_CUTOFF = 1e-4
_STEP = 1e-6


class Slack(NamedTuple):
    """MW of overload at `cap`. A row with another cap that shares it is relieved by the MW that cost the same."""

    variable: Variable
    cap: float
    period: int


class Security:
    """The rows so far, by period and monitor.

    With a `cutoff`, flows are exact at the injections `anchor_mw` (by node, besides the fixed ones). Each of the
    `pickup_weights` is by node, or periods × nodes. `reweigh` is as in `Monitors`.
    """

    def __init__(
        self,
        market: Clearing,
        caps: Caps,
        pickup_weights: Sequence[Floats],
        cutoff: float = 0.0,
        anchor_mw: Floats | None = None,
        reweigh: bool = False,
    ) -> None:
        by_period = [np.broadcast_to(weights, market.fixed_mw.shape) for weights in pickup_weights]
        screens = screens_of(market.networks, list(zip(*by_period, strict=True)))
        self._reweigh = reweigh
        self._market, self._caps = market, caps
        self._anchor_mw = np.zeros(market.fixed_mw.shape[1]) if anchor_mw is None else anchor_mw
        self.monitors = Monitors(market, [screen.contingencies for screen in screens], cutoff, reweigh)
        self._overloads = Overloads(market, self.monitors, screens, caps)
        self.rows: list[dict[Monitor, Constraint]] = [{} for _ in market.periods]
        self.slacks: dict[tuple, Slack] = {}
        self._screened_mw = np.full(market.fixed_mw.T.shape, np.nan)
        self._screened_group_mw: dict[int, Floats] = {}
        self.add((period, monitor) for period in market.periods for monitor in self.monitors.listed)

    def cap(self, monitor: Monitor) -> float:
        return self._caps.of(*monitor[:3]) if monitor.listed == NOT_LISTED else float(self._caps.listed[monitor.listed])

    def with_caps(self, caps: Caps) -> "Security":
        """The same solved rows, to be reported under other caps for which that solution also holds."""
        other = copy.copy(self)
        other._caps = caps
        return other

    def screen(self) -> int:
        """Add the row of each branch's costliest overload at the solution, where it is missing. Returns how many."""
        injections, group_mw = self._market.balanced_mw(), self._group_mw(self._market.solver.values)
        still = (abs(injections - self._screened_mw) <= TIE_MW).all(axis=0)
        for period, mw in group_mw.items():  # a zone's MW can move to its own buses, and flows change all the same
            still[period] &= (abs(mw - self._screened_group_mw.get(period, 0.0)) <= TIE_MW).all()
        moved = np.flatnonzero(~still).tolist()
        if not moved:
            return 0
        self._screened_mw[:, moved] = injections[:, moved]
        self._screened_group_mw |= {period: group_mw[period] for period in moved if period in group_mw}
        return self.add(self._overloads.costliest(moved, injections, group_mw))

    def screen_ahead(self) -> int:
        """Screen a little way along the solver's heading, where rows that tie at the solution come apart."""
        market = self._market
        headings = [at_nodes @ market.solver.heading(variables) for variables, at_nodes in market.injections]
        ahead = [market.balanced(period, _STEP * heading) for period, heading in enumerate(headings)]
        if not np.any(ahead) or not any(self.rows):
            return 0
        group_mw = self._group_mw(lambda its: market.solver.values(its) + _STEP * market.solver.heading(its))
        return self.add(self._overloads.costliest(market.periods, market.balanced_mw() + np.transpose(ahead), group_mw))

    def _group_mw(self, values: Callable[[list[Variable]], Floats]) -> dict[int, Floats]:
        """For each period with bids at groups that may be weighed again: the MW at each."""
        market = self._market
        periods = [period for period in market.periods if self._reweigh and market.at_groups[period].nnz]
        return {period: market.at_groups[period] @ values(market.injections[period].variables) for period in periods}

    def add(self, wanted: Iterable[tuple[int, Monitor]]) -> int:
        """Add these rows, by period and monitor, but those that are there or limit nothing. Returns how many."""
        new: dict[int, dict[Monitor, None]] = {}
        for period, monitor in wanted:
            replaced = monitor.listed == NOT_LISTED and monitor[:3] in self._overloads.replaced
            limited = math.isfinite(self.monitors.limit_mw(monitor, period))
            if limited and not replaced and monitor not in self.rows[period]:
                new.setdefault(period, {})[monitor] = None
        self.monitors.find((period, monitor) for period, monitors in new.items() for monitor in monitors)
        for period, monitors in new.items():
            self._add_flow_limits(period, list(monitors))
        return sum(map(len, new.values()))

    def start_from(self, shadow_prices: Columns) -> None:
        """Add an earlier result's screened rows, unless the cutoff is so coarse that they could change the answer."""
        if self.monitors.cutoff > _FINE_CUTOFF:
            return
        branches, outages = self._market.network.branches, self._market.network.contingencies
        monitors = [
            Monitor(DIRECTIONS.index(way), branches.get_loc(branch), outages.get_loc(outage))
            for way, branch, outage, is_listed in shadow_prices.rows("direction", "element", "contingency", "listed")
            if not is_listed and branch in branches and outage in outages
        ]
        self.add((period, monitor) for period in self._market.periods for monitor in monitors if self.cap(monitor))

    def modelled_flow(self, monitors: Sequence[Monitor], period: int) -> tuple[Floats, Floats]:
        """flow = true flow at the anchor + Σ kept shift factor × the move from there, as factors and a constant.

        The factors are for injections besides the fixed ones.
        """
        factors, constants = self.monitors.shift_factors(monitors, period)
        kept = self.monitors.kept(factors)
        return kept, constants + factors @ (self._market.fixed_mw[period] + self._anchor_mw) - kept @ self._anchor_mw

    def limits_mw(self, monitors: Sequence[Monitor], period: int) -> Floats:
        return np.array([self.monitors.limit_mw(monitor, period) for monitor in monitors])

    def flows_mw(self, monitors: Sequence[Monitor], period: int) -> tuple[Floats, Floats]:
        """Each monitor's modelled flow at the solution, and its true flow."""
        variables, coefficients, constants = self._flow_terms(monitors, period)
        modelled = coefficients @ self._market.solver.values(variables) + constants
        factors = self.monitors.shift_factors(monitors, period)[0]
        moves = self._market.variable_mw(period) - self._anchor_mw
        return modelled, modelled + (factors - self.monitors.kept(factors)) @ moves

    def _flow_terms(self, monitors: Sequence[Monitor], period: int) -> tuple[list[Variable], Floats, Floats]:
        """flows = coefficients @ variables + constants"""
        variables, at_nodes = self._market.injections[period]
        factors, constants = self.modelled_flow(monitors, period)
        coefficients = factors @ at_nodes
        if self._reweigh and self._market.at_groups[period].nnz:
            coefficients += self.monitors.reweighing(monitors, period, factors) @ self._market.at_groups[period]
        return variables, coefficients, constants

    def _add_flow_limits(self, period: int, monitors: list[Monitor]) -> None:
        """flow − slack × (the slack's cap / the row's cap) ≤ limit"""
        variables, coefficients, constants = self._flow_terms(monitors, period)
        slacks = [self._slack(period, monitor) for monitor in monitors]
        caps = [self.cap(monitor) for monitor in monitors]
        relief = [1.0 if slack.cap == cap else slack.cap / cap for slack, cap in zip(slacks, caps, strict=True)]
        used = {id(slack.variable): slack.variable for slack in slacks}
        column = {key: number for number, key in enumerate(used)}
        relieved = np.zeros((len(slacks), len(used)))
        relieved[range(len(slacks)), [column[id(slack.variable)] for slack in slacks]] = relief
        matrix = csr_array(np.hstack([coefficients, -relieved]))
        room = self.limits_mw(monitors, period) - constants
        rows = self._market.model.rows("flow_limit", matrix, [*variables, *used.values()], room)
        self.rows[period].update(zip(monitors, rows, strict=True))

    def _slack(self, period: int, monitor: Monitor) -> Slack:
        """A branch is charged once per direction, for its costliest overload. A listed constraint has its own slack."""
        cap, model = self.cap(monitor), self._market.model
        shared = monitor.listed == NOT_LISTED and 0 < cap < math.inf
        key = (period, monitor.direction, monitor.branch) if shared else (period, *monitor)
        if key not in self.slacks:
            variable = model.variables("overload", {key: (0, 0 if math.isinf(cap) else None)})[key]
            model.add_cost([] if math.isinf(cap) else [cap * variable])
            self.slacks[key] = Slack(variable, cap, period)
        return self.slacks[key]
