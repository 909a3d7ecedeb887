"""What ERCOT does outside the market: RUC's commitments, and the deployments that bring a price adder."""

from cases.schema.columns import HOUR, RESOURCE, Table, boolean, integer, number, text

RESOURCE_COLUMNS = (
    boolean("fast_start", "RUC: it starts cold within an hour, so RUC weighs generic costs and not its offer", False),
    boolean("ruc_opt_out", "RUC: once committed it runs on its own offers, with no make-whole or clawback", False),
    boolean("ruc_in_offers", "SCED: committed by RUC, with the floor and any mitigation already in its offers, as in "
            "ERCOT's SCED curves. It brings the price adder, and its offers stay as they are", False),
    boolean("rmr", "SCED: a Reliability Must-Run unit, which brings the price adder while it is on line", False),
    number("step1_penalty_from_mw", "MW", "SCED: the first of two steps prices its output above this at the power "
           "balance penalty. The price adder's pricing run sets it", if_blank="none"),
)  # fmt: skip

RUC_COMMITMENTS = Table("ruc_commitments", "SCED: the hours that RUC committed. The resource is then on line, and "
                        "offers energy and Ancillary Services at the RUC floor or above", "resource", (
    HOUR,
    RESOURCE,
    text("instead_of", "For a combined-cycle train that RUC moved up, the configuration that its owner committed. "
         "The floor holds only above that one's HSL", if_blank="off line", refers_to="resources"),
), unique=("hour", "resource"))  # fmt: skip

DEPLOYMENTS = Table("deployments", "SCED: what has taken load off the market, for the price adder. The case's load is "
                    "what is left after it", "type", (
    text("type", "Load Resources deployed for `rrs`, `ecrs` or `nspin`; `ers`; an emergency `dc_import` or "
         "`dc_export`; a Block Load Transfer, `blt_in` or `blt_out`; or firm `load_shed`", required=True,
         choices=("rrs", "ecrs", "nspin", "ers", "dc_import", "dc_export", "blt_in", "blt_out", "load_shed")),
    number("mw", "MW", "How much is deployed", required=True, minimum=0),
    integer("first_interval", "The first interval of the deployment", default=1, minimum=1),
    integer("last_interval", "The last interval before its recall", if_blank="to the end", minimum=1),
))  # fmt: skip

TABLES = (RUC_COMMITMENTS, DEPLOYMENTS)
