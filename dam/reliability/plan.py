"""The DAM's schedule, from which RUC starts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from networks.arrays import Bools, Floats, Ints
from sced.clearing.results.reported import Reported


class Plan(NamedTuple):
    """Hours × resources."""

    on: Bools
    mw: Floats


def read_plan(case: Case, reported: Reported, table: str = "dispatch") -> Plan:
    """From a day-ahead result's dispatch, which must be of this case."""
    rows = reported.table(table, "resource", "mw", "committed").set_index(["hour", "resource"])
    wanted = pd.MultiIndex.from_product([range(1, case.hours + 1), case.resources.resource])
    if len(rows) != len(wanted) or not wanted.isin(rows.index).all():
        cause = f"must have a row for each resource and hour of {case.name}; give that case's own day-ahead result"
        raise InputError(Fault(cause, f"{table}.csv"))
    rows, shape = rows.reindex(wanted), (case.hours, len(case.resources))
    return Plan(rows.committed.to_numpy(bool).reshape(shape), rows.mw.to_numpy(float).reshape(shape))


def plant_numbers(case: Case) -> Ints:
    """By resource: a number that the configurations of a combined-cycle train share, and no other resource does."""
    train = case.resources.train
    return np.where(train == "", np.arange(len(train)), len(train) + train.factorize()[0])


def running(case: Case, on: Bools) -> Ints:
    """Hours × resources: the number of the resource that is on line in each one's plant, or −1 if none is."""
    plant = plant_numbers(case)
    by_plant = np.full((len(on), plant.max(initial=0) + 1), -1)
    periods, resources = np.nonzero(on)
    by_plant[periods, plant[resources]] = resources
    return by_plant[:, plant]


def flags(case: Case, rows: pd.DataFrame) -> Bools:
    """Hours × resources: true for each `hour` and `resource` of these rows."""
    found = np.zeros((case.hours, len(case.resources)), dtype=bool)
    found[rows.hour.to_numpy(int) - 1, pd.Index(case.resources.resource).get_indexer(rows.resource)] = True
    return found


def quick_starts(case: Case) -> Bools:
    """By resource: those that SCED can start by itself. RUC decides a train's configuration, whatever its status."""
    return ((case.resources.telemetered_status == "offqs") & (case.resources.train == "")).to_numpy()
