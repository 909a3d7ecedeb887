"""What each of the page's requests gets. These run in the workers, so they take and give plain data."""

import json
import tempfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import cases
from cases import InputError
from cases.case import Arrays
from cases.schema import BASE_CASE
from sced.amounts import dollars
from sced.report.contents import page_of
from sced.report.network_map import network_map
from sced.report.one_line.drawing import draw, mw_text
from sced.report.one_line.plan import is_small, plan_of
from sced.report.one_line.snapshot import Binding, result_has_bids
from sced.report.page import render
from sced.report.periods import in_hour
from sced.serve import exercises
from sced.serve.changing import changed_case
from sced.serve.classroom import Asked, Classroom, Cleared, Opened
from sced.serve.differences import Figures, differences, figures_of, headline
from sced.serve.panels import panels_of
from sced.serve.prose import to_html
from sced.serve.scenes import Scene, scene_of
from sced.serve.why import explanation, told

TEMPLATES = Path(__file__).with_name("templates")
_MOST_BINDING = 4
_MOST_FOR_THE_LP = 2000  # resources × hours


def view(classroom: Classroom, asked: Asked) -> dict[str, str]:
    """The HTML of each part of the page that a change can move, by its id."""
    opened, changes = classroom.read(asked)
    cleared = classroom.cleared(opened, changes)
    scene = scene_of(opened, cleared, str(asked.get("contingency", "")))
    old_scene, old_facts, old_figures = _unchanged(classroom, opened)
    moved = differences(old_figures, figures_of(cleared.result, scene.base, opened.hour)) if changes else None
    binding = [row for row in scene.base.binding if not scene.story or row.contingency == scene.shown.contingency]
    sentences = [(_binding_text(row, not is_small(opened.case)), row.contingency) for row in binding[:_MOST_BINDING]]
    panels, warnings = panels_of(opened, cleared, scene), cleared.result.warnings
    return {
        "facts": _part("facts", headline(opened, cleared.result), old_facts),
        "picture": picture(opened, cleared, scene, old_scene),
        "notes": _part("notes", scene.story, sentences, len(binding) - len(sentences), panels, warnings),
        "moved": _part("moved", moved),
    }


def explain(classroom: Classroom, asked: Asked) -> dict[str, str]:
    opened, changes = classroom.read(asked)
    return {"html": _part("explanation", told(opened, classroom.cleared(opened, changes), _name_to_explain(asked)))}


def picture(opened: Opened, cleared: Cleared, scene: Scene, before: Scene) -> str:
    """The one-line diagram, or for a large case, the report's map."""
    if is_small(opened.case):
        return draw(plan_of(opened.case, result_has_bids(cleared.result)), scene.shown, before.base)
    period = in_hour(cleared.nodal, opened.hour or 1) if opened.market == "dam" else cleared.nodal
    chart = network_map("Nodal prices, before any contingency", {"": period})
    chart["layout"] |= {"height": 240, "meta": {"name": "map"}}  # it stretches to the room that it has
    return _part("map", chart, json.dumps(Arrays(opened.case).buses.bus.tolist()))


def report(classroom: Classroom, asked: Asked) -> dict[str, Any]:
    """The report's charts and tables. For a zonal lesson they are the nodal market's."""
    opened, changes = classroom.read(asked)
    cleared, name = classroom.cleared(opened, changes), _name_to_explain(asked)
    try:
        text = str(explanation(opened, cleared, name)) if name else ""
    except InputError as error:
        text = str(error)
    html = _part("report", page_of(cleared.nodal, with_map=asked.get("map") is not False), opened.market == "zonal")
    return {"html": html, "buses": cleared.nodal.case.buses.bus.tolist(), "explanation": text}


def program(classroom: Classroom, asked: Asked) -> dict[str, str]:
    from sced.serve.equations import MOST_ROWS, program_of

    opened, changes = classroom.read(asked)
    size = len(Arrays(opened.case).resources) * (opened.case.hours if opened.market == "dam" else 1)
    written = program_of(classroom.cleared(opened, changes).nodal.model) if size <= _MOST_FOR_THE_LP else None
    return {"html": _part("program", written, opened.market, MOST_ROWS)}


def check(classroom: Classroom, asked: Asked) -> dict[str, Any]:
    """With an `answer`, whether it is right, and if so the working. Without one, the hint."""
    opened, number = classroom.open(asked), str(asked.get("exercise"))
    if number not in map(str, range(1, len(opened.lesson.exercises) + 1)):
        raise InputError(f"{opened.name} has no exercise {number[:20]}")
    solved = exercises.solve(classroom, opened.name, opened.lesson.exercises[int(number) - 1])
    if "answer" not in asked:
        return {"html": _part("explanation", exercises.hint(solved))}
    is_right, words = exercises.verdict(solved, str(asked["answer"])[:100])
    return {"right": is_right, "verdict": words, "html": to_html(solved.exercise.working) if is_right else ""}


def download(classroom: Classroom, asked: Asked) -> bytes:
    opened, changes = classroom.read(asked)
    with tempfile.TemporaryDirectory() as folder:
        cases.save(changed_case(opened.case, opened.offer_hour, changes), path := Path(folder, "case.zip"))
        return path.read_bytes()


@lru_cache(32)
def _unchanged(classroom: Classroom, opened: Opened) -> tuple[Scene, dict[str, str], list[Figures]]:
    cleared = classroom.cleared(opened)
    scene = scene_of(opened, cleared)
    return scene, headline(opened, cleared.result), figures_of(cleared.result, scene.base, opened.hour)


def _binding_text(row: Binding, with_place: bool) -> str:
    name = f"{row.constraint} ({row.place})" if with_place and row.place else row.constraint
    carries = f"{name} carries" if row.contingency == BASE_CASE else f"After {row.contingency}, {name} would carry"
    against = f"over its limit of {mw_text(row.limit_mw)} MW" if row.violation_mw > 0 else "its limit"
    price = f"Shadow price {dollars(row.shadow_price)}/MW."
    return f"{carries} {mw_text(row.flow_mw)} MW, {against}. {price}"


def _name_to_explain(asked: Asked) -> str:
    return str(asked.get("explain", "")).strip()


def _part(macro: str, *arguments: Any) -> str:
    return render("part.html", TEMPLATES, name=macro, arguments=arguments)
