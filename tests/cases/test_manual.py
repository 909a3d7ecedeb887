"""The manual says what the code does."""

from pathlib import Path

from cases.files import limits

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_the_manual_states_every_limit():
    page = (DOCS / "files.md").read_text(encoding="utf-8").partition("## Limits")[2]
    sizes = [f"{size // limits.MB:,} MB" for name, size in vars(limits).items() if name.endswith("_BYTES")]
    counts = [
        limits.MAX_MEMBERS,
        limits.MAX_NESTING,
        limits.MAX_COLUMNS,
        limits.MAX_CELLS,
        limits.MAX_ROWS,
        limits.MAX_HOURS,
    ]
    stated = [*sizes, *(f"{count:,}" for count in (*counts, *limits.MAX_ROWS_OF.values())), f"{limits.MAX_NUMBER:g}"]
    assert [limit for limit in stated if f" {limit} " not in page.replace(", ", " , ")] == []
