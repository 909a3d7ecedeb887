"""The page as it first arrives: the lesson, the controls, and the state in which it opens. Nothing is solved for it."""

import math
from functools import lru_cache
from typing import Any

from cases.case import Arrays
from sced.report.page import render
from sced.serve.answers import TEMPLATES
from sced.serve.classroom import Classroom, Opened
from sced.serve.exercises import setting_of
from sced.serve.knobs import reaching
from sced.serve.lessons import MARKETS
from sced.serve.prose import to_html


@lru_cache(32)
def opening_page(classroom: Classroom, opened: Opened, plotly_url: str) -> str:
    lesson, tables, knobs, exercises = opened.lesson, Arrays(opened.case), opened.knobs, []
    for exercise in lesson.exercises:
        setting, changes = setting_of(classroom, opened.name, exercise)
        knobs = reaching(knobs, tuple(change for change in changes if change[:2] in knobs))
        exercises.append({"changes": changes, "hour": setting.hour or 0, "contingency": exercise.contingency})
    start: dict[str, Any] = {
        "case": opened.name,
        "market": opened.market,
        "hour": opened.hour or 0,
        "why": lesson.why or tables.buses.bus[tables.buses.load_mw.argmax()],
        "contingency": lesson.contingency,
        "knobs": [knob._asdict() | ({"value": ""} if math.isnan(knob.value) else {}) for knob in knobs.values()],
        "exercises": exercises,
        "plotly": plotly_url,
    }
    hourly = any(rows.hour.any() for rows in (tables.loads, tables.availability, tables.offers, tables.as_demand))
    needs_hour = opened.market == "dam" or opened.case.rules["default_hour"] or not tables.buses.load_mw.any()
    hours = range(1 if needs_hour else 0, opened.case.hours + 1) if hourly or opened.market == "dam" else ()
    return render(
        "live.html",
        TEMPLATES,
        start=start,
        case=opened.case,
        market=MARKETS[opened.market],
        titles={name: its.title or name for name, its in classroom.lessons.items()},
        text=to_html(lesson.text),
        questions=[to_html(exercise.question) for exercise in lesson.exercises],
        hours=hours,
        has_limits=len(tables.branches) + len(tables.constraints) > 0,
        contingencies=contingency_names(opened),
        names=[*tables.buses.bus, *tables.resources.resource, *tables.constraints.constraint],
    )


def contingency_names(opened: Opened) -> list[str]:
    """On one node a contingency moves no flow, so there is none to show."""
    tables = Arrays(opened.case)
    return sorted(set(tables.contingencies.contingency)) if len(tables.branches) else []
