"""A lesson's answers as a page to print. It is a file for the teacher, and the server never sends it."""

from pathlib import Path

from cases import Fault, InputError
from cases.files.atomic import check_destination, write_file
from sced.explain.lookup import checked_name
from sced.report.one_line.plan import is_small
from sced.report.page import STATIC, render
from sced.serve import exercises
from sced.serve.answers import TEMPLATES, picture
from sced.serve.classroom import Asked, Classroom
from sced.serve.prose import to_html
from sced.serve.scenes import scene_of


def prove_lesson(classroom: Classroom, _: Asked) -> None:
    """Raise `InputError` now, and not in front of the class, for anything in the first lesson that its case lacks."""
    opened = classroom.open({})
    lesson, cleared = opened.lesson, classroom.cleared(opened)
    shown = [(lesson.file, opened, cleared, lesson.why, lesson.contingency)]
    for exercise in lesson.exercises:
        solved = exercises.solve(classroom, opened.name, exercise)
        place = f"{lesson.file}, line {exercise.line}"
        shown.append((place, solved.opened, solved.cleared, exercises.hint_name(solved), exercise.contingency))
    for place, its_opened, its_cleared, name, contingency in shown:
        try:
            scene_of(its_opened, its_cleared, contingency)
            if name:
                checked_name(opened.case, name, with_bids=opened.market == "dam")
        except InputError as error:
            raise InputError(Fault(str(error), place)) from None


def write_answer_key(classroom: Classroom, path: Path) -> None:
    opened = classroom.open({})
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir():
        raise InputError(Fault("it is a file whose name ends in .html", "--answer-key", value=str(path)))
    if not opened.lesson.exercises:
        raise InputError(f"{opened.name} has no exercises: put a lesson.md in its folder, or give --lesson FILE")
    check_destination(path)
    prove_lesson(classroom, {})
    answers = []
    for exercise in opened.lesson.exercises:
        solved = exercises.solve(classroom, opened.name, exercise)
        scene = scene_of(solved.opened, solved.cleared, exercise.contingency)
        before = scene_of(solved.opened, classroom.cleared(solved.opened))
        diagram = picture(solved.opened, solved.cleared, scene, before) if is_small(opened.case) else ""
        answers.append((to_html(exercise.question), solved.answer_text, to_html(exercise.working), diagram))
    sheets = (STATIC / "report.css", TEMPLATES.with_name("static") / "prose.css")
    css = "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
    write_file(
        path, render("answer_key.html", TEMPLATES, title=opened.lesson.title or opened.name, answers=answers, css=css)
    )
