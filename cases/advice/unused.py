"""Warnings of data in a case that a command does not use, so that nothing is dropped in silence."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from cases.case import Arrays, Case
from cases.errors import name_some
from cases.loading import bundled_cases
from cases.schema import TABLES
from cases.schema.network import DC_FUEL
from cases.schema.readers import ALWAYS, COMMANDS, READERS, SAYS_SO_ITSELF, Readers

QUIET = {"warn_of_unused_data": False}  # for the runs inside a longer one, which gives the warnings itself

_BLANKS = {f"{name}.{column.name}": column.fill for name, table in TABLES.items() for column in table.columns}
_RULES = {rule for readers in READERS.values() for rules in readers.values() for rule in rules} - set(SAYS_SO_ITSELF)
_NEED_A_CHARGE = ("min_soc_mwh", "max_soc_mwh", "final_soc_mwh", "charge_efficiency", "discharge_efficiency")

# A bundled case serves every command, so what it comes with is no news to its user.
_BUNDLED_DATA = {
    "resources", "offers", "loads", "availability", "as_offers", "as_demand", "energy_bids", "ptp_bids", "crr_bids",
    *(name for name, readers in READERS.items() if set(readers) == {"zonal"}),
    *(f"resources.{column}" for column in (
        "ramp_up_mw_per_min", "ramp_down_mw_per_min", "min_energy_price", "no_load_cost", "startup_cost", "min_up_h",
        "min_down_h", "initial_h", "must_run", "owner", "mitigated_offer_cap", "soc_mwh", "max_soc_mwh",
    )),
}  # fmt: skip
_TEXAS_DATA = _BUNDLED_DATA | {
    "interval_loads", "interval_availability", "availability.planned_status",
    *(f"resources.{column}" for column in (
        "final_soc_mwh", "charge_efficiency", "discharge_efficiency", "telemetered_status", "interruptible_mw",
    )),
}  # fmt: skip
_bundled_names = cache(bundled_cases)


def unused_warnings(case: Case, market: str, by_hour: bool = True) -> list[str]:
    """What a market does not read; `two_settlement` reads what its parts do. Without `by_hour` it has no hour."""
    if not case.rules["warn_of_unused_data"]:
        return []
    command = COMMANDS.get(market)
    markets: tuple[str, ...] = (market,)
    if market == "two_settlement":
        command, markets = "dam simulate", ("simulate", "ruc" if case.rules["ruc.enabled"] else "dam")
    tables, bundled_data = Arrays(case), _TEXAS_DATA if case.name == "texas" else _BUNDLED_DATA
    expected = bundled_data if case.name in _bundled_names() else ()
    never_read = _never_read(markets, frozenset(rule for rule in _RULES if case.rules[rule]))
    unread = [name for name in never_read if _is_given(tables, name)]
    hourly = [] if by_hour else [name for name in _hourly_tables(tables, markets) if name not in unread]
    unread = [name for name in unread if "." not in name or name.partition(".")[0] not in unread]

    warnings = []
    names = [_with_its_rule(name, markets) for name in unread if name not in expected]
    if names:
        warnings.append(f"`{command}` does not use: {', '.join(names)}")
    names = [name for name in hourly if name not in expected]
    if names:
        advice = "" if "crr" in markets else "; choose one with --hour"
        warnings.append(f"rows that name an hour are left out of {', '.join(names)}{advice}")
    names = [] if "resources.soc_mwh" in never_read else _without_a_charge(tables)
    if names:
        warnings.append(f"stored energy is not tracked without soc_mwh, whatever its limits: {name_some(names)}")
    return warnings


@cache
def _never_read(markets: tuple[str, ...], rules_on: frozenset[str]) -> tuple[str, ...]:
    """The tables and columns that none of these markets reads under these rules."""

    def is_read(readers: Readers) -> bool:
        needs = [readers[market] for market in markets if market in readers]
        return any(rules in (ALWAYS, SAYS_SO_ITSELF) or rules_on.intersection(rules) for rules in needs)

    return tuple(name for name, readers in READERS.items() if not is_read(readers))


def _is_given(tables: Arrays, name: str) -> bool:
    table, _, column = name.partition(".")
    rows = getattr(tables, table)
    if not (len(rows) and column):
        return len(rows) > 0
    if name == "resources.must_run":  # the case itself sets it for the ends of DC lines
        return bool((rows.must_run & (rows.fuel != DC_FUEL)).any())
    return column in rows and bool(_differs(rows[column], _BLANKS[name]).any())


def _differs(cells: np.ndarray, blank: object) -> np.ndarray:
    return ~np.isnan(cells) if blank != blank else cells != blank


def _with_its_rule(name: str, markets: tuple[str, ...]) -> str:
    rules = [rule for market in markets for rule in READERS[name].get(market, ())]
    return f"{name} (unless {rules[0]} is true)" if rules else name


def _hourly_tables(tables: Arrays, markets: tuple[str, ...]) -> Iterator[str]:
    for name in TABLES:
        rows = getattr(tables, name)
        is_hourly = len(rows) and (name == "outages" or ("hour" in rows and rows.hour.any()))
        if is_hourly and all(READERS.get(name, {}).get(market) != SAYS_SO_ITSELF for market in markets):
            yield name


def _without_a_charge(tables: Arrays) -> list[str]:
    rows = tables.resources
    has_limits = np.any([_differs(rows[column], _BLANKS[f"resources.{column}"]) for column in _NEED_A_CHARGE], axis=0)
    return rows.resource[has_limits & np.isnan(rows.soc_mwh)].tolist()
