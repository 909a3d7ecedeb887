"""The simultaneous feasibility test: hard limits on the flows of all CRRs together."""

from collections.abc import Sequence

import numpy as np

from cases.errors import name_some
from dam.auction.book import Options
from dam.auction.option_screen import OptionScreen
from networks.arrays import Floats
from networks.screening import REACH_MW
from sced.clearing.parts.limits import caps_by_class, hrl_mw, pickup_weights
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.monitors import Monitor
from sced.clearing.parts.security import Security
from sced.clearing.solver.modelling import Variable

_ROWS_A_ROUND = 250  # the worst overloads; relieving them relieves most of the others


class Feasibility(Security):
    """Σ obligations × shift factor + Σ options × max(0, shift factor) ≤ max(share × limit, the flow of held CRRs)"""

    def __init__(self, market: Clearing, options: Options) -> None:
        network, hard = market.network, np.full(len(market.network.branches), np.inf)
        self._options, self._share = options, market.rules["crr.capacity_share"]
        super().__init__(
            market,
            caps_by_class(market.case, network, hard, hard, np.inf),
            pickup_weights(network, hrl_mw(market.case)),
        )
        held = market.fixed_mw[0], options.held_mw
        contingencies, replaced = self.monitors.contingencies, self._overloads.replaced
        self._screen = OptionScreen(network, contingencies, self._share, options.injections, held, replaced)
        self._warn_of_raised_limits([monitor for _, monitor in self._screen.worst(*held, beyond_held=False)])

    def screen(self) -> int:
        options_mw = self._options.held_mw + self._market.solver.values(self._options.added_mw).round(12)
        found = sorted(self._screen.worst(self._market.injections_mw()[0], options_mw.clip(min=0)), reverse=True)
        missing = [monitor for _, monitor in found if monitor not in self.rows[0]]
        return self.add((0, monitor) for monitor in missing[:_ROWS_A_ROUND])

    def screen_ahead(self) -> int:
        return 0  # there is no load whose last MW could be in doubt

    def limits_mw(self, monitors: Sequence[Monitor]) -> Floats:
        return np.maximum(self._share * super().limits_mw(monitors), self._flow_terms(monitors, 0)[2])

    def _flow_terms(self, monitors: Sequence[Monitor], period: int) -> tuple[list[Variable], Floats, Floats]:
        variables, coefficients, constants = super()._flow_terms(monitors, period)
        positive = (self.modelled_flow(monitors, period)[0] @ self._options.injections.T).clip(min=0)
        held_mw = constants + positive @ self._options.held_mw
        return [*variables, *self._options.added_mw], np.hstack([coefficients, positive]), held_mw

    def _warn_of_raised_limits(self, screened: list[Monitor]) -> None:
        monitors = [*self.monitors.listed, *screened]
        raised = self.limits_mw(monitors) > self._share * super().limits_mw(monitors) + REACH_MW
        if names := [self.monitors.label(monitors[number])[0] for number in np.flatnonzero(raised)]:
            listed = name_some(dict.fromkeys(names))
            self._market.warnings.append(f"limits that are exceeded before any award are raised to that flow: {listed}")
