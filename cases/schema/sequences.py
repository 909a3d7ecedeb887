"""The five-minute time series that a sequence of SCED runs follows."""

from cases.schema.columns import BUS, RESOURCE, Table, integer, number, text
from cases.schema.network import BRANCH_OF_THE_TIME, LIMIT_OF_THE_TIME

INTERVAL = integer("interval", "Elapsed five-minute intervals of the case, from 1", required=True, minimum=1)

INTERVAL_LOADS = Table("interval_loads", "Actual load. With no row, a bus follows its hourly load", "bus", (
    INTERVAL,
    BUS,
    number("load_mw", "MW", "Load in that interval", required=True),
), unique=("interval", "bus"))  # fmt: skip

INTERVAL_AVAILABILITY = Table("interval_availability", "Actual limits, such as those of wind and solar", "resource", (
    INTERVAL,
    RESOURCE,
    number("lsl_mw", "MW", "LSL in that interval", if_blank="its hour's, held to that interval's HSL"),
    number("hsl_mw", "MW", "HSL in that interval", if_blank="its hour's"),
), unique=("interval", "resource"))  # fmt: skip

INTERVAL_BRANCHES = Table("interval_branches", "A branch's actual ratings and status, on top of its hour's", "branch", (
    INTERVAL, *BRANCH_OF_THE_TIME,
), unique=("interval", "branch"))  # fmt: skip

INTERVAL_CONSTRAINTS = Table("interval_constraints", "A listed constraint's actual limit", "constraint", (
    INTERVAL, *LIMIT_OF_THE_TIME,
), unique=("interval", "constraint"))  # fmt: skip

OUTAGES = Table("outages", "What is out for a span of intervals. A market that clears a whole hour takes it out for "
                "each hour that the span touches", "element", (
    text("type", "What is out", required=True, choices=("branch", "resource", "dc_line")),
    text("element", "The branch, resource or DC line", required=True),
    integer("first_interval", "The first interval that it is out", required=True, minimum=1),
    integer("last_interval", "The last interval that it is out", if_blank="to the end", minimum=1),
))  # fmt: skip

TABLES = (INTERVAL_LOADS, INTERVAL_AVAILABILITY, INTERVAL_BRANCHES, INTERVAL_CONSTRAINTS, OUTAGES)
