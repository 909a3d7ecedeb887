"""The objects and fields of an auxiliary file that we read: our name for each field, and PowerWorld's.

Most fields have a long name and a concise one. Letter case does not matter.
"""

_AT_BUS = {"bus": "BusNum", "bus_name": "BusName_NomVolt NameNomkV"}
_ENDS = {
    "bus": "BusNum BusNumFrom BusNumRect", "far_bus": "BusNum:1 BusNumTo BusNumInv",
    "bus_name": "BusName_NomVolt NameNomkVFrom", "far_bus_name": "BusName_NomVolt:1 NameNomkVTo",
}  # fmt: skip
_CONVERTER = {"type": "DCMode", "dcset": "DCSet", "aloss": "ALoss", "bloss": "BLoss", "minloss": "MinLoss"}
FIELDS = {
    "bus": {
        "bus": "BusNum Number", "name": "BusName Name", "kv": "BusNomVolt NomkV", "shunt_mw": "BusG:1 NomG",
        "area": "AreaNum AreaNumber", "zone": "ZoneNum ZoneNumber", "owner": "OwnerNum OwnerNumber",
        "station": "SubNum SubNumber", "status": "BusStatus Status BusCat",
        "latitude": "Latitude Latitude:1 SubLatitude", "longitude": "Longitude Longitude:1 SubLongitude",
    },
    "substation": {"id": "SubNum Number", "name": "SubName Name", "latitude": "Latitude", "longitude": "Longitude"},
    "load": _AT_BUS | {
        "id": "LoadID ID", "status": "LoadStatus Status", "mw": "LoadMW MW",
        "constant_mw": "SMW LoadSMW", "current_mw": "LoadIMW IMW", "impedance_mw": "LoadZMW ZMW",
        "distributed_mw": "DistMWInput", "distributed_status": "DistStatus",
    },
    "shunt": _AT_BUS | {"id": "ShuntID ID", "status": "SSStatus ShuntStatus Status", "mw": "SSNMW MWNom ShuntMW"},
    "gen": _AT_BUS | {
        "id": "GenID ID", "status": "GenStatus Status", "hsl_mw": "MWMax GenMWMax", "lsl_mw": "GenMWMin MWMin",
        "model": "GenCostModel CostModel", "fuel_cost": "GenFuelCost FuelCost", "fixed": "GenFixedCost FixedCost",
        "a": "GenIOA IOA", "b": "GenIOB IOB", "c": "GenIOC IOC", "d": "GenIOD IOD",
        "variable_om": "GenVariableOM VariableOM", "multiplier": "GenCostMultiplier CostMultiplier",
        "shift": "GenCostShift CostShift", "extra_fuel": "GenExtraFuelCost", "extra_om": "GenExtraOMCost",
    },
    "branch": _ENDS | {
        "id": "LineCircuit Circuit", "status": "LineStatus Status", "bypassed": "SeriesCapStatus ByPass",
        "x": "X LineX", "tap": "LineTap Tap LineXFRatio", "shift_deg": "LinePhase Phase",
        "rate_a": "LineAMVA LimitMVAA", "rate_b": "LineAMVA:1 LineBMVA LimitMVAB",
        "rate_c": "LineAMVA:2 LineCMVA LimitMVAC", "table": "XFTableNum ImpCorrTable",
        "own_x": "LineX:1 Xxfbase", "own_mva": "XFMVABase", "own_tap": "LineTap:1 Tapxfbase",
        "fixed_from": "XFFixedTap TapFixedFrom", "fixed_to": "XFFixedTap:1 TapFixedTo",
        "from_kv": "XFNominalKV XFNomkVbaseFrom", "to_kv": "XFNominalKV:1 XFNomkVbaseTo",
    },
    "dctransmissionline": _ENDS | {
        "id": "DCLID Circuit", "name": "DCName Name", "mode": "DCLMode Mode ControlMode",
        "setvl": "DCLSetPoint DCLSetPointMag Setpoint SetpointMag", "end": "DCLSetPointSpecifiedEnd SetpointEnd",
        "rdc": "DCLR R", "vschd": "DCLSetVolt SetpointVolt VoltSet",
    },
    "vscdcline": _ENDS | {"id": "DCName Name", "rdc": "DCLR R"}
    | {f"{field}1": f"{name} {name}From" for field, name in _CONVERTER.items()}
    | {f"{field}2": f"{name}:1 {name}To" for field, name in _CONVERTER.items()},
    "sim_solution_options_value": {"id": "VariableName Option", "value": "ValueField Value"},
    "contingency": {"id": "CTGLabel Name Label", "skip": "CTGSkip Skip"},
    "contingencyelement": {
        "id": "CTGLabel Contingency", "object": "Object", "action": "Action", "whole": "WhoAmI:1 ObjectAction",
        "criteria": "FilterName Criteria", "status": "ActionStatus CriteriaStatus Status",
    },
}  # fmt: skip
FIELDS["ctgelementblock"] = {"id": "CTGLabel Name"}
FIELDS["ctgelementblockelement"] = FIELDS["contingencyelement"] | {"id": "CTGLabel CTGElementBlock Name"}
SYNONYMS = {"transformer": "branch", "line": "branch", "contingencyblock": "ctgelementblock"}

# Objects that would change the answer, and that we do not read.
LEFT_OUT = ("interface", "nomogram", "mtdcrecord", "remedialaction", "globalcontingencyactions", "dfacts")
