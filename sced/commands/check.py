"""`sced check`: validate a case without solving it."""

from typing import TYPE_CHECKING

from sced.commands import options, terminal

if TYPE_CHECKING:
    from cases.network import Network


def check(name: options.CaseName, *, given: options.IntervalOptions) -> None:
    """Validate a case without solving it, and warn of likely slips."""
    from cases.advice.islands import island_warnings
    from cases.advice.offers import offer_warnings
    from cases.advice.slips import likely_slips
    from cases.errors import MAY_BE_MISREAD
    from cases.hourly import load_mw
    from cases.topologies import networks_by_hour

    case = given.open(name)
    warnings = [*case.warnings, *likely_slips(case), *offer_warnings(case, case.rules["rtswcap"])]
    terminal.warn(warnings)
    hours = range(1, min(case.hours, 25) + 1)
    networks = networks_by_hour(case, hours)
    for network in {network.topology: network for network in networks}.values():
        _solve_every_contingency(network)
    cut_off = island_warnings(case, hours, networks, load_mw(case, hours))
    terminal.warn(cut_off)
    warnings += cut_off
    is_doubtful = any(MAY_BE_MISREAD in warning for warning in warnings)
    verdict = "can be cleared, but MAY BE MISREAD, and we cannot check that" if is_doubtful else "is valid"
    terminal.say(f"{case.name} {verdict}" + (f"; warnings: {len(warnings)}" if warnings else ""))
    terminal.show_table("Tables", ("Table", "Rows"), ((table, len(rows)) for table, rows in case.tables.items()))


def _solve_every_contingency(network: "Network") -> None:
    """An outage can leave a network singular too, but only where a negative reactance can cancel others."""
    import numpy as np

    from networks.arrays import blocks
    from networks.contingencies import Contingencies

    if (network.grid.reactance_pu < 0).any():
        with network.naming_singular_branches():
            contingencies = Contingencies(network.flow, network.changes, [np.zeros(len(network.grid.node_bus))])
            for block in blocks(len(contingencies), network.flow.size):
                contingencies.responses(np.arange(len(contingencies))[block])
