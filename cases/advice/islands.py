"""Warnings of what the base case cuts off or splits up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cases.case import Case
from cases.errors import name_some
from cases.network import Network
from networks.arrays import Floats
from networks.outages import closings_between_islands


def island_warnings(case: Case, hours: Sequence[int], networks: Sequence[Network], load_mw: Floats) -> list[str]:
    """`load_mw` is periods × buses. A warning names its hours, unless it holds in all."""
    periods_of = defaultdict(list)
    for period, network in enumerate(networks):
        periods_of[network.topology].append(period)
    hours_of: dict[str, list[int]] = defaultdict(list)
    for periods in periods_of.values():
        network = networks[periods[0]]
        for warning in (*_de_energised(case, network, load_mw[periods]), *_split(network)):
            hours_of[warning] += [hours[period] for period in periods]
    return [
        warning if len(its) == len(hours) else f"in hour{'s' * (len(its) > 1)} {_listed(its)}: {warning}"
        for warning, its in hours_of.items()
    ]


def _de_energised(case: Case, network: Network, load_mw: Floats) -> Iterator[str]:
    grid, dead = network.grid, ~network.grid.energised
    if not dead.any():
        return
    yield f"de-energised in the base case, and priced by Protocols 4.5.1(8): buses {name_some(network.buses[dead])}"
    loaded = dead & load_mw.any(axis=0)
    if loaded.any():
        most_mw = load_mw[:, loaded].sum(axis=1).max()
        yield f"{most_mw:,.1f} MW of de-energised load is not served: buses {name_some(network.buses[loaded], 50)}"
    idle_ends = np.setdiff1d(grid.dc_nodes, grid.running_dc_nodes) - len(network.buses)
    stranded = ~network.node_energised[network.resource_nodes] & (case.resources.status != "out").to_numpy()
    stranded[idle_ends] = False
    if stranded.any():
        yield f"de-energised resources are not dispatched: {name_some(network.resources[stranded], 50)}"
    if len(idle_ends):
        yield f"a DC line with a de-energised end carries nothing: {name_some(network.resources[idle_ends], 50)}"


def _split(network: Network) -> Iterator[str]:
    grid = network.grid
    if grid.island_count == 1:
        return
    firsts = network.buses[np.unique(grid.component[grid.island > 0])]
    yield f"System Lambda is the largest island's; the island of each of these buses has its own: {name_some(firsts)}"
    tying = [len(closings_between_islands(grid, outage)) > 0 for outage in network.outages]
    if any(tying):
        names = name_some(network.contingencies[tying])
        yield f"a branch between two islands stays open, though these contingencies would close it: {names}"


def _listed(hours: list[int]) -> str:
    return name_some(map(str, sorted(hours)), 25)
