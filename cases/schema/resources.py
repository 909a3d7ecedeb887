"""The tables that describe resources and their energy offers."""

from cases.schema import day_ahead, real_time, reliability, reserves
from cases.schema.columns import BUS, HOUR, OPTIONAL_HOUR, RESOURCE, Table, boolean, number, text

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
    text("machine_id", "Its identifier at its bus in a power flow case, by which a contingency file can name it"),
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
    reserves.INTERRUPTIBLE,
    *real_time.RESOURCE_COLUMNS,
    *day_ahead.RESOURCE_COLUMNS,
    *reliability.RESOURCE_COLUMNS,
), unique=("resource",), required=True,
    labels=("ercot_base_point_mw", "region", "min_energy_price_per_gas", "mitigated_offer_cap_per_gas"))  # fmt: skip

OFFERS = Table("offers", "Points of each resource's offer curve: linear in between, flat beyond its ends. Two points "
               "at one MW make a step. A curve for one hour replaces the curve for all hours", "resource", (
    RESOURCE,
    number("mw", "MW", "Output", required=True),
    number("price", "$/MWh", "Price at that output", required=True),
    OPTIONAL_HOUR,
), labels=("price_per_gas",))  # fmt: skip

AVAILABILITY = Table("availability", "A resource's limits and commitment by hour", "resource", (
    HOUR,
    RESOURCE,
    number("lsl_mw", "MW", "LSL in that hour", if_blank="its own, held to that hour's HSL"),
    number("hsl_mw", "MW", "HSL in that hour", if_blank="its own"),
    text("status", "`on` must run in that hour and `out` cannot. `off` cannot either, but may give off-line reserves",
         if_blank="as in resources", choices=("on", "off", "out")),
    text("planned_status", "SCED: whether its owner plans to have it on line, where `status` is blank. The DAM decides "
         "for itself", if_blank="as in resources", choices=("on", "off")),
    number("interruptible_mw", "MW", "What a Load Resource can drop in that hour", if_blank="its own", minimum=0),
    boolean("or_larger", "DAM: it, or a configuration of its train with a higher HSL, must run in that hour", False),
), unique=("hour", "resource"))  # fmt: skip

TABLES = (RESOURCES, OFFERS, AVAILABILITY)
