"""Seeded small cases that mix every real-time rule."""

from reference.random_cases import Draft, add_curve, add_network, add_security, add_system_limits, offer_terms

SERVICES = ("REGUP", "REGDN", "RRS", "ECRS", "NSPIN")
KINDS = ("", "", "coal", "nuclear", "wind", "simple_cycle", "storage", "storage", "load")


def random_real_time(seed, terms=False):
    draft = Draft(seed, coarse=seed % 3 == 0)
    add_network(draft, draft.random.randint(3, 7), rating_mw=draft.pick([60, 120]))
    switches = ("emergency_ramp", "proxy_curves", "proxy_as_offers", "default_as_limits", "drap")
    draft.rules = {name: draft.chance(0.3) for name in switches} | {"co_optimisation": draft.chance(0.8)}
    draft.rules |= {"shift_factor_cutoff": 0, "load_scale": draft.pick([0.5, 1, 1, 2]), "caps.cascading": 7000}
    owners = draft.pick([[""], [""], ["", "P", "Q", "R"]])
    for i in draft.some(3, 8):
        _add_resource(draft, f"G{i}", owners)
    add_security(draft, 80)
    for row in draft.tables["constraints"]:
        row["competitive"] = draft.chance(0.7)
    _add_services(draft)
    _add_filters(draft)
    if terms:
        _add_terms(draft)
    return draft.case()


def _add_resource(draft, name, owners):
    kind, hsl_mw = draft.pick(KINDS), draft.number(50, 200)
    lsl_mw, hsl_mw = {"storage": (-hsl_mw, hsl_mw), "load": (-40, 0)}.get(kind, (draft.pick([0, 20]), hsl_mw))
    status, stores = draft.pick(["on"] * 8 + ["off"]), kind == "storage"
    unusual = ["offqs"] if status == "off" else ["startup", "shutdown", "onhold", "ontest", "onsc"]
    draft.add(
        "resources", resource=name, bus=draft.pick(draft.names("buses", "bus")), kind=kind, lsl_mw=lsl_mw,
        hsl_mw=hsl_mw, status=status, telemetered_status=draft.pick(unusual) if draft.chance(0.2) else "",
        output_mw=draft.number(lsl_mw - 10, hsl_mw + 5), ramp_up_mw_per_min=draft.maybe(0.6, 1, 15),
        ramp_down_mw_per_min=draft.maybe(0.6, 1, 15), emergency_ramp_up_mw_per_min=draft.maybe(0.6, 5, 25),
        emergency_ramp_down_mw_per_min=draft.maybe(0.6, 5, 25), hdl_override_mw=draft.maybe(0.1, 15, 150),
        ldl_override_mw=draft.maybe(0.1, 0, 15), soc_mwh=draft.maybe(stores, 1, 20),
        max_soc_mwh=draft.maybe(0.8, 20, 30),
        charge_efficiency=draft.pick([1, 0.9]), discharge_efficiency=draft.pick([1, 0.8]), ruc=draft.chance(0.1),
        owner=draft.pick(owners), mitigate=draft.chance(0.1), mitigated_offer_cap=draft.maybe(0.5, 10, 50),
    )  # fmt: skip
    if not draft.rules["proxy_curves"] or draft.chance(0.6):
        add_curve(draft, name, lsl_mw, hsl_mw, sloped=draft.chance(0.5))


def _add_services(draft):
    for service in draft.random.sample(SERVICES, draft.pick([0, 2, 5])):
        for _ in draft.some(1, 2):
            draft.add("as_demand", service=service, mw=draft.number(5, 60), price=draft.pick([15, 300, 9000]))
        for resource in draft.names("resources", "resource"):
            pair = {"resource": resource, "service": service}
            for table, more in (
                ("as_offers", {"price": draft.number(0, 20)}),
                ("as_capability", {}),
                ("as_responsibilities", {}),
            ):
                if draft.chance(0.4):
                    draft.add(table, **pair, mw=draft.number(1, 40), **more)


def _add_terms(draft):
    """A train, a Load Resource, and offers with statuses, links and subtypes."""
    running, bus = draft.pick(["", "CC1", "CC2"]), draft.pick(draft.names("buses", "bus"))
    for size, name in enumerate(["CC1", "CC2"], start=1):
        status = "on" if name == running else "off"
        draft.add("resources", resource=name, bus=bus, lsl_mw=10, hsl_mw=40 * size, train="CC", status=status)
        add_curve(draft, name, 10, 40 * size, sloped=False)
    draft.add("resources", resource="LR", bus=bus, kind="load", hsl_mw=0, interruptible_mw=draft.number(5, 60))
    for service in SERVICES[1:]:
        draft.add("as_demand", service=service, mw=draft.number(20, 120), price=draft.pick([15, 300, 9000]))
        for resource in draft.names("resources", "resource"):
            for _ in draft.some(0, 2):
                draft.add("as_offers", resource=resource, service=service, **offer_terms(draft, service))
            if service == "RRS" and draft.chance(0.4):
                draft.add("as_capability", resource=resource, service=service, subtype="FFR", mw=draft.number(1, 40))
    add_system_limits(draft)


def _add_filters(draft):
    outages, branches = draft.names("contingencies", "contingency"), draft.names("branches", "branch")
    rated = [row["branch"] for row in draft.tables["branches"] if row["normal_mw"]]
    for action in draft.random.sample(["exclude", "hold", "cascading", "non_competitive"], draft.pick([0, 1, 3])):
        name = draft.pick([*branches, *draft.names("constraints", "constraint")])
        under = draft.pick(["", "", "BASE CASE", *outages]) if name in branches else ""
        draft.add(
            "operator_actions",
            constraint=name,
            contingency=under,
            action=action,
            percent=draft.maybe(action == "hold", 50, 99),
        )
    for i in draft.some(0, 4) if outages and rated else ():
        kind, elements = draft.pick([("branch", branches), *[("resource", draft.names("resources", "resource"))] * 2])
        draft.add(
            "remedial_actions", scheme=f"S{i % 3}", contingency=draft.pick(outages), branch=draft.pick(rated),
            type=kind, element=draft.pick(elements), run_back_mw=draft.maybe(0.5, 5, 60),
        )  # fmt: skip
