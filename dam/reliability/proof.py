"""The proof of a RUC: its study is proven as a DAM is, and its commitments are those of the study."""

from cases import Case
from dam.reliability.forecast import forecast
from dam.reliability.instructions import commitments_table, costs_table, instructed
from dam.reliability.plan import read_plan
from dam.reliability.study import study_case
from dam.verification.day import prove_day
from sced.clearing.parts.reuse import in_name_order
from sced.clearing.results.reported import Reported
from sced.verification.shared.prefixed import Prefixed
from sced.verification.shared.proof import DOLLARS, Proof


class _Study(Prefixed):
    """The study's figures are the result's own."""

    def number(self, key: str) -> float:
        return self._whole.number(key)


def verify_ruc(case: Case, reported: Reported) -> Proof:
    """The study's case is derived as RUC derives it, from the day-ahead schedule that the result reports."""
    case = in_name_order(case)
    plan = read_plan(case, reported, "day_ahead_dispatch")
    study = study_case(case, forecast(case, range(1, case.hours + 1)), plan)
    proof = prove_day(study, _Study(reported, "study_"), settled=False)
    if not proof.ok:
        return proof

    chosen = read_plan(case, reported, "study_dispatch").on
    commitments = commitments_table(case, plan, instructed(case, plan, chosen))
    listed = reported.table("ruc_commitments", "resource instead_of")[commitments.columns]
    for hour, name, _ in sorted(set(commitments.itertuples(index=False)) ^ set(listed.itertuples(index=False))):
        proof.faults.append(f"ruc_commitments.csv and the study disagree on {name} in hour {hour}")

    costs = costs_table(case, plan, commitments).set_index(["hour", "resource"])
    found = reported.table("ruc_costs", "resource", " ".join(costs.columns)).groupby(["hour", "resource"]).sum()
    proof.all_equal(
        lambda row, column: f"{costs.columns[column]} of {costs.index[row][1]} in hour {costs.index[row][0]}",
        found.reindex(costs.index)[costs.columns],
        costs,
        DOLLARS,
    )
    proof.checked.append(f"that RUC's {len(commitments):,} resource-hours are what its study adds, and their costs")
    return proof
