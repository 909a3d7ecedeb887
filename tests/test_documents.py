"""The commands and figures in the README, the manual and the lessons.

How to write such a page:

- In a ```console block, a line that starts with `$ ` is a command, and the lines under it are its output. Each `sced`
  and `dam` command is run in this process, in order, in one empty folder for the page. Other programs (pip, pytest)
  and `sced serve` are skipped, as is anything in a ```sh block: put there what is slow or needs outside files.
- Quoted output must match the whole of standard output. `...` stands for anything, such as a timing or the lines that
  are left out, and runs of white space are alike. With nothing quoted, the command need only succeed. Output that
  starts with `error:` is matched against standard error, and the exit status must be 2.
- A ```pycon block is a doctest, with the same `...`.
- In a ```text block, a line `label  sum = figure` (two spaces before the sum) must be true to the figure's decimals.
- In a lesson, every `$` or MW amount in the prose, and every number in the picture, must also stand in one of its
  blocks or in its case's files.
"""

import doctest
import re
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import dam.commands
import sced.commands
from cases.loading import bundled_cases

ROOT = Path(__file__).resolve().parents[1]
LESSONS = sorted(ROOT.glob("cases/bundled/lesson-*/lesson.md"))
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES = [*MANUAL, *LESSONS]
PROGRAMS = {"sced": sced.commands.main, "dam": dam.commands.main}
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


def blocks(page, kind):
    return [body for language, body in BLOCK.findall(page.read_text(encoding="utf-8")) if language == kind]


def commands(page):
    for block in blocks(page, "console"):
        for entry in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            line, _, quoted = entry.partition("\n")
            words = shlex.split(line, comments=True)
            if words[0] in PROGRAMS and words[1:2] != ["serve"]:
                yield words, quoted.strip()


def matches(quoted, printed):
    pieces = (re.escape(" ".join(piece.split())) for piece in re.split(r"\.\.\.(?!\.)", quoted))
    return re.fullmatch(".*?".join(pieces), " ".join(printed.split()))


def sums(page):
    lines = [line for block in blocks(page, "text") for line in block.splitlines()]
    return [found.groups() for line in lines if (found := re.search(r"  ([\d\s.,()+−×/]+) = (−?[\d.,]+)$", line))]


def value(arithmetic):
    return eval(arithmetic.strip().translate(str.maketrans("−×", "-*", ",")))


def numbers(text):
    return {float(number.replace(",", "")) for number in re.findall(NUMBER, text)}


@each([page for page in PAGES if any(commands(page))])
def test_commands_print_what_the_page_quotes(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for words, quoted in commands(page):
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as stopped:
            PROGRAMS[words[0]]()
        printed, fails = capsys.readouterr(), quoted.startswith("error:")
        assert (stopped.value.code or 0) == (2 if fails else 0), f"{shlex.join(words)}\n{printed.err}"
        got = printed.err if fails else printed.out
        assert matches(quoted or "...", got), f"$ {shlex.join(words)}\n{got}\nThe page quotes:\n{quoted}"


@each([page for page in PAGES if blocks(page, "pycon")])
def test_python_examples_give_what_the_page_quotes(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(verbose=False, optionflags=LOOSELY).run(examples).failed == 0


@each([page for page in PAGES if sums(page)])
def test_the_arithmetic_is_right(page):
    for arithmetic, figure in sums(page):
        decimals = len(figure.partition(".")[2])
        assert value(arithmetic) == pytest.approx(value(figure), abs=0.5 * 10**-decimals if decimals else 1e-9)


@each(LESSONS)
def test_a_lesson_shows_no_figure_that_it_does_not_work_out(page):
    text, case = page.read_text(encoding="utf-8"), page.parent
    assert len(sums(page)) == sum(len(block.splitlines()) for block in blocks(page, "text")) > 0
    assert any(quoted for _, quoted in commands(page))
    given = " ".join(table.read_text().replace(",", " ") for table in case.glob("*.csv"))
    checked = numbers(" ".join([given, *blocks(page, "console"), *blocks(page, "text")]))
    prose = " ".join(re.findall(rf"\${NUMBER}|{NUMBER} MW", BLOCK.sub("", text)))
    (svg,) = ROOT.glob(f"docs/lessons/{case.name.removeprefix('lesson-')}-*.svg")
    picture = " ".join(ElementTree.parse(svg).getroot().itertext())
    assert numbers(f"{prose} {picture}") <= checked


@each(MANUAL)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!\w+:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_first_network_is_the_one_that_sced_new_writes():
    tables = [table.read_text(encoding="utf-8") for table in ROOT.glob("cases/starter/*.csv")]
    assert sorted(blocks(ROOT / "docs/first-network.md", "csv")) == sorted(tables)


def test_a_quotation_with_a_wrong_figure_or_an_unmarked_gap_does_not_match():
    assert matches("LMP  $35.00.\n...\nend", "LMP $35.00. More.\nend\n")
    assert not matches("LMP $36.00...", "LMP $35.00")
    assert not matches("LMP $35.00", "LMP $35.00 and more")


def test_every_lesson_case_has_its_page():
    assert [page.parent.name for page in LESSONS] == sorted(n for n in bundled_cases() if "lesson" in n)
