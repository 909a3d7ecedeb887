"""A SCED interval: what holds each resource at its Base Point."""

from functools import cached_property
from math import isnan
from typing import Any

import pandas as pd

from cases.case import Arrays
from cases.derived.ruc_offers import owners_hsl_mw, with_ruc_offers
from cases.derived.statuses import real_time_statuses
from sced.amounts import dollars
from sced.clearing.parts.curves import NO_OFFER, Curve, offer_curves
from sced.clearing.results.outcome import Outcome
from sced.explain.explanation import Part, Section, amount, joined, megawatts
from sced.explain.period import Period
from sced.explain.positions import DOWN, SAME_MW, SAME_PRICE, UP, Limit, Position
from sced.explain.reserves import Awards
from sced.explain.resources import standing
from sced.real_time.limits import dispatch_limits
from sced.real_time.storage import sustainable_mw


class Interval(Period):
    def __init__(self, result: Outcome) -> None:
        hour = result.summary["hour"] or 0
        super().__init__(result, with_ruc_offers(result.case, hour), [hour], hour)
        network = self.market.network
        self._energised = network.node_energised[network.resource_nodes]
        self._limits = dispatch_limits(self.case, hour, self._energised)
        self._displaced = real_time_statuses(self.case, hour).displaced
        self._sustainable = sustainable_mw(Arrays(self.case).resources, self.rules["interval_min"])
        self._resources: list[Any] = list(self.case.resources.itertuples())
        self._ruc_from_mw = owners_hsl_mw(self.case, hour)
        self._mw, self._awards = self.dispatch.mw.tolist(), Awards(self)

    def participants(self) -> list[Position]:
        return [self._position(r) for r, on_line in enumerate(self._limits.on_line) if on_line]

    def resource(self, number: int) -> Section:
        row, limits = self._resources[number], self._limits
        title = f"Resource {row.resource} at {row.bus}: Base Point {megawatts(self._mw[number])}"
        awards = self._awards.describe(row.resource)
        if not limits.on_line[number]:
            state = "off line, and SCED commits nothing" if limits.off_line[number] else "out of service"
            if self._displaced[number]:
                state = f"off line, as its train {row.train} is in another configuration"
            state = state if self._energised[number] else "de-energised in the base case"
            return Section(title, [f"It is {state}, so it gets no Base Point at any price.", *awards])
        mw = {"LSL": limits.lsl, "LDL": limits.ldl, "Base Point": self._mw, "HDL": limits.hdl, "HSL": limits.hsl}
        parts: list[Part] = [pd.DataFrame({name: [values[number]] for name, values in mw.items()})]
        if limits.quick_start[number]:
            parts.append("It is a quick start (OFFQS): off line, but SCED dispatches it from 0 MW on its curve.")
        parts += standing(self, self._position(number), self.market.points.resource_nodes[number])
        return Section(title, [*parts, *self._emergency_notes(number), *self._curve_notes(number), *awards])

    @cached_property
    def _curves(self) -> list[list[Curve]]:
        """By resource: as submitted, with any proxy points, and after mitigation."""
        submitted = [curve or NO_OFFER for curve in offer_curves(self.case, [self.hour])[0]]
        points: dict[tuple[str, int], list[tuple[float, float]]] = {}
        for name, step, mw, price in self.rows("offer_curves").itertuples(index=False):
            points.setdefault((name, step), []).append((mw, price))
        return [
            [
                own,
                *(
                    Curve.through(points[row.resource, step]) if (row.resource, step) in points else own
                    for step in (1, 2)
                ),
            ]
            for row, own in zip(self._resources, submitted, strict=True)
        ]

    def _position(self, r: int) -> Position:
        row, curve, mw = self._resources[r], self._curves[r][-1], self._mw[r]
        sustained = self._awards.capacity_limits(row.resource, self._limits.lsl[r], self._limits.hsl[r])
        limits = [limit for limit in sustained if limit.direction * (limit.mw - mw) > -SAME_MW]  # a ramp can strand it
        for direction in (UP, DOWN):
            ramp = self._dispatch_limits(r, direction)
            if extra_mw := self._emergency_room_mw(r, direction):
                normal_mw, price = ramp[-1].mw, self.rules["rtswcap" if direction == UP else "offer_floor"]
                curve = _with_step(curve, direction, normal_mw, price)
                ramp = [Limit(direction, normal_mw + direction * extra_mw, "the end of its emergency ramp")]
            limits += ramp + self._storage_limits(r, direction)
        return self.position(row.resource, "resource", self.market.points.resource_nodes[r], mw, curve, limits)

    def _dispatch_limits(self, r: int, direction: int) -> list[Limit]:
        """HDL or LDL with its cause, then what Regulation leaves inside it."""
        mw = (self._limits.hdl if direction == UP else self._limits.ldl)[r]
        limit = f"its {'HDL' if direction == UP else 'LDL'} of {megawatts(mw)}"
        regulation = self._awards.inside(self._resources[r].resource, direction, mw, limit, "ramp_share")
        return [Limit(direction, mw, self._cause(r, direction, mw, limit)), *regulation]

    def _cause(self, r: int, direction: int, mw: float, limit: str) -> str:
        row, limits, side = self._resources[r], self._limits, "H" if direction == UP else "L"
        if mw in (row.hdl_override_mw, row.ldl_override_mw):
            return f"the operator's override at {megawatts(mw)}"
        if row.telemetered_status not in ("", "offqs") and limits.ldl[r] == limits.hdl[r]:
            return f"its status, {row.telemetered_status.upper()}"
        if mw == (limits.hsl if direction == UP else limits.lsl)[r]:
            return f"its {side}SL of {megawatts(mw)}"
        if mw == (limits.hasl if direction == UP else limits.lasl)[r]:
            return f"its {side}ASL of {megawatts(mw)}, which leaves room for its Ancillary Service responsibilities"
        output_mw = limits.output_mw[r]
        if isnan(output_mw):
            return limit
        way = "up" if (mw - output_mw or direction) > 0 else "down"
        return f"{limit} ({amount(self.rules['interval_min'])} minutes of ramp {way} from {megawatts(output_mw)})"

    def _emergency_room_mw(self, r: int, direction: int) -> float:
        limits = self._limits
        return limits.emergency_hdl[r] - limits.hdl[r] if direction == UP else limits.ldl[r] - limits.emergency_ldl[r]

    def _storage_limits(self, r: int, direction: int) -> list[Limit]:
        """What its state of charge can sustain for the interval, and what the energy behind its awards leaves."""
        row, hours = self._resources[r], self.rules["interval_min"] / 60
        if isnan(row.soc_mwh):
            return []
        reason = f"its state of charge, {amount(row.soc_mwh)} MWh"
        limits = [Limit(direction, self._sustainable[direction == UP][r], reason)]
        into, out_of = row.charge_efficiency, row.discharge_efficiency
        for kept in self._awards.inside(row.resource, direction, 0.0, "", "duration_h"):
            bound_mwh, stored = (row.min_soc_mwh, 1 / out_of) if direction == UP else (row.max_soc_mwh, into)
            spare_mwh = row.soc_mwh - bound_mwh + kept.mw * stored
            drawn = hours * (1 / out_of if direction == UP and spare_mwh > 0 else into)  # MWh for each MW
            takes = {service: duration_h * stored / drawn for service, duration_h in kept.takes.items()}
            shared = f"{reason}, which must also sustain its {joined(takes)}"
            if not isnan(spare_mwh):
                limits.append(Limit(direction, spare_mwh / drawn, shared, kept.worth * drawn / stored, takes))
        return limits

    def _curve_notes(self, r: int) -> list[Part]:
        (submitted, proxy, mitigated), mw, notes = self._curves[r], self._mw[r], list[Part]()
        at = max(mw - SAME_MW, self._limits.lsl[r] + SAME_MW)
        if (from_mw := self._ruc_from_mw.get(self._resources[r].resource)) is not None:
            floor = dollars(self.rules["proxy.ruc_floor"])
            notes.append(f"RUC committed it, so above {megawatts(from_mw)} its offer is raised to at least {floor}.")
        if submitted is NO_OFFER and proxy != NO_OFFER:
            notes.append("It submitted no offer, so its curve is a proxy.")
        elif abs(submitted.price_at(at) - proxy.price_at(at)) > SAME_PRICE:
            notes.append(f"Its curve is a proxy here; as submitted it is at {dollars(submitted.price_at(at))}.")
        if len(steps := self.rows("mitigation")) and steps.changed[r]:
            step = steps.iloc[r]
            bound = (
                f"capped its offer at {dollars(step.offer_cap)}"
                if mitigated.price[-1] < proxy.price[-1]
                else f"raised its offer to {dollars(step.offer_floor)}"
            )
            notes.append(
                f"Mitigation {bound}. Its Reference LMP, from SCED's first step, is {dollars(step.reference_lmp)}, "
                f"and at this Base Point it had offered {dollars(proxy.price_at(at))}."
            )
        return notes

    def _emergency_notes(self, r: int) -> list[Part]:
        notes: list[Part] = []
        for direction, price in ((UP, "offer cap"), (DOWN, "offer floor")):
            normal, used_mw = self._dispatch_limits(r, direction)[-1], direction * self.dispatch.emergency_mw[r]
            if self._emergency_room_mw(r, direction) and direction * (normal.mw - self._mw[r]) <= SAME_MW:
                notes.append(
                    f"It has reached {normal.reason}. Beyond that its curve steps to the {price}, for emergency "
                    f"ramp, of which it uses {megawatts(max(used_mw, 0))}."
                )
        return notes


def _with_step(curve: Curve, direction: int, at_mw: float, price: float) -> Curve:
    """The curve up to `at_mw` from one side, and beyond it flat at `price`, unless it is already past that."""
    edge = curve.price_at(at_mw + 1e-6 * (direction == DOWN))
    kept = [point for point in zip(*curve, strict=True) if direction * (point[0] - at_mw) < 0]
    beyond = direction * max(direction * price, direction * edge)
    return Curve.through([*kept, (at_mw, edge), (at_mw, beyond), (at_mw + direction, beyond)])
