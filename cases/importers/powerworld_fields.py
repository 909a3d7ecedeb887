"""An auxiliary file's fields, renamed so that powerio reads them.

powerio knows only some of PowerWorld's names, in one letter case, and takes any other field as absent. Each table
gives, for each object, a name that powerio knows and the names in a file that are to be read under it.
"""

import re

from cases.errors import InputError
from cases.importers.powerio_network import Element, parse
from cases.importers.source import Source

Fields = dict[str, dict[str, str]]
_AT_BUS = {"BusNum": "BusNum", "BusName_NomVolt": "BusName_NomVolt"}
_KEYS: Fields = {
    "bus": _AT_BUS | {"BusNum": "BusNum Number"},
    "load": _AT_BUS | {"LoadID": "LoadID ID"},
    "shunt": _AT_BUS | {"ShuntID": "ShuntID ID"},
    "gen": _AT_BUS | {"GenID": "GenID ID"},
    "branch": _AT_BUS | {
        "BusNum": "BusNum BusNumFrom", "BusNum:1": "BusNum:1 BusNumTo", "BusName_NomVolt:1": "BusName_NomVolt:1",
        "LineCircuit": "LineCircuit Circuit",
    },
}  # fmt: skip
PLAIN: Fields = {
    "bus": {
        "BusName": "BusName Name", "BusNomVolt": "BusNomVolt NomkV", "AreaNum": "AreaNum AreaNumber",
        **{name: name for name in ("BusCat", "Latitude", "Longitude", "Latitude:1", "Longitude:1")},
    },
    "load": {
        "LoadStatus": "LoadStatus Status", "LoadMW": "LoadMW MW",
        "LoadSMW": "LoadSMW SMW", "LoadIMW": "LoadIMW IMW", "LoadZMW": "LoadZMW ZMW",
    },
    "shunt": {"SSStatus": "SSStatus ShuntStatus Status", "ShuntMW": "ShuntMW", "SSNMW": "SSNMW MWNom"},
    "gen": {
        "GenStatus": "GenStatus Status", "GenMWMax": "GenMWMax MWMax", "GenMWMin": "GenMWMin MWMin",
        "GenCostModel": "GenCostModel CostModel", "GenFuelCost": "GenFuelCost FuelCost",
        "GenFixedCost": "GenIOA IOA",  # powerio multiplies it by the fuel cost
        "GenIOB": "GenIOB IOB", "GenIOC": "GenIOC IOC", "GenIOD": "GenIOD IOD",
    },
    "branch": {
        "LineStatus": "LineStatus Status", "LineX": "LineX X", "LinePhase": "LinePhase Phase",
        "LineR": "LineTap Tap LineXFRatio",  # powerio keeps a tap only for one type of device
        "LineAMVA": "LineAMVA LimitMVAA", "LineAMVA:1": "LineAMVA:1 LineBMVA LimitMVAB",
        "LineAMVA:2": "LineAMVA:2 LineCMVA LimitMVAC",
    },
}  # fmt: skip
# What powerio has no place for is passed off, in a second reading, as fields that it keeps.
PASSED_OFF: Fields = {
    "bus": {"BusAngle": "BusG:1 NomG"},
    "load": {"LoadMW": "DistMWInput", "LoadStatus": "DistStatus"},
    "gen": {
        "GenMW": "GenVariableOM VariableOM", "GenMVR": "GenFixedCost FixedCost",
        "GenVoltSet": "GenCostMultiplier CostMultiplier", "GenMWMin": "GenCostShift CostShift",
        "GenMVRMax": "GenExtraFuelCost", "GenMVRMin": "GenExtraOMCost",
        "GenCostModel": "GenCostModel CostModel", "GenIOB": "GenMWMax MWMax",  # so that every cubic model has a cost
    },
    "branch": {
        "LineX": "LineX:1 Xxfbase", "LineR": "XFMVABase", "LineC": "LineTap:1 Tapxfbase",
        "LineAMVA": "XFFixedTap TapFixedFrom", "LineAMVA:1": "XFFixedTap:1 TapFixedTo",
        "LineAMVA:2": "XFNominalKV XFNomkVbaseFrom", "LinePhase": "XFNominalKV:1 XFNomkVbaseTo",
        "LineLength": "SeriesCapStatus ByPass",
    },
}  # fmt: skip
_NEEDED = {"load": "SMW LoadSMW MW LoadMW", "gen": "MWMax GenMWMax", "branch": "X LineX Xxfbase LineX:1"}
_HEADER = re.compile(
    r"^([ \t]*(?:DATA\b[^(\n]*\(\s*)?)(Bus|Load|Shunt|Gen|Branch|Transformer)\b"
    r"(\s*+,?\s*+\[|(?:[ \t]++\w++)?\s*+\()((?://.*|[^][()])*+)",
    re.IGNORECASE | re.MULTILINE | re.ASCII,
)
_FIELD = re.compile(r"//.*|([^\s,/][^,\n/]*)")
_BASE = re.compile(r'^[ \t]*"?MVABase *"?[ \t,]+"? *([\d.]+)', re.IGNORECASE | re.MULTILINE)


def reading(source: Source, fields: Fields) -> tuple[Element, list[str]]:
    """What `parse` gives for these fields. powerio takes the system's MVA base only from a comment of its own."""
    base = "".join(f"\n// baseMVA {mva}" for mva in _BASE.findall(source.text))
    text = _HEADER.sub(lambda header: _renamed(header, fields), source.text)
    try:
        return parse(source, text + base, "powerworld")
    except InputError:
        stated = {name: " or ".join(names.split()) for table in fields.values() for name, names in table.items()}
        cause = re.sub(r"(?<=field )\S+", lambda name: stated.get(name[0], name[0]), source.faults.pop().cause)
        raise source.error(cause) from None


def check_needed_fields(source: Source) -> None:
    """powerio would take each of them as 0."""
    stated: dict[str, set[str]] = {}
    for header in _HEADER.finditer(source.text):
        stated.setdefault(_kind(header), set()).update(_names(header))
    for kind, names in _NEEDED.items():
        if kind in stated and stated[kind].isdisjoint(names.lower().split()):
            source.fault("this field is missing; export it too", identifier=kind.title(), column=names.split()[0])


def _renamed(header: re.Match[str], fields: Fields) -> str:
    """powerio drops a Transformer that no Branch section lists, so a section with reactances becomes one of those."""
    kind = _kind(header)
    table = _KEYS[kind] | fields.get(kind, {})
    known = {other: name for name, others in table.items() for other in others.lower().split()}
    listed = _FIELD.sub(lambda field: known.get(_plain(field[1]), "Unread") if field[1] else "", header[4])
    has_reactance = kind == "branch" and not _names(header).isdisjoint(_NEEDED[kind].lower().split())
    return f"{header[1]}{'Branch' if has_reactance else header[2]}{header[3]}{listed}"


def _kind(header: re.Match[str]) -> str:
    return header[2].lower().replace("transformer", "branch")


def _names(header: re.Match[str]) -> set[str]:
    return set(map(_plain, _FIELD.findall(header[4])))


def _plain(field: str) -> str:
    return field.strip().lower().removesuffix(":0")
