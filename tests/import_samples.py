"""One small file of each format that we import."""

import json
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import cases

MATPOWER = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3  0 0 0 0 1 1 0 345 1 1.1 0.9;
  2 1 90 0 5 0 1 1 0 345 1 1.1 0.9;
  7 1 -5 0 0 0 2 1 0 138 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 10;
  2 0 0 0 0 1 100 0  50  0;
  7 0 0 0 0 1 100 1 100  0;
];
mpc.branch = [
  1 2 0 0.1 0 200 220 240 0    0 1;
  2 7 0 0.2 0 150   0 170 1.05 3 1;
  1 7 0 0.3 0   0   0   0 0    0 0;
];
mpc.gencost = [
  2 500 0 3 0.05 10 100;
  2   0 0 2 25    0   0;
  2   0 0 2 30    0   0;
];
"""

GENERATOR = "0,0,0,0,1,0,0,100,0,1,0,0,1,1,100,80,10"
TO_STATUS = "0," * 13 + "1"
RAW = f"""0, 50.0, 35, 0, 0, 60.0 / a 50 MVA base
a title

0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA
1,'Peñascal',138,3,1
2,'B',69,1,2
3,'C',13.8,1,2
0 / END OF BUS DATA, BEGIN LOAD DATA
2,'1',1,1,1,10,0,2,0,3,0
2,'2',0,1,1,99,0,0,0,0,0
0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA
2,'1',1,1.5,0
0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA
1,'A',{GENERATOR}
1,'1',{GENERATOR}
1,'2',{GENERATOR}
0 / END OF GENERATOR DATA, BEGIN BRANCH DATA
1,-2,'2',0,0.1,0,'',100,110,120,{TO_STATUS}
1,2,'1',0,0.2,0,'',100,0,120,{TO_STATUS}
0 / END OF BRANCH DATA, BEGIN SYSTEM SWITCHING DEVICE DATA
2,3,'@1',0.0001,100,120,130,0,0,0,0,0,0,0,0,0,0,1,1,2,'breaker'
0 / END OF SYSTEM SWITCHING DEVICE DATA, BEGIN TRANSFORMER DATA
1,2,0,'T',1,2,1,0,0,2,'',1
0,0.1,200
1.05,0,10,100,110,120,0,0,0,0,0,0,0,0,0,0,0,0,1.1,0.9,1.1,0.9,33,1
1,0
1,2,3,'W',1,1,1,0,0,2,'',3
0,0.3,50,0,0.5,50,0,0.4,50,1,0
1,0,0,100
1,0,0,90
1,0,30,80
0 / END OF TRANSFORMER DATA, BEGIN AREA DATA
0 / END OF AREA DATA, BEGIN TWO-TERMINAL DC DATA
'TIE',1,5,50,500
1
2
0 / END OF TWO-TERMINAL DC DATA, BEGIN VOLTAGE SOURCE CONVERTER DATA
0 / END OF VOLTAGE SOURCE CONVERTER DATA, BEGIN IMPEDANCE CORRECTION DATA
1,0,1,0,20,3,0,0,0,0
0 / END OF IMPEDANCE CORRECTION DATA, BEGIN MULTI-TERMINAL DC DATA
Q
"""
AUX = """Bus (Number, Name, NomkV, AreaNumber)
{
1 "A" 138 1
2 "B" 69 1
}
Load (BusNum, ID, Status, SMW)
{
2 "1" "Closed" 40
}
Gen (BusNum, ID, Status, MWMax, MWMin)
{
1 "1" "Closed" 100 0
1 "2" "Closed" 100 0
}
Branch (BusNumFrom, BusNumTo, Circuit, Status, X, LineLength, LimitMVAA)
{
1 2 "1" "Open" 0.3 12 50
}
Branch (BusNumFrom, BusNumTo, Circuit, BranchDeviceType, Status, XFMVABase, Xxfbase, LimitMVAA)
{
1 2 "2" "Transformer" "Closed" 200 0.1 50
}
Contingency (Name)
{
"X"
}
"""

UNIT = {
    "must_run": 0, "power_output_minimum": 20, "power_output_maximum": 100, "ramp_up_limit": 30, "ramp_down_limit": 60,
    "ramp_startup_limit": 25, "ramp_shutdown_limit": 40, "time_up_minimum": 3, "time_down_minimum": 2,
    "power_output_t0": 0, "unit_on_t0": 0, "time_down_t0": 5, "time_up_t0": 0,
    "startup": [{"lag": 2, "cost": 100}, {"lag": 6, "cost": 300}],
    "piecewise_production": [{"mw": 20, "cost": 500}, {"mw": 60, "cost": 900}, {"mw": 100, "cost": 1700}],
}  # fmt: skip
PGLIB = {
    "time_periods": 2, "demand": [30, 58], "reserves": [3, 6], "thermal_generators": {"coal": UNIT},
    "renewable_generators": {"wind": {"power_output_minimum": [1, 2], "power_output_maximum": [8, 12]}},
}  # fmt: skip
UCJL = {
    "Parameters": {"Version": "0.4", "Time horizon (h)": 2, "Power balance penalty ($/MW)": 900},
    "Buses": {"A": {"Load (MW)": 5}, "B": {"Load (MW)": [40, 80]}},
    "Generators": {
        "g": {
            "Bus": "A", "Production cost curve (MW)": [10, [100, 60]], "Production cost curve ($)": [300, [2100, 1800]],
            "Initial status (h)": 4, "Initial power (MW)": 50, "Commitment status": [True, None],
            "Reserve eligibility": ["r"],
        },
        "sun": {
            "Bus": "B", "Type": "Profiled", "Minimum power (MW)": 2, "Maximum power (MW)": [5, 9], "Cost ($/MW)": 3,
        },
    },
    "Storage units": {
        "battery": {
            "Bus": "B", "Maximum level (MWh)": 10, "Charge cost ($/MW)": 1, "Discharge cost ($/MW)": 2,
            "Maximum charge rate (MW)": 10, "Maximum discharge rate (MW)": 8, "Charge efficiency": 0.8,
        }
    },
    "Price-sensitive loads": {"mill": {"Bus": "B", "Revenue ($/MW)": 25, "Demand (MW)": 7}},
    "Transmission lines": {
        "l1": {"Source bus": "A", "Target bus": "B", "Susceptance (S)": 10, "Normal flow limit (MW)": 70},
        "l2": {"Source bus": "A", "Target bus": "B", "Susceptance (S)": 5},
    },
    "Contingencies": {"c": {"Affected lines": ["l2"]}},
    "Reserves": {"r": {"Type": "Spinning", "Amount (MW)": 1}},
}  # fmt: skip

SUB = """SUBSYSTEM 'ALL'
  AREAS 1 2
END
SYSTEM HIGH KVRANGE 69 999 END
SUBSYSTEM JOINED
  JOIN 'GROUP 1'
    AREA 2
    KV 13.8
  END
END
END
"""
MON = """MONITOR VOLTAGE RANGE SUBSYSTEM 'ALL' 0.95 1.05
MONITOR TIES FROM SUBSYSTEM JOINED
MONITOR BRANCHES
  2 1 1
END
MONITOR INTERFACE WEST RATING 70 MW
  2 1 1
  1 2 2
END
END
"""
AUX_CONTINGENCIES = """DATA (Contingency, [CTGLabel, CTGSkip])
{
"LINE" "NO "
  <SUBDATA CTGElement>
  "BRANCH 2 1 2 OPEN" "" CHECK // a remark
  "BRANCH 'A_138.0' 'B_69' 1 CLOSE" "" ALWAYS
  "BUS 2 OPEN" "" NEVER
  </SUBDATA>
"SKIPPED" "YES"
}
ContingencyElement (Contingency, Object, Action, Criteria, CriteriaStatus)
{
"LINE" "BRANCH 2 1 2" "OPEN" "" "CHECK"
"UNIT" "GEN 1 2" "OPEN" "" "CHECK"
"SKIPPED" "BUS 2" "OPEN" "" "CHECK"
"RAISED" "LOAD 2 1" "CHANGE_P_BY 5 MW" "" "CHECK"
"ARMED" "BUS 2" "OPEN" "overloaded" "POSTCHECK"
}
"""
SUBSTATION = """0 / END OF INDUCTION MACHINE DATA, BEGIN SUBSTATION DATA
7,'ALDER',30.5,-97.5
1,'BAR 1',1,1
2,'BAR 2',1,1
3,'UNIT',1,1
4,'DEAD',1,0
0
1,2,'1','TIE',2,0
2,3,'1','',2,1
1,4,'1','',2,1
0
1,1,'M','1'
1,1,'B',2,'1'
1,1,'2',2,'T'
1,3,'M','A'
1,2,'B',2,'2'
1,4,'M','2'
0
0 / END OF SUBSTATION DATA
Q
"""


def _series(*values):
    return {"data_type": "time_series", "values": list(values)}


def _frame(*rows):
    columns = list(dict.fromkeys(key for row in rows for key in row))
    data = [[row.get(key) for key in columns] for row in rows]
    return {"_object": json.dumps({"columns": columns, "index": list(range(len(rows))), "data": data})}


_LINE = {"from_bus": 0, "to_bus": 1, "length_km": 10, "x_ohm_per_km": 1, "max_i_ka": 0.5, "max_loading_percent": 50}
PANDAPOWER = {"_class": "pandapowerNet", "_object": {
    "bus": _frame({"vn_kv": 100}, {"vn_kv": 100}, {"vn_kv": 20}),
    "line": _frame(_LINE, _LINE),
    "switch": _frame({"bus": 0, "element": 1, "et": "l", "closed": False}),
    "trafo": _frame({
        "hv_bus": 1, "lv_bus": 2, "sn_mva": 50, "vn_hv_kv": 100, "vn_lv_kv": 20, "vk_percent": 5, "vkr_percent": 3,
        "tap_side": "lv", "tap_pos": 4, "tap_neutral": 0, "tap_step_percent": 2.5,
    }),
    "load": _frame(
        {"bus": 2, "p_mw": 100, "scaling": 0.6},
        {"bus": 2, "p_mw": 0, "controllable": True, "min_p_mw": 0, "max_p_mw": 10},
    ),
    "sgen": _frame({"bus": 2, "p_mw": 5}),
    "ext_grid": _frame({"bus": 0}),
    "gen": _frame({"bus": 1, "p_mw": 0, "min_p_mw": 0, "max_p_mw": 80}),
    "poly_cost": _frame(
        {"et": "ext_grid", "element": 0, "cp1_eur_per_mw": 10}, {"et": "load", "element": 1, "cp1_eur_per_mw": -45}
    ),
    "pwl_cost": _frame({"et": "gen", "element": 0, "points": [[0, 10, 20], [10, 80, 30]]}),
}}  # fmt: skip
EGRET = {
    "system": {"time_keys": ["1", "2"], "baseMVA": 50, "load_mismatch_cost": 900},
    "elements": {
        "bus": {"A": {"base_kv": 345}, "B": {"vm": 1.0}},
        "load": {"town": {"bus": "B", "p_load": _series(50, 90)}},
        "branch": {"AB": {"from_bus": "A", "to_bus": "B", "reactance": 0.1, "rating_long_term": 100}},
        "interface": {"OUT": {"lines": ["AB"], "line_orientation": [-1], "minimum_limit": -60, "maximum_limit": None}},
        "generator": {
            "coal": {
                "bus": "A", "p_min": 10, "p_max": 100, "initial_status": -3, "fuel_cost": 2, "startup_capacity": 100,
                "p_fuel": {"values": [[10, 100], [100, 550]]}, "startup_fuel": [[1, 40]], "non_fuel_startup_cost": 7,
            },
            "gas": {"bus": "B", "p_max": 100, "p_cost": {"values": {"1": 50}}, "fixed_commitment": 1},
            "wind": {"bus": "B", "generator_type": "renewable", "p_max": _series(5, 8)},
        },
        "area": {"1": {"regulation_up_requirement": 5}},
    },
}  # fmt: skip
PYPSA = {
    "network.csv": "name,pypsa_version\nsample,1.0.0\n",
    "snapshots.csv": ",snapshot,objective,stores,generators\n0,0,1.0,1.0,1.0\n1,1,1.0,1.0,1.0\n",
    "buses.csv": "name,v_nom\nA,200\nB,200\n",
    "lines.csv": "name,bus0,bus1,x,s_nom\n0,A,B,40,100\n",
    "lines-s_max_pu.csv": ",0\n0,1.0\n1,0.5\n",
    "links.csv": "name,bus0,bus1,p_nom,efficiency\ncable,A,B,10,0.9\n",
    "loads.csv": "name,bus\ntown,B\n",
    "loads-p_set.csv": ",town\n0,60\n1,90\n",
    "generators.csv": "name,bus,p_nom,marginal_cost,active\ncoal,A,200,10,True\ngas,B,200,50,True\nold,B,99,1,False\n",
    "global_constraints.csv": "name,constant\nco2,5\n",
}
PRESCIENT = {
    "bus.csv": "Bus ID,Area,MW Load\n1,N,0\n2,N,10\n",
    "branch.csv": "UID,From Bus,To Bus,X,Cont Rating\nL,1,2,0.1,500\n",
    "gen.csv": "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,"
    "HR_avg_0,HR_incr_1\nsteam,1,STEAM,100,20,2,0.2,1,10000,8000\nsun,2,PV,7,0,,,,,\n",
    "initial_status.csv": "steam\n5\n40\n",
    "reserves.csv": "Reserve Product,Requirement (MW)\nReg_Down_RN,3\n",
    "simulation_objects.csv": "Simulation_Parameters,DAY_AHEAD,REAL_TIME\nPeriod_Resolution,3600,43200\n",
    "timeseries_pointers.csv": "Simulation,Object,Parameter,Data File\nDAY_AHEAD,N,MW Load,da.csv\n"
    "REAL_TIME,N,MW Load,rt.csv\n#DAY_AHEAD,sun,PMax MW,none.csv\n",
    "da.csv": "Year,Month,Day,Period,N\n" + "".join(f"2020,1,1,{hour},50\n" for hour in range(1, 25)),
    "rt.csv": "Year,Month,Day,Period,N\n2020,1,1,1,40\n2020,1,1,2,60\n",
}


@cache
def imported(text):
    """The case of a sample, after it has been a save case. It is made once, since a case never changes."""
    with TemporaryDirectory() as folder:
        Path(folder, "case").write_text(text, encoding="utf-8")
        cases.save(cases.load(Path(folder, "case")), Path(folder, "saved"))
        return cases.load(Path(folder, "saved"))
