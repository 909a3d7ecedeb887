"""The columns and tables that only real time reads, and the Remedial Action Schemes that both markets do."""

from cases.schema.columns import Table, boolean, integer, number, text

RESOURCE_COLUMNS = (
    text("telemetered_status", "SCED: refines `status`. `offqs`, a quick start that SCED may dispatch, "
         "refines `off`, and the others `on`",
         if_blank="plain on or off", choices=("startup", "shutdown", "onhold", "ontest", "onsc", "offqs")),
    number("emergency_ramp_up_mw_per_min", "MW/min", "SCED: emergency ramp rate up", if_blank="the normal rate",
           minimum=0),
    number("emergency_ramp_down_mw_per_min", "MW/min", "SCED: emergency ramp rate down", if_blank="the normal rate",
           minimum=0),
    number("hdl_override_mw", "MW", "SCED: the operator's HDL", if_blank="as calculated"),
    number("ldl_override_mw", "MW", "SCED: the operator's LDL", if_blank="as calculated"),
    number("output_schedule_mw", "MW", "SCED: its Output Schedule, read under `proxy_curves` if it has no offer",
           if_blank="output_mw"),
    boolean("ruc", "SCED: committed by RUC, so `proxy_curves` raises its offer to the RUC floor", False),
    text("owner", "SCED: who decides its offers (its DME), for the Constraint Competitiveness Test",
         if_blank="its own owner"),
    boolean("mitigate", "SCED: its offer is held to its Mitigated Offer Cap", False),
    number("mitigated_offer_cap", "$/MWh", "SCED: its Mitigated Offer Cap", if_blank="the generic cap of its kind"),
    integer("commercial_year", "SCED: its first year of operation, which sets the heat rate in that generic cap",
            if_blank="recent", minimum=1),
)  # fmt: skip

REMEDIAL_ACTIONS = Table("remedial_actions", "Remedial Action Schemes, in SCED and the DAM. A scheme fires when a "
                         "contingency overloads a branch that it watches, and then all its rows act", "scheme", (
    text("scheme", "Its name", required=True),
    text("contingency", "The contingency that arms it", required=True, refers_to="contingencies"),
    text("branch", "The branch that it watches", required=True, refers_to="branches"),
    text("type", "`resource` trips or runs back a resource, and `branch` opens a branch", required=True,
         choices=("resource", "branch")),
    text("element", "That resource or branch", required=True),
    number("run_back_mw", "MW", "The output that a `resource` is run back to", default=0.0, minimum=0),
))  # fmt: skip

OPERATOR_ACTIONS = Table("operator_actions", "SCED: what the operator does with a constraint. Of two rows that say "
                         "the same kind of thing, one with a contingency wins", "constraint", (
    text("constraint", "A listed constraint, or a branch for every constraint on it", required=True),
    text("contingency", "A contingency, or `BASE CASE`", if_blank="all, base case included"),
    text("action", "`exclude` it from SCED; `hold` it to `percent` of its limit; mark it `cascading` or `voltage`, "
         "which gives it that cap; or mark it `non_competitive`", required=True,
         choices=("exclude", "hold", "cascading", "voltage", "non_competitive")),
    number("percent", "%", "For `hold`: the share of its limit that SCED may use", minimum=1),
), unique=("constraint", "contingency", "action"))  # fmt: skip

TABLES = (REMEDIAL_ACTIONS, OPERATOR_ACTIONS)
