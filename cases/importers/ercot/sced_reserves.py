"""The Ancillary Services of one SCED run in NP3-965, with the Load Resources that give them.

- Without NP4-212 no service is cleared (`co_optimisation` is off). The published awards or responsibilities are held
  back from dispatch.
- With NP4-212 they are co-optimised. A demand curve is linear between its points (Protocols 4.4.12(8)), so each segment
  becomes a block at the mean of its ends. Of several postings, the last counts.
- The offers are those of the AS offer file, whose sixth block is ERCOT's proxy. Early files write 0 for a blank, so
  there $0 counts only in a block with no other price. Without that file, each resource offers its published award at $0
  and the rest of its capability at our proxy price.
- Tied offers are not shared pro rata (`share_reserve_ties` is off). RRS keeps its subtypes, under ERCOT's system
  limits.
- A Load Resource gives only reserves. One with Regulation or governor response counts as controllable.
"""

import numpy as np
import pandas as pd

from cases.importers.ercot import layouts, times
from cases.importers.ercot.demand_curves import demand_tables
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.products import by_product, load_resources, with_load_subtypes
from cases.importers.ercot.sced_as_offers import offer_blocks
from cases.rules import Rules

_NAME = "Resource Name"


def sced_reserve_tables(
    found: Found, run: pd.Timestamp, rows: pd.DataFrame, resources: pd.DataFrame, rules: Rules
) -> dict[str, pd.DataFrame]:
    """With the AS offer file, those offers. A resource that it lacks offers its published awards at $0.

    `rows` and `resources` are the generators and storage. The `resources` that come back are the Load Resources.
    """
    loads = _loads(found, run, rows)
    sellers = pd.concat([_with_rrs_capability(found, rows, resources, rules), loads], ignore_index=True)
    sellers = sellers.reindex(columns=[_NAME, *layouts.SCED_PRODUCTS, *layouts.CAPABILITIES])
    awards = sellers[list(layouts.SCED_PRODUCTS)].fillna(0.0)
    minutes = [rules.get(f"services.{service}.response_min", 1.0) for service, _ in layouts.CAPABILITIES.values()]
    able_mw = sellers[list(layouts.CAPABILITIES)].to_numpy(float) * minutes  # each is a ramp rate, but for RRS
    names = sellers[[_NAME]]
    offers = by_product(names.join(awards), layouts.SCED_PRODUCTS).assign(price=0.0)
    capability = by_product(names.join(np.fmax(awards, able_mw)), layouts.SCED_PRODUCTS)

    offers = offers[offers.mw > 0]
    if len(submitted := found.rows(layouts.SCED_AS_OFFERS, times.at_run(run))):
        provided = by_product(loads, layouts.SELF_PROVIDED).query("mw > 0").assign(price=0.0)
        unlisted = offers[~offers.resource.isin(submitted[_NAME])]
        blocks = _within(capability, offer_blocks(found, submitted[submitted[_NAME].isin(sellers[_NAME])]))
        offers = pd.concat([blocks, provided[provided.resource.isin(submitted[_NAME])], unlisted], ignore_index=True)

    hour = run.floor("h")
    demand = demand_tables(found, times.between(hour, hour + times.HOUR), times.day_of(run))
    return demand | {
        "resources": load_resources(loads[_NAME], _droppable_mw(loads)),
        "as_offers": with_load_subtypes(offers, loads[_NAME], capability),
        "as_capability": with_load_subtypes(capability, loads[_NAME], capability),
    }


def _within(capability: pd.DataFrame, blocks: pd.DataFrame) -> pd.DataFrame:
    """Without the blocks that no capability lets clear, which are most of them."""
    product = ["resource", "service", "subtype"]
    able_mw = blocks[product].merge(capability, how="left").mw.to_numpy()
    return blocks[able_mw != 0]


def _loads(found: Found, run: pd.Timestamp, generators: pd.DataFrame) -> pd.DataFrame:
    """The Load Resources that have an award, or that have a capability and are not out."""
    rows = found.rows(layouts.SCED_LOADS, times.at_run(run))
    if rows.empty:
        found.warnings.append("without the Load Resource file, generators and storage must meet the whole of each "
                              "demand curve, so MCPCs will be too high")  # fmt: skip
    is_out = rows["Telemetered Resource Status"].str.upper().str.startswith("OUT")
    is_able = (rows[list(layouts.CAPABILITIES)] > 0).any(axis=1) & ~is_out
    rows = rows[is_able | (rows[list(layouts.SCED_PRODUCTS)] > 0).any(axis=1)]
    twice = rows.duplicated(_NAME) | rows[_NAME].isin(generators[_NAME])
    refuse_rows(rows, twice, _NAME, "this SCED run has the resource twice; remove a row or a file")
    return rows


def _droppable_mw(loads: pd.DataFrame) -> pd.Series:
    """Consumption less low consumption, and at least the up awards that ERCOT gave."""
    up_awards = [column for column, (service, _) in layouts.SCED_PRODUCTS.items() if service != "REGDN"]
    spare_mw = loads["Real Power Consumption"] - loads["Low Power Consumption"].fillna(0.0)
    return np.fmax(spare_mw, loads[up_awards].clip(lower=0).sum(axis=1))


def _with_rrs_capability(found: Found, rows: pd.DataFrame, resources: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    governor = "AS Capability RRSPFR"
    if rows[governor].notna().any() or rows[list(layouts.CAPABILITIES)].isna().all(axis=None):
        return rows
    found.warnings.append("the report's RRS capability is blank, as gridstatus leaves it with process=True, so the "
                          "default limits stand for it; use process=False")  # fmt: skip
    share_mw = rules["as_limits.rrs_share"] * resources.hsl_mw
    return rows.assign(**{governor: share_mw.mask(resources.kind == "storage", resources.hsl_mw - resources.lsl_mw)})
