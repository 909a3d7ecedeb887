"""A snapshot on its plan, as SVG. The template escapes every name."""

import math
from itertools import accumulate
from pathlib import Path
from types import SimpleNamespace as Shape
from typing import Any

import numpy as np

from cases.schema import BASE_CASE
from sced.amounts import dollars
from sced.report.one_line import plan as sizes
from sced.report.one_line.plan import Plan, Station, text_width
from sced.report.one_line.snapshot import Binding, Bus, Line, Snapshot, Unit
from sced.report.page import render
from sced.report.style import short

# ColorBrewer's blue to red, as on the map.
_COLOURS = ((69, 117, 180), (145, 191, 219), (255, 255, 191), (253, 174, 97), (215, 48, 39))
_SAME = 0.005
_OVER_MW = 0.05


def draw(plan: Plan, now: Snapshot, before: Snapshot | None = None) -> str:
    """The diagram and its scale. Prices and outputs that differ from `before` say what they were."""
    before = before or now
    prices = [bus.lmp for shown in (now, before) for bus in shown.buses.values() if bus.energised] or [0.0]
    scale = min(prices), max(prices)
    stations = [Shape(**_station(name, at, now, before, scale)) for name, at in plan.stations.items()]
    lines = [Shape(**_line(name, line, plan, now)) for name, line in now.lines.items()]
    steps = np.linspace(*scale, len(_COLOURS))
    legend = {"ends": list(map(dollars, scale)), "colours": [_colour(step, scale) for step in steps]}
    values: dict[str, Any] = {
        "plan": plan,
        "stations": stations,
        "lines": lines,
        "legend": legend,
        "indent": sizes.INDENT,
    }
    largest_mw = max((unit.hsl_mw for unit in now.units.values()), default=0)
    values["meter_per_mw"] = sizes.METER_WIDTH / largest_mw if len(stations) == 1 and largest_mw > 0 else 0
    return render("one_line.html", Path(__file__).parent, contingency=now.contingency, **values)


def mw_text(mw: float) -> str:
    """Whole MW from 500 up, and otherwise a decimal where there is one."""
    return f"{mw:z,.0f}" if abs(mw) >= 500 else f"{mw:z,.1f}".removesuffix(".0")


def _price_text(price: float) -> str:
    return dollars(price).removesuffix(".00")


def _colour(price: float, scale: tuple[float, float]) -> str:
    low, high = scale
    share = (price - low) / (high - low) if high - low > _SAME else 0.5
    along = min(max(share, 0), 1) * (len(_COLOURS) - 1)
    step = min(int(along), len(_COLOURS) - 2)
    channels = zip(_COLOURS[step], _COLOURS[step + 1], strict=True)
    return "#" + "".join(f"{round(start + (along - step) * (end - start)):02x}" for start, end in channels)


def _station(name: str, at: Station, now: Snapshot, before: Snapshot, scale: tuple[float, float]) -> dict[str, Any]:
    bus, old_lmp = now.buses[name], before.buses[name].lmp
    units = [_unit(unit, its, before.units[unit]) for unit, its in now.units.items() if its.bus == name]
    others = _load_and_bids(bus, at)
    heights = [sizes.UNIT_HEIGHT] * len(units) + [sizes.ROW_HEIGHT] * len(others)
    tops = list(accumulate(heights, initial=at.top + sizes.HEAD_HEIGHT))
    feeders = [Shape(**feeder, y=tops[row] + heights[row] // 2) for row, feeder in enumerate(units + others)]
    price = dollars(bus.lmp)
    is_dark = scale[1] - scale[0] > _SAME and not 0.1 < (bus.lmp - scale[0]) / (scale[1] - scale[0]) < 0.9
    notes = [bus.note, f"was {dollars(old_lmp)}" if abs(bus.lmp - old_lmp) >= _SAME else ""]
    return at._asdict() | {
        "name": name,
        "label": short(name),
        "label_width": text_width(short(name)) + 4,
        "price": price,
        "price_width": text_width(price, 14) + 12,
        "colour": _colour(bus.lmp, scale),
        "ink": "white" if is_dark else "black",
        "note": ", ".join(filter(None, notes)),
        "energised": bus.energised,
        "feeders": feeders,
    }


def _unit(name: str, unit: Unit, before: Unit) -> dict[str, Any]:
    prices = dict.fromkeys(map(_price_text, unit.offer[:1] + unit.offer[-1:]))
    details = [f"offer {'–'.join(prices)}" if prices else "no offer"]
    details += [f"HSL {mw_text(unit.hsl_mw)}"] if prices or unit.hsl_mw else []
    note = unit.note or (f"was {mw_text(before.mw)}" if mw_text(before.mw) != mw_text(unit.mw) else "")
    return {
        "kind": "unit",
        "name": name,
        "label": short(name),
        "amount": {"on": f"{mw_text(unit.mw)} MW", "off": "off line", "out": "tripped"}[unit.state],
        "detail": details[0] if note else ", ".join(details),
        "note": note,
        "mw": unit.mw,
        "hsl_mw": unit.hsl_mw,
        "state": unit.state if unit.state != "on" or abs(unit.mw) > _SAME else "idle",
    }


def _load_and_bids(bus: Bus, at: Station) -> list[dict[str, Any]]:
    load = {"kind": "draws", "label": "Load", "amount": f"{mw_text(bus.load_mw)} MW"}
    bids = {"kind": "draws", "label": "Bids take", "amount": f"{mw_text(abs(bus.bids_mw))} MW"}
    if bus.bids_mw > _SAME:
        bids |= {"kind": "gives", "label": "Bids give"}
    return [load] * at.has_load + [bids] * at.has_bids


def _line(name: str, line: Line, plan: Plan, now: Snapshot) -> dict[str, Any]:
    route, (x, y) = plan.routes[name], plan.labels[name]
    flow = mw_text(abs(line.flow_mw))
    loading = f"{flow} MW" if math.isnan(line.limit_mw) else f"{flow} of {mw_text(line.limit_mw)} MW"
    state, note = _standing(name, line, now)
    texts = [short(name), loading if line.closed else "out", *([note] if note else [])]
    width = max(text_width(text, size) for text, size in zip(texts, (11, 12, 11), strict=False)) + 12
    height = 14 * len(texts) + 4
    span = (route[2] - route[1]) * (-1 if line.flow_mw < 0 else 1)
    heading = span / max(np.hypot(*span), 1e-9)
    past_label = min(width / max(abs(heading[0]), 1e-9), height / max(abs(heading[1]), 1e-9)) / 2 + 5
    return {
        "name": name,
        "points": " ".join(f"{across:.0f},{down:.0f}" for across, down in route.tolist()),
        "texts": texts,
        "state": state,
        "x": round(x),
        "y": round(y),
        "width": width,
        "height": height,
        "arrow": round(past_label) if line.closed and flow != "0" else None,
        "angle": round(math.degrees(math.atan2(span[1], span[0]))),
    }


def _standing(name: str, line: Line, now: Snapshot) -> tuple[str, str]:
    """A line is drawn as binding only beside the flow that binds. One that binds elsewhere says so."""
    if not line.closed:
        return "open", ""
    own = [row for row in now.binding if name in row.lines]
    here = [row for row in own if row.contingency == (now.contingency or BASE_CASE)]
    if (over_mw := abs(line.flow_mw) - line.limit_mw) > _OVER_MW:
        return "violated", f"{mw_text(over_mw)} MW over"
    if here:
        return "violated" if here[0].violation_mw > 0 else "binding", _binding_note(name, here[0])
    if own and not now.contingency:
        return "guarded", f"{'over' if any(row.violation_mw > 0 for row in own) else 'binds'} after an outage"
    return "free", ""


def _binding_note(line: str, row: Binding) -> str:
    return (
        f"binds at {_price_text(row.shadow_price)}/MW" if row.constraint == line else f"in {short(row.constraint, 16)}"
    )
