"""Where each revision of the RAW format keeps what a DC model needs. Tables and fields have their RAWX names."""

import math
import re

OLDEST, NEWEST = 23, 36

# In the order of the file: the revisions that have the section, and how the comment that announces it begins.
_SECTIONS = {
    "system": (34, 36, "SYSTEM WIDE"),
    "bus": (23, 36, "BUS"),
    "load": (24, 36, "LOAD(?! TYPE)"),
    "fixshunt": (31, 36, "FIXED|SHUNT"),
    "voltagedroop": (36, 36, "VOLTAGE DROOP"),
    "generator": (23, 36, "GEN(?!ERIC)|MACHINE"),
    "swdratset": (36, 36, "SWITCHING DEVICE RATING"),
    "acline": (23, 36, "(NON ?TRANSFORMER )?BRANCH|LINE"),
    "sysswd": (34, 36, "(SYSTEM )?SWITCHING DEVICE(?! RATING)"),
    "adjustment": (23, 26, "(TRANSFORMER|TX) ADJ"),
    "transformer": (27, 36, r"TRANSFORMERS?\b(?! ADJ| IMP)|\w+ WINDING"),
    "area": (23, 36, "AREA(?! TRANS)"),
    "twotermdc": (23, 36, "(TWO|2) TERM"),
    "vscdc": (29, 36, "VSC|VOLTAGE SOURCE"),
    "old_swshunt": (23, 30, "SWITCHED SHUNT"),
    "impcor": (23, 36, "(TRANSFORMER )?IMP"),
    "ntermdc": (23, 36, "(MULTI|N) ?TERM"),
    "msline": (23, 36, "MULTI ?SECTION"),
    "zone": (23, 36, "ZONE"),
    "iatrans": (23, 36, "INTER ?AREA|AREA TRANS"),
    "owner": (23, 36, "OWNER"),
    "facts": (23, 36, "FACTS"),
    "swshunt": (31, 36, "SWITCHED SHUNT"),
    "gne": (32, 36, "GNE|GENERIC"),
    "indmach": (33, 36, "INDUCTION"),
    "loadtype": (36, 36, "LOAD TYPE"),
    "interface": (36, 36, "INTERFACE(?! ELEMENT)"),
    "itfelmt": (36, 36, "INTERFACE ELEMENT"),
    "sub": (34, 36, "SUBSTATION"),
}
ORDER = list(_SECTIONS)


def _transformer(before_table: int) -> str:
    windings = (f"windv{n} nomv{n} ang{n} wdg{n}rate1 wdg{n}rate2 wdg{n}rate3 {before_table} tab{n}" for n in (1, 2, 3))
    impedances = "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1"
    return " | ".join(["ibus jbus kbus ckt cw cz 5 stat 9 zcod", impedances, *windings])


# Each table's fields, from the revision that brought that layout. A number skips so many fields, and | a line.
_FIELDS = {
    "bus": {
        23: "ibus ide pl 1 gl 1 area 2 name baskv zone",
        24: "ibus name baskv ide gl 1 area zone 2 owner",
        31: "ibus name baskv ide area zone owner",
    },
    "load": {23: "ibus loadid stat 2 pl 1 ip 1 yp", 34: "ibus loadid stat 2 pl 1 ip 1 yp 4 dgenp 1 dgenm"},
    "fixshunt": {23: "ibus shntid stat gl"},
    "generator": {23: "ibus machid 12 stat 1 pt pb", 35: "ibus machid 13 stat 1 pt pb"},
    "swdratset": {23: "rsetnam 1 rate1 rate2 rate3"},
    "acline": {
        23: "ibus jbus ckt 1 xpu 1 rate1 rate2 rate3 ratio angle 4 stat",
        27: "ibus jbus ckt 1 xpu 1 rate1 rate2 rate3 4 stat",
        34: "ibus jbus ckt 1 xpu 2 rate1 rate2 rate3 13 stat",
        36: "ibus jbus ckt 1 xpu 2 rate1 rate2 rate3 13 stat bp",
    },
    "sysswd": {23: "ibus jbus ckt xpu rate1 rate2 rate3 9 stat", 36: "ibus jbus ckt xpu rsetnam stat"},
    "adjustment": {23: "ibus jbus ckt 6 itable"},
    "transformer": {23: _transformer(7), 34: _transformer(16), 35: _transformer(17)},
    "twotermdc": {23: "name mdc rdc setvl vschd | ipr | ipi"},
    "vscdc": {
        23: "name mdc rdc | ibus1 type1 1 dcset1 1 aloss1 bloss1 minloss1"
        " | ibus2 type2 1 dcset2 1 aloss2 bloss2 minloss2"
    },
    "impcor": {23: "itable tap refact imfact"},
    "ntermdc": {23: "name 3 mdc"},
    "facts": {23: "name ibus jbus mode"},
    "gne": {23: "name"},
    "indmach": {23: "ibus imid stat"},
    "interface": {23: "name"},
    "sub": {23: "isub name lati long"},
    "subnode": {23: "isub inode 1 ibus stat"},
    "subswd": {23: "isub inode jnode 3 stat"},
    "subterm": {23: "isub ibus inode type eqid jbus kbus"},
}  # fmt: skip
TABLES = list(_FIELDS)
ONLY_WARNED_OF = ("adjustment", "ntermdc", "facts", "gne", "indmach", "interface")  # so their faults refuse nothing

# What a blank field means. Any other is 0, and those that are `NEEDED` have no default.
NEEDED = {"ibus", "ipr", "ipi", "ibus1", "ibus2", "isub", "inode", "jnode", "xpu", "x1_2"}
TEXTS = dict.fromkeys(("name", "rsetnam", "type"), "") | dict.fromkeys(
    ("loadid", "shntid", "machid", "ckt", "imid", "eqid"), "1"
)
_ONES = ("ide", "area", "zone", "owner", "stat", "cw", "cz", "mode")
_WORKED_OUT_LATER = ("pt", "pb", "windv1", "windv2", "windv3", "sbase1_2", "sbase2_3", "sbase3_1", "x2_3", "x3_1")
DEFAULTS = dict.fromkeys(_ONES, 1.0) | dict.fromkeys(_WORKED_OUT_LATER, math.nan)
BUSES = {"ibus", "jbus", "kbus", "ipr", "ipi", "ibus1", "ibus2"}
# A code outside its range shows that the fields of a record are not where its revision has them.
CODES = {"ide": range(-4, 8), "stat": range(-1, 5), "cw": range(4), "cz": range(4), "mdc": range(3)}


def positions(table: str, revision: int) -> dict[str, tuple[int, int]]:
    """For each field, its line in the record and its place in that line."""
    layouts = _FIELDS[table]
    layout = layouts[max(since for since in layouts if since <= revision)]
    found = {}
    for line, fields in enumerate(layout.split("|")):
        place = 0
        for field in fields.split():
            if not field.isdigit():
                found[field] = (line, place)
            place += int(field) if field.isdigit() else 1
    return found


def all_fields(table: str) -> list[str]:
    """The fields that the table has in any revision."""
    return list(dict.fromkeys(field for revision in _FIELDS[table] for field in positions(table, revision)))


def next_section(section: str, comment: str, revision: int) -> str | None:
    """What follows `section`. PSS/E goes by their order, but other programs omit some and announce the next."""
    later = ORDER[ORDER.index(section) + 1 :]
    present = [name for name in later if _SECTIONS[name][0] <= revision <= _SECTIONS[name][1]]
    words = " ".join(re.findall(r"[A-Z0-9]+", comment.upper()))
    for name in [*present, *ORDER]:
        if re.search(rf"\b(BEGIN|START)\w* (OF )?({_SECTIONS[name][2]})", words):
            return name
    return present[0] if present else None
