"""The calendar of outages: seeded, by the week, and the same in any year."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cases.bundled.make_texas import FIGURES

WEEKS = [(first, first + 6 + (first == 358)) for first in range(1, 359, 7)]  # their first and last days of the year
COLUMNS = ["type", "element", "first_day", "last_day"]
_GROUPS = (
    ["nuclear"],
    ["coal"],
    ["combined_cycle", "qualifying_facility"],
    ["gas_steam"],
    ["simple_cycle", "reciprocating"],
)


def share_out(day: int) -> float:
    """Of thermal capacity, on a line from one season's share to the next."""
    shares, days = FIGURES["outages"]["units"], FIGURES["outages"]["days"]
    return float(np.interp(day, np.ravel(list(days.values())), np.repeat([shares[s] for s in days], 2), period=365))


def unit_outages(units: pd.DataFrame, rng: np.random.RandomState) -> pd.DataFrame:
    """The units of each group take turns, for one to three weeks, so that about the season's share of it is out."""
    rows = []
    for kinds in _GROUPS:
        size_mw = units[units.kind.isin(kinds)].set_index("resource").hsl_mw
        queue, back_after = list(rng.permutation(size_mw.index)), pd.Series(0, size_mw.index)
        for first, last in WEEKS:
            for name in list(queue):
                room_mw = share_out(first + 3) * size_mw.sum() - size_mw[back_after >= first].sum()
                if back_after[name] < first and size_mw[name] / 2 < room_mw:
                    back_after[name] = min(last + 7 * rng.randint(3), 365)
                    rows.append(("resource", name, first, back_after[name]))
                    queue.remove(name)
                    queue.append(name)
    return pd.DataFrame(rows, columns=COLUMNS).sort_values("first_day", kind="stable")


def line_outages(branches: pd.DataFrame, rng: np.random.RandomState) -> pd.DataFrame:
    """More in the seasons of maintenance, and none that leaves a bus cut off."""
    ends, names = pd.factorize(pd.concat([branches.from_bus, branches.to_bus]))
    from_bus, to_bus = ends.reshape(2, -1)
    rows = []
    for first, last in WEEKS:
        closed = np.ones(len(branches), dtype=bool)
        for branch in rng.choice(len(branches), round(FIGURES["outages"]["lines_per_share"] * share_out(first + 3))):
            trial = closed & (np.arange(len(branches)) != branch)
            links = coo_array((np.ones(trial.sum()), (from_bus[trial], to_bus[trial])), (len(names),) * 2)
            closed = trial if connected_components(links, directed=False)[0] == 1 else closed
        rows += [("branch", name, first, last) for name in branches.branch[~closed]]
    return pd.DataFrame(rows, columns=COLUMNS)
