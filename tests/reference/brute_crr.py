"""A CRR auction as one LP with every row, and seeded cases for it."""

import numpy as np

from reference.dense_network import DenseNetwork, hrl_mw
from reference.program import ONE, Program, Sum
from reference.random_cases import Draft, add_changes, add_curve, add_network, add_security


def random_auction(seed, plain=False, changing=False):
    """A `plain` one has no phase shifter and no holdings, and ratings that a day can often meet."""
    draft = Draft(seed, coarse=seed % 3 == 0)
    add_network(draft, draft.random.randint(3, 9), rating_mw=200 if plain else draft.pick([60, 150]))
    buses = draft.names("buses", "bus")
    for i, bus in enumerate(buses if plain else draft.random.choices(buses, k=4)):
        status = "on" if plain else draft.pick(["on", "on", "off", "out"])
        draft.add(
            "resources", resource=f"G{i}", bus=bus, hsl_mw=draft.number(100, 300), hrl_mw=draft.maybe(0.3, 0, 300),
            agc=draft.chance(0.75), status=status,
        )  # fmt: skip
        add_curve(draft, f"G{i}", 0, 100, sloped=False)
    add_security(draft, 150)
    points = [
        *(3 * add_changes(draft, hours=0) if changing else ()),
        *buses,
        *draft.names("buses", "zone"),
        *draft.names("buses", "hub"),
        *draft.names("resources", "resource"),
    ]

    def path():
        source, sink = draft.random.sample(points, 2)
        return {"source": source, "sink": sink, "type": draft.pick(["obligation", "option"])}

    for i in draft.some(5, 14):
        draft.add("crr_bids", bid=f"BUY{i}", **path(), mw=draft.number(10, 200), price=draft.number(-5, 20))
    for i in () if plain else draft.some(0, 4):
        held, mw = path(), draft.number(5, 120)
        draft.add("crr_holdings", crr=f"HELD{i}", **held, mw=mw)
        if draft.chance(0.6):
            draft.add("crr_bids", bid=f"SELL{i}", **held, side="sell", mw=mw / 2, price=draft.number(-5, 10))
    for branch in draft.tables["branches"] if plain else ():
        branch["shift_deg"] = None
    for bus in buses if plain else ():
        draft.add("availability", hour=2, resource=f"G{buses.index(bus)}", hsl_mw=draft.number(40, 100))
    draft.rules = {"crr.capacity_share": 1.0 if plain else draft.pick([1.0, 1.0, 0.6])}
    return draft.case(hours=2)


def best_value(case):
    """The most that the bids bought, less the offers sold, can be worth."""
    network, program = DenseNetwork(case), Program()
    crrs = [(row, Sum() + row.mw) for row in case.crr_holdings.itertuples() if _legs(network, row)]
    for bid in case.crr_bids.itertuples():
        if _legs(network, bid) and not _similar(network, bid):
            sign = 1 if bid.side == "buy" else -1
            crrs.append((bid, sign * program.variable(0, bid.mw, cost=-sign * bid.price)))
    for flow, limit_mw in _every_row(network, [_legs(network, row) for row, _ in crrs]):
        total = Sum() + flow.terms.get(ONE, 0)
        for number, (row, mw) in enumerate(crrs):
            factor = flow.terms.get(number, 0)
            total += mw * (max(factor, 0) if row.type == "option" else factor)
        program.at_most(total, max(case.rules["crr.capacity_share"] * limit_mw, total.terms[ONE]))
    program.at_most(program.variable(), 0)  # so that there is always a row
    return -program.minimum()


def _every_row(network, paths):
    """Each limit, with its flow as a sum over the paths' numbers."""
    injections = {}
    for number, legs in enumerate(paths):
        for node, mw in legs:
            injections[node] = injections.get(node, Sum()) + Sum({number: mw})
    resources = network.case.resources.query("agc and status != 'out'")
    weights = {row.resource: hrl_mw(row) for row in resources.itertuples()}
    rows = _Rows()
    network.secure(rows, injections, [weights], lambda *_: 1, 1, overrides=False)
    return [(flow, limit_mw) for flow, limit_mw in rows if np.isfinite(limit_mw)]


class _Rows(list):
    """Takes the place of a program, to collect its rows without their slacks."""

    def variable(self, cost):
        return Sum()

    def at_most(self, flow, limit_mw):
        self.append((flow, limit_mw))


def _legs(network, path):
    """None for a path with a de-energised end, or between islands."""
    legs = [(network.node(path.source), 1), (network.node(path.sink), -1)]
    if legs[0][0] and legs[1][0] and all(abs(mw.terms[ONE]) < 1e-9 for mw in network.net_mw(dict(legs))):
        return legs
    return None


def _similar(network, bid):
    ends = {network.bus_of(point) for point in (bid.source, bid.sink)}
    ties = {name for name in network.closed if network.branches[name].x_pu == 0}
    return any(ends <= island for island in network.islands(ties))
