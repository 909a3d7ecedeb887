"""What starting costs, from a hot start to a cold one."""

from collections import defaultdict

from dam.day_ahead.commitment import Commitment, is_forced
from dam.day_ahead.trains import Train, add_train
from dam.day_ahead.units import Unit, hours_off_before, trains
from sced.clearing.parts.market import Clearing
from sced.clearing.solver.modelling import Expression


def add_startups(market: Clearing, commitments: list[Commitment]) -> list[Train]:
    """A unit pays for each start, and a combined-cycle train for each start from off line. Returns the trains."""
    added = []
    for units in trains([commitment.unit for commitment in commitments]):
        members = [commitments[unit.number] for unit in units]
        if units[0].train:
            train = add_train(market, members)
            add_startup_costs(market, units, train.starts, [sum(stops) for stops in zip(*train.stops, strict=True)])
            added.append(train)
        else:
            add_startup_costs(market, units, [members[0].start], members[0].stop)
    return added


def add_startup_costs(
    market: Clearing, train: list[Unit], starts: list[list[Expression]], stops: list[Expression]
) -> None:
    """A start costs a cold one, less a saving if it is matched with a recent stop; each is matched at most once.

    This is the matching formulation of Knueven, Ostrowski and Watson.
    """
    model, off_before = market.model, hours_off_before(train)
    stopped: dict[float, Expression] = {t: stop for t, stop in enumerate(stops) if not is_forced(stop, 0)}
    stopped |= {-off_before: 1} if off_before else {}
    by_stop = defaultdict(list)
    for unit, start in zip(train, starts, strict=True):
        cold_h, cold = unit.startup_costs[-1]
        model.add_cost(cold * begun for begun in start if cold)
        shortest_h = 1 if unit.train else unit.min_down_h
        for t in (t for t in market.periods if cold > unit.startup_costs[0][1] and not is_forced(start[t], 0)):
            recent = [when for when in stopped if shortest_h <= t - when < cold_h or (when < 0 and t - when < cold_h)]
            warm = model.variables("warm_start", {(unit.number, when, t): (0, 1) for when in recent})
            model.add_cost((unit.startup_cost(t - when) - cold) * matched for (_, when, _), matched in warm.items())
            model.constraints("start_matched", {(unit.number, t): sum(warm.values()) <= start[t]} if warm else {})
            for (_, when, _), matched in warm.items():
                by_stop[when].append(matched)
    model.constraints(
        "stop_matched", {(train[0].number, when): sum(by_stop[when]) <= stopped[when] for when in by_stop}
    )
