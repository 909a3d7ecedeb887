"""The columns and tables that only the day-ahead market reads."""

from cases.schema.columns import HOUR, RESOURCE, Table, boolean, number, text

RESOURCE_COLUMNS = (
    number("startup_cost", "$", "DAM: cost of a hot start; colder ones are in startups", default=0.0, minimum=0),
    number("min_up_h", "h", "DAM: least time on line", default=1.0, minimum=0),
    number("min_down_h", "h", "DAM: least time off line", default=1.0, minimum=0),
    number("initial_h", "h", "DAM: hours on line (+) or off (−) before the first hour", if_blank="long in its status"),
    boolean("must_run", "DAM: on line in every hour that it is available", False),
    boolean("self_committed", "DAM: on line at its own cost, and cleared on its curve from 0 MW to HSL", False),
    number("startup_limit_mw", "MW", "DAM: most output in its first hour on line", if_blank="HSL", minimum=0),
    number("shutdown_limit_mw", "MW", "DAM: most output in its last hour on line", if_blank="HSL", minimum=0),
    text("train", "The combined-cycle train that it is a configuration of; one runs at a time"),
    number("final_soc_mwh", "MWh", "DAM: least state of charge after the last hour, if tracked", if_blank="min_soc_mwh",
           minimum=0),
)  # fmt: skip

STARTUPS = Table("startups", "Intermediate and cold starts. A start costs the last row it has reached", "resource", (
    RESOURCE,
    number("offline_h", "h", "Time off line from which this cost applies", required=True, minimum=0),
    number("startup_cost", "$", "Cost of such a start; it does not fall with time", required=True, minimum=0),
), unique=("resource", "offline_h"))  # fmt: skip

TRANSITIONS = Table("transitions", "The changes that a combined-cycle train may make from one hour to the next. "
                    "A train with no rows may make any", "to_resource", (
    text("from_resource", "The configuration that it leaves", if_blank="off line", refers_to="resources"),
    text("to_resource", "The configuration that it enters", if_blank="off line", refers_to="resources"),
    number("cost", "$", "Cost of a change between two configurations", minimum=0,
           if_blank="the rise in startup_cost, if any"),
), unique=("from_resource", "to_resource"))  # fmt: skip

ENERGY_BIDS = Table("energy_bids", "Energy bids and energy-only offers", "bid", (
    text("bid", "Its identifier", required=True),
    text("side", "`buy` for a bid, `sell` for an offer", required=True, choices=("buy", "sell")),
    text("settlement_point", "Where it clears", required=True, refers_to="settlement_points"),
    HOUR,
    number("mw", "MW", "The block's quantity, or a point of the curve", required=True, minimum=0),
    number("price", "$/MWh", "Its price; a buyer's curve falls and a seller's rises", required=True),
    text("block", "A `curve` clears hour by hour from 0 MW to its last point. A `variable` block clears the same share "
         "in each of its hours, and a `fixed` block all or nothing", default="variable",
         choices=("curve", "variable", "fixed")),
))  # fmt: skip

SOURCE = text("source", "Where the path starts", required=True, refers_to="settlement_points")
SINK = text("sink", "Where the path ends", required=True, refers_to="settlement_points")

PTP_BIDS = Table("ptp_bids", "PTP Obligation bids and CRR offers", "bid", (
    text("bid", "Its identifier", required=True),
    SOURCE,
    SINK,
    HOUR,
    number("mw", "MW", "Its quantity", required=True, minimum=0),
    number("price", "$/MWh", "The most a buyer pays, or the least a seller takes", required=True),
    boolean("linked", "Clears the same share in each hour, and meets its price on average", False),
    text("side", "`buy` for a PTP Obligation bid, `sell` for a CRR offer", default="buy", choices=("buy", "sell")),
))  # fmt: skip

SIMILAR_POINTS = Table("similar_points", "Electrically similar Settlement Points: no path clears in a group", "group", (
    text("group", "The group's name", required=True),
    text("settlement_point", "A point in it", required=True, refers_to="settlement_points"),
), unique=("group", "settlement_point"))  # fmt: skip

TABLES = (STARTUPS, TRANSITIONS, ENERGY_BIDS, PTP_BIDS, SIMILAR_POINTS)
