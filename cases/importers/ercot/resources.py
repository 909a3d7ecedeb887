"""What the SCED and DAM disclosures share: resource types, offer curves and Ancillary Service awards."""

from collections.abc import Mapping

import pandas as pd

from cases.importers.ercot.curves import half_points, points
from cases.importers.ercot.finding import Found, refuse_rows

NODE = "ERCOT"  # the bus of everything whose place we do not know
_KINDS = {
    "NUC": "nuclear", "CLLIG": "coal", "HYDRO": "hydro", "CCGT90": "combined_cycle", "CCLE90": "combined_cycle",
    "GSREH": "gas_steam", "GSNONR": "gas_steam", "GSSUP": "gas_steam", "SCGT90": "simple_cycle",
    "SCLE90": "simple_cycle", "DSL": "reciprocating", "WIND": "wind", "PVGR": "solar", "PWRSTR": "storage",
    "ESR": "storage",
}  # fmt: skip
_NOISE = 0.011  # $/MWh: published prices are rounded to cents


def kinds(rows: pd.DataFrame) -> pd.Series:
    """By Resource Type. In an extract without it, whatever has a state of charge is storage."""
    kind = rows["Resource Type"].str.upper().map(_KINDS).fillna("other")
    if "State of Charge" in rows:
        kind = kind.mask((rows["Resource Type"] == "") & rows["State of Charge"].notna(), "storage")
    return kind


def warn_of_no_batteries(found: Found, resources: pd.DataFrame) -> None:
    """Since RTC+B they have files of their own, and a case without them looks whole."""
    if len(resources) and not (resources.kind == "storage").any():
        found.warnings.append(
            "there are no batteries: since RTC+B they are in ERCOT's ESR file, which gridstatus 0.34 leaves out"
        )


def curve_points(found: Found, rows: pd.DataFrame, curve: str, sign: int = 1) -> pd.DataFrame:
    """Each row's points, never falling, or with a `sign` of -1, never rising. A 60-day file is too large to mend."""
    refuse_rows(rows, half_points(rows, curve), curve, "a point has its MW or its price, but not both")
    given = points(rows, curve)
    given = given.assign(price=sign * given.price).rename_axis("of").sort_values(["of", "mw", "price"])
    level = given.price.groupby(level=0).cummax()
    bent = rows.iloc[:, 0][given.index[level - given.price > _NOISE]]
    found.warn(f"{curve}: levelled where the price {'falls' if sign > 0 else 'rises'} as MW rise", bent)
    return given.assign(price=sign * level)


def awards_mw(rows: pd.DataFrame, columns: Mapping[str, tuple[str, ...]]) -> pd.DataFrame:
    """Rows × services."""
    return pd.DataFrame({service: rows[list(names)].sum(axis=1) for service, names in columns.items()}).clip(lower=0)


def by_service(mw: pd.DataFrame, keep_zero: bool = False, **columns: pd.Series) -> pd.DataFrame:
    """Rows × services as a table with these further columns, and `service` and `mw`."""
    table = mw.assign(**columns).melt(list(columns), var_name="service", value_name="mw")
    return table[table.mw >= 0 if keep_zero else table.mw > 0]
