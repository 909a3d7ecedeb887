"""A few plain sentences, made from a study's tables."""

import math
from typing import Any

import pandas as pd

from cases.errors import name_some
from sced.caps.studying.triggering import EXPECTED
from sced.caps.studying.wording import CLASS_NAMES, amount, constraint_name, estimate, party_name, spoken
from sced.caps.studying.yearly import CONFIDENCE, YearSample
from sced.caps.tracking.history import KEY

_MOST_TOLD = 3  # settings; of more, the first and the last are told
_LEAST = 0.005
_FIGURES = {
    "violated_mwh": "violation",
    "production_cost": "production cost",
    "load_payment": "what load pays",
    "resource_margin": "resources' margin",
    "congestion_rent": "congestion rent",
}


def conclude(
    year: YearSample,
    totals: pd.DataFrame,
    violations: pd.DataFrame,
    parties: pd.DataFrame,
    constraints: pd.DataFrame,
    irresolvable: pd.DataFrame,
) -> list[str]:
    others = list(totals.iloc[1:].itertuples())
    told = others if len(others) <= _MOST_TOLD else [others[0], others[-1]]
    paragraphs = []
    for total in told:
        sentences = [_reach(year, total)]
        if total.hours_changed:
            sentences += [
                _relief(total, violations[violations.setting == total.setting]),
                _payments(total),
                _doubts(total),
                _winners(parties[parties.setting == total.setting]),
                _driver(constraints[constraints.setting == total.setting]),
            ]
        paragraphs.append(" ".join(filter(None, sentences)))
    return [*paragraphs, _irresolvable(irresolvable, [year.settings[0], *(total.setting for total in told)])]


def _reach(year: YearSample, total: Any) -> str:
    count = len(year.cleared)
    opening = f"Going from {spoken(year.settings[0])} to {spoken(total.setting)} changes"
    if count == 1:
        return f"{opening} {'the' if total.hours_changed else 'nothing in the'} one hour cleared."
    if total.hours_changed:
        return f"{opening} {total.hours_changed:,} of the {count:,} hours cleared."
    if count == year.population:
        return f"{opening} nothing in any hour."
    most = year.hours * (1 - (1 - CONFIDENCE) ** (1 / count))  # any more, and the sample would probably have held one
    return f"{opening} none of the {count:,} hours cleared, so it matters in at most {amount(most)} hours a year."


def _relief(total: Any, violations: pd.DataFrame) -> str:
    before = total.violated_mwh - total.violated_mwh_change
    share = abs(total.violated_mwh_change) / before if before > _LEAST else 0.0
    of_all = f" ({amount(float(f'{100 * share:.2g}'))}%)" if share >= 0.0005 else ""
    sentence = f"In a year, violation {_moves(total, 'violated_mwh', ' MWh' + of_all)}"
    sentence += f" and production cost {_moves(total, 'production_cost')}"
    if total.cost_per_mw_relieved > 0:
        what = "for each MW relieved" if total.violated_mwh_change < 0 else "saved for each MW of overload added"
        sentence += (
            f": {estimate(total.cost_per_mw_relieved, total.cost_per_mw_relieved_error, '$')} {what} for an hour"
        )
    sentence += "."
    against = violations[violations.violated_mwh_change * math.copysign(1, total.violated_mwh_change) < -_LEAST]
    for row in against.itertuples():
        sentence += f" On {CLASS_NAMES[row.voltage_class]} constraints it {_moves(row, 'violated_mwh', ' MWh')}."
    if abs(total.under_generation_mwh_change) > _LEAST:
        sentence += f" Under-generation {_moves(total, 'under_generation_mwh', ' MWh')}."
    return sentence


def _payments(total: Any) -> str:
    return (
        f"What load pays {_moves(total, 'load_payment')}, resources' margin {_moves(total, 'resource_margin')}, "
        f"and congestion rent {_moves(total, 'congestion_rent')}."
    )


def _doubts(total: Any) -> str:
    unclear = [
        name
        for figure, name in _FIGURES.items()
        if _LEAST < abs(getattr(total, f"{figure}_change")) < getattr(total, f"{figure}_change_error")
    ]
    listed = " and ".join(filter(None, [", ".join(unclear[:-1]), *unclear[-1:]]))
    return f"For {listed}, the change is smaller than its sampling error." if unclear else ""


def _winners(parties: pd.DataFrame) -> str:
    """Owners are left out, as their resources count under their kinds too."""
    rows = parties[parties.type.isin(["load_zone", "resource_kind"])].sort_values("gain")
    ends = {"loser": rows[rows.gain <= -1][:1], "gainer": rows[rows.gain >= 1][-1:]}
    said = [
        f"the largest {word} is {party_name(row.party, row.type)} ({estimate(abs(row.gain), row.gain_error, '$')})"
        for word, end in ends.items()
        for row in end.itertuples()
    ]
    return f"T{', and '.join(said)[1:]}." if said else ""


def _driver(constraints: pd.DataFrame) -> str:
    sizes = constraints.rent_change.abs()
    if not sizes.sum() >= 1:
        return ""
    row = constraints.loc[sizes.idxmax()]
    return f"{constraint_name(row)} accounts for {sizes.max() / sizes.sum():.0%} of the changes in constraints' rent."


def _irresolvable(rows: pd.DataFrame, settings: list[str]) -> str:
    expected = rows[rows.irresolvable.isin(EXPECTED) & rows.setting.isin(settings)]
    possible = rows[(rows.irresolvable == "possible") & rows.setting.isin(settings)]
    doubtful = len(pd.concat([expected, possible]).drop_duplicates(KEY).query("irresolvable == 'possible'"))
    doubt = f" The hours cleared are too few to judge {_constraints(doubtful)}." if doubtful else ""
    if expected.empty:
        return "Under Attachment P 3.6, no constraint is shown to become irresolvable." + doubt
    names: dict[str, dict[tuple, str]] = {setting: {} for setting in settings}
    for row in expected.itertuples():
        names[row.setting][row.constraint, row.direction] = constraint_name(row)
    baseline, *others = settings
    today, verb = names[baseline], "would" if (expected.irresolvable == "yes").all() else "would probably"
    listed = f" ({name_some(today.values(), 3)})" if today else ""
    text = f"Under Attachment P 3.6, {_constraints(len(today))} {verb} become irresolvable with {spoken(baseline)}"
    text += f"{listed}."
    for setting in others:
        spared = [name for key, name in today.items() if key not in names[setting]]
        added = [name for key, name in names[setting].items() if key not in today]
        changes = [f"{word} {name_some(some, 3)}" for word, some in (("spares", spared), ("adds", added)) if some]
        text += f" Going to {spoken(setting)} {' and '.join(changes)}." if changes else ""
    if all(names[setting].keys() == today.keys() for setting in others):
        text += f" The same holds with {' or '.join(map(spoken, others))}."
    lowered = expected[expected.irresolvable_cap < expected.generic_cap].irresolvable_cap
    if len(lowered):
        lowest = amount(lowered.min(), "$")
        text += f" Section 3.6.2 would then cut such a cap to as little as {lowest}, which these runs leave out."
    return text + doubt.replace(" constraint", " further constraint")


def _constraints(count: int) -> str:
    return {0: "no constraint", 1: "one constraint"}.get(count, f"{count:,} constraints")


def _moves(row: Any, figure: str, suffix: str = "") -> str:
    """Such as "falls by 120 ± 40 MWh". A figure with no `suffix` is in dollars."""
    change, error = getattr(row, f"{figure}_change"), getattr(row, f"{figure}_change_error")
    if abs(change) < (_LEAST if suffix else 1):
        return "does not change"
    size = estimate(abs(change), error, "" if suffix else "$") + suffix
    return f"{'rises' if change > 0 else 'falls'} by {size}"
