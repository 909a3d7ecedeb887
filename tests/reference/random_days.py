"""Seeded small days with every kind of resource, bid and service."""

from reference.random_cases import (
    Draft,
    add_changes,
    add_curve,
    add_network,
    add_security,
    add_system_limits,
    offer_terms,
)

HOURS = 4


def random_day(seed, sloped=False, coarse=False, changing=False):
    draft = Draft(seed, coarse)
    draft.rules = {"dam.track_soc": draft.chance(0.6), "dam.ramp_at_start_and_stop": draft.chance(0.3)}
    add_network(draft, draft.random.randint(3, 6), rating_mw=draft.pick([120, 300, 500]))
    for bus in draft.names("buses", "bus")[:3]:
        for hour in _some_hours(draft):
            draft.add("loads", hour=hour, bus=bus, load_mw=draft.number(0, 130))
    _add(draft, "BASE", 0, 250, sloped, self_committed=draft.chance(0.5), startup_cost=100, min_energy_price=10)
    for i in draft.some(2, 3):
        _add_unit(draft, f"G{i}", sloped)
    if draft.chance(0.5):
        _add_storage(draft, sloped)
    if draft.chance(0.5):
        _add_train(draft, sloped)
    add_security(draft, 250)
    points = 3 * add_changes(draft, HOURS) if changing else []
    points += [name for table, column in _POINTS for name in draft.names(table, column)]
    _add_energy_bids(draft, points, sloped)
    _add_ptp_bids(draft, points)
    if draft.chance(0.7):
        _add_services(draft)
    return draft.case(HOURS)


_POINTS = ("buses", "bus"), ("buses", "zone"), ("buses", "hub"), ("resources", "resource")


def _some_hours(draft):
    first = draft.random.randint(1, HOURS)
    return range(first, draft.random.randint(first, HOURS) + 1)


def _add(draft, name, lsl_mw, hsl_mw, sloped, bus=None, **columns):
    bus = bus or draft.pick(draft.names("buses", "bus"))
    draft.add("resources", resource=name, bus=bus, lsl_mw=lsl_mw, hsl_mw=hsl_mw, agc=draft.chance(0.8), **columns)
    add_curve(draft, name, lsl_mw, hsl_mw, sloped)
    if draft.chance(0.2):
        add_curve(draft, name, lsl_mw, hsl_mw, sloped, hour=draft.random.randint(1, HOURS))


def _add_unit(draft, name, sloped):
    lsl_mw, hsl_mw, startup_cost = draft.number(5, 40), draft.number(60, 150), draft.number(0, 600)
    _add(
        draft, name, lsl_mw, hsl_mw, sloped, status=draft.pick(["on"] * 4 + ["off"] * 5 + ["out"]),
        kind=draft.pick(["", "", "coal", "simple_cycle", "reciprocating"]),
        initial_h=draft.pick([None, 1, 2, -1, -2, -5]),
        min_up_h=draft.pick([1, 2, 2.5]), min_down_h=draft.pick([1, 1.5, 3]), must_run=draft.chance(0.1),
        startup_cost=startup_cost, min_energy_price=draft.number(5, 50), no_load_cost=draft.maybe(0.4, 0, 300),
        output_mw=draft.maybe(0.6, lsl_mw, hsl_mw), hrl_mw=draft.maybe(0.3, 0, 300),
        ramp_up_mw_per_min=draft.maybe(0.5, 0.1, 1), ramp_down_mw_per_min=draft.maybe(0.5, 0.1, 1),
        startup_limit_mw=draft.maybe(0.3, lsl_mw, hsl_mw), shutdown_limit_mw=draft.maybe(0.3, lsl_mw, hsl_mw),
    )  # fmt: skip
    for offline_h in draft.pick([(), (2,), (2, 4), (3, 6)]):
        startup_cost += draft.number(0, 500)
        draft.add("startups", resource=name, offline_h=offline_h, startup_cost=startup_cost)
    if draft.chance(0.4):
        change = draft.pick([{"status": "on"}, {"status": "out"}, {"hsl_mw": hsl_mw - draft.number(0, 5)}])
        draft.add("availability", hour=draft.random.randint(1, HOURS), resource=name, **change)


def _add_storage(draft, sloped):
    _add(
        draft, "ESR", -draft.number(10, 50), draft.number(10, 50), sloped, kind="storage", startup_cost=50,
        soc_mwh=draft.number(20, 40), min_soc_mwh=draft.maybe(0.5, 0, 15), max_soc_mwh=draft.number(45, 90),
        charge_efficiency=draft.maybe(0.7, 0.7, 1), discharge_efficiency=draft.maybe(0.7, 0.7, 1),
        final_soc_mwh=draft.maybe(0.4, 15, 42),
    )  # fmt: skip


def _add_train(draft, sloped):
    bus, running = draft.pick(draft.names("buses", "bus")), draft.pick(["", "", "CC1", "CC2"])
    for size, name in enumerate(["CC1", "CC2"], start=1):
        _add(
            draft, name, 20 * size, 70 * size, sloped, bus, train="CC", status="on" if name == running else "off",
            initial_h=draft.pick([None, 1, 3] if name == running else [None, -1, -3]), min_up_h=draft.pick([1, 2]),
            min_down_h=draft.pick([1, 2]), startup_cost=draft.number(100, 300 * size),
            min_energy_price=draft.number(5, 40),
        )  # fmt: skip
    if draft.chance(0.5):
        draft.add("startups", resource="CC1", offline_h=2, startup_cost=700)
    for old, new in draft.pick([[], [("", "CC1"), ("CC1", "CC2"), ("CC2", "CC1"), ("CC1", "")]]):
        draft.add("transitions", from_resource=old, to_resource=new, cost=draft.maybe(0.5 * bool(old and new), 0, 200))


def _add_energy_bids(draft, points, sloped):
    for i in draft.some(0, 4):
        side, block = draft.pick(["buy", "sell"]), draft.pick(["curve", "variable", "fixed"])
        bid = {"bid": f"E{i}", "side": side, "block": block, "settlement_point": draft.pick(points)}
        for hour in _some_hours(draft):
            mw, price = draft.number(5, 40), draft.number(10, 70)
            draft.add("energy_bids", **bid, hour=hour, mw=mw, price=price)
            for at_mw in [mw + 20] if sloped and block == "curve" else [mw, mw + 20] if block == "curve" else []:
                draft.add("energy_bids", **bid, hour=hour, mw=at_mw, price=price + (9 if side == "sell" else -9))


def _add_ptp_bids(draft, points):
    for i in draft.some(0, 4):
        source, sink = draft.random.sample(points, 2)
        bid = {
            "bid": f"P{i}",
            "source": source,
            "sink": sink,
            "linked": draft.chance(0.4),
            "side": draft.pick(["buy", "buy", "sell"]),
        }
        for hour in _some_hours(draft):
            draft.add("ptp_bids", **bid, hour=hour, mw=draft.number(5, 80), price=draft.number(-5, 25))
        for point in (source, sink) if draft.chance(0.1) else ():
            draft.add("similar_points", group=f"near{i}", settlement_point=point)


def _add_services(draft):
    draft.add("as_services", service="SPIN", direction="up", duration_h=1, shares_hourly_ramp=True)
    for service in draft.random.sample(["REGUP", "REGDN", "RRS", "NSPIN", "NSPIN", "SPIN"], 3):
        draft.add("as_demand", service=service, mw=draft.number(5, 40), price=draft.number(50, 900))
        draft.add(
            "as_demand", service=service, mw=draft.number(5, 90), price=draft.number(2, 40), hour=draft.pick([None, 2])
        )
        for resource in draft.names("resources", "resource"):
            for _ in draft.some(0, 2):
                offer = {"mw": draft.number(5, 60), "price": draft.number(0, 15), "hour": draft.pick([None, None, 3])}
                draft.add("as_offers", resource=resource, service=service, **offer)


def random_train_day(seed):
    """One bus whose load swings, a dear unit, and a train of three configurations with their own times and ramps."""
    draft = Draft(seed, False)
    draft.add("buses", bus="A")
    for hour in range(1, HOURS + 1):
        draft.add("loads", hour=hour, bus="A", load_mw=draft.pick([0, 30, 60, 120, 200]))
    draft.add("resources", resource="DEAR", bus="A", lsl_mw=-300, hsl_mw=300, kind="storage")
    for mw, price in ((0, -60), (0, 90)):
        draft.add("offers", resource="DEAR", mw=mw, price=price)
    running = draft.pick(["", "", "CC1", "CC2", "CC3"])
    for size, name in enumerate(["CC1", "CC2", "CC3"], start=1):
        _add(
            draft, name, 20 * size, 70 * size, False, "A", train="CC", status="on" if name == running else "off",
            initial_h=draft.pick([None, 1, 3] if name == running else [None, -1, -2, -3]),
            min_up_h=draft.pick([1, 1, 2]), min_down_h=draft.pick([1, 2, 3]), startup_cost=draft.number(0, 100 * size),
            output_mw=draft.maybe(0.7 * (name == running), 20 * size, 70 * size), min_energy_price=draft.number(5, 40),
            ramp_up_mw_per_min=draft.maybe(0.7, 0.2, 1), ramp_down_mw_per_min=draft.maybe(0.7, 0.2, 1),
            startup_limit_mw=draft.maybe(0.2, 20 * size, 70 * size),
        )  # fmt: skip
        if draft.chance(0.2):
            draft.add("availability", hour=draft.random.randint(1, HOURS), resource=name, status="out")
    if draft.chance(0.5):
        _add_services(draft)
    return draft.case(HOURS)


def random_reserve_day(seed):
    """Offers with every kind of term, from units, a train, storage and a Load Resource, under system limits."""
    draft = Draft(seed, False)
    draft.rules = {"dam.track_soc": True}
    draft.add("buses", bus="A", load_mw=draft.number(40, 250))
    _add(draft, "BASE", 0, 250, False, startup_cost=100, min_energy_price=10)
    _add_unit(draft, "G", False)
    draft.pick([_add_train, _add_storage])(draft, False)
    draft.add("resources", resource="LR", bus="A", kind="load", hsl_mw=0, interruptible_mw=draft.number(5, 60))
    for service in ("RRS", "ECRS", "NSPIN", "REGDN"):
        draft.add("as_demand", service=service, mw=draft.number(20, 90), price=draft.number(50, 900))
        draft.add("as_demand", service=service, mw=draft.number(5, 40), price=draft.number(2, 14), hour=2)
        for resource in draft.names("resources", "resource"):
            for _ in draft.some(0, 2):
                draft.add(
                    "as_offers",
                    resource=resource,
                    service=service,
                    hour=draft.pick([None, None, 3]),
                    **offer_terms(draft, service),
                )
        if draft.chance(0.3):
            draft.add("as_only_offers", bid="V", service=service, mw=draft.number(5, 30), price=draft.number(0, 15))
        if draft.chance(0.3):
            draft.add("as_self_arranged", service=service, mw=draft.number(5, 60), subtype=draft.pick(["", "UFR"]))
    add_system_limits(draft)
    return draft.case(HOURS)
