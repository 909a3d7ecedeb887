"""An exercise's answer, which the engine gives, and whether a student's agrees with it."""

import re
from typing import NamedTuple

import numpy as np

from cases import Fault, InputError
from cases.errors import suggest
from sced.clearing.results.outcome import Outcome, arrays_of
from sced.explain.explanation import amount
from sced.serve.classroom import Classroom, Cleared, Opened
from sced.serve.knobs import Changes, written_changes
from sced.serve.lessons import Exercise
from sced.serve.why import Told, told

_NAME_COLUMNS = ("settlement_point", "resource", "bid", "constraint", "branch", "service", "party", "name")
# These have a row only where there is something to report, and a name's rows add up.
_ZERO_IF_ABSENT = {"shadow_price", "violation_mw", "payment"}
_LEAST_TOLERANCE, _RELATIVE_TOLERANCE = 0.05, 1e-4
_TYPED = re.compile(r"(-?)\s*\$?\s*(-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?|-?\.\d+)\s*(?:[a-z$/%][a-z$/ ]*)?")
_FIGURE = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?!\w)")
_YES_OR_NO = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}


class Solved(NamedTuple):
    exercise: Exercise
    opened: Opened
    cleared: Cleared
    answer: float | bool

    @property
    def answer_text(self) -> str:
        return ("yes" if self.answer else "no") if isinstance(self.answer, bool) else amount(self.answer)

    def agrees(self, value: float) -> bool:
        usual = max(_LEAST_TOLERANCE, _RELATIVE_TOLERANCE * abs(self.answer))
        return abs(value - self.answer) <= (usual if self.exercise.within is None else self.exercise.within) + 1e-9


def setting_of(classroom: Classroom, name: str, exercise: Exercise) -> tuple[Opened, Changes]:
    """The hour and the changes that an exercise asks about."""
    place = f"{classroom.lessons[name].file}, line {exercise.line}"
    try:
        opened = classroom.open({"case": name} | ({"hour": exercise.hour} if exercise.hour else {}))
    except InputError as error:
        raise InputError(Fault(str(error), place, identifier="hour")) from None
    return opened, written_changes(exercise.changes, opened.knobs, place)


def solve(classroom: Classroom, name: str, exercise: Exercise) -> Solved:
    opened, changes = setting_of(classroom, name, exercise)
    cleared = classroom.cleared(opened, changes)
    try:
        return Solved(exercise, opened, cleared, _look_up(cleared.result, exercise.answer, opened.hour))
    except LookupError as error:
        place = f"{opened.lesson.file}, line {exercise.line}"
        raise InputError(Fault(error.args[0], place, identifier="answer", value=exercise.answer)) from None


def verdict(solved: Solved, typed: str) -> tuple[bool, str]:
    """Whether a student is right, and what to tell them. They may write $, commas and a unit."""
    typed = typed.strip().lower().replace("−", "-")
    if isinstance(solved.answer, bool):
        if typed.rstrip(".") not in _YES_OR_NO:
            return False, "Answer yes or no."
        is_right = _YES_OR_NO[typed.rstrip(".")] == solved.answer
    elif number := _TYPED.fullmatch(typed):
        is_right = solved.agrees(float(number[2].replace(",", "")) * (-1 if number[1] else 1))
    else:
        return False, "Give a number, such as 1,250.50."
    return is_right, f"Right: {solved.answer_text}." if is_right else "Not yet. Try the hint, or try it on the diagram."


def hint(solved: Solved) -> Told:
    """The explanation after the exercise's changes, with a question mark wherever it would give the answer away."""

    def hidden(figure: re.Match[str]) -> str:
        value = float(figure[0].replace(",", ""))
        gives_it_away = not isinstance(solved.answer, bool) and (solved.agrees(value) or solved.agrees(-value))
        return "?" if gives_it_away else figure[0]

    return told(solved.opened, solved.cleared, hint_name(solved), lambda text: _FIGURE.sub(hidden, text))


def hint_name(solved: Solved) -> str:
    """Unless the exercise says, it is what the answer is about, or else the first bus."""
    exercise = solved.exercise
    return exercise.hint or _parts(exercise.answer)[1] or solved.opened.case.buses.bus.iat[0]


def _parts(answer: str) -> tuple[str, str, str]:
    """TABLE.NAME.COLUMN or TABLE.COLUMN. A name may have dots of its own."""
    table, _, rest = answer.partition(".")
    name, _, column = rest.rpartition(".")
    return table, name, column


def _look_up(result: Outcome, answer: str, hour: int | None) -> float | bool:
    if answer == "objective":
        return result.objective
    tables, (table, name, column) = arrays_of(result), _parts(answer)
    if table not in tables:
        raise LookupError(f"the result has no such table{suggest(table, ['objective', *tables])}")
    rows = tables[table]
    if column not in rows or rows[column].dtype.kind not in "bif":
        numbers = [other for other in rows if rows[other].dtype.kind in "bif"]
        raise LookupError(f"write TABLE.NAME.COLUMN, where the column is one of {', '.join(numbers)}")
    chosen = rows.hour == hour if hour and "hour" in rows else np.ones(len(rows), dtype=bool)
    key = next((key for key in _NAME_COLUMNS if key in rows), "")
    if name and key:
        chosen &= rows[key] == name
    values, case = rows[column][chosen].tolist(), result.case
    names = {*case.resources.resource} if column == "payment" else {*case.branches.branch, *case.constraints.constraint}
    if column in _ZERO_IF_ABSENT and name in names:
        return max(values, default=0.0) if column == "violation_mw" else float(sum(values))
    if not values:
        raise LookupError(f"{table} has no row of this name{suggest(name, rows[key] if key else ())}")
    if len(set(values)) > 1 and not (table == "prices" and name):  # there, a shared name means the last
        raise LookupError(f"several rows of {table} fit; write TABLE.NAME.COLUMN with a name that has one row")
    return values[-1]
