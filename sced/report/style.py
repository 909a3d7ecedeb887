"""The look of a result's charts. Each is a plain dictionary, as Plotly's classes are too slow for the live page."""

from typing import Any

import pandas as pd

from sced.amounts import dollars
from sced.report.charts import FONT, INK, PALETTE, label

Chart = dict[str, Any]
Trace = dict[str, Any]
GREY, PALE = "#8794a1", "#e6eaee"
BLUE, VERMILION = PALETTE[:2]
FEW = 24  # the most buses or resources that a chart can name

# From Okabe and Ito's and Paul Tol's schemes for colour-blind readers, in the order in which generation is stacked.
KIND_COLOURS = {
    "nuclear": "#CC79A7", "coal": "#4d4d4d", "hydro": "#332288", "combined_cycle": "#56B4E9", "gas_steam": "#D55E00",
    "simple_cycle": "#0072B2", "reciprocating": "#999933", "qualifying_facility": "#DDCC77", "other": "#999999",
    "wind": "#009E73", "solar": "#E69F00", "storage": "#882255", "load": "#AA4499",
}  # fmt: skip

_AXIS = {"automargin": True, "gridcolor": PALE, "zerolinecolor": GREY, "title": {"standoff": 8}}
_TEMPLATE = {
    "font": FONT,
    "colorway": PALETTE,
    "xaxis": _AXIS,
    "yaxis": _AXIS,
    "legend": {"orientation": "h", "x": 0, "xref": "container", "y": 0, "yref": "container", "traceorder": "normal"},
    "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "align": "left", "namelength": -1},
}


def chart(title: str, note: str, traces: list[Trace], **layout: Any) -> Chart:
    """Users' names, wherever they stand, must have passed through `charts.label`."""
    shared = {
        "template": {"layout": _TEMPLATE},
        "title": {"text": title, "subtitle": {"text": note}},
        "margin": {"l": 10, "r": 10, "t": 80, "b": 10},
        "height": 340,
    }
    return {"data": traces, "layout": shared | layout}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **more}


def names_axis(names: list[str]) -> dict[str, Any]:
    """Rows 0, 1, ... from the top, by name. Plotly's own categories would merge equal names and parse numeric ones."""
    if len(names) <= 4:
        names = [name if "<br>" in name else name.replace(" after ", "<br>after ") for name in names]
    ticks = {"tickvals": list(range(len(names))), "ticktext": names, "ticks": "outside", "tickcolor": "white"}
    return ticks | {"range": [len(names) - 0.5, -0.5], "showgrid": False, "zeroline": False}


def rows_height(rows: int) -> int:
    return max(230, 70 + 21 * rows)


def short(name: str, most: int = 24) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"


def placed(name: str, place: str) -> str:
    """A constraint's name on an axis, with its stations and kV beneath."""
    stations = place.partition("after the loss of")[0].rstrip(", ")
    return label(short(name, 32)) + (
        f'<br><span style="font-size:10px">{label(short(stations, 44))}</span>' if stations else ""
    )


def money(amount: float, decimals: int = 2) -> str:
    """Dollars in a chart."""
    return label(dollars(amount, decimals))


def loading(name: str, flow_mw: float, limit_mw: float, place: str = "") -> str:
    where = f"{label(place)}<br>" if place else ""
    return f"<b>{label(name)}</b><br>{where}{flow_mw:,.1f}{'' if pd.isna(limit_mw) else f' of {limit_mw:,.1f}'} MW"


def resource_groups(resources: pd.DataFrame) -> tuple[dict[str, str], dict[str, str]]:
    """Each resource's group and each group's colour: its kind, or in a small case without kinds, itself."""
    names, kinds = resources.resource.tolist(), resources.kind.tolist()
    if len(names) <= len(PALETTE) and not any(kinds):
        return dict(zip(names, names, strict=True)), dict(zip(names, PALETTE, strict=False))
    kinds = [kind if kind in KIND_COLOURS else "other" for kind in kinds]
    colours = {kind.replace("_", " "): colour for kind, colour in KIND_COLOURS.items() if kind in kinds}
    return {name: kind.replace("_", " ") for name, kind in zip(names, kinds, strict=True)}, colours
