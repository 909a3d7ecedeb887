"""What the network says of a case, for the methods that need it: shift factors, and loadings after outages."""

from collections.abc import Iterator, Sequence

import numpy as np

from cases import Case
from cases.schema import ALL_HOURS
from networks.arrays import Floats, Ints, blocks, one_hot
from networks.contingencies import Contingencies
from networks.outages import Outage, plan
from sced.clearing.parts.limits import hrl_mw, pickup_weights
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.monitors import Monitor, Monitors


class Grid:
    """A case's network in one hour, in name order. Pickup is by the HRL of the resources that are not out."""

    def __init__(self, case: Case, hour: int | None = None) -> None:
        self.market = Clearing(case, [hour or ALL_HOURS])
        self.case, self.network = self.market.case, self.market.network
        resources = self.case.resources
        picks_up = (resources.agc & (resources.status != "out")).to_numpy()
        self._weights = pickup_weights(self.network, hrl_mw(self.case) * picks_up)
        self.monitors = Monitors(
            self.market, [Contingencies(self.network.flow, self.network.changes, self._weights)], 0.0
        )

    def shift_factors(self, monitors: Sequence[Monitor]) -> Floats:
        """Monitors × resources."""
        return self.monitors.shift_factors(monitors, 0)[0][:, self.network.resource_nodes]

    def loadings(self, outages: Sequence[Outage], output_mw: Floats) -> Iterator[tuple[Ints, Floats]]:
        """A block of outages at a time: their places, and outages × branches of forward flow / emergency rating."""
        network, flow = self.network, self.network.flow
        injected = self.market.fixed_mw[0] + np.r_[np.zeros(len(network.buses)), output_mw]
        injections = self.market.balanced(0, injected)[:, None]
        after, state = Contingencies(flow, plan(flow, outages), self._weights), flow.state(injections)
        readings = after.readings(injections, state)
        for block in blocks(len(outages), flow.size):
            places = np.arange(len(outages))[block]
            responses = after.responses(places)
            moves = responses * after.amounts(readings, after.terms(places)).T
            of_outage = one_hot(np.repeat(np.arange(len(places)), after.term_count[places]), len(places))
            flows = flow.flows_mw(state + moves @ of_outage).T
            yield places, flows * (network.grid.live ^ after.flipped[places].toarray()) / network.emergency_mw


def listed_shift_factors(case: Case, constraint: str) -> dict[str, float]:
    """Each energised resource's shift factor on a listed constraint."""
    grid = Grid(case)
    monitor = grid.monitors.listed[grid.case.constraints.constraint.tolist().index(constraint)]
    return dict(zip(grid.network.resources, grid.shift_factors([monitor])[0], strict=True))
