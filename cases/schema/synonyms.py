"""What other programs and people call our tables and columns. Each counts only where our own name is absent."""

TABLE_SYNONYMS = {
    "buses": "bus busses nodes",
    "branches": "branch lines line transmission_lines",
    "resources": "resource generators generator gens gen units generating_units",
    "offers": "offer offer_curves energy_offers",
}

_BUS = "node bus_id bus_number bus_no"
_RESOURCE = "generator gen unit resource_name resource_id generator_name generator_id gen_id unit_name unit_id"
_LOAD = "load demand demand_mw pd"
_HSL, _LSL = "hsl pmax pmax_mw max_mw", "lsl pmin pmin_mw min_mw"

COLUMN_SYNONYMS = {
    "buses": {"bus": f"{_BUS} id", "kv": "base_kv voltage_kv nominal_kv", "load_mw": _LOAD, "zone": "load_zone"},
    "branches": {
        "branch": "line name id branch_name branch_id line_name line_id",
        "from_bus": "from fbus bus_from from_node bus0",
        "to_bus": "to tbus bus_to to_node bus1",
        "x_pu": "x reactance reactance_pu br_x",
        "normal_mw": "rating rating_mw rate_a limit limit_mw normal_rating capacity_mw",
        "emergency_mw": "rate_b emergency_rating",
        "in_service": "status br_status",
    },
    "resources": {
        "resource": f"{_RESOURCE} name id",
        "bus": f"{_BUS} gen_bus",
        "hsl_mw": f"{_HSL} capacity capacity_mw",
        "lsl_mw": _LSL,
    },
    "offers": {"resource": _RESOURCE, "mw": "quantity quantity_mw", "price": "offer_price", "hour": "hour_ending he"},
    "loads": {"hour": "hour_ending he", "bus": _BUS, "load_mw": f"{_LOAD} mw"},
    "availability": {"hour": "hour_ending he", "resource": _RESOURCE, "hsl_mw": _HSL, "lsl_mw": _LSL},
    "constraints": {"limit_mw": "limit"},
}

# Beginnings that only suggest a column, as its unit or its meaning may be another.
COLUMN_HINTS = {
    "normal_mw": ("rating", "ratea", "limit", "capacity", "thermal", "snom", "mva"),
    "emergency_mw": ("rateb", "ratec"),
    "load_mw": ("demand", "pd", "mw"),
    "lsl_mw": ("pmin", "minmw", "minimum"),
    "in_service": ("status", "closed"),
    "ramp_down_mw_per_min": ("rampdown", "rampdn", "rampratedown", "downramp"),
    "ramp_up_mw_per_min": ("ramp", "upramp", "maxramp"),
}

# Where a table's values go when they change by the hour.
BY_HOUR = {
    "buses": "loads",
    "resources": "availability",
    "branches": "hourly_branches",
    "constraints": "hourly_constraints",
}
