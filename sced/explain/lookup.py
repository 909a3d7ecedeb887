"""From a name to the explanation of everything that has it.

Everything that has the name is shown, so a resource is always followed by its Resource Node.

- **Bus, Resource Node:** System Lambda and what sets it, then a line for each binding constraint, adding up to the LMP.
  It also gives who picks up how much, the rule that prices a de-energised point, and any capping at VOLL.
- **Station**, or a bus's `name`, in any letter case: its buses, resources and binding constraints, then the price at
  its highest voltage.
- **Zone, hub:** its buses with their weights, then as for a bus, and any part that a contingency disconnects.
- **Resource, in SCED:** whether it is marginal, tied, on a step of its curve, or held by HSL or LSL, its ramp, an
  override, its status, reserves or its state of charge. Any mitigation, proxy curve or emergency ramp.
- **Resource, in the DAM:** the same, with the ramps from the hour before and to the hour after. What its run earns,
  what keeps it on line at a loss, and its make-whole payment. If it is off, what keeps it off, or what its best run
  would earn.
- **Constraint, branch:** what loads it, who is moved, and the marginal offers that give its shadow price. If it is
  violated, the relief that costs more than the cap. If it does not bind, the room left.
- **Bid:** its price against the market's, averaged where hours are linked; a path's price by constraint; the reason for
  a refusal.
- **DC line**, or an end of one: what it sends and delivers, and what one more MW would earn.
- **Contingency:** what it takes out; the buses, resources and load that it cuts off; and the constraints that bind
  under it.
- **Ancillary Service:** its awards, the offer or demand curve that sets its MCPC, any system limit that binds, and
  self-arranged MW.
"""

import numpy as np

from cases import Case, Fault, InputError
from cases.case import Arrays
from cases.errors import suggest
from sced.clearing.results.outcome import Outcome
from sced.explain.constraints import explain_constraints
from sced.explain.contingencies import explain_contingency
from sced.explain.dc_lines import explain_dc_lines
from sced.explain.explanation import Explanation, Section
from sced.explain.extension import extension_sections
from sced.explain.interval import Interval
from sced.explain.period import Period
from sced.explain.points import explain_point
from sced.explain.reserves import explain_service
from sced.explain.stations import explain_station, station_buses


def explain(result: Outcome, name: str) -> Explanation:
    name = checked_name(result.case, name)
    return Explanation((*extension_sections(result), *shared_sections(Interval(result), name)))


def checked_name(case: Case, name: object, with_bids: bool = False) -> str:
    """The name as text. Raises `InputError`, with the near spellings, if nothing in the case has it."""
    tables = Arrays(case)
    columns = [tables.buses.bus, tables.buses.zone, tables.buses.hub, tables.resources.resource, tables.branches.branch]
    columns += [
        tables.point_weights.settlement_point,
        tables.dc_lines.dc_line,
        tables.constraints.constraint,
        tables.contingencies.contingency,
        tables.as_demand.service,
        tables.as_plan.service,
    ]
    bids = {*tables.energy_bids.bid.tolist(), *tables.ptp_bids.bid.tolist()}
    known, text = {known for column in columns for known in column.tolist()} - {""}, str(name)
    known |= bids if with_bids else set()
    if text in known or len(station_buses(case, text)):
        return text
    kinds = f"Settlement Point, station, resource, {'bid, ' * with_bids}constraint, branch, contingency or service"
    cause = f"{case.name} has no {kinds} of this name{suggest(text, sorted({*known, *case.buses.station}))}"
    raise InputError(
        Fault("bids clear in the day-ahead market: use dam explain" if text in bids else cause, value=text)
    )


def shared_sections(period: Period, name: str) -> list[Section]:
    """What every market can explain, in the order in which a shared name is read."""
    case = period.case
    sections = explain_dc_lines(period, name)
    if name not in period.dc_end_names:
        sections += map(period.resource, np.flatnonzero(case.resources.resource == name).tolist())
    points = np.flatnonzero(period.prices.settlement_point == name).tolist()
    sections += [explain_point(period, point) for point in reversed(points)]
    sections += explain_constraints(period, name)
    if (case.contingencies.contingency == name).any():
        sections.append(explain_contingency(period, name))
    if name in {*case.as_demand.service, *case.as_plan.service}:
        sections.append(explain_service(period, name))
    if not sections and len(station_buses(case, name)):
        return explain_station(period, name)
    return sections
