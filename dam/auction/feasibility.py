"""The simultaneous feasibility test: hard limits on the flows of all CRRs together."""

from collections.abc import Sequence

import numpy as np

from cases.errors import name_some
from dam.auction.book import Book
from dam.auction.option_screen import OptionScreen, Portfolio
from networks.arrays import Floats
from networks.screening import REACH_MW
from sced.clearing.parts.limits import caps_by_class, forward_pickup
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.monitors import Monitor
from sced.clearing.parts.security import Security
from sced.clearing.solver.modelling import Variable

_ROWS_A_ROUND = 250  # the worst overloads; relieving them relieves most of the others


class Feasibility(Security):
    """Σ obligations × shift factor + Σ options × max(0, shift factor) ≤ max(share × limit, the flow of held CRRs)"""

    def __init__(self, market: Clearing, book: Book) -> None:
        network, hard = market.network, np.full(len(market.network.branches), np.inf)
        self._options, self._share = book.options, market.rules["crr.capacity_share"]
        self._held_group_mw = book.held_group_mw
        super().__init__(
            market, caps_by_class(market.case, network, hard, hard, np.inf), forward_pickup(market), reweigh=True
        )
        held = Portfolio(market.fixed_mw[0], book.held_group_mw, book.options.held_mw)
        self._screen = OptionScreen(network, self.monitors, self._share, book.options, held, self._overloads.replaced)
        self._warn_of_raised_limits([monitor for _, monitor in self._screen.worst(held, beyond_held=False)])

    def screen(self) -> int:
        market = self._market
        options_mw = self._options.held_mw + market.solver.values(self._options.added_mw).round(12)
        group_mw = self._held_group_mw + self._group_mw(market.solver.values).get(0, 0.0)
        found = self._screen.worst(Portfolio(market.injections_mw()[0], group_mw, options_mw.clip(min=0)))
        missing = [monitor for _, monitor in sorted(found, reverse=True) if monitor not in self.rows[0]]
        return self.add((0, monitor) for monitor in missing[:_ROWS_A_ROUND])

    def screen_ahead(self) -> int:
        return 0  # there is no load whose last MW could be in doubt

    def limits_mw(self, monitors: Sequence[Monitor], period: int) -> Floats:
        return np.maximum(self._share * super().limits_mw(monitors, period), self._flow_terms(monitors, period)[2])

    def _flow_terms(self, monitors: Sequence[Monitor], period: int) -> tuple[list[Variable], Floats, Floats]:
        variables, coefficients, constants = super()._flow_terms(monitors, period)
        factors = self.modelled_flow(monitors, period)[0]
        reweighing = self.monitors.reweighing(monitors, period, factors)
        positive = (factors @ self._options.injections.T + reweighing @ self._options.at_groups.T).clip(min=0)
        held_mw = constants + reweighing @ self._held_group_mw + positive @ self._options.held_mw
        return [*variables, *self._options.added_mw], np.hstack([coefficients, positive]), held_mw

    def _warn_of_raised_limits(self, screened: list[Monitor]) -> None:
        monitors = [*self.monitors.listed, *screened]
        raised = self.limits_mw(monitors, 0) > self._share * super().limits_mw(monitors, 0) + REACH_MW
        if names := [self.monitors.label(monitors[number])[0] for number in np.flatnonzero(raised)]:
            listed = name_some(dict.fromkeys(names))
            self._market.warnings.append(f"limits that are exceeded before any award are raised to that flow: {listed}")
