"""Which revision a RAW file is in. Old ones do not say, and some programs say wrongly, so its records have a voice."""

import math
import re

from cases.importers.psse.fields import number
from cases.importers.psse.layouts import NEWEST, OLDEST
from cases.importers.source import Source

UNSTATED = 30  # the last revision whose first line needs no number
_NEWER_SECTIONS = {"END OF VOLTAGE DROOP": 36, "END OF SYSTEM-WIDE": 35, "END OF FIXED SHUNT": 33}


def stated(source: Source, cell: str, header: str) -> int | None:
    """The revision in the first line: its third field, or else its comment. Failing those, the sections' comments."""
    in_comment = re.search(r"(?:PSS\S*E|REV\w*|RAWD)\W{0,3}([23]\d)\b", header, re.IGNORECASE)
    revision = number(cell or "0") or (int(in_comment[1]) if in_comment else 0)
    revision = revision or next((since for name, since in _NEWER_SECTIONS.items() if name in source.text), 0)
    if revision >= NEWEST + 1:
        raise source.error(
            f"this RAW file has revision {cell}, and we read {OLDEST} to {NEWEST}; save it as one of those"
        )
    return max(int(revision), OLDEST) if revision else None


def shown_by(section: str, records: list[list[str]], revision: int, claimed: int | None) -> int:
    """The revision nearest to `revision` in which buses, or branches, look like these records."""
    if not records:
        return revision
    padded = [[*record, *[""] * 24] for record in records]
    oldest, newest = _range_of_buses(padded) if section == "bus" else _range_of_branches(padded, revision, claimed)
    if claimed is None and section == "bus" and oldest > UNSTATED:
        return 33  # which has every section of 31 and 32
    return min(max(revision, oldest), newest)


def has_complex_factors(cells: list[str], revision: int) -> bool:
    """Whether a correction table's points have three numbers. An imaginary part is small, unlike a tap or angle."""
    return revision >= 35 or (revision == 34 and len(cells) > 4 and abs(number(cells[2])) < 0.3 < number(cells[4]))


def _range_of_buses(records: list[list[str]]) -> tuple[int, int]:
    """Revision 23 has the name tenth. Up to 30 a shunt comes before the area, so the voltage is ninth, not eighth."""
    if all(_is_name(record[9]) for record in records):
        return OLDEST, OLDEST
    areas, eighth, ninth = ([number(record[place]) for record in records] for place in (4, 7, 8))
    if 0 in areas and all(zone % 1 == 0 for zone in eighth) and all(voltage > 0.5 for voltage in ninth):
        return 24, 30
    if all(area >= 1 for area in areas) and all("." in record[7] and "." not in record[4] for record in records):
        return 31, NEWEST
    return OLDEST + any(_is_name(record[1]) for record in records), NEWEST


def _range_of_branches(records: list[list[str]], revision: int, claimed: int | None) -> tuple[int, int]:
    """From 34 a name comes before the ratings. Up to 26 a ratio and an angle follow them, and move the status."""
    if any(_is_name(record[6]) for record in records):
        return 34, NEWEST
    if revision > UNSTATED:
        is_unnamed = all(record[6] for record in records) and any(number(record[13]) == 1 for record in records)
        return OLDEST, 33 if is_unnamed else NEWEST
    if any(number(record[13]) == 1 for record in records):
        return 27, NEWEST
    has_ratio = any(number(record[9]) > 0.5 for record in records)
    has_late_status = any(number(record[15]) == 1 for record in records)
    is_old = has_ratio or (has_late_status and (claimed or OLDEST) < 29)
    return OLDEST, 26 if is_old else NEWEST


def _is_name(cell: str) -> bool:
    return cell.startswith(("'", '"')) or (bool(cell) and math.isnan(number(cell)))
