"""The answer to "what cap would resolve it?", as tables and as the charts of `least_caps.html`.

- `least_caps`: each violated constraint's most violated contingency, kV, class, cap and violation; `least_cap` and
  `unrelievable_mw`; and cost, prices, all violations and imbalance, before and after. A cap high enough may clear
  unrelievable MW by leaving load unserved or by over-generating: `least_cap_by_imbalance` gives it, up to $100,000.
- `curves`: violation against cap, each row a run, with the same figures. Each of the `--points` runs is at the cap
  where the costs of its two neighbours' dispatches are equal, so about three runs find a step.
- `moves`: the resources that move by 0.01 MW or more, with their shift factors and LMPs.
- `price_changes`: every hub and zone, and the ten buses that rise most and the ten that fall most.
- `shares`: by class (`below_100kv`, `from_100kv`, `above_200kv`, `base_case`, `generic`), the share of its violated
  constraints that each cap resolves, over all the cases. It counts only those that are violated under the rules in
  force, so to judge caps below today's, start from low ones: `--set caps.from_100kv=500`.

"Before" is the case as written. "After" is the run at `cap_after`: just above the least cap, or else the lowest cap
tried that gives the most relief without more imbalance.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from cases.schema.frames import as_text
from sced.caps.resolving.effects import Effects
from sced.clearing.results.stations import STATION_COLUMNS
from sced.report.charts import label, line_style, new_figure
from sced.report.page import Page, Table
from sced.sweeps.charts import LEGEND_BELOW, MOST_LINES
from sced.sweeps.findings import Findings
from sced.sweeps.tasks import Failure

_KEY = ["case", "constraint", "direction", "listed"]
_ANSWER = ["contingency", "element", "kv", "class", "cap", "violation_mw", "least_cap", "unrelievable_mw"]
_ANSWER += ["least_cap_by_imbalance"]
_DETAILS = {
    "curve": ["cap", "violation_mw"],
    "moves": ["resource", "shift_factor", "mw_before", "mw_after", "mw_change"],
    "prices": ["settlement_point", "type", "lmp_before", "lmp_after", "lmp_change"],
}


@dataclass(frozen=True, eq=False, repr=False)
class Resolution(Findings):
    """`least_caps` has a row for each violated constraint, and one with an `error` for each case that failed."""

    FILES: ClassVar = {
        "least_caps": "least_caps.csv",
        "curves": "curves.csv",
        "moves": "moves.csv",
        "price_changes": "price_changes.csv",
        "shares": "shares.csv",
    }
    PAGE: ClassVar = "least_caps.html"

    least_caps: pd.DataFrame
    curves: pd.DataFrame
    moves: pd.DataFrame
    price_changes: pd.DataFrame
    shares: pd.DataFrame
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"Resolution({self.summary['violated']:,} violated, {self.summary['resolvable']:,} resolvable)"

    def _page(self) -> Page:
        charts = [_curve_figure(self), _share_figure(self)] if len(self.curves) else ["No violation to resolve."]
        tables = [
            Table("Least caps", self.least_caps, folded=False),
            Table("Resources that move", self.moves),
            Table("Prices", self.price_changes),
            Table("Share resolved", self.shares),
        ]
        facts = {name.capitalize(): f"{self.summary[name]:,}" for name in ("cases", "violated", "resolvable", "failed")}
        subtitle = "One constraint at a time, with the caps of all others as they are."
        return Page("What cap would resolve it?", {"Charts": charts, "Tables": tables}, subtitle, facts, self.warnings)


def resolution_of(
    rows: Sequence[dict], effects: Sequence[Effects | Failure], failed: Mapping[str, Failure], summary: dict[str, Any]
) -> Resolution:
    answers = [{"error": answer.message} if isinstance(answer, Failure) else answer.row for answer in effects]
    records = [row | answer for row, answer in zip(rows, answers, strict=True)]
    table = pd.DataFrame([*records, *({"case": name, "error": why.message} for name, why in failed.items())])
    others = table.columns.difference([*_KEY, *_ANSWER, "error", *STATION_COLUMNS], sort=False)
    table = table.reindex(columns=[*_KEY, *_ANSWER, *others, "error", *STATION_COLUMNS])
    texts = ["case", "constraint", "direction", "contingency", "element", "class", "error"]
    texts += ["from_station", "to_station", "outage"]
    table = table.assign(**{name: as_text(table[name]) for name in texts})
    solved = [(row, answer) for row, answer in zip(rows, effects, strict=True) if isinstance(answer, Effects)]
    counts = {"violated": len(rows), "resolvable": table.least_cap.count(), "failed": (table.error != "").sum()}
    curves, moves, prices = (_stacked(solved, part) for part in _DETAILS)
    summary = summary | {name: int(count) for name, count in counts.items()}
    return Resolution(table, curves, moves, prices, _shares(table[table.error == ""]), summary)


def _stacked(solved: list[tuple[dict, Effects]], part: str) -> pd.DataFrame:
    frames = [getattr(effects, part).assign(**{name: row[name] for name in _KEY}) for row, effects in solved]
    table = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=[*_KEY, *_DETAILS[part]])
    return table[[*_KEY, *table.columns.drop(_KEY)]]


def _shares(constraints: pd.DataFrame) -> pd.DataFrame:
    """By class, the share of its violated constraints that each cap would resolve. It rises only at a least cap."""
    rows = []
    for name, members in constraints.groupby("class"):
        least = np.sort(members.least_cap.dropna().to_numpy())
        caps = np.unique([members.cap.min(), *least])
        resolved = np.searchsorted(least, caps, side="right").tolist()
        rows += [(name, cap, len(members), n, n / len(members)) for cap, n in zip(caps, resolved, strict=True)]
    return pd.DataFrame(rows, columns=["class", "cap", "violated", "resolved", "share"])


def _cap_figure(title: str, note: str, y_title: str, caps: pd.Series) -> Any:
    """Caps on a logarithmic scale that spans these."""
    figure, positive = new_figure(title, "Cap, &#36;/MW", y_title), caps.clip(lower=1)
    span = [math.log10(positive.min()), math.log10(positive.max()) + 0.1]
    figure.update_xaxes(type="log", range=span, dtick="D2" if span[1] - span[0] < 4 else 1, tickformat=",~f")
    figure.update_layout(title={"subtitle": {"text": note}}, legend=LEGEND_BELOW, showlegend=True)
    return figure.update_yaxes(rangemode="tozero")


def _curve_figure(resolution: Resolution) -> Any:
    solved = resolution.least_caps[resolution.least_caps.error == ""]
    shown = solved.nlargest(MOST_LINES, "violation_mw")
    note = "Each point is a run. A diamond is today's cap, and a cross is where SCED gives up more power balance."
    note += f" These are the {len(shown)} most violated of {len(solved):,}." if len(shown) < len(solved) else ""
    curves = resolution.curves.merge(shown[[*_KEY, "imbalance_mw_before"]].astype({"listed": bool}), on=_KEY)
    lowest = min(shown.cap.min(), shown.cap_after.min()) / 10
    figure = _cap_figure("Violation against cap", note, "Violation, MW", curves.cap.clip(lower=lowest))
    for number, row in enumerate(shown.itertuples()):
        curve = curves[(curves[_KEY] == [getattr(row, name) for name in _KEY]).all(axis=1)]
        today, upset = (curve.cap - row.cap).abs() < 0.011, curve.imbalance_mw > curve.imbalance_mw_before + 1e-4
        answer = f"&#36;{row.least_cap:,.0f}" if row.least_cap > 0 else f"{row.unrelievable_mw:,.2f} MW stay"
        name = f"{row.case} {row.constraint}" if solved.case.nunique() > 1 else row.constraint
        symbols = np.select([today, upset], ["diamond", "x"], "circle").tolist()
        figure.add_scatter(
            x=curve.cap.tolist(),
            y=curve.violation_mw.tolist(),
            name=f"{label(name)}: {answer}",
            mode="lines+markers",
            line=line_style(number),
            marker={"symbol": symbols, "size": [5 if symbol == "circle" else 11 for symbol in symbols], "opacity": 1},
            hovertemplate="&#36;%{x:,.2f}: %{y:,.3f} MW",
        )
    # The axis should fit what is in view, not the violations at a cap of a cent.
    in_view = curves.violation_mw[curves.groupby(_KEY).cap.shift(-1).fillna(math.inf) >= lowest]
    return figure.update_yaxes(range=np.array([-0.03, 1.05]) * max(in_view.max(), 1e-3))


def _share_figure(resolution: Resolution) -> Any:
    shares, note = resolution.shares, "Of the constraints that are violated at today's caps, each taken alone."
    ends = pd.Series([shares.cap.min() / 1.25, shares.cap.max() * 1.25])
    figure = _cap_figure("Share resolved at each cap", note, "Resolved", ends)
    for number, (name, rows) in enumerate(shares.groupby("class")):
        figure.add_scatter(
            x=[*rows.cap, ends.max()],
            y=[*rows.share, rows.share.iat[-1]],
            name=f"{name} ({rows.violated.iat[0]:,})",
            mode="lines",
            line=line_style(number) | {"shape": "hv"},
        )
    return figure.update_yaxes(range=[-0.03, 1.03], tickformat=".0%")
