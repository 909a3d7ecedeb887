"""The tables that describe the grid and what it is secured against."""

from cases.schema.columns import BUS, HOUR, OPTIONAL_HOUR, Table, boolean, number, text

BASE_CASE = "BASE CASE"
DIRECTIONS = ("forward", "reverse")
DC_ENDS = {"_FROM": "from_bus", "_TO": "to_bus"}  # what follows a DC line's name in the name of each end
DC_FUEL = "DC line"  # the label of those ends

BUSES = Table("buses", "Electrical buses. Each is a Settlement Point, as is each zone and hub", "bus", (
    text("bus", "Its identifier", required=True),
    number("kv", "kV", "Nominal voltage, which sets the class of its branches", if_blank="highest class", minimum=0),
    number("load_mw", "MW", "Fixed load; negative for a fixed injection", default=0.0),
    text("zone", "Its load zone, priced at the load-weighted mean of its buses"),
    text("hub", "Its hub, priced at the plain mean of its buses"),
    text("name", "A label for people"),
    text("planning_zone", "Its zone in a power flow case, by which a PSS/E subsystem can select it"),
    text("owner", "Its owner in a power flow case, likewise"),
    text("station", "Its station, whose other buses price it when it is de-energised"),
    number("assigned_lmp", "$/MWh", "Its price when it is de-energised", if_blank="its station's, else System Lambda"),
    number("latitude", "degrees", "For maps", minimum=-90, maximum=90),
    number("longitude", "degrees", "For maps", minimum=-180, maximum=180),
), unique=("bus",), required=True)  # fmt: skip

BRANCHES = Table("branches", "Lines, transformers and breakers. A case without any is one node", "branch", (
    text("branch", "Its identifier", required=True),
    text("from_bus", "Where a forward flow starts", required=True, refers_to="buses"),
    text("to_bus", "Where a forward flow ends", required=True, refers_to="buses"),
    number("x_pu", "p.u.", "Reactance on a 100 MVA base; 0 for a tie or a breaker", required=True),
    number("tap", "", "Off-nominal turns ratio; 0 reads as 1", default=1.0, minimum=0),
    number("shift_deg", "degrees", "Phase shift", default=0.0),
    number("normal_mw", "MW", "Rating in the base case", if_blank="unmonitored, also when 0", minimum=0),
    number("emergency_mw", "MW", "Rating after a contingency", if_blank="normal_mw, also when 0", minimum=0),
    boolean("in_service", "Closed in the base case", True),
), unique=("branch",))  # fmt: skip

BRANCH_OF_THE_TIME = (
    text("branch", "A branch", required=True, refers_to="branches"),
    number("normal_mw", "MW", "Rating in the base case; 0 for unmonitored", if_blank="unchanged", minimum=0),
    number("emergency_mw", "MW", "Rating after a contingency; 0 for normal_mw", if_blank="unchanged", minimum=0),
    text("status", "`in` service or `out`", if_blank="unchanged", choices=("in", "out")),
)
LIMIT_OF_THE_TIME = (
    text("constraint", "A listed constraint", required=True, refers_to="constraints"),
    number("limit_mw", "MW", "Its limit", required=True),
)

HOURLY_BRANCHES = Table("hourly_branches", "A branch's ratings and status by hour", "branch", (
    HOUR, *BRANCH_OF_THE_TIME,
), unique=("hour", "branch"))  # fmt: skip

HOURLY_CONSTRAINTS = Table("hourly_constraints", "A listed constraint's limit by hour", "constraint", (
    HOUR, *LIMIT_OF_THE_TIME,
), unique=("hour", "constraint"))  # fmt: skip

DC_LINES = Table("dc_lines", "DC lines, dispatched between their limits. Each end is a Resource Node, `<dc_line>_FROM` "
                 "and `<dc_line>_TO`, and the case adds both to `resources`", "dc_line", (
    text("dc_line", "Its identifier", required=True),
    text("from_bus", "Where the MW are sent", required=True, refers_to="buses"),
    text("to_bus", "Where they are received, less the losses", required=True, refers_to="buses"),
    number("min_mw", "MW", "The least that it sends; negative for a flow the other way", required=True),
    number("max_mw", "MW", "The most that it sends; min_mw for a fixed schedule", required=True),
    number("loss_mw", "MW", "Its loss whatever it sends", default=0.0, minimum=0),
    number("loss_share", "", "Its further loss, as a share of what it sends", default=0.0, minimum=0, maximum=1),
    boolean("in_service", "Whether it can carry anything", True),
), unique=("dc_line",))  # fmt: skip

HOURLY_DC_LINES = Table("hourly_dc_lines", "A DC line's limits or schedule by hour", "dc_line", (
    HOUR,
    text("dc_line", "A DC line", required=True, refers_to="dc_lines"),
    number("min_mw", "MW", "The least that it sends in that hour", required=True),
    number("max_mw", "MW", "The most that it sends in that hour", required=True),
), unique=("hour", "dc_line"))  # fmt: skip

POINT_WEIGHTS = Table("point_weights", "Settlement Points as weighted means. A point's rows replace the buses that the "
                      "`zone` or `hub` column gives it", "settlement_point", (
    text("settlement_point", "Its name", required=True),
    text("type", "A `logical_node` with the name of a resource or a train is also where that injects",
         required=True, choices=("hub", "zone", "logical_node")),
    text("bus", "One of its buses", if_blank="give a hub", refers_to="buses"),
    text("hub", "For a hub of hubs, such as `HB_HUBAVG`: one of its hubs", if_blank="give a bus"),
    text("hub_bus", "In a hub, the buses with one label are one Hub Bus, which has the weight 1"),
    number("weight", "", "Its weight in the point, or in its Hub Bus; any scale",
           if_blank="in a zone the bus's load, else 1", minimum=0),
    OPTIONAL_HOUR,
), unique=("settlement_point", "bus", "hub", "hub_bus", "hour"))  # fmt: skip

CONTINGENCIES = Table("contingencies", "Outages to secure against. Rows with one name happen together", "contingency", (
    text("contingency", "Its name", required=True),
    text("type", "`branch` opens a branch and `close_branch` closes one; `resource` trips a resource; `load` trips "
         "what is bought or sold at a bus, but not its resources; `bus` takes a whole bus out with its branches; "
         "`dc_line` blocks a DC line",
         required=True, choices=("branch", "close_branch", "resource", "load", "bus", "dc_line")),
    text("element", "The branch, resource, bus or DC line", required=True),
    number("run_back_mw", "MW", "The output that a `resource` is left with", default=0.0),
))  # fmt: skip

CONSTRAINTS = Table("constraints", "Listed constraints, each always in the model with its own slack", "constraint", (
    text("constraint", "Its name", required=True),
    text("branch", "The monitored branch", if_blank="a generic constraint", refers_to="branches"),
    text("contingency", "The contingency that it holds under; only a label where the shift factors are given",
         if_blank="the base case"),
    text("direction", "The direction of flow that is limited", default="forward", choices=DIRECTIONS),
    number("limit_mw", "MW", "Its limit", if_blank="the branch's rating"),
    number("cap", "$/MW", "Its shadow price cap in SCED", if_blank="by class", minimum=0),
    boolean("competitive", "Whether it counts in SCED's first step", True),
    number("class_kv", "kV", "With no branch, the voltage that gives it a class of cap in SCED", if_blank="generic",
           minimum=0),
), unique=("constraint",), labels=(
    "from_station", "to_station", "from_kv", "to_kv", "cct_status", "other_flow_mw",  # from NP6-86
))  # fmt: skip

SHIFT_FACTORS = Table("shift_factors", "A generic constraint given by shift factors, 0 where absent", "constraint", (
    text("constraint", "A listed constraint with no branch", required=True, refers_to="constraints"),
    BUS,
    number("shift_factor", "", "Flow per MW of net injection at the bus, used as given", required=True),
), unique=("constraint", "bus"))  # fmt: skip

INTERFACES = Table("interfaces", "A generic constraint given as a weighted sum of branch flows", "constraint", (
    text("constraint", "A listed constraint with no branch", required=True, refers_to="constraints"),
    text("branch", "A branch in it", required=True, refers_to="branches"),
    number("weight", "", "The weight of its forward flow", default=1.0),
), unique=("constraint", "branch"))  # fmt: skip

CAPS = Table("caps", "Shadow price caps for screened constraints in SCED. The most specific row wins", "branch", (
    text("branch", "The monitored branch", required=True, refers_to="branches"),
    number("cap", "$/MW", "Its cap", required=True, minimum=0),
    text("contingency", "A contingency, or `BASE CASE`", if_blank="all, base case included"),
    text("direction", "A direction of flow", if_blank="both", choices=DIRECTIONS),
), unique=("branch", "contingency", "direction"))  # fmt: skip

LOADS = Table("loads", "Load by hour. A bus with no row for an hour keeps its `load_mw`", "bus", (
    HOUR,
    BUS,
    number("load_mw", "MW", "Fixed load in that hour", required=True),
), unique=("hour", "bus"))  # fmt: skip

TABLES = (
    BUSES, BRANCHES, HOURLY_BRANCHES, DC_LINES, HOURLY_DC_LINES, POINT_WEIGHTS, CONTINGENCIES, CONSTRAINTS,
    HOURLY_CONSTRAINTS, SHIFT_FACTORS, INTERFACES, CAPS, LOADS,
)  # fmt: skip
