"""Every network row of a small case, from a dense inverse of each contingency's network."""

from functools import lru_cache

import numpy as np

from reference.program import Sum

BASE = "BASE CASE"


@lru_cache(maxsize=8)
def network_in(case, hour):
    return DenseNetwork(case, hour)


class DenseNetwork:
    """One hour's network. A node is ("bus", name), ("resource", name), or ("group", name) for any other point.

    `weights` are the pickup's by resource, in order of preference.
    """

    def __init__(self, case, hour=0):
        self.case, self.hour = case, hour
        self.buses = {row.bus: row for row in case.buses.itertuples()}
        self.branches = {row.branch: row for row in case.branches.itertuples()}
        self.home = {("bus", bus): bus for bus in self.buses}
        self.home |= {("resource", row.resource): row.bus for row in case.resources.itertuples()}
        self.hourly = {row.branch: row for row in case.hourly_branches.itertuples() if row.hour == hour}
        self.closed = {name for name in self.branches if self._is_closed(name)}
        self.out = {row.resource for row in case.resources.itertuples() if is_out(case, row, hour)}
        self.dc_lines = [
            row for row in case.dc_lines.itertuples()
            if row.in_service and not on_outage(case, "dc_line", row.dc_line, hour) and not self.out & {*dc_ends(row)}
        ]  # fmt: skip
        self.energised = self._energised() if self.branches else [set(self.buses)]  # the largest first
        self.live = set().union(*self.energised)
        self.dc_lines = [row for row in self.dc_lines if {row.from_bus, row.to_bus} <= self.live]
        self.outages = {BASE: set()}
        for row in case.contingencies.itertuples():
            self.outages.setdefault(row.contingency, set()).add((row.type, row.element))

    def loads(self):
        loads = {bus: row.load_mw for bus, row in self.buses.items()}
        loads |= {row.bus: row.load_mw for row in self.case.loads.itertuples() if row.hour == self.hour}
        return {bus: loads[bus] * self.case.rules["load_scale"] for bus in sorted(self.live)}

    def node(self, point):
        """The node of a Settlement Point; None if it is de-energised."""
        node = next((its for its in (("resource", point), ("bus", point)) if its in self.home), ("group", point))
        return node if self.at_buses(node) else None

    def bus_of(self, point):
        """The bus of a Resource Node that is at one; else the point itself."""
        return point if self._rows_of(point) else self.home.get(("resource", point), point)

    def at_buses(self, node):
        """Where a MW at a node goes in the base case."""
        kind, name = node
        if kind == "group":
            return _flat(self._members(name))
        rows = self._rows_of(name) if kind == "resource" else []
        weights = {row.bus: np.nan_to_num(row.weight, nan=1) for row in rows} or {self.home[node]: 1}
        island = next((island for island in self.energised if island & weights.keys()), set())
        return proportions({bus: weight for bus, weight in weights.items() if bus in island})

    def add_dc_lines(self, program, injections):
        for line in self.dc_lines:
            rows = [
                row
                for row in self.case.hourly_dc_lines.itertuples()
                if (row.dc_line, row.hour) == (line.dc_line, self.hour)
            ]
            sent = program.variable([line, *rows][-1].min_mw, [line, *rows][-1].max_mw)
            for end, mw in zip(dc_ends(line), (-1 * sent, sent * (1 - line.loss_share) - line.loss_mw), strict=True):
                injections["resource", end] = injections.get(("resource", end), Sum()) + mw

    def net_mw(self, injections):
        """What is injected into each island."""
        return [
            sum((mw * _share(self.at_buses(node), island) for node, mw in injections.items()), Sum())
            for island in self.energised
        ]

    def _is_closed(self, name):
        status = self.hourly[name].status if name in self.hourly else ""
        closed = status == "in" if status else self.branches[name].in_service
        return closed and not on_outage(self.case, "branch", name, self.hour)

    def _energised(self):
        case, islands = self.case, self.islands(self.closed)
        largest = self._survivor(self.closed, set(self.buses))
        loads = [*case.buses.itertuples(), *case.loads.itertuples()]
        ends = {end for row in case.dc_lines.itertuples() for end in dc_ends(row)}
        supplied = {row.bus for row in case.resources.itertuples() if row.resource not in self.out | ends}
        occupied = largest | supplied | {row.bus for row in loads if row.load_mw}
        links = [{row.from_bus, row.to_bus} for row in self.dc_lines]
        for island in islands * len(links):
            beyond = [
                other for other in islands if other != island and any(link & other and link & island for link in links)
            ]
            if not island & occupied and len(beyond) == 1:
                links = [link for link in links if not link & island]
        systems = _joined(islands, links)
        alive = [
            its
            for its in systems
            if its & largest or (its & supplied and its & {r.bus for r in loads if r.load_mw > 0})
        ]
        others = [island for island in islands if island != largest and any(island <= its for its in alive)]
        return [largest, *sorted(others, key=min)][: 1 if case.rules["islands"] == "largest" else None]

    def _rows_of(self, point):
        rows = [row for row in self.case.point_weights.itertuples() if row.settlement_point == point]
        return [row for row in rows if row.hour == self.hour] or [row for row in rows if not row.hour]

    def _members(self, point):
        """A group's energised members as (share, a bus or the members of a Hub Bus or hub)."""
        loads, rows = self.loads(), self._rows_of(point)
        if not rows:
            zone = [(max(mw, 0), bus) for bus, mw in loads.items() if self.buses[bus].zone == point]
            return _shared(zone or [(1, bus) for bus in loads if self.buses[bus].hub == point])

        def weight(row):
            return np.nan_to_num(row.weight, nan=max(loads[row.bus], 0) if row.type == "zone" else 1)

        live = [row for row in rows if row.bus in self.live]
        members = [(weight(row), row.bus) for row in live if not row.hub_bus]
        members += [(weight(row), self._members(row.hub)) for row in rows if row.hub]
        for label in {row.hub_bus for row in live} - {""}:
            members.append((1, _shared([(weight(row), row.bus) for row in live if row.hub_bus == label])))
        return _shared([member for member in members if member[1]])

    def islands(self, closed):
        links = [{self.branches[name].from_bus, self.branches[name].to_bus} for name in closed]
        return _joined([{bus} for bus in self.buses], links)

    def kv(self, branch):
        row = self.branches[branch]
        return max(np.nan_to_num(self.buses[bus].kv) or np.inf for bus in (row.from_bus, row.to_bus))

    def secure(self, program, injections, weights, class_cap, generic_cap, overrides):
        """Add every row. `injections` are sums by node; `class_cap(kv, contingency)` prices an overload."""
        flows = {name: self._flows(name, injections, weights) for name in self.outages}
        listed, charges = set(), {}
        for row in self.case.constraints.itertuples():
            contingency, sign = row.contingency or BASE, 1 if row.direction == "forward" else -1
            listed.add((row.branch, contingency, row.direction))
            cap = class_cap(self.kv(row.branch), contingency) if row.branch else generic_cap
            cap = row.cap if overrides and row.cap >= 0 else cap
            limit = self._rating(row.branch, contingency) if np.isnan(row.limit_mw) else row.limit_mw
            for its in self.case.hourly_constraints.itertuples():
                limit = its.limit_mw if (its.constraint, its.hour) == (row.constraint, self.hour) else limit
            program.at_most(sign * self._listed_flow(row, flows, injections) - program.variable(cost=cap), limit)
        for contingency, its in flows.items():
            for branch, flow in its.items():
                for direction, sign in (("forward", 1), ("reverse", -1)):
                    cap = class_cap(self.kv(branch), contingency)
                    cap = self._override(branch, contingency, direction, cap) if overrides else cap
                    if cap > 0 and (branch, contingency, direction) not in listed:
                        if (branch, direction) not in charges:  # in MW at the dearest class
                            charges[branch, direction] = program.variable(cost=generic_cap)
                        overload = charges[branch, direction] * (generic_cap / cap)
                        program.at_most(sign * flow - overload, self._rating(branch, contingency))

    def _rating(self, branch, contingency):
        row = self.branches[branch]
        hourly = self.hourly.get(branch, row)
        normal_mw, emergency_mw = (
            np.nan_to_num(hourly.normal_mw, nan=row.normal_mw),
            np.nan_to_num(hourly.emergency_mw, nan=row.emergency_mw),
        )
        ratings = [normal_mw] if contingency == BASE else [emergency_mw, normal_mw]
        return next((rating for rating in ratings if rating > 0), np.inf)

    def _override(self, branch, contingency, direction, cap):
        caps = {
            (row.contingency, row.direction): row.cap for row in self.case.caps.itertuples() if row.branch == branch
        }
        keys = (contingency, direction), (contingency, ""), ("", direction), ("", "")
        return next((caps[key] for key in keys if key in caps), cap)

    def _listed_flow(self, row, flows, injections):
        terms = [
            (its.branch, its.weight) for its in self.case.interfaces.itertuples() if its.constraint == row.constraint
        ]
        total = Sum()
        for branch, weight in [(row.branch, 1)] if row.branch else terms:
            total += weight * flows[row.contingency or BASE].get(branch, 0)
        given = {
            its.bus: its.shift_factor
            for its in self.case.shift_factors.itertuples()
            if its.constraint == row.constraint
        }
        return total + sum(_mean(self.at_buses(node), given) * mw for node, mw in injections.items())

    def _survivor(self, closed, counted):
        def rank(island):
            return (
                -len(island & counted),
                -round(sum(self.buses[bus].load_mw for bus in island & counted), 9),
                min(island & counted),
            )

        return min((island for island in self.islands(closed) if island & counted), key=rank)

    def _flows(self, name, injections, weights):
        def lost(kind):
            return {element for its, element in self.outages[name] if its == kind}

        if not self.branches:
            return {}
        closed = (self.closed | self._able_to_close(lost("close_branch"))) - lost("branch")
        closed = {b for b in closed if not {self.branches[b].from_bus, self.branches[b].to_bus} & lost("bus")}
        left = [(its, self._survivor(closed, its - lost("bus"))) for its in self.energised if its - lost("bus")]
        surviving = set().union(*(island for _, island in left))
        tripped = {("bus", bus) for bus in lost("load")} | {("resource", resource) for resource in lost("resource")}
        for line in self.dc_lines:
            ends = {("resource", end) for end in dc_ends(line)}
            if ends & tripped or line.dc_line in lost("dc_line") or {line.from_bus, line.to_bus} - surviving:
                tripped |= ends
        flows = {}
        for before, island in left:
            lines = sorted(b for b in closed if self.branches[b].from_bus in island)
            by_bus, shifted = self._solve(lines, sorted(island))
            factors = self._factors(injections, weights, by_bus, before, tripped)
            for i, line in enumerate(lines):
                flows[line] = sum((factors[node][i] * mw for node, mw in injections.items()), Sum()) + shifted[i]
        return flows

    def _factors(self, nodes, weights, by_bus, island, tripped):
        """Each node's shift factors on the lines that are left of `island`, whose surviving buses are `by_bus`."""
        surviving, choices = island & by_bus.keys(), []
        for choice in weights:
            choices.append(dict.fromkeys(surviving, 0))
            for name, weight in choice.items():
                for bus, share in self.at_buses(("resource", name)).items():
                    if bus in surviving and ("resource", name) not in tripped:
                        choices[-1][bus] += weight * share
        pickup = _mean(
            proportions(next((its for its in choices if any(its.values())), dict.fromkeys(surviving, 1))), by_bus
        )
        at_resources = {bus: by_bus[bus] if bus in surviving else pickup for bus in island}
        connected = {bus for bus in surviving if ("bus", bus) not in tripped}
        at_buses = {bus: by_bus[bus] if bus in connected else pickup for bus in island}
        slack = _mean(proportions({bus: max(mw, 0) for bus, mw in self.loads().items() if bus in island}), at_buses)
        factors = {}
        for node in nodes:
            shares, own = self.at_buses(node), at_resources if node[0] == "resource" else at_buses
            if node[0] == "group" and all(row.type != "logical_node" for row in self._rows_of(node[1])):
                shares = _weighed_again(self._members(node[1]), island, connected) or shares
            raw = pickup * _share(shares, island) if node in tripped else _mean(shares, own)
            factors[node] = (raw - slack * _share(shares, island)).round(12)
        return factors

    def _able_to_close(self, names):
        """Those that tie no two energised islands together."""
        tied = [its for its in self.islands(self.closed | names) if sum(island <= its for island in self.energised) > 1]
        ends = {name: {self.branches[name].from_bus, self.branches[name].to_bus} for name in names}
        inside = {name for name in names if any(ends[name] <= island for island in self.islands(self.closed))}
        return inside | {name for name in names if not any(ends[name] <= its for its in tied)}

    def _solve(self, lines, buses):
        """x × flow = angle difference − shift, and flows out = injection. Least norm splits loops of ties."""
        rows = [self.branches[name] for name in lines]
        ends = np.array([[(row.from_bus == bus) - (row.to_bus == bus) for bus in buses] for row in rows], float)
        ends = ends.reshape(len(rows), len(buses))
        laws = np.block(
            [[-np.diag([row.x_pu * (row.tap or 1) for row in rows]), ends], [ends.T, np.zeros((len(buses),) * 2)]]
        )
        inverse = np.linalg.pinv(laws, rcond=1e-11)[: len(rows)]
        shifted = inverse[:, : len(rows)] @ np.radians([100 * row.shift_deg for row in rows])
        return dict(zip(buses, inverse[:, len(rows) :].T, strict=True)), shifted


def _joined(sets, links):
    for link in links:
        sets = [its for its in sets if not its & link] + [set().union(*(its for its in sets if its & link))]
    return sets


def _mean(shares, values):
    return sum(share * values.get(bus, 0) for bus, share in shares.items())


def _share(shares, buses):
    return sum(share for bus, share in shares.items() if bus in buses)


def _shared(members):
    shares = proportions(dict(enumerate(weight for weight, _ in members)))
    return [(shares[i], member) for i, (_, member) in enumerate(members)]


def _flat(members, of_member=None):
    shares = {}
    for share, member in members:
        for bus, part in ({member: 1} if isinstance(member, str) else (of_member or _flat)(member)).items():
            shares[bus] = shares.get(bus, 0) + share * part
    return shares


def _weighed_again(members, island, connected):
    """A group's share of an island, on its members that are still connected there."""
    left = _flat(members, lambda inner: _weighed_again(inner, island, connected))
    left = {bus: share for bus, share in left.items() if bus in connected and share}
    return {bus: share * _share(_flat(members), island) for bus, share in proportions(left).items()}


def dc_ends(line):
    return f"{line.dc_line}_FROM", f"{line.dc_line}_TO"


def on_outage(case, kind, name, hour):
    intervals = range(12 * hour - 11, 12 * hour + 1)
    spans = [row for row in case.outages.itertuples() if (row.type, row.element) == (kind, name)]
    return any(row.first_interval <= i <= (row.last_interval or i) for row in spans for i in intervals)


def is_out(case, resource, hour):
    return "out" in (resource.status, _as_given(case, resource, hour)[2])


def proportions(weights):
    total = sum(weights.values())
    return {key: weight / total if total else 1 / len(weights) for key, weight in weights.items()}


def offer_points(case, resource, hour):
    rows = [row for row in case.offers.itertuples() if row.resource == resource]
    return [(row.mw, row.price) for row in [row for row in rows if row.hour == hour] or rows if row.hour in (0, hour)]


def in_hour(case, resource, hour):
    """LSL, HSL and the hour's status, which is "out" where it is de-energised."""
    lsl, hsl, status = _as_given(case, resource, hour)
    return lsl, hsl, status if network_in(case, hour).node(resource.resource) else "out"


def _as_given(case, resource, hour):
    lsl, hsl, status = resource.lsl_mw, resource.hsl_mw, ""
    for row in case.availability.itertuples():
        if (row.resource, row.hour) == (resource.resource, hour):
            lsl, hsl, status = np.nan_to_num(row.lsl_mw, nan=lsl), np.nan_to_num(row.hsl_mw, nan=hsl), row.status
    return min(lsl, hsl), hsl, "out" if on_outage(case, "resource", resource.resource, hour) else status


def hrl_mw(resource):
    return max(0, np.nan_to_num(resource.hrl_mw, nan=resource.hsl_mw))
