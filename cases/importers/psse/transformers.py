"""PSS/E's transformers as branches. Each winding is an ideal transformer, with the impedance on its inner side."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.importers.identifiers import element_names
from cases.importers.psse.fields import Records

_BUS_OF_WINDING = {1: "ibus", 2: "jbus", 3: "kbus"}
_STATUS_THAT_OPENS = {1: 4, 2: 2, 3: 3}
_PAIRS = ("1_2", "2_3", "3_1")


def two_winding(records: Records) -> pd.DataFrame:
    """tap = t1 / t2, and x = x12 × t2², since our branch has its whole ratio at the from end."""
    units = records["transformer"].query("kbus == 0")
    from_ratio, to_ratio = _ratio(records, units, 1), _ratio(records, units, 2)
    impedance = _impedance(records, units, "1_2") * _correction(records, units, 1)
    return _ratings(units, 1).assign(
        branch=element_names("L", units.ibus, units.jbus, units.ckt),
        far_bus=units.jbus.astype(str),
        x_pu=impedance.imag * to_ratio**2,
        tap=from_ratio / to_ratio,
        in_service=units.stat != 0,
    )


def three_winding(records: Records) -> pd.DataFrame:
    """Three branches to a star point: z1 = (z12 + z31 − z23) / 2, and so on.

    A winding's correction table scales that impedance, or with ZCOD = 1 the impedance from it to the next winding.
    """
    units = records["transformer"].query("kbus != 0")
    corrections = np.array([_correction(records, units, winding) for winding in (1, 2, 3)])
    corrects_pairs = (units.zcod == 1).to_numpy()
    pairs = np.array([_impedance(records, units, pair) for pair in _PAIRS]) * np.where(corrects_pairs, corrections, 1)
    opposite = pairs[[1, 2, 0]]
    legs = (pairs.sum(axis=0) / 2 - opposite) * np.where(corrects_pairs, 1, corrections)
    star = element_names("T", units.ibus, units.jbus, units.kbus, units.ckt)
    windings = [
        _ratings(units, winding).assign(
            branch=star + f"_W{winding}",
            far_bus=star,
            x_pu=legs[winding - 1].imag.round(12),
            tap=_ratio(records, units, winding),
            in_service=~units.stat.isin([0, _STATUS_THAT_OPENS[winding]]),
        )
        for winding in (1, 2, 3)
    ]
    return pd.concat(windings).sort_index(kind="stable")


def _ratings(units: pd.DataFrame, winding: int) -> pd.DataFrame:
    """What a branch takes from a winding as it stands."""
    return units[["row", "comment", "ckt"]].assign(
        near_bus=units[_BUS_OF_WINDING[winding]].astype(str),
        shift_deg=units[f"ang{winding}"],
        **{f"rate{n}": units[f"wdg{winding}rate{n}"] for n in (1, 2, 3)},
    )


def _ratio(records: Records, units: pd.DataFrame, winding: int) -> pd.Series:
    """In p.u. of the bus's voltage. CW says whether WINDV is that (1), in kV (2), or in p.u. of NOMV (3)."""
    bus_kv = units[_BUS_OF_WINDING[winding]].map(records["bus"].groupby("ibus").baskv.last())
    stated, nominal_kv = units[f"windv{winding}"].replace(0, np.nan), units[f"nomv{winding}"].replace(0, np.nan)
    from_kv = stated / bus_kv.replace(0, np.nan).fillna(nominal_kv)
    nominal_ratio = (nominal_kv / bus_kv.replace(0, np.nan)).fillna(1.0)
    ratio = stated.mask(units.cw == 2, from_kv).fillna(1.0)
    return ratio.mask(units.cw == 3, ratio * nominal_ratio)


def _impedance(records: Records, units: pd.DataFrame, pair: str) -> NDArray[np.complex128]:
    """On the system's base. CZ says whether it is so (1), on the winding's base (2), or a loss in W with |z| (3)."""
    own_mva = units[f"sbase{pair}"].replace(0, np.nan).fillna(records.base_mva).to_numpy()
    r, x, code = units[f"r{pair}"].to_numpy(), units[f"x{pair}"].to_numpy(), units.cz.to_numpy()
    r = np.where(code == 3, r / 1e6 / own_mva, r)
    x = np.where(code == 3, np.sign(x) * np.sqrt(np.maximum(x**2 - r**2, 0)), x)
    return (r + 1j * x) * np.where(code > 1, records.base_mva / own_mva, 1)


def _correction(records: Records, units: pd.DataFrame, winding: int) -> NDArray[np.complex128]:
    """The factor from a winding's table, at its ratio; or at its angle, if the table is not within 0.5 to 1.5."""
    factors = np.ones(len(units), dtype=complex)
    points = records["impcor"].query("refact != 0 or imfact != 0")
    for table, rows in points.sort_values("tap").groupby("itable"):
        is_by_angle = rows.tap.min() < 0.5 or rows.tap.max() > 1.5
        setting = units[f"ang{winding}"] if is_by_angle else _ratio(records, units, winding)
        corrected = (units[f"tab{winding}"] == table).to_numpy()
        factors[corrected] = np.interp(setting[corrected], rows.tap, rows.refact + 1j * rows.imfact)
    return factors
