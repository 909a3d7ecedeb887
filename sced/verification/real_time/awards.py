"""Each resource's Base Point and Ancillary Service awards: within their joint limits, and the best at their prices."""

from collections import defaultdict
from math import inf, isnan

from cases import Case
from sced.verification.real_time.fleet import Unit, ramp_rate
from sced.verification.shared.choices import Choices, Quantity, Terms
from sced.verification.shared.curves import Curve
from sced.verification.shared.proof import MW, Proof
from sced.verification.shared.reserves import Award, Reserves


class Position:
    """One resource's quantities, stated to `choices` with the limits between them. `cost` is that of its energy."""

    def __init__(self, choices: Choices, case: Case, unit: Unit, awards: list[Award]) -> None:
        self._choices, self._rules, self._unit, self._awards = choices, case.rules, unit, awards
        self._row, self._hours = unit.row, case.rules["interval_min"] / 60
        limits = unit.emergency_ldl, unit.ldl, unit.hdl, unit.emergency_hdl
        self._lowest, self._low, self._high, self._highest = map(self._sustainable, limits)
        self._normal: dict[Quantity, float] = {}
        self._energy: dict[Quantity, float] = {}

    def add_energy(self, curve: Curve, mw: float, emergency_mw: float, lmp: float) -> float:
        """Returns its cost: at LSL, the area under its curve from there, and emergency ramp at the cap or floor."""
        unit, name, normal_mw = self._unit, self._row.resource, mw - emergency_mw
        self._normal = {self._choices.add(name, "its Base Point", normal_mw, (self._low, self._high), curve, lmp): 1.0}
        self._energy = dict(self._normal)
        no_load_cost = 0.0 if unit.quick_start else self._row.no_load_cost
        cost = self._row.min_energy_price * unit.lsl + no_load_cost + curve.area(unit.lsl, normal_mw)
        if emergency_mw or self._lowest < self._low or self._high < self._highest:
            floor = min(self._rules["offer_floor"], curve.price(self._low + 1e-6))
            beyond = Curve([(0.0, floor), (0.0, max(self._rules["rtswcap"], curve.price(self._high - 1e-7)))])
            bounds = self._lowest - self._low, self._highest - self._high
            self._energy[self._choices.add(name, "its emergency ramp", emergency_mw, bounds, beyond, lmp)] = 1.0
            cost += beyond.area(0.0, emergency_mw)
        return cost if unit.running else 0.0

    def add_joint_limits(self, interruptible_mw: float) -> None:
        """Capacity, the ramp that Regulation shares with energy, and the state of charge."""
        unit, name, at_most = self._unit, self._row.resource, self._choices.at_most
        up, down = self._terms("up"), self._terms("down")
        if not isnan(interruptible_mw):
            at_most(f"{name}: what it can drop", up, interruptible_mw * unit.running)
            return
        if up:
            within = self._highest <= unit.hsl
            at_most(f"{name}: HSL, by Base Point and awards,", up | _times(self._energy, within), unit.hsl * within)
        if down:
            within = unit.running and self._lowest >= unit.lsl
            at_most(
                f"{name}: LSL, by Base Point and awards,", down | _times(self._energy, -1 * within), -unit.lsl * within
            )
        if unit.running and self._awards:
            up, down = self._terms("up", "ramp_share"), self._terms("down", "ramp_share")
            at_most(f"{name}: HDL, with Regulation,", up | self._normal, max(unit.hdl, self._lowest))
            at_most(f"{name}: LDL, with Regulation,", down | _times(self._normal, -1), -min(unit.ldl, self._highest))
        if self._awards:
            self._add_state_of_charge()

    def add_award_limits(self, capability: dict[tuple[str, str, str], float], own_services: set[str]) -> None:
        """Its capability in each service, and in each subtype of one, and nothing that its status rules out."""
        name, limited = self._row.resource, defaultdict(list)
        for award in self._awards:
            for subtype in {"", award.subtype}:
                limited[award.service.name, subtype].append(award)
            if not self._may(award):
                self._choices.at_most(f"{name}: its limit for {award.service.name}", {award.quantity: 1.0}, 0)
        for (service, subtype), awards in limited.items():
            default = inf if subtype else self._default_limit(awards[0], service in own_services)
            what, terms = f"{name}: its limit for {service} {subtype}".strip(), {a.quantity: 1.0 for a in awards}
            self._choices.at_most(what, terms, capability.get((name, service, subtype), default))

    def check_final_charge(self, proof: Proof, mw: float, soc_mwh: float) -> None:
        row = self._row
        if not isnan(row.soc_mwh):
            drawn_mw = max(mw, 0) / row.discharge_efficiency + min(mw, 0) * row.charge_efficiency
            proof.equal(f"soc_mwh of {row.resource}", soc_mwh, row.soc_mwh - drawn_mw * self._hours, MW)

    def _sustainable(self, mw: float) -> float:
        row = self._row
        if row.soc_mwh - mw * self._hours / row.discharge_efficiency < row.min_soc_mwh and mw > 0:
            return max(row.soc_mwh - row.min_soc_mwh, 0) * row.discharge_efficiency / self._hours
        if row.soc_mwh - mw * self._hours * row.charge_efficiency > row.max_soc_mwh and mw < 0:
            return min(row.soc_mwh - row.max_soc_mwh, 0) / row.charge_efficiency / self._hours
        return mw

    def _add_state_of_charge(self) -> None:
        row, up, down = self._row, self._terms("up", "duration_h"), self._terms("down", "duration_h")
        stored, room = row.soc_mwh - row.min_soc_mwh, row.max_soc_mwh - row.soc_mwh
        for drawn in {row.charge_efficiency, 1 / row.discharge_efficiency}:
            terms = _times(up, 1 / row.discharge_efficiency) | _times(self._energy, drawn * self._hours)
            self._choices.at_most(f"{row.resource}: its stored energy", terms, stored)
        terms = _times(down | _times(self._energy, -self._hours), row.charge_efficiency)
        self._choices.at_most(f"{row.resource}: its room to charge", terms, room)

    def _terms(self, direction: str, weight: str = "") -> dict[Quantity, float]:
        its = (award for award in self._awards if award.service.direction == direction)
        return {award.quantity: getattr(award.service, weight) if weight else 1.0 for award in its}

    def _may(self, award: Award) -> bool:
        telemetered, service = self._row.telemetered_status, award.service
        if self._unit.quick_start:
            return service.name in self._rules["as_limits.quick_start"]
        if self._unit.status == "off":
            return service.offline
        if service.status == "off":
            return False
        condenses = telemetered == "onsc" and service.name in self._rules["as_limits.condenser"]
        return self._unit.running and (condenses or telemetered in ("", "offqs"))

    def _default_limit(self, award: Award, is_own: bool) -> float:
        rules, service, most = self._rules, award.service, inf
        if is_own or rules["default_as_limits"]:
            rate = ramp_rate(self._row, service.direction, service.name in rules["as_limits.emergency_rate"])
            most = inf if isnan(service.response_min) or rate == inf else service.response_min * rate
        if rules["default_as_limits"] and service.name == "RRS" and self._row.kind not in ("storage", "load"):
            most = min(most, rules["as_limits.rrs_share"] * max(self._unit.hsl, 0) * self._unit.running)
        return most


def _times(terms: Terms, factor: float) -> dict[Quantity, float]:
    return {quantity: weight * factor for quantity, weight in terms.items()}


def add_train_limits(choices: Choices, units: list[Unit], reserves: Reserves) -> None:
    """An off-line train gives no more than its largest configuration could."""
    idle = defaultdict(list)
    for unit in units:
        if unit.row.train and unit.status == "off" and not unit.quick_start:
            idle[unit.row.train].append(unit)
    for train, its in idle.items():
        terms = {award.quantity: 1.0 for unit in its for award in reserves.awards[0, unit.row.resource]}
        choices.at_most(f"train {train}: its largest HSL", terms, max(0, *(unit.hsl for unit in its)))
