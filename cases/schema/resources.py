"""The tables that describe resources, their offers and Ancillary Services."""

from cases.schema import day_ahead, real_time, reliability
from cases.schema.columns import BUS, HOUR, OPTIONAL_HOUR, RESOURCE, SERVICE, Table, boolean, number, text

KINDS = (
    "nuclear", "coal", "hydro", "combined_cycle", "gas_steam", "simple_cycle", "reciprocating",
    "wind", "solar", "storage", "load", "qualifying_facility", "other",
)  # fmt: skip

RESOURCES = Table("resources", "Generators, storage and controllable loads. Each has a Resource Node", "resource", (
    text("resource", "Its identifier", required=True),
    BUS,
    number("hsl_mw", "MW", "High Sustained Limit", required=True),
    number("lsl_mw", "MW", "Low Sustained Limit; negative for a resource that consumes", default=0.0),
    number("hrl_mw", "MW", "High Reasonability Limit, its weight in pickup", if_blank="hsl_mw"),
    text("kind", "Its technology", choices=KINDS),
    text("fuel", "A label for people"),
    text("unit_id", "Its identifier at its bus in a power flow case, by which a contingency file can name it"),
    text("status", "`on` line, `off` but able to start, or `out`", default="on", choices=("on", "off", "out")),
    boolean("agc", "Whether it picks up what a contingency disconnects", True),
    number("output_mw", "MW", "Telemetered output; in the DAM, output before the first hour", if_blank="unknown"),
    number("ramp_up_mw_per_min", "MW/min", "Normal ramp rate up", if_blank="unlimited", minimum=0),
    number("ramp_down_mw_per_min", "MW/min", "Normal ramp rate down", if_blank="unlimited", minimum=0),
    number("min_energy_price", "$/MWh", "Price of the energy at LSL", default=0.0),
    number("no_load_cost", "$/h", "Further cost of an hour on line", default=0.0),
    number("soc_mwh", "MWh", "Storage: state of charge at the start", if_blank="not tracked", minimum=0),
    number("min_soc_mwh", "MWh", "Storage: least state of charge", default=0.0, minimum=0),
    number("max_soc_mwh", "MWh", "Storage: greatest state of charge", if_blank="unlimited", minimum=0),
    number("charge_efficiency", "", "Storage: MWh stored per MWh taken", default=1.0, minimum=0.01, maximum=1),
    number("discharge_efficiency", "", "Storage: MWh given per MWh drawn", default=1.0, minimum=0.01, maximum=1),
    *real_time.RESOURCE_COLUMNS,
    *day_ahead.RESOURCE_COLUMNS,
    *reliability.RESOURCE_COLUMNS,
), unique=("resource",), required=True, labels=("ercot_base_point_mw",))  # fmt: skip

OFFERS = Table("offers", "Points of each resource's offer curve: linear in between, flat beyond its ends. Two points "
               "at one MW make a step. A curve for one hour replaces the curve for all hours", "resource", (
    RESOURCE,
    number("mw", "MW", "Output", required=True),
    number("price", "$/MWh", "Price at that output", required=True),
    OPTIONAL_HOUR,
))  # fmt: skip

AVAILABILITY = Table("availability", "A resource's limits and commitment by hour", "resource", (
    HOUR,
    RESOURCE,
    number("lsl_mw", "MW", "LSL in that hour", if_blank="its own, held to that hour's HSL"),
    number("hsl_mw", "MW", "HSL in that hour", if_blank="its own"),
    text("status", "`on` must run in that hour and `out` cannot", if_blank="as in resources", choices=("on", "out")),
    boolean("or_larger", "DAM: it, or a configuration of its train with a higher HSL, must run in that hour", False),
), unique=("hour", "resource"))  # fmt: skip


AS_SERVICES = Table("as_services", "Ancillary Services beyond ERCOT's five, or one of them redefined", "service", (
    text("service", "Its name", required=True),
    text("direction", "Whether it is room to move `up` or `down`", default="up", choices=("up", "down")),
    boolean("offline", "Whether an off-line resource can provide it", False),
    number("response_min", "min", "Real time: an award must be reachable in this time", if_blank="any", minimum=0),
    number("duration_h", "h", "How long storage must be able to sustain an award", default=0.0, minimum=0),
    number("ramp_share", "", "Real time: the share of an award that must fit inside HDL or LDL", default=0.0,
           minimum=0, maximum=1),
    boolean("shares_hourly_ramp", "DAM: an award counts against the ramp, start-up and shut-down limits", False),
), unique=("service",))  # fmt: skip

AS_OFFERS = Table("as_offers", "Ancillary Service offers. Each row is a block", "resource", (
    RESOURCE,
    SERVICE,
    number("mw", "MW", "Width of the block", required=True, minimum=0),
    number("price", "$/MW", "Its price for an hour", required=True),
    OPTIONAL_HOUR,
))  # fmt: skip

AS_DEMAND = Table("as_demand", "Ancillary Service demand curves. Each row is a block", "service", (
    SERVICE,
    number("mw", "MW", "Width of the block", required=True, minimum=0),
    number("price", "$/MW", "What going without it costs for an hour", required=True, minimum=0),
    OPTIONAL_HOUR,
))  # fmt: skip

TABLES = (RESOURCES, OFFERS, AVAILABILITY, AS_SERVICES, AS_OFFERS, AS_DEMAND)
