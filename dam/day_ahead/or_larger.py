"""A combined-cycle train that must run, but may move up: how RUC keeps what the DAM committed."""

from dam.day_ahead.commitment import Commitment
from sced.clearing.parts.market import Clearing


def add_least_configurations(market: Clearing, commitments: list[Commitment]) -> None:
    """on + Σ on of its train's configurations with a higher HSL ≥ 1, in each hour marked `or_larger`"""
    resources, marked = market.case.resources, market.case.availability.query("or_larger")
    trains, hsl_mw, rows = resources.train.to_numpy(), resources.hsl_mw.to_numpy(), {}
    for hour, r in zip(marked.hour, market.network.resources.get_indexer(marked.resource).tolist(), strict=True):
        t, larger = market.hours.index(hour), (trains == trains[r]) & (trains != "") & (hsl_mw > hsl_mw[r])
        rows[t, r] = commitments[r].on[t] + sum(commitments[other].on[t] for other in larger.nonzero()[0]) >= 1
    market.model.constraints("least_configuration", rows)
