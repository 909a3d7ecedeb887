"""Seeded small cases that mix every awkward feature of a network, and of a day."""

import math
import random
from collections import defaultdict

from cases import Case


class Draft:
    """The tables of a case as it is being drawn. With `coarse` numbers, offers tie and limits bind together."""

    def __init__(self, seed, coarse=False):
        self.coarse = coarse
        self.random, self.tables, self.rules = random.Random(seed), defaultdict(list), {}
        self.pick = self.random.choice

    def chance(self, probability):
        return self.random.random() < probability

    def number(self, low, high):
        number, step = self.random.uniform(low, high), 10 ** math.floor(math.log10(high - low))
        step = min(step, 10) if high - low < 400 else step
        return round(min(max(round(number / step) * step, low), high) if self.coarse else number, 3)

    def maybe(self, probability, low, high):
        return self.number(low, high) if self.chance(probability) else None

    def some(self, low, high):
        return range(self.random.randint(low, high))

    def add(self, table, **row):
        self.tables[table].append(row)

    def names(self, table, column):
        return list(dict.fromkeys(row[column] for row in self.tables[table] if row.get(column)))

    def case(self, hours=24):
        return Case.from_tables(
            {name: rows for name, rows in self.tables.items() if rows}, hours=hours, settings=self.rules
        )


def random_interval(seed, cutoff=0.0, coarse=False, changing=False):
    """A case for SCED, and the hour to clear (0 for none)."""
    draft = Draft(seed, coarse)
    add_network(draft, draft.random.randint(3, 10), rating_mw=draft.pick([60, 150, 300]))
    telemetry = draft.pick([0, 0.8, 1, 1])
    for i in draft.some(2, 8):
        _add_resource(draft, f"G{i}", telemetry)
    add_security(draft, draft.pick([60, 150]))
    _add_cap_overrides(draft)
    draft.rules = {"shift_factor_cutoff": cutoff, "load_scale": draft.pick([0.1, 0.7, 1, 1, 1, 2])}
    draft.rules["pickup"] = draft.pick(["headroom", "headroom", "hrl"])
    if draft.chance(0.2):
        draft.rules |= {"power_balance.steps_mw": [5, 40], "power_balance.step_prices": [250, 1000]}
    hour = draft.pick([0, 0, 2])
    if draft.chance(0.5):
        draft.add("loads", hour=2, bus=draft.pick(draft.names("buses", "bus")), load_mw=draft.number(0, 90))
        draft.add(
            "availability", hour=2, resource="G0", hsl_mw=draft.number(5, 90), status=draft.pick(["", "on", "out"])
        )
        add_curve(draft, "G1", 0, 150, sloped=True, hour=2)
    if changing:
        add_changes(draft, hours=2)
    return draft.case(), 2 if changing else hour


def add_network(draft, size, rating_mw):
    buses = [f"B{i}" for i in draft.random.sample(range(20), size)]
    for i, bus in enumerate(buses):
        load_mw = draft.pick([0, draft.number(10, 90), draft.number(10, 90), 40, draft.number(-15, 30)]) if i else 50
        draft.add(
            "buses", bus=bus, kv=draft.pick([13.8, 69, 100, 138, 200, 345, 345, None]), load_mw=load_mw,
            zone=draft.pick(["", "LZ_A", "LZ_B"]), hub=draft.pick(["", "", "HB"]), station=draft.pick(["", "S1", "S2"]),
            assigned_lmp=draft.maybe(0.2, 0, 50),
        )  # fmt: skip
    pairs = [(bus, draft.pick(buses[:i])) for i, bus in enumerate(buses) if i]
    pairs += [draft.pick([draft.random.sample(buses, 2)] * 3 + [draft.pick(pairs)]) for _ in draft.some(0, size)]
    ties = draft.pick([0, 0, 0.15, 0.45])
    for i, ends in enumerate(pairs):
        x_pu = 0 if draft.chance(ties) else -0.003 - i / 3001 if draft.chance(0.06) else draft.number(0.05, 0.3)
        normal_mw = draft.pick([None, 0, *[draft.number(0.3 * rating_mw, rating_mw)] * 6])
        draft.add(
            "branches", branch=f"L{i}", from_bus=ends[i % 2], to_bus=ends[1 - i % 2], x_pu=x_pu,
            tap=draft.maybe(0.2, 0.9, 1.1), shift_deg=draft.maybe(0.15 * (x_pu > 0), -4, 4), normal_mw=normal_mw,
            emergency_mw=draft.maybe(0.5, normal_mw or rating_mw / 2, 1.3 * rating_mw), in_service=draft.chance(0.9),
        )  # fmt: skip


def add_security(draft, limit_mw):
    """Contingencies of every type, and listed constraints of every form."""
    buses, branches = draft.names("buses", "bus"), draft.names("branches", "branch")
    elements = {"branch": branches, "resource": draft.names("resources", "resource"), "load": buses, "bus": buses}
    elements["close_branch"] = [row["branch"] for row in draft.tables["branches"] if not row["in_service"]]
    kinds = [kind for kind in ["branch"] * 4 + [*elements, "close_branch"] if elements[kind]]
    for i in draft.some(0, 8):
        drawn = [draft.pick(kinds) for _ in range(draft.pick([1, 1, 2, 3]))]
        for element, kind in {draft.pick(elements[kind]): kind for kind in drawn}.items():
            draft.add("contingencies", contingency=f"C{i}", type=kind, element=element)
    outages = ["", *draft.names("contingencies", "contingency")]
    for i, branch in enumerate(draft.random.sample(branches, draft.pick([0, 0, 1, 2]))):
        name, form = f"K{i}", draft.pick(["branch", "interface", "shift factors"])
        rated = form == "branch" and draft.tables["branches"][branches.index(branch)]["normal_mw"]
        draft.add(
            "constraints", constraint=name, branch=branch if form == "branch" else "", contingency=draft.pick(outages),
            direction=draft.pick(["forward", "reverse"]), limit_mw=draft.maybe(0.5 if rated else 1, 1, limit_mw / 2),
            cap=draft.maybe(0.5, 10, 6000),
        )  # fmt: skip
        for member in draft.random.sample(branches, 2) if form == "interface" else ():
            draft.add("interfaces", constraint=name, branch=member, weight=draft.pick([1, -1, 0.5]))
        for bus in draft.random.sample(buses, 3) if form == "shift factors" else ():
            draft.add("shift_factors", constraint=name, bus=bus, shift_factor=draft.number(-0.8, 0.8))


def add_changes(draft, hours):
    """A second island, DC lines, weighted Settlement Points, and a network that changes over `hours`.

    Returns the names of the new zones, hubs and logical nodes.
    """
    _add_island(draft)
    _add_dc_lines(draft, hours)
    for name in draft.random.sample(draft.names("branches", "branch"), 3):
        draft.add("contingencies", contingency=f"LOSS_{name}", type="branch", element=name)
    for hour in range(1, hours + 1):
        for branch in draft.random.sample(draft.names("branches", "branch"), draft.pick([0, 1, 2])):
            ratings = {"normal_mw": draft.maybe(0.6, 20, 200), "emergency_mw": draft.maybe(0.3, 20, 250)}
            draft.add("hourly_branches", hour=hour, branch=branch, **ratings, status=draft.pick(["", "", "in", "out"]))
        for name in draft.names("constraints", "constraint")[: draft.pick([0, 1])]:
            draft.add("hourly_constraints", hour=hour, constraint=name, limit_mw=draft.number(5, 100))
    for _ in draft.some(0, 2) if hours else ():
        kind, table = draft.pick([("branch", "branches"), ("resource", "resources"), ("dc_line", "dc_lines")])
        first = draft.random.randint(1, 12 * hours)
        span = {"first_interval": first, "last_interval": draft.pick([None, draft.random.randint(first, 12 * hours)])}
        draft.add("outages", type=kind, element=draft.pick(draft.names(table, kind)), **span)
    return _add_points(draft, hours)


def _add_island(draft):
    """It may lack load or a resource. An open branch leads to it, which an hour or a contingency may close."""
    mainland, buses = draft.names("buses", "bus"), ["X1", "X2", "X3"]
    for bus in buses:
        draft.add("buses", bus=bus, load_mw=draft.pick([0, draft.number(5, 40)]), zone=draft.pick(["", "", "LZ_A"]))
    for i, ends in enumerate([("X1", "X2"), ("X2", "X3"), ("X1", "X2"), ("X1", draft.pick(mainland))]):
        line = {"from_bus": ends[0], "to_bus": ends[1], "x_pu": 0.1, "normal_mw": draft.number(15, 90)}
        draft.add("branches", branch=f"XL{i}", **line, in_service=i < 3)
    for name in ["XG1", "XG2"][: draft.pick([0, 1, 2, 2])]:
        draft.add("resources", resource=name, bus=draft.pick(buses), hsl_mw=100, output_mw=10, agc=draft.chance(0.7))
        add_curve(draft, name, 0, 100, sloped=False)
    if draft.chance(0.3):
        draft.add("contingencies", contingency="TIE", type="close_branch", element="XL3")


def _add_dc_lines(draft, hours):
    buses = draft.names("buses", "bus")
    for i in draft.some(1, 2):
        ends, least_mw = draft.random.sample(buses, 2), draft.pick([0, 0, -30, 10])
        draft.add(
            "dc_lines", dc_line=f"DC{i}", from_bus=ends[0], to_bus=ends[1], min_mw=least_mw,
            max_mw=draft.pick([least_mw, 40, 80]), loss_mw=draft.maybe(0.3, 0, 2),
            loss_share=draft.maybe(0.5 * (least_mw >= 0), 0, 0.1), in_service=draft.chance(0.9),
        )  # fmt: skip
    if draft.chance(0.4):
        draft.add(
            "contingencies",
            contingency="BLOCK",
            **draft.pick([{"type": "dc_line", "element": "DC0"}, {"type": "resource", "element": "DC0_TO"}]),
        )
    if hours and draft.chance(0.3):
        draft.add("hourly_dc_lines", hour=hours, dc_line="DC0", min_mw=5, max_mw=draft.pick([5, 25]))


def _add_points(draft, hours):
    buses = draft.names("buses", "bus")

    def add(point, kind, count, labels=("",), weighed=True, hour=None):
        for bus in draft.random.sample(buses, count):
            weight = draft.number(1, 9) if weighed else None
            draft.add(
                "point_weights",
                settlement_point=point,
                type=kind,
                bus=bus,
                hub_bus=draft.pick(labels),
                weight=weight,
                hour=hour,
            )

    for hub in ("HB_1", "HB_2"):
        add(hub, "hub", 4, ["", "A", "A", "B"], weighed=draft.chance(0.5))
        draft.add("point_weights", settlement_point="HB_AVG", type="hub", hub=hub)
    add("LZ_GIVEN", "zone", 4, weighed=draft.chance(0.5))
    add("LZ_GIVEN", "zone", 3 * (hours > 0), hour=hours)
    add("NODE", "logical_node", 2)
    add(draft.pick([name for name in draft.names("resources", "resource") if "G" in name]), "logical_node", 2)
    return ["HB_1", "HB_2", "HB_AVG", "LZ_GIVEN", "NODE"]


def add_curve(draft, resource, low_mw, high_mw, sloped, hour=None):
    price = draft.pick([20, draft.number(-20, 60), draft.number(5, 60)])
    for mw in sorted(draft.number(low_mw - 10, high_mw + 10) for _ in draft.some(1, 3)):
        draft.add("offers", resource=resource, mw=mw, price=price, hour=hour)
        price += 10 ** draft.random.uniform(-6, 3) if sloped == "any steepness" else draft.number(0, 25)
        if not sloped or draft.chance(0.3):
            draft.add("offers", resource=resource, mw=mw, price=price, hour=hour)


def _add_resource(draft, name, telemetry):
    lsl_mw, hsl_mw = draft.pick([0, 0, draft.number(0, 40), draft.number(-30, 10)]), draft.number(50, 220)
    draft.add(
        "resources", resource=name, bus=draft.pick(draft.names("buses", "bus")), lsl_mw=lsl_mw, hsl_mw=hsl_mw,
        hrl_mw=draft.pick([None, None, 0, draft.number(50, 300)]), status=draft.pick(["on"] * 10 + ["off", "out"]),
        agc=draft.chance(0.75), output_mw=draft.maybe(telemetry, -5, 1.1 * hsl_mw),
        ramp_up_mw_per_min=draft.maybe(0.4, 1, 20), ramp_down_mw_per_min=draft.maybe(0.3, 1, 20),
        no_load_cost=draft.maybe(0.3, 0, 200), min_energy_price=draft.maybe(0.5, 5, 40),
    )  # fmt: skip
    add_curve(draft, name, lsl_mw, hsl_mw, sloped=draft.chance(0.5))


def _add_cap_overrides(draft):
    outages = ["", "", "BASE CASE", *draft.names("contingencies", "contingency")]
    branches = draft.names("branches", "branch")[:4]
    keys = [
        (draft.pick(branches), draft.pick(outages), draft.pick(["", "forward", "reverse"])) for _ in draft.some(0, 6)
    ]
    for branch, contingency, direction in dict.fromkeys(keys):
        cap = draft.pick([0, draft.number(1, 40), draft.number(100, 3000), 9000])
        draft.add("caps", branch=branch, contingency=contingency, direction=direction, cap=cap)


def offer_terms(draft, service):
    """The columns of one Ancillary Service offer."""
    return {
        "mw": draft.number(5, 60),
        "price": draft.number(0, 15),
        "status": draft.pick(["", "on"] if service == "REGDN" else ["", "on", "off"]),
        "link": draft.pick(["", "1", "1"]),
        "block": draft.pick(["variable"] * 5 + ["fixed"]),
        "subtype": draft.pick(["", "PFR", "FFR", "UFR"] if service == "RRS" else [""]),
    }


def add_system_limits(draft):
    for name, service, subtypes in (("A", "RRS", "FFR"), ("B", "RRS", "FFR UFR"), ("C", "ECRS", "NCLR")):
        limit = {"mw": draft.number(-10, 20), "plan_share": draft.pick([0, 0.3])}
        draft.add("as_system_limits", limit=name, service=service, subtypes=subtypes, **limit)
