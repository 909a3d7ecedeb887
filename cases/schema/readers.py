"""Which commands read each table and column. Any other warns that it does not, and the manual says who does."""

from collections.abc import Mapping

COMMANDS = {
    "sced": "sced run",
    "simulate": "sced simulate",
    "dam": "dam run",
    "ruc": "dam ruc",
    "crr": "dam crr",
    "reduced": "sced zonal",  # on a nodal case
    "zonal": "sced zonal",
}
ALWAYS: tuple[str, ...] = ()
SAYS_SO_ITSELF = ("",)  # the market leaves it out, with a warning of its own

Readers = Mapping[str, tuple[str, ...]]  # each market, and the rules of which one must be on


def _by(markets: str, *rules: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(markets.split(), rules)


_ALL = _by(" ".join(COMMANDS))
_TWO_STEPS = _by("sced simulate")
_REAL_TIME = _by("sced simulate reduced")
_DAY_AHEAD = _by("dam ruc")  # RUC follows a DAM
_DISPATCH = _REAL_TIME | _DAY_AHEAD
_NODAL = _DISPATCH | _by("crr")
_BY_HOUR = _DISPATCH | _by("crr", *SAYS_SO_ITSELF)
_CO_OPTIMISED = _by("sced simulate", "co_optimisation")
_RESERVES = _CO_OPTIMISED | _DAY_AHEAD | _by("reduced", *SAYS_SO_ITSELF)
_TRACKED = _by("dam", "dam.track_soc") | _by("ruc")
_ACTUALS = _by("simulate ruc")

# By table, or by table.column where a column has fewer readers than its table.
_GROUPS: list[tuple[Readers, str]] = [
    (_ALL, "buses constraints shift_factors"),
    (_NODAL, "branches contingencies interfaces point_weights resources offers"),
    (_BY_HOUR, "hourly_branches hourly_constraints outages"),
    (_BY_HOUR | _by("reduced", *SAYS_SO_ITSELF), "dc_lines remedial_actions"),
    (_DISPATCH | _by("zonal"), "loads"),
    (_DISPATCH, "availability hourly_dc_lines"),
    (_REAL_TIME, "caps operator_actions as_responsibilities constraints.class_kv"),
    (_REAL_TIME, "availability.planned_status"),
    (_REAL_TIME | _by("zonal"), "constraints.cap"),
    (_TWO_STEPS | _by("reduced", *SAYS_SO_ITSELF), "constraints.competitive resources.mitigate"),
    (_DISPATCH, "as_services"),
    (_RESERVES, "as_offers as_demand as_plan as_system_limits resources.interruptible_mw"),
    (_CO_OPTIMISED | _by("ruc"), "as_capability"),
    (_CO_OPTIMISED, "as_services.response_min"),
    (_REAL_TIME, "as_services.ramp_share"),
    (_CO_OPTIMISED | _by("dam ruc", "dam.track_soc"), "as_services.duration_h"),
    (_DAY_AHEAD, "as_only_offers as_self_arranged as_offers.block as_services.shares_hourly_ramp"),
    (_DAY_AHEAD, "startups transitions energy_bids ptp_bids availability.or_larger"),
    (_DAY_AHEAD | _by("crr"), "similar_points"),
    (_ACTUALS, "interval_loads interval_availability interval_branches interval_constraints"),
    (_TWO_STEPS | _by("ruc"), "ruc_commitments"),
    (_by("sced simulate", "price_adder.enabled"), "deployments resources.rmr resources.ruc_in_offers"),
    (_by("crr"), "crr_bids crr_holdings"),
    (_by("zonal"), "zonal_portfolios zonal_schedules zonal_bids zonal_loads csc_zones"),
    (_by("zonal"), "rprs_awards rprs_prices rprs_shadow_prices"),
]
_RESOURCE_COLUMNS: list[tuple[Readers, str]] = [
    (_NODAL, "resource bus hsl_mw lsl_mw hrl_mw kind fuel machine_id status agc"),
    (_DISPATCH, "output_mw ramp_up_mw_per_min ramp_down_mw_per_min min_energy_price no_load_cost train"),
    (_REAL_TIME | _TRACKED, "soc_mwh min_soc_mwh max_soc_mwh charge_efficiency discharge_efficiency"),
    (_TRACKED, "final_soc_mwh"),
    (_REAL_TIME | _by("ruc"), "telemetered_status"),
    (_by("sced", "emergency_ramp", "default_as_limits") | _by("simulate"), "emergency_ramp_up_mw_per_min"),
    (_by("sced", "emergency_ramp") | _by("simulate"), "emergency_ramp_down_mw_per_min"),
    (_REAL_TIME, "hdl_override_mw ldl_override_mw"),
    (_by("sced simulate reduced", "proxy_curves"), "output_schedule_mw"),
    (_by("sced simulate", "proxy_curves", "proxy_as_offers", "price_adder.enabled") | _by("reduced", "proxy_curves"),
     "ruc"),
    (_TWO_STEPS, "owner step1_penalty_from_mw"),
    (_TWO_STEPS | _by("ruc"), "mitigated_offer_cap commercial_year ruc_opt_out"),
    (_DAY_AHEAD, "startup_cost min_up_h min_down_h initial_h must_run self_committed"),
    (_DAY_AHEAD, "startup_limit_mw shutdown_limit_mw"),
    (_by("ruc"), "fast_start"),
]  # fmt: skip

READERS: dict[str, Readers] = {name: readers for readers, names in _GROUPS for name in names.split()}
READERS |= {f"resources.{name}": readers for readers, names in _RESOURCE_COLUMNS for name in names.split()}
