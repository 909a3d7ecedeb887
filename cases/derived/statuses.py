"""Each resource's status in one real-time hour, with a combined-cycle train in one configuration at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.case import Arrays, Case
from cases.columns import Columns
from cases.errors import Fault
from cases.hourly import column_by_hour, hourly_status


class Statuses(NamedTuple):
    """By resource, but for `faults`: the trains that the case leaves in several configurations."""

    status: NDArray[np.object_]  # "on", "off" or "out"
    quick_start: NDArray[np.bool_]  # off line, and available to SCED (OFFQS, Protocols 3.9.1(5)(b)(i))
    displaced: NDArray[np.bool_]  # off line, while its train is in another configuration
    output_mw: NDArray[np.float64]
    faults: list[Fault]


def real_time_statuses(case: Case, hour: int) -> Statuses:
    """The hour's status wins over its planned one, and either over the standing one, unless that is `out`.

    A quick start with no output is at 0 MW.
    """
    resources = Arrays(case).resources
    standing, (hourly,) = resources.status, hourly_status(case, [hour])
    unplanned = resources.only("resource").assign(planned_status="")
    (planned,) = column_by_hour(unplanned, Arrays(case).availability, "resource", "planned_status", [hour])
    hourly = np.where(hourly == "", planned, hourly)
    status = np.where((hourly == "") | (standing == "out"), standing, hourly)
    quick_start = (status == "off") & (resources.telemetered_status == "offqs")
    output_mw = resources.output_mw
    output_mw = np.where(quick_start & np.isnan(output_mw), 0.0, output_mw)
    statuses = Statuses(status, quick_start, np.zeros(len(status), dtype=bool), output_mw, [])
    in_train = resources.train != ""
    return _one_configuration(resources, statuses, hourly == "on", in_train) if in_train.any() else statuses


def _one_configuration(
    resources: Columns, statuses: Statuses, scheduled: NDArray[np.bool_], in_train: NDArray[np.bool_]
) -> Statuses:
    """A train is in the configuration with the best claim, and that one takes over the plant's output.

    The claims, from the best: `on` in this hour; `on` with no `initial_h` that says otherwise; `on`; a quick start.
    """
    on, (trains, train) = statuses.status == "on", np.unique(resources.train, return_inverse=True)

    def largest_in_its_train(values: NDArray) -> NDArray:
        largest = np.full(len(trains), np.nan)
        np.fmax.at(largest, train, values)
        return largest[train]

    claim = np.select([on & scheduled, on & ~(resources.initial_h < 0), on, statuses.quick_start], [4, 3, 2, 1], 0)
    best = largest_in_its_train(claim)
    displaced = in_train & (claim < best) & (statuses.status != "out")
    chosen = in_train & (claim == best) & (best > 0)

    plant_mw = largest_in_its_train(statuses.output_mw)
    takes_over = chosen & ~(statuses.output_mw > 0) & (plant_mw > 0)
    firsts = np.unique(train[chosen], return_index=True)[1]
    rivals = resources.only("resource", "train").where(np.delete(np.flatnonzero(chosen), firsts))
    cause = "more than one configuration of the train is on line or a quick start: set the others' status to off"
    return Statuses(
        np.where(displaced, "off", statuses.status),
        statuses.quick_start & ~displaced,
        displaced,
        np.where(takes_over, plant_mw, statuses.output_mw),
        [Fault(cause, "resources", None, name, "train", its) for name, its in rivals.rows("resource", "train")],
    )
