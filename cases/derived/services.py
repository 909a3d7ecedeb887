"""The Ancillary Services of a case: ERCOT's five from the rules, and the case's own."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import pandas as pd

from cases.columns import Columns
from cases.rules import Rules
from cases.schema.frames import conform, own_copy


def service_table(rules: Rules, own: pd.DataFrame) -> pd.DataFrame:
    """Every service, by name, with the columns of `as_services`. A case's `own` row replaces the rules' one."""
    return _with_own(_ercot_services(tuple(rules.section("services").items())), own)


def _with_own(ercot: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    if not len(own):
        return own_copy(ercot)
    return pd.concat([ercot.drop(own.service, errors="ignore"), own.set_index("service")]).sort_index()


def services_by_name(rules: Rules, own: Columns) -> dict[str, dict]:
    """`service_table` as plain values. They are shared, so never write into them."""
    return _services_by_name(tuple(rules.section("services").items()), own)


@lru_cache(maxsize=4)
def _services_by_name(settings: tuple[tuple[str, object], ...], own: Columns) -> dict[str, dict]:
    return _with_own(_ercot_services(settings), own.frame).to_dict("index")


def product_terms(rules: Rules, service: Mapping[str, Any], subtype: str, status: str) -> dict[str, Any]:
    """A service's columns as they hold for an offer of this subtype and status, and that `status`."""
    terms = {**service, "status": status}
    terms["duration_h"] = rules.get(f"subtypes.{subtype}.duration_h", service["duration_h"])
    if status:
        terms["offline"] = status == "off"
    if status == "off":
        terms["shares_hourly_ramp"] = False
    return terms


@lru_cache(maxsize=4)
def _ercot_services(settings: tuple[tuple[str, object], ...]) -> pd.DataFrame:
    rows: dict[str, dict[str, object]] = {}
    for key, value in settings:
        service, column = key.split(".")
        rows.setdefault(service, {"service": service})[column] = value
    return conform("as_services", pd.DataFrame(list(rows.values()))).set_index("service").sort_index()
