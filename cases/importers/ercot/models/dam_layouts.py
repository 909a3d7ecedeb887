"""The tables of the DAM's network model, NP4-500-SG. `Settlment` is ERCOT's spelling."""

from cases.importers.ercot.models.members import Layout

_STATION = "Station Name/PSS/E Bus Name"
_BUS = {"number": "PSS/E Bus Number"}
_ENDS = {"i": "PSS/E From Bus Number", "j": "PSS/E To Bus Number"}
_AT_BUS = f"Hour, {_STATION}, PSS/E KV"
_AT_ENDS = f"Hour, From {_STATION}, From PSS/E KV, To {_STATION}, To PSS/E KV"
_BRANCH = {"branch": "Branch Name", "ckt": "PSS/E Ckt Id", "secured": "Monitored and Secured?"}
_IN_THE_RAW = "Monitored?, r (p.u), x (p.u), RATEA, RATEB, RATEC"
_SPLIT = "Split Bus (contingency)"
TARGETS = ("1st", "2nd", "3rd", *(f"{number}th" for number in range(4, 11)))

# fmt: off
LAYOUTS = {
    "ln": Layout(_BRANCH, _ENDS, f"{_AT_ENDS}, {_IN_THE_RAW}, Branch Status, b (p.u)"),
    "xf": Layout(_BRANCH, _ENDS, f"{_AT_ENDS}, {_IN_THE_RAW}, Transformer Status, Off Nominal Turns Ratio"),
    "gn": Layout(
        {"name": "Generator Name", "id": "PSS/E Gen Id", "status": "Generator Status", "station": _STATION,
         "node": "Resource Node Settlment Point Name",
         "logical_node": "Combined Cycle - Logical Resource Node Settlement Point Name"},
        _BUS | {"node_number": "Resource Node PSS/E Bus Number"},
        f"{_AT_BUS}, Resource Node {_STATION}, Resource Node PSS/E KV, Combined Cycle - Train Name, "
        "Generator in Load Zone, Resource Node in Load Zone, DC Tie (if applicable)"),
    "ld": Layout(
        {"name": "Load Name", "id": "PSS/E Load Id", "status": "Load Status", "zone": "Load Zone Name",
         "rolls_over": "Load Rollover Capable?", **{f"target_{nth}": f"{nth} Target Load Name" for nth in TARGETS}},
        _BUS | {"mw": "Raw MW LDF"}
        | {f"share_{nth}": f"Fraction of this Load to {nth} Target Load" for nth in TARGETS},
        f"{_AT_BUS}, Weather Zone Name, Ercot Load?, Conforming or NonConforming, Raw MVAr LDF, "
        "Number of Target Loads"),
    "sp": Layout(
        {"name": "Settlement Point Name", "type": "Settlement Point Type", "status": "Status"}, _BUS,
        f"{_AT_BUS}, Number of energized components - (i)Buses (Hub & PUN Resource Nodes) (ii)Loads (LZ) "
        "(iii)Generators (Resource Nodes & Logical Resource Nodes), Combined Cycle Train Name, "
        "Combined Cycle Settlement Point, Load Zone (for Resource Node & PUN Resource Node)"),
    "hb": Layout({"hub": "Hub Name", "hub_bus": "Hub Bus Name", "status": "Bus Status"}, _BUS, _AT_BUS),
    "ctg": Layout(
        {"contingency": "Contingency Name", "equipment": "Equipment Type (Branch/Load/Generator/SettlementPoint)",
         "operation": "Contingency Operation (Outage or Split Bus)", "id": "PSS/E GenOrLoad Id", "ckt": "PSS/E Ckt Id",
         "split_i": f"{_SPLIT} PSS/E Bus Number (From PSS/E Bus Number in case branches or PSS/E Bus number in case "
                    "of Load and Generator)",
         "split_j": f"{_SPLIT} PSS/E To Bus Number - Only for Branches"},
        _ENDS | {"number": "PSS/E GenOrLoadOrSP Bus Number"},
        f"{_AT_BUS}, {_AT_ENDS}, {_SPLIT} From {_STATION}, {_SPLIT} From PSS/E KV, {_SPLIT} To {_STATION}, "
        f"{_SPLIT} To PSS/E KV"),
}
# fmt: on
