"""A lesson: Markdown text, with its settings and those of each exercise as TOML in a comment. See docs/serve.md."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cases import Fault, InputError
from cases.errors import suggest
from cases.files.limits import read_bytes

LESSON_FILE = "lesson.md"
MARKETS = {"sced": "SCED", "dam": "Day-Ahead Market", "zonal": "Zonal market"}
_COMMENT = re.compile(r"<!--(.*?)-->\n*", re.DOTALL)
_EXERCISES = re.compile(r"^## +Exercises?[ \t]*$", re.MULTILINE | re.IGNORECASE)
_QUESTION = re.compile(r"^### +", re.MULTILINE)
_LESSON_KEYS = {"market": str, "why": str, "hour": int, "contingency": str}
_EXERCISE_KEYS = {"answer": str, "hint": str, "within": float, "hour": int, "contingency": str}
_TYPE_NAMES = {str: "text in quotes", int: "a whole number", float: "a number"}


class Exercise(NamedTuple):
    line: int
    question: str
    working: str  # the worked answer
    changes: dict[str, Any]  # as written, for `knobs.written_changes`
    answer: str  # where the engine's answer is, such as prices.CITY.lmp
    hint: str = ""  # the name to explain
    within: float | None = None
    hour: int | None = None
    contingency: str = ""


class Lesson(NamedTuple):
    """`Lesson()` is for a case that has none. The page opens at `hour` and `contingency`, and explains `why`."""

    file: str = ""
    text: str = ""
    exercises: tuple[Exercise, ...] = ()
    market: str = "sced"
    why: str = ""
    hour: int | None = None
    contingency: str = ""

    @property
    def title(self) -> str:
        heading = re.search(r"^# +(.+)", self.text, re.MULTILINE)
        return heading[1] if heading else ""


def lesson_in(folder: Path) -> Lesson:
    """The lesson that stands beside a case's tables, if any."""
    return read_lesson(folder / LESSON_FILE) if (folder / LESSON_FILE).is_file() else Lesson()


def read_lesson(path: Path) -> Lesson:
    try:
        whole = read_bytes(path).decode("utf-8-sig").replace("\r\n", "\n")
    except UnicodeDecodeError:
        raise InputError(Fault("save it as UTF-8 text", str(path))) from None
    heading = _EXERCISES.search(whole)
    text = whole[: heading.start()] if heading else whole
    settings: dict[str, Any] = {}
    for comment in _COMMENT.finditer(text):
        place = f"{path}, line {_line_at(whole, comment.start())}"
        known, others = _settings(comment[1], _LESSON_KEYS, place)
        settings |= known
        for key in others:
            advice = '; exercises go under the heading "## Exercises"' if "answer" in others else ""
            raise InputError(Fault(f"there is no such setting{advice or suggest(key, _LESSON_KEYS)}", place, None, key))
    if settings.get("market", "sced") not in MARKETS:
        raise InputError(Fault(f"must be {' or '.join(MARKETS)}", str(path), None, "market", value=settings["market"]))
    exercises = tuple(_exercises(whole, heading.end(), path)) if heading else ()
    return Lesson(str(path), _COMMENT.sub("", text).strip(), exercises, **settings)


def manual_page(path: Path) -> str:
    """The lesson as a page of the manual, with its answers folded away."""
    lesson = read_lesson(path)
    parts = [lesson.text, "## Exercises"]
    for number, exercise in enumerate(lesson.exercises, 1):
        parts.append(f"**{number}.** {exercise.question}")
        parts += ['<details markdown="1"><summary>Answer</summary>', exercise.working, "</details>"]
    return "\n\n".join(parts) + "\n"


def _exercises(whole: str, start: int, path: Path) -> Iterator[Exercise]:
    """Each is a ### heading that asks the question, its settings, and then its worked answer."""
    headings = list(_QUESTION.finditer(whole, start))
    if stray := whole[start : headings[0].start() if headings else None].strip():
        place = f"{path}, line {_line_at(whole, whole.index(stray, start))}"
        raise InputError(Fault("begin each exercise with ### and its question, and put other text above", place))
    for heading, following in zip(headings, [*headings[1:], None], strict=False):
        line = _line_at(whole, heading.start())
        place = f"{path}, line {line}"
        body = whole[heading.end() : following.start() if following else None]
        comment = _COMMENT.search(body)
        settings, changes = _settings(comment[1] if comment else "", _EXERCISE_KEYS, place)
        if not comment or "answer" not in settings:
            raise InputError(Fault('say where its answer is, such as <!-- answer = "prices.CITY.lmp" -->', place))
        yield Exercise(line, body[: comment.start()].strip(), body[comment.end() :].strip(), changes, **settings)


def _settings(toml: str, types: dict[str, type], place: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings whose `types` are given, and the others."""
    try:
        settings = tomllib.loads(toml.strip())
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            Fault(f'write each setting on its own line, as key = "text" or key = 1: {error}', place)
        ) from None
    known = {key: settings.pop(key) for key in types if key in settings}
    for key, value in known.items():
        if type(value) is not types[key] and (type(value), types[key]) != (int, float):
            raise InputError(Fault(f"must be {_TYPE_NAMES[types[key]]}", place, identifier=key, value=str(value)))
    return known, settings


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
