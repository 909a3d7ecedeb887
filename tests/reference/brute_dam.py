"""The DAM as one MIP that holds every row. Each plant picks one from the list of all its lawful schedules."""

import math
from collections import defaultdict
from itertools import product

import numpy as np

from cases.derived.services import service_table
from reference.dense_network import BASE, hrl_mw, in_hour, network_in, offer_points, on_outage
from reference.program import Program, Sum

BIG_MW = 1000
CLASS_KV = (10, 20, 30, 50, 100, 120, 150)  # Attachment P, Table 1-1


def least_cost(case):
    return Day(case).program.minimum()


class Day:
    def __init__(self, case):
        self.case, self.program = case, Program()
        self.hours = range(1, case.hours + 1)
        self.services = {row.Index: row for row in service_table(case.rules, case.as_services).itertuples()}
        self.injections = {h: defaultdict(Sum) for h in self.hours}
        self.supply = defaultdict(Sum)
        rows, plants = list(case.resources.itertuples()), defaultdict(list)
        for row in rows:
            plants[row.train or row.resource].append(row)
        for plant in plants.values():
            self._add_plant(plant)
        self._add_energy_bids()
        self._add_ptp_bids()
        for hour in self.hours:
            able = [row for row in rows if row.status != "out" and not on_outage(case, "resource", row.resource, hour)]
            self._add_system(hour, {row.resource: hrl_mw(row) for row in able if row.agc})

    def _add_system(self, hour, hrl):
        program, injections, network = self.program, self.injections[hour], network_in(self.case, hour)
        for bus, mw in network.loads().items():
            injections["bus", bus] -= mw
        network.add_dc_lines(program, injections)
        for net_mw in network.net_mw(injections):
            program.between(0, net_mw + program.variable(cost=5e6) - program.variable(cost=5e6), 0)
        for name in self.services:
            self._add_service(name, hour)

        def class_cap(kv, contingency):
            return 300_000 + 100_000 * sum(kv > top for top in CLASS_KV) + 50_000 * (contingency == BASE)

        network.secure(program, injections, [hrl], class_cap, 1e6, overrides=False)

    def _add_plant(self, plant):
        schedules = [(its, self.program.binary(cost)) for its, cost in lawful_schedules(self.case, plant)]
        self.program.between(1, sum(chosen for _, chosen in schedules), 1)
        running, off_line, moves = defaultdict(Sum), defaultdict(Sum), []
        for row in plant:
            on = [sum((chosen for its, chosen in schedules if its[h] == row.resource), Sum()) for h in (0, *self.hours)]
            its_off_line, mw, shared = self._add_resource(row, on)
            moves.append((row, on, mw, shared))
            for hour, awards in its_off_line.items():
                running[hour] += on[hour]
                off_line[hour] += awards
        for hour in self.hours:
            largest = max([0, *(in_hour(self.case, row, hour)[1] for row in plant if available(self.case, row, hour))])
            self.program.at_most(off_line[hour], largest * (1 - running[hour]))
        for (last, was_on, before, _), (row, on, mw, shared) in product(moves, repeat=2):
            self._add_ramps(last, was_on, before, row, on, mw, shared)

    def _add_resource(self, row, on):
        """Returns by hour its off-line awards, its output, and the awards that share its ramp."""
        program, mw, awards, off_line = self.program, {}, {}, {}
        for hour in self.hours:
            lsl, hsl = self._limits(row, hour)
            points = offer_points(self.case, row.resource, hour)
            above = program.along([(at - lsl, price) for at, price in points], 0, hsl - lsl)
            self.injections[hour]["resource", row.resource] = mw[hour] = above + lsl * on[hour]
            program.cost += on[hour] * ((row.min_energy_price * lsl + row.no_load_cost) * (not row.self_committed))
            awards[hour], off_line[hour] = self._add_awards(row, hour)
            program.at_most(off_line[hour], max(hsl, 0))
            if row.interruptible_mw >= 0:
                program.at_most(weighted(awards[hour], "up"), row.interruptible_mw)
                continue
            program.at_most(above + weighted(awards[hour], "up"), (hsl - lsl) * on[hour])
            program.at_most(weighted(awards[hour], "down"), above)
        shared = {0: 0} | {hour: weighted(its, "up", "shares_hourly_ramp") for hour, its in awards.items()}
        mw[0] = Sum() + np.nan_to_num(row.output_mw)
        self._add_starts_and_stops(row, on, mw, shared)
        if self.case.rules["dam.track_soc"] and row.soc_mwh >= 0:
            self._add_state_of_charge(row, mw, awards)
        return off_line, mw, shared

    def _limits(self, row, hour):
        lsl, hsl, _ = in_hour(self.case, row, hour)
        return (min(lsl, 0) if row.self_committed else lsl), hsl

    def _add_awards(self, row, hour):
        """Each offer's award is what it gives on line plus what it gives off line."""
        on_line, off_line, linked = [], Sum(), defaultdict(list)
        for offer in self.case.as_offers.itertuples():
            if offer.resource == row.resource and offer.hour in (0, hour) and available(self.case, row, hour):
                service = self.services[offer.service]
                service = service._replace(duration_h=0.25) if offer.subtype == "FFR" else service
                allowed = {"": (True, service.offline), "on": (True, False), "off": (False, True)}[offer.status]
                award, idle = (self.program.variable(0, BIG_MW * can, offer.price) for can in allowed)
                share = self.program.variable(0, 1, integer=offer.block == "fixed")
                self.program.between(0, award + idle - offer.mw * share, 0)
                untyped = "" if np.isnan(row.interruptible_mw) else "UFR" if offer.service == "RRS" else "NCLR"
                self.supply[offer.service, hour] += award + idle
                self.supply[offer.service, hour, offer.subtype or untyped] += award + idle
                linked[offer.link or offer.Index].append((offer.mw, award + idle))
                on_line.append((service, award))
                off_line += idle
        for its in linked.values():
            self.program.at_most(sum(award for _, award in its), max(mw for mw, _ in its))
        return on_line, off_line

    def _add_service(self, name, hour):
        """Self-arranged MW are a free supply that must be used, as far as there is demand."""
        demand, arranged, as_only, limits = (
            [row for row in table.itertuples() if row.service == name and row.hour in (0, hour)]
            for table in (
                self.case.as_demand,
                self.case.as_self_arranged,
                self.case.as_only_offers,
                self.case.as_system_limits,
            )
        )
        program, demand_mw = self.program, sum(row.mw for row in demand)
        unserved = sum(program.variable(0, row.mw, row.price) for row in demand)
        supply = self.supply[name, hour] + sum(program.variable(0, row.mw, row.price) for row in as_only)
        program.between(demand_mw, supply + unserved + min(sum(row.mw for row in arranged), demand_mw), demand_mw)
        for limit in limits:
            subtypes, plan_mw = limit.subtypes.split(), sum(row.mw for row in demand if row.price >= 15)
            most_mw = limit.mw + limit.plan_share * plan_mw - sum(row.mw for row in arranged if row.subtype in subtypes)
            program.at_most(sum(self.supply[name, hour, subtype] for subtype in subtypes), max(most_mw, 0))

    def _add_ramps(self, last, was_on, before, row, on, mw, shared):
        """From the configuration `last` into `row`. Ramps never give way here, so limits must be within reach."""
        for h in self.hours[int(np.isnan(last.output_mw)) :]:
            apart = BIG_MW * (2 - on[h] - was_on[h - 1])
            self.program.at_most(mw[h] + shared[h] - before[h - 1] - apart, 60 * row.ramp_up_mw_per_min)
            self.program.at_most(before[h - 1] - mw[h] - apart, 60 * row.ramp_down_mw_per_min)

    def _add_starts_and_stops(self, row, on, mw, shared):
        at_most, ramped = self.program.at_most, self.case.rules["dam.ramp_at_start_and_stop"]
        up, down = 60 * row.ramp_up_mw_per_min, 60 * row.ramp_down_mw_per_min
        for h in self.hours:
            lsl, known = self._limits(row, h)[0], h > 1 or not np.isnan(row.output_mw)
            no_start, no_stop = BIG_MW * (1 - on[h] + on[h - 1]), BIG_MW * (1 + on[h] - on[h - 1])
            at_most(mw[h] + shared[h] - no_start, row.startup_limit_mw)
            at_most(mw[h] + shared[h] - no_start, lsl + up if ramped else np.inf)
            if known and available(self.case, row, h):
                at_most(mw[h - 1] + shared[h - 1] - no_stop, row.shutdown_limit_mw)
                at_most(mw[h - 1] - no_stop, self._limits(row, max(h - 1, 1))[0] + down if ramped else np.inf)

    def _add_state_of_charge(self, row, mw, awards):
        program, soc = self.program, Sum() + row.soc_mwh
        for hour in self.hours:
            charge, discharge, charging = program.variable(), program.variable(), program.binary()
            program.between(0, discharge - charge - mw[hour], 0)
            program.at_most(charge, BIG_MW * charging)
            program.at_most(discharge, BIG_MW * (1 - charging))
            soc += charge * row.charge_efficiency - discharge * (1 / row.discharge_efficiency)
            program.at_most(
                weighted(awards[hour], "up", "duration_h") * (1 / row.discharge_efficiency), soc - row.min_soc_mwh
            )
            program.at_most(weighted(awards[hour], "down", "duration_h") * row.charge_efficiency + soc, row.max_soc_mwh)
        program.at_most(0 - soc, -row.final_soc_mwh)

    def _inject(self, point, hour, mw):
        self.injections[hour][network_in(self.case, hour).node(point)] += mw

    def _add_energy_bids(self):
        for _, rows in self.case.energy_bids.groupby("bid"):
            bid = rows.iloc[0]
            sign, share = 1 if bid.side == "sell" else -1, self.program.variable(0, 1, integer=bid.block == "fixed")
            live = [hour for hour in rows.hour if network_in(self.case, hour).node(bid.settlement_point)]
            whole = bid.block == "curve" or len(live) == len(rows)
            for hour, its in rows[rows.hour.isin(live) & whole].groupby("hour"):
                if bid.block == "curve":
                    mw = self.program.along(list(zip(its.mw, sign * its.price, strict=True)), 0, its.mw.max())
                else:
                    mw = share * its.mw.sum()
                    self.program.cost += share * (sign * its.mw @ its.price)
                self._inject(bid.settlement_point, hour, sign * mw)

    def _add_ptp_bids(self):
        shares = defaultdict(lambda: self.program.variable(0, 1))
        rows = list(self.case.ptp_bids.itertuples())
        refused = {
            row.bid if row.linked else row.Index for row in rows if self._refused(row.hour, row.source, row.sink)
        }
        for row in rows:
            if not refused & {row.bid, row.Index}:
                mw = shares[row.bid if row.linked else row.Index] * (row.mw if row.side == "buy" else -row.mw)
                self._inject(row.source, row.hour, mw)
                self._inject(row.sink, row.hour, -1 * mw)
                self.program.cost -= row.price * mw

    def _refused(self, hour, *points):
        network, listed = network_in(self.case, hour), self.case.similar_points.groupby("group").settlement_point
        buses = {network.bus_of(point) for point in points}
        tied = network.islands({name for name in network.closed if network.branches[name].x_pu == 0})
        return (
            not all(map(network.node, points))
            or len(buses) == 1
            or any(buses <= island for island in tied)
            or any(set(points) <= set(its) for _, its in listed)
        )


def weighted(awards, direction, by=None):
    return sum(
        (award * (getattr(service, by) if by else 1) for service, award in awards if service.direction == direction),
        Sum(),
    )


def available(case, row, hour):
    return row.status != "out" and in_hour(case, row, hour)[2] != "out"


def lawful_schedules(case, plant):
    """Each sequence of what runs (from hour 0; "" for off line) that keeps the rules, with the cost of its starts."""
    first = next(
        (row.resource for row in plant if row.initial_h > 0 or (np.isnan(row.initial_h) and row.status == "on")), ""
    )
    statuses = {
        row.resource: [in_hour(case, row, h)[2] if row.status != "out" else "out" for h in range(case.hours + 1)]
        for row in plant
    }
    names = {row.resource for row in plant}
    allowed = {
        (row.from_resource, row.to_resource): row.cost
        for row in case.transitions.itertuples()
        if {row.from_resource, row.to_resource} & names
    }
    startups = sorted(case.startups.itertuples(), key=lambda row: row.offline_h)
    for hours in product(["", *names], repeat=case.hours):
        schedule = (first, *hours)
        changes = [(h, *schedule[h - 1 : h + 1]) for h in range(1, len(schedule)) if schedule[h] != schedule[h - 1]]
        if len(plant) > 1 and not all(_has_rested(plant, schedule, h) for h, old, _ in changes if not old):
            continue
        if all(_keeps_its_times(row, schedule, statuses[row.resource]) for row in plant) and all(
            not allowed or (old, new) in allowed or (old and statuses[old][h] == "out") for h, old, new in changes
        ):
            yield schedule, sum(_change_cost(plant, schedule, allowed, startups, *change) for change in changes)


def _hours_in_state(row, schedule, hour):
    on = [name == row.resource for name in schedule[:hour]]
    changes = [h for h in range(1, hour) if on[h] != on[h - 1]]
    return hour - changes[-1] if changes else hour - 1 + np.nan_to_num(abs(row.initial_h), nan=np.inf)


def _has_rested(plant, schedule, hour):
    """Whether a train that starts has been off for the minimum down times of what stopped and of what starts."""
    off_h = {row.resource: _hours_in_state(row, schedule, hour) for row in plant}
    down_h = {row.resource: math.ceil(row.min_down_h) for row in plant}
    rested_h = min(off_h.values())
    return rested_h >= max(down_h[schedule[hour]], min(down_h[name] for name in off_h if off_h[name] == rested_h))


def _keeps_its_times(row, schedule, statuses):
    """A case must not give a unit a single `on` hour within the minimum down time of an outage."""
    always = row.self_committed or row.kind in ("storage", "load")
    for h in range(1, len(schedule)):
        was, now = schedule[h - 1] == row.resource, schedule[h] == row.resource
        locked = not always and _hours_in_state(row, schedule, h) < math.ceil(row.min_up_h if was else row.min_down_h)
        forced_off = locked and not was and (row.must_run or row.resource not in schedule[:h])
        if statuses[h] == "out":
            if now:
                return False
        elif (locked and now != was) or (
            not now and not forced_off and (always or row.must_run or statuses[h] == "on")
        ):
            return False
    return True


def _change_cost(plant, schedule, allowed, startups, hour, old, new):
    rows = {row.resource: row for row in plant}
    if not new or rows[new].self_committed or rows[new].kind == "storage":
        return 0
    if old:
        return np.nan_to_num(
            allowed.get((old, new), np.nan), nan=max(rows[new].startup_cost - rows[old].startup_cost, 0)
        )
    offline_h = min(_hours_in_state(row, schedule, hour) for row in plant)
    return [
        rows[new].startup_cost,
        *(row.startup_cost for row in startups if row.resource == new and offline_h >= row.offline_h),
    ][-1]
