"""The constraints that drive a study's difference, on the network, by their stations."""

import numpy as np
import pandas as pd

from cases import Case
from sced.caps.studying.wording import amount
from sced.report.charts import label
from sced.report.network_map import bare_map
from sced.report.style import INK, Chart, short

_SMALLEST_PX, _LARGEST_PX = 9, 38
_LEADER_PX, _LABEL_ROW_PX = 35, 22
_MAP_PX, _COLOUR = 520, "#882255"


def driver_map(case: Case, drivers: pd.DataFrame) -> Chart | None:
    """Each has a circle as large as its greatest change in rent. One given only by shift factors has no place."""
    rows = drivers.loc[drivers.rent_change.abs().groupby(drivers["rank"]).idxmax()]
    members = case.interfaces.groupby("constraint").branch.agg(list)
    branches = [
        pd.Index(case.branches.branch).get_indexer([row.element] if row.element else members.get(row.constraint, []))
        for row in rows.itertuples()
    ]
    is_placed = np.array([(numbers >= 0).any() for numbers in branches])
    if not is_placed.any():
        return None
    note = "A circle's area is the greatest change in the constraint's yearly rent."
    figure, ends = bare_map(case, "Where the cap matters", note)
    rows = rows[is_placed]
    points = np.array([ends[numbers[numbers >= 0]].mean(axis=(0, 1)) for numbers in branches if (numbers >= 0).any()])
    change = rows.rent_change.to_numpy()
    sizes = np.maximum(_LARGEST_PX * np.sqrt(abs(change) / abs(change).max()), _SMALLEST_PX)
    hovers = [
        f"{label(row.name)}<br>" + label(f"{amount(row.rent_change, '$', signed=True)} a year with {row.setting}")
        for row in rows.itertuples()
    ]
    figure["data"].append({
        "type": "scatter", "mode": "markers", "x": points[:, 0], "y": points[:, 1], "showlegend": False,
        "marker": {"size": sizes, "color": _COLOUR, "opacity": 0.75, "line": {"color": "white", "width": 1}},
        "hovertext": hovers, "hoverinfo": "text",
    })  # fmt: skip
    figure["layout"]["annotations"] = _labels(points, list(rows["name"]), figure["layout"])
    return figure


def _labels(points: np.ndarray, names: list[str], layout: dict) -> list[dict]:
    """Each name on a leader line. From the top down, one that would cover another is moved below it."""
    low, high = layout["yaxis"]["range"]
    depth_px = (high - points[:, 1]) / (high - low) * _MAP_PX
    middle, labels, lowest_px = np.mean(layout["xaxis"]["range"]), [], -np.inf
    for number in np.argsort(depth_px):
        x, y = points[number]
        lowest_px = max(depth_px[number] - _LABEL_ROW_PX, lowest_px + _LABEL_ROW_PX)
        is_east = x > middle
        labels.append({
            "x": x, "y": y, "text": label(short(names[number], 44)), "font": {"size": 11, "color": INK},
            "ax": -_LEADER_PX if is_east else _LEADER_PX, "ay": lowest_px - depth_px[number],
            "xanchor": "right" if is_east else "left", "arrowhead": 0, "arrowwidth": 1, "arrowcolor": INK,
            "bgcolor": "rgba(255,255,255,0.85)",
        })  # fmt: skip
    return labels
