"""The tables of Ancillary Services."""

from cases.schema.columns import OPTIONAL_HOUR, RESOURCE, SERVICE, Table, boolean, number, text

SUBTYPES = ("PFR", "FFR", "UFR", "NCLR", "CLR")
_WIDTH = number("mw", "MW", "Width of the block", required=True, minimum=0)
_PRICE = number("price", "$/MW", "Its price for an hour", required=True)

INTERRUPTIBLE = number("interruptible_mw", "MW", "A Load Resource that gives only reserves: its consumption less its "
                       "low consumption. What it consumes stays in its bus's load", minimum=0)  # fmt: skip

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
    _WIDTH,
    _PRICE,
    OPTIONAL_HOUR,
    text("status", "It clears only while the resource is `on` line, or only while it is `off`", choices=("on", "off"),
         if_blank="on line, and off line too for an `offline` service"),
    text("link", "A resource's rows with one label share one quantity in an hour, the largest of their MW"),
    text("block", "DAM: a `fixed` block clears whole or not at all", default="variable", choices=("variable", "fixed")),
    text("subtype", "RRS by governor (`PFR`), fast response (`FFR`) or relay (`UFR`). Other services from a load that "
         "SCED cannot dispatch (`NCLR`) or can (`CLR`)", choices=SUBTYPES,
         if_blank="none; `UFR` or `NCLR` with interruptible_mw"),
))  # fmt: skip

AS_ONLY_OFFERS = Table("as_only_offers", "DAM: Ancillary Service offers that need no resource. Each row is a block",
                       "bid", (text("bid", "Its identifier", required=True), SERVICE, _WIDTH, _PRICE,
                               OPTIONAL_HOUR))  # fmt: skip

AS_SELF_ARRANGED = Table("as_self_arranged", "DAM: Ancillary Services that their buyers supply themselves. They meet "
                         "the top of the demand curve, and are not paid. Rows add up", "service", (
    SERVICE,
    number("mw", "MW", "The quantity", required=True, minimum=0),
    OPTIONAL_HOUR,
    text("subtype", "As in as_offers; it counts towards the system limits", choices=SUBTYPES),
))  # fmt: skip

AS_DEMAND = Table("as_demand", "Ancillary Service demand curves. Each row is a block", "service", (
    SERVICE,
    _WIDTH,
    number("price", "$/MW", "What going without it costs for an hour", required=True, minimum=0),
    OPTIONAL_HOUR,
))  # fmt: skip

AS_PLAN = Table("as_plan", "The Ancillary Service Plan. A service with no as_demand gets its demand curve from here. "
                "A row for one hour replaces the row for all hours", "service", (
    SERVICE,
    number("mw", "MW", "The planned quantity", required=True, minimum=0),
    OPTIONAL_HOUR,
), unique=("service", "hour"))  # fmt: skip

AS_SYSTEM_LIMITS = Table("as_system_limits", "The most of a service that some subtypes may provide together: mw + "
                         "plan_share × its plan. A row replaces ERCOT's limit of that name, and a row for one hour "
                         "replaces the row for all hours", "limit", (
    text("limit", "Its name", required=True),
    SERVICE,
    text("subtypes", "The subtypes that it counts, with spaces between, such as `FFR UFR`", required=True),
    number("mw", "MW", "Its fixed part, which may be negative", default=0.0),
    number("plan_share", "", "Its share of the service's plan", default=0.0, minimum=0),
    OPTIONAL_HOUR,
), unique=("limit", "hour"))  # fmt: skip

AS_CAPABILITY = Table("as_capability", "SCED and RUC: the most of a service that a resource can give", "resource", (
    RESOURCE,
    SERVICE,
    number("mw", "MW", "Its telemetered capability", required=True, minimum=0),
    text("subtype", "The one subtype that it limits. With only such rows, the service is limited to their sum",
         choices=SUBTYPES, if_blank="the whole service"),
), unique=("resource", "service", "subtype"))  # fmt: skip

AS_RESPONSIBILITIES = Table("as_responsibilities", "SCED without co-optimisation: capacity held back from dispatch, "
                            "which sets HASL and LASL", "resource", (
    RESOURCE,
    SERVICE,
    number("mw", "MW", "Its responsibility", required=True, minimum=0),
), unique=("resource", "service"))  # fmt: skip

TABLES = (
    AS_SERVICES, AS_OFFERS, AS_ONLY_OFFERS, AS_SELF_ARRANGED, AS_DEMAND, AS_PLAN, AS_SYSTEM_LIMITS, AS_CAPABILITY,
    AS_RESPONSIBILITIES,
)  # fmt: skip
