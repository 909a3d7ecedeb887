"""The tests and functions that the manual names exist."""

import re
from pathlib import Path

import pytest

from sced.clearing.handover.names import DESCRIBED, KEYS

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize(
    ("page", "pattern", "folders"),
    [
        ("papers.md", r"`(test_\w+)`", ["tests"]),
        ("formulations.md", r"`(?:[A-Z]\w+\.)?(_?(?:add|read|refine|modelled|dispatch)\w*)`", ["sced", "dam"]),
    ],
)
def test_every_function_that_a_page_names_is_defined(page, pattern, folders):
    named = set(re.findall(pattern, (ROOT / "docs" / page).read_text(encoding="utf-8")))
    sources = (path.read_text(encoding="utf-8") for folder in folders for path in (ROOT / folder).rglob("*.py"))
    assert len(named) > 10
    assert named - {name for source in sources for name in re.findall(r"def (\w+)", source)} == set()


def test_every_equation_has_the_name_of_a_component_of_the_model():
    named = set(re.findall(r"^(\w+):  ", (ROOT / "docs/formulations.md").read_text(encoding="utf-8"), re.MULTILINE))
    assert len(named) > 10
    assert named - {*" ".join(KEYS.values()).split(), *DESCRIBED} == set()
