"""The start-up and minimum-energy costs that RUC weighs and guarantees (Protocols 5.5.2(12), (13) and 5.7.1.1)."""

import numpy as np
import pandas as pd

from cases import Case
from cases.case import derive
from dam.day_ahead.make_whole import generic_caps


def with_capped_costs(case: Case, generic: pd.Series | bool = False) -> Case:
    """Each offer held to the generic costs of the resource's kind, if it has them.

    A resource that offers no such cost, or is marked `generic`, is at those costs.
    """
    resources, startups, transitions = case.resources, case.startups, case.transitions
    caps = np.array([generic_caps(case.rules, row)[:2] for row in resources.itertuples()]).reshape(-1, 2)
    startup_cap, min_energy_cap = (pd.Series(cap, resources.index).replace(np.inf, np.nan) for cap in caps.T)
    cost_at_lsl = resources.min_energy_price * resources.lsl_mw + resources.no_load_cost
    offered = (resources.startup_cost != 0) | (cost_at_lsl != 0) | resources.resource.isin(startups.resource)
    at_generic = ~offered | generic

    starts_at_cap = startup_cap.notna() & (at_generic | (resources.startup_cost > startup_cap))
    runs_at_cap = min_energy_cap.notna() & (at_generic | (cost_at_lsl > min_energy_cap * resources.lsl_mw))
    resources = resources.assign(
        startup_cost=resources.startup_cost.mask(starts_at_cap, startup_cap),
        min_energy_price=resources.min_energy_price.mask(runs_at_cap, min_energy_cap),
        no_load_cost=resources.no_load_cost.mask(runs_at_cap, 0.0),
    )
    cap_of = startup_cap.set_axis(resources.resource)
    startups = startups[~startups.resource.isin(resources.resource[starts_at_cap])]
    startups = startups.assign(startup_cost=startups.startup_cost.clip(upper=startups.resource.map(cap_of)))
    transitions = transitions.assign(cost=transitions.cost.clip(upper=transitions.to_resource.map(cap_of)))
    return derive(case, resources=resources, startups=startups, transitions=transitions)


def with_scaled_costs(case: Case, shares: pd.Series) -> Case:
    """Each resource's start-up and minimum-energy costs, times its share."""
    resources, startups = case.resources, case.startups
    scaled = {name: resources[name] * shares for name in ("startup_cost", "min_energy_price", "no_load_cost")}
    colder = startups.startup_cost * startups.resource.map(shares.set_axis(resources.resource))
    return derive(case, resources=resources.assign(**scaled), startups=startups.assign(startup_cost=colder))
