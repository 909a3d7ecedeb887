"""Which islands of the base case are energised besides the largest."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from networks.arrays import Bools, Floats, Ints
from networks.grid import Grid


def powered_islands(grid: Grid, load_sign: Floats, supplied: Bools, dc_nodes: Ints) -> Ints:
    """The first bus of each island that has both load and a resource, itself or with those that DC lines join it to.

    By bus, `load_sign` is positive for a load and negative for a fixed injection, and `supplied` marks the resources.
    An island that DC lines join to the largest is energised too, unless it is an empty dead end.
    """
    component, count = grid.component, grid.bus_count
    largest = component[(grid.island == 0).argmax()]
    occupied = np.bincount(component, (load_sign != 0) | supplied, count) > 0
    occupied[largest] = True
    links = _without_dead_ends(component[grid.node_bus[dc_nodes]], occupied)
    joined = csr_array((np.ones(len(links)), tuple(links.T)), shape=(count, count))
    system = connected_components(joined, directed=False)[1][component]
    alive = (np.bincount(system, load_sign > 0) > 0) & (np.bincount(system, supplied) > 0)
    alive[system[largest]] = True
    return np.setdiff1d(component[alive[system]], largest)


def _without_dead_ends(links: Ints, occupied: Bools) -> Ints:
    """The DC lines between islands, less those into an island with nothing in it and no way on."""
    links = links[links[:, 0] != links[:, 1]]
    for _ in range(len(links)):
        neighbours = np.bincount(np.unique(np.sort(links), axis=0).ravel(), minlength=len(occupied))
        dead_end = ~occupied & (neighbours == 1)
        if not dead_end.any():
            break
        links = links[~dead_end[links].any(axis=1)]
    return links
