"""Why a unit is on line or off in an hour, and what its run earns."""

from itertools import product

import numpy as np
import pandas as pd

from dam.day_ahead.units import NOT_COMMITTED, Unit, hours_off_before, idles_free, in_service, last_to_run
from sced.amounts import dollars
from sced.explain.explanation import Part, amount, megawatts
from sced.explain.period import Period

_CENT = 0.005


class UnitDay:
    """One unit's day, seen from one hour. It is in that hour's state from period `first` to `last`, from 0."""

    def __init__(self, period: Period, units: list[Unit], number: int) -> None:
        self._period, self._unit, self._t = period, units[number], period.number
        self._resource = period.case.resources.iloc[number]
        dispatch = period.result.dispatch
        self._rows = dispatch[dispatch.resource == self._unit.name].reset_index(drop=True)
        self._train = [unit for unit in units if unit.train and unit.train == self._unit.train]
        self._siblings = [unit.name for unit in self._train]
        on = self._rows.committed.to_numpy()
        changes = np.flatnonzero(on != on[self._t])
        self._first = changes[changes < self._t].max(initial=-1) + 1
        self._last = changes[changes > self._t].min(initial=len(on)) - 1
        carried = self._first == 0 and self._unit.initially_on == on[0]
        self._before_h = abs(self._unit.initial_h) if carried else 0.0

    def describe(self) -> list[Part]:
        if not self._rows.committed[self._t]:
            return [self._kept_off() or self._not_worth_starting()]
        if self._resource.kind in NOT_COMMITTED:
            return []
        if self._unit.self_committed[self._t]:
            return ["It is self-committed or must run, so the market did not commit it and does not make it whole."]
        if idles_free(self._unit):
            return []
        run = self._run()
        return [
            f"It is on line in {_hours(self._first, self._last)}:",
            run,
            *self._kept_on(run.Margin),
            *self._make_whole(),
        ]

    def _run(self) -> pd.DataFrame:
        rows, result = self._rows[self._first : self._last + 1], self._period.result
        revenue = rows.mw * rows.lmp
        if "as_awards" in result.tables:
            awards = result.as_awards[result.as_awards.resource == self._unit.name].merge(result.as_prices)
            revenue += rows.hour.map((awards.mw * awards.capped_mcpc).groupby(awards.hour).sum()).fillna(0.0)
        money = pd.DataFrame({"Revenue": revenue, "Start-up": rows.startup_cost, "Running cost": rows.cost})
        money["Margin"] = revenue - rows.startup_cost - rows.cost
        table = pd.concat(
            [pd.DataFrame({"Hour": rows.hour.astype(str), "MW": rows.mw, "LMP": rows.lmp}), money], axis=1
        )
        return pd.concat([table, pd.DataFrame([{"Hour": "All", **money.sum()}])], ignore_index=True)

    def _kept_on(self, margins: pd.Series) -> list[Part]:
        """Why it stays on line through an hour that loses money."""
        unit, t = self._unit, self._t
        loss = -margins[t - self._first] - self._rows.startup_cost[t]
        if loss < _CENT:
            return []
        head, run_h = f"It loses {dollars(loss)} in this hour.", self._before_h + self._last - self._first + 1
        too_soon = 0 < self._before_h + t - self._first < unit.min_up_h
        if too_soon or (unit.min_up_h > 1 and run_h <= unit.min_up_h):
            carried = f", of which {amount(self._before_h)} had passed before the first hour" * bool(self._before_h)
            return [f"{head} Its minimum run time of {unit.min_up_h} hours holds it on line{carried}."]
        if t == 0 and unit.initial_mw > unit.shutdown_limit_mw:
            return [f"{head} It cannot stop from {megawatts(unit.initial_mw)}, which is above its shut-down limit."]
        if t < self._last and (t > self._first or self._before_h):
            start = dollars(unit.startup_cost(unit.min_down_h))
            down = f", after a minimum down time of {unit.min_down_h} hours" if unit.min_down_h > 1 else ""
            head += f" To stop now and run later would take another start, at {start}{down}."
        return [f"{head} Commitment follows the day's whole cost, and the search found no cheaper day without it."]

    def _make_whole(self) -> list[Part]:
        runs, hour = self._period.result.make_whole, self._t + 1
        runs = runs[
            runs.resource.isin([self._unit.name, *self._siblings])
            & (runs.first_hour <= hour)
            & (hour <= runs.last_hour)
        ]
        if not len(runs):
            return []
        run = runs.iloc[0]
        offered = (self._rows.cost + self._rows.startup_cost)[run.first_hour - 1 : run.last_hour].sum()
        capped = self._resource.kind and offered - run.cost > _CENT
        cost = f"cost of {dollars(run.cost)}{', as far as it is guaranteed' if capped else ''}"
        who = "its train" if self._siblings else "it"
        span = f"In {_hours(run.first_hour - 1, run.last_hour - 1)}, {who} earns {dollars(run.revenue)}"
        if run.payment < _CENT:
            return [f"{span}, which covers the {cost}: it needs no make-whole payment."]
        return [
            f"{span} against a {cost}, so it gets a make-whole payment of {dollars(run.payment)}. Prices come from "
            "a run with the commitment fixed, where start-up and minimum-energy costs set no price."
        ]

    def _kept_off(self) -> str:
        unit, t, dispatch = self._unit, self._t, self._period.dispatch
        if not self._period.prices.energised[self._period.market.points.resource_nodes[unit.number]]:
            return "It is de-energised in the base case."
        if not unit.available[t]:
            held_off = in_service(self._period.market)[t, unit.number]
            return "The case holds it off line in this hour." if held_off else "It is out of service in this hour."
        if len(running := dispatch.resource[dispatch.committed & dispatch.resource.isin(self._siblings)]):
            return f"Its train {unit.train} runs one configuration at a time, and is in {running.iat[0]}."
        if 0 < (off_h := self._before_h + t - self._first) < unit.min_down_h:
            return f"It has been off line for {amount(off_h)} of the {unit.min_down_h} hours of its minimum down time."
        return self._train_resting() if self._siblings else ""

    def _train_resting(self) -> str:
        """A train rests for the longer minimum down time of the configuration that stopped and this one."""
        unit, dispatch = self._unit, self._period.result.dispatch
        ran = dispatch[dispatch.committed & dispatch.resource.isin(self._siblings) & (dispatch.hour <= self._t)]
        if len(ran):
            off_h, last = self._t - ran.hour.iat[-1], [it for it in self._train if it.name == ran.resource.iat[-1]]
        else:
            off_h, last = self._t + hours_off_before(self._train), last_to_run(self._train)
        down_h = max(unit.min_down_h, min(it.min_down_h for it in last))
        if not 0 < off_h < down_h:
            return ""
        rest = f"{amount(off_h)} of the {down_h} hours of its minimum down time"
        return f"Its train {unit.train} has been off line for {rest}."

    def _not_worth_starting(self) -> str:
        """The best run through this hour at the day's prices, on energy alone and leaving ramps aside."""
        margins = np.cumsum([0.0, *map(self._best_margin, range(len(self._rows)))])
        spans = product(range(self._first, self._t + 1), range(self._t, self._last + 1))
        runs = [(margins[b + 1] - margins[a] - self._start_cost(a, b), a, b) for a, b in spans if self._may_run(a, b)]
        if not runs:
            return "No run through this hour fits its minimum run and down times and the hours that it is available."
        gain, start, stop = max(runs)
        head = (
            f"Its best run through this hour at the day's LMPs is {_hours(start, stop)}. "
            "With start-up and minimum-energy costs, that would"
        )
        if gain < _CENT:
            return f"{head} {f'lose {dollars(-gain)}' if gain < -_CENT else 'only break even'}."
        return (
            f"{head} earn {dollars(gain)}, ramps aside. But its MW would lower those prices, and the search found no "
            f"cheaper day with it on line (the gap is {self._period.result.summary['gap']:.3%})."
        )

    def _may_run(self, start: int, stop: int) -> bool:
        """Whether being on line in these periods too keeps its minimum times. An outage ends a run, however short."""
        unit, off_h, to_the_end = self._unit, self._before_h + start - self._first, self._last + 1 == len(self._rows)
        cut_short = stop == self._last or not unit.available[stop + 1]
        long_enough = not off_h or cut_short or stop - start + 1 >= unit.min_up_h
        rests_after = stop == self._last or to_the_end or self._last - stop >= unit.min_down_h
        rests_before = not off_h or off_h >= unit.min_down_h
        return long_enough and rests_before and rests_after and all(unit.available[start : stop + 1])

    def _start_cost(self, start: int, stop: int) -> float:
        """Nothing if it only stays on; and less the next run's start, if it stays on until then."""
        off_h, joins = self._before_h + start - self._first, stop == self._last < len(self._rows) - 1
        return (self._unit.startup_cost(off_h) if off_h else 0.0) - (self._rows.startup_cost[stop + 1] if joins else 0)

    def _best_margin(self, t: int) -> float:
        unit, lmp = self._unit, self._rows.lmp[t]
        margin = lmp * unit.lsl[t] - unit.cost_at_lsl[t]
        for width, start, end in unit.curves[t].segments(unit.lsl[t], unit.hsl[t]):
            share = 1.0 if lmp >= end else 0.0 if lmp <= start else (lmp - start) / (end - start)
            margin += width * share * (lmp - (start + min(end, lmp)) / 2)
        return margin


def _hours(first: int, last: int) -> str:
    return f"hour {first + 1}" if first == last else f"hours {first + 1} to {last + 1}"
