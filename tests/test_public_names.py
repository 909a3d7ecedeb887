"""What the release promises: exports, commands, tables, rules and result columns. Add, but never rename or remove."""

import inspect
import json
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer.main
from ercot_models import hour_files, write_zip
from ercot_reports import RUN, constraint, unit, write
from typer.testing import CliRunner

import cases
import dam
import dam.commands
import sced
import sced.commands
from cases.rules import default_rules, preset_names
from cases.schema import TABLES
from sced.versions import version

PACKAGES = (cases, sced, sced.caps, sced.zonal, dam)
PROGRAMS = {"sced": sced.commands.application(), "dam": dam.commands.application()}
CASE = Path(__file__).with_name("formats") / "case"

# In these lists an indented line goes on from the one above.
EXPORTS = """
cases.Case: contingency_source date description edit from_tables hours replace rules tables warnings with_rules
cases.Fault: column file identifier row value
cases.InputError
cases.load(source, *, rules=None, settings=None, contingencies=None, date=None, time=None, days=1,
    conditions=None)
cases.save(case, path, *, overwrite=False)
cases.year(source='texas', *, conditions=None, rules=None, settings=None, contingencies=None)
sced.Result: explain figures model objective status summary system_lambda tables warnings write write_report
sced.Simulation: objective status summary system_lambda warnings write_report
sced.SolveError
sced.caps
sced.compare(a, b)
sced.estimate_shift_factors(sources, *, rules=None, settings=None, progress=None)
sced.replay(sources, out=None, *, rules=None, settings=None, date=None, edits=(), trips=(), restart=False, workers=1,
    scheduler=None, progress=None)
sced.run(case, hour=None, *, start=None, extend=None)
sced.simulate(case, out=None, *, days=None, start_hour=1, hours=None, intervals=None, track_caps=False, fip=None,
    decisions=None, format='plain', restart=False, progress_bar=False)
sced.sweep(cases, vary, *, out=None, hour=None, rules=None, settings=None, contingencies=None, workers=1,
    scheduler=None, progress=None, sample=None, seed=0, conditions=None)
sced.verify(case, result, hour=None)
sced.zonal
sced.caps.attachment_p(congestion_component=None, shift_factor_threshold=None, *, classes=('below_100kv', 'from_100kv',
    'above_200kv', 'base_case'), case=None, system_lambda=None, hour=None, rules=None)
sced.caps.discussion(fip=None, *, rules=None)
sced.caps.irol(source, frequency_bias, *, constraint=None, rules=None)
sced.caps.proposal(fip=None, *, rules=None)
sced.caps.rank(case, factors=None, *, hour=None)
sced.caps.resolve(cases, *, constraints=(), points=20, hour=None, rules=None, settings=None, contingencies=None,
    workers=1, scheduler=None, progress=None)
sced.caps.study(cases, vary, *, sample=500, seed=0, out=None, hour=None, rules=None, settings=None, contingencies=None,
    conditions=None, workers=1, scheduler=None, progress=None)
sced.caps.track(sources=(), *, case=None, rules=None, settings=None, shift_factors=None, resources=None, prices=(),
    fip=None, overrides=None, decisions=None, until=None)
sced.zonal.administer_mcpcs(mcpc, awards, shadow_prices={}, shift_factors=None, *, ends={}, tolerance=None)
sced.zonal.administer_mcpes(mcpe, bids, violated=(), *, zone_prices_in_3b=False)
sced.zonal.reduce(case, hour=None)
sced.zonal.run(case, hour=None)
sced.zonal.shadow_prices_from_mcpes(mcpe, shift_factors)
dam.Result: explain figures gap model objective status summary system_lambda tables warnings write write_report
dam.SolveError
dam.crr(case, *, day_ahead=None)
dam.reprice(sources, *, date=None, settings=None, progress=None)
dam.ruc(case, *, day_ahead=None, gap=0.001, time_limit=None, progress=None)
dam.run(case, *, gap=None, gap_dollars=None, time_limit=None, progress=None, extend=None, solver=None)
dam.simulate(case, out=None, *, days=None, gap=0.001, time_limit=None, format='plain', restart=False,
    progress_bar=False)
dam.sweep(cases, vary, *, out=None, gap=0.001, time_limit=None, rules=None, settings=None, contingencies=None,
    workers=1, scheduler=None, progress=None)
dam.verify(case, result, *, day_ahead=None)
"""

COMMANDS = """
sced run CASE --out --rules --set --contingencies --hour --date --time --format --report --edit --trip --write-model
    --conditions
sced what-if CASE --top --out --report --rules --set --edit --trip --contingencies --date --hour --time --conditions
sced explain CASE NAME --rules --set --contingencies --hour --date --time --edit --trip --case --conditions
sced verify CASE RESULT_DIR --rules --set --contingencies --hour --date --time --edit --trip --conditions
sced compare A B --top --out --report
sced simulate CASE --out --rules --set --contingencies --date --days --start-hour --hours --intervals --track-caps --fip
    --decisions --restart --format --report --edit --trip --conditions
sced replay SOURCES... --out --date --restart --report --rules --set --edit --trip --workers --scheduler
sced shift-factors SOURCES... --out --report --rules --set
sced sweep CASE... --vary --out --hour --report --sample --seed --rules --set --edit --trip --contingencies --date
    --conditions --time --workers --scheduler
sced serve CASE --host --port --allow-host --lesson --answer-key --rules --set --contingencies --hour --date --time
    --edit --trip --conditions
sced zonal CASE --out --rules --set --contingencies --hour --date --time --edit --trip --conditions
sced cases
sced new FILE.xlsx --overwrite
sced check CASE --rules --set --contingencies --date --time --edit --trip --conditions
sced convert SOURCE DIR --contingencies --date --time --rules --set --overwrite --edit --trip --conditions --market
    --gas-price --kind
sced rules CASE --rules --set --edit --trip --search
sced caps study CASE... --vary --sample --seed --out --hour --report --rules --set --edit --trip --contingencies --date
    --conditions --time --workers --scheduler
sced caps attachment-p CASE --congestion-component --shift-factor-threshold --class --system-lambda --hour --date --time
    --contingencies --rules --set --out --report --edit --trip --conditions
sced caps proposal --fip --rules --set --out --report
sced caps discussion --fip --rules --set --out --report
sced caps rank CASE --factors --hour --date --time --contingencies --rules --set --out --report --edit --trip
    --conditions
sced caps irol SOURCE --frequency-bias --constraint --date --time --rules --set --out --contingencies --edit --trip
    --conditions
sced caps resolve CASE... --constraint --points --out --rules --set --contingencies --hour --date --time --report
    --workers --scheduler --edit --trip --conditions
sced caps track SOURCES --case --shift-factors --resources --prices --fip --overrides --decisions --until --rules --set
    --edit --trip --out --report
dam run CASE --out --rules --set --contingencies --date --gap --gap-dollars --time-limit --format --report --edit --trip
    --write-model --solver --conditions
dam what-if CASE --top --out --report --rules --set --edit --trip --contingencies --date --gap --time-limit --conditions
dam explain CASE NAME --ruc --hour --rules --set --contingencies --date --gap --time-limit --edit --trip --case
    --conditions
dam verify CASE RESULT_DIR --rules --set --contingencies --date --day-ahead --edit --trip --conditions
dam ruc CASE --out --day-ahead --gap --time-limit --rules --set --edit --trip --contingencies --date --conditions
dam simulate CASE --out --rules --set --contingencies --date --days --gap --time-limit --restart --format --report
    --edit --trip --conditions
dam sweep CASE... --vary --out --rules --set --contingencies --date --gap --time-limit --report --workers --scheduler
    --edit --trip --conditions
dam crr CASE --out --rules --set --contingencies --date --day-ahead --report --edit --trip --conditions
dam reprice SOURCES... --out --date --set --report
"""

SAVE_CASE = """
as_capability: mw resource service subtype
as_demand: hour mw price service
as_offers: block hour link mw price resource service status subtype
as_only_offers: bid hour mw price service
as_plan: hour mw service
as_responsibilities: mw resource service
as_self_arranged: hour mw service subtype
as_services: direction duration_h offline ramp_share response_min service shares_hourly_ramp
as_system_limits: hour limit mw plan_share service subtypes
availability: hour hsl_mw interruptible_mw lsl_mw or_larger planned_status resource status
branches: branch emergency_mw from_bus in_service normal_mw shift_deg tap to_bus x_pu
buses: assigned_lmp bus hub kv latitude load_mw longitude name owner planning_zone station zone
caps: branch cap contingency direction
constraints: branch cap class_kv competitive constraint contingency direction limit_mw
contingencies: contingency element run_back_mw type
crr_bids: bid mw price side sink source type
crr_holdings: crr mw sink source type
csc_zones: constraint from_zone to_zone
dc_lines: dc_line from_bus in_service loss_mw loss_share max_mw min_mw to_bus
deployments: first_interval last_interval mw type
energy_bids: bid block hour mw price settlement_point side
hourly_branches: branch emergency_mw hour normal_mw status
hourly_constraints: constraint hour limit_mw
hourly_dc_lines: dc_line hour max_mw min_mw
interfaces: branch constraint weight
interval_availability: hsl_mw interval lsl_mw resource
interval_branches: branch emergency_mw interval normal_mw status
interval_constraints: constraint interval limit_mw
interval_loads: bus interval load_mw
loads: bus hour load_mw
offers: hour mw price resource
operator_actions: action constraint contingency percent
outages: element first_interval last_interval type
point_weights: bus hour hub hub_bus settlement_point type weight
ptp_bids: bid hour linked mw price side sink source
remedial_actions: branch contingency element run_back_mw scheme type
resources: agc bus charge_efficiency commercial_year discharge_efficiency emergency_ramp_down_mw_per_min
    emergency_ramp_up_mw_per_min fast_start final_soc_mwh fuel hdl_override_mw hrl_mw hsl_mw initial_h
    interruptible_mw kind ldl_override_mw lsl_mw machine_id max_soc_mwh min_down_h min_energy_price min_soc_mwh
    min_up_h mitigate mitigated_offer_cap must_run no_load_cost output_mw output_schedule_mw owner
    ramp_down_mw_per_min ramp_up_mw_per_min resource rmr ruc ruc_in_offers ruc_opt_out self_committed
    shutdown_limit_mw soc_mwh startup_cost startup_limit_mw status step1_penalty_from_mw telemetered_status train
rprs_awards: hour local_congestion mw price resource zone
rprs_prices: hour mcpc zone
rprs_shadow_prices: constraint hour shadow_price
ruc_commitments: hour instead_of resource
shift_factors: bus constraint shift_factor
similar_points: group settlement_point
startups: offline_h resource startup_cost
transitions: cost from_resource to_resource
zonal_bids: mw price qse settlement_interval side zone
zonal_loads: load_mw settlement_interval zone
zonal_portfolios: deployed_mw hsl_mw lsl_mw qse ramp_down_mw_per_min ramp_up_mw_per_min schedule_mw zone
zonal_schedules: hsl_mw lsl_mw qse schedule_mw settlement_interval zone
"""

# Each section of the rules, and its keys.
RULES = """
[] as_system_limits cap_at_voll co_optimisation default_as_limits default_hour drap drap_min emergency_ramp fip
    interval_min islands load_scale offer_floor offer_points pickup proxy_as_offers proxy_curves regulation_ramp_min
    rtswcap share_reserve_ties shift_factor_cutoff voll warn_of_unused_data
[aordc] deviation_mw least_price mean_mw minimum_contingency_mw plan_floor
[aordc.adder] ECRS NSPIN REGUP RRS
[aordc.least_mw] ECRS NSPIN
[aordc.lowest_price] REGUP RRS
[aordc.share] ECRS REGUP RRS
[as_limits] condenser emergency_rate quick_start rrs_share
[attachment_p] congestion_component shift_factor_threshold
[caps] above_200kv base_case below_100kv cascading from_100kv generic high_kv low_kv voltage
[cct] eci inclusion_share owner_share shift_factor
[crr] capacity_share least_option_price
[dam] gap_dollars offer_cap ramp_at_start_and_stop track_soc
[dam.penalties] class_kv non_thermal over_generation under_generation
[dam.penalties.base_case] above_150kv to_100kv to_10kv to_120kv to_150kv to_20kv to_30kv to_50kv
[dam.penalties.contingency] above_150kv to_100kv to_10kv to_120kv to_150kv to_20kv to_30kv to_50kv
[discussion] fip heat_rate offer_cap
[discussion.shift_factor] above_200kv base_case below_100kv from_100kv generic voltage
[failure] last_below_lsl least_violation_mw measures on_violation relax_margin_mw
[generic_costs.coal] curve min_energy startup
[generic_costs.combined_cycle] curve_heat_rate min_energy_heat_rate startup
[generic_costs.gas_steam] curve_heat_rate min_energy_heat_rate startup
[generic_costs.hydro] curve min_energy startup
[generic_costs.nuclear] curve startup
[generic_costs.other] min_energy startup
[generic_costs.reciprocating] curve_heat_rate min_energy_heat_rate startup_per_mw
[generic_costs.simple_cycle] curve_heat_rate min_energy_heat_rate startup
[generic_costs.solar] curve min_energy startup
[generic_costs.wind] curve min_energy startup
[irol] least_shift_factor notice_days review_months
[irresolvable] action_plan_review_days consecutive_days consecutive_hours dropped_cap lcap least_cap
    least_shift_factor least_violation_mw longest_run_min net_margin notice_days outage_review_business_days
    poc_heat_rate protection_review_days settlement_interval_min total_hours window_days
[mitigation] cap_share heat_rate old_before_year old_heat_rate
[mitigation.floor] coal combined_cycle gas_steam hydro nuclear other qualifying_facility reciprocating simple_cycle
    solar storage wind
[power_balance] over_generation_price step_prices steps_mw under_generation_adder under_generation_price
[price_adder] enabled ers_restoration_h load_first_price load_last_price load_step_price lsl_share most_dc_import_mw
    ramp_min
[price_adder.load_ramp_min] ecrs nspin rrs
[proposal] base_case_cap down_price fip heat_rate power_balance_cap
[proposal.impact] above_200kv below_100kv from_100kv
[proxy] as_plan_share as_price_cap irr_price ruc_floor step_mw step_price
[ranking] full_overload highest_cap least_loading lowest_cap pairs_per_element second_outages
[ranking.weights] competitive contingency_age contingency_kv contingency_length contingency_n2 contingency_probability
    contingency_type contingency_voltage_collapse double_circuit element_kv element_length element_loss_probability
    element_n2 element_voltage_collapse highest_offer loading offer_cap weather
[reports] curves dispatch_limits published_congestion rtc_start time_of_use time_stamp
[ruc] duration_h enabled energy_share fast_start_share forecast forecast_margin least_hourly_cost reserve_share
    storage_penalty
[sequence] hourly_data price_floor settlement_interval_min
[services.ECRS] direction duration_h offline response_min
[services.NSPIN] direction duration_h offline response_min
[services.REGDN] direction duration_h offline ramp_share response_min
[services.REGUP] direction duration_h offline ramp_share response_min
[services.RRS] direction duration_h offline
[subtypes.FFR] duration_h
[system_limits.ECRS_LOADS] mw plan_share service subtypes
[system_limits.FFR] mw plan_share service subtypes
[system_limits.FFR_UFR] mw plan_share service subtypes
[system_limits.LEAST_PFR] mw plan_share service subtypes
[system_limits.NSPIN_LOADS] mw plan_share service subtypes
[zonal] csc_spread ramp_min rprs_tolerance settlement_interval_min zone_prices_in_3b
[zonal.penalties] bid_limit capacity csc power_balance ramp
"""

PRESETS = """
crr-long-term-1 crr-long-term-2 crr-long-term-3 crr-long-term-4 crr-long-term-5 crr-long-term-6 crr-monthly discussion
    ercot ercot-pre-rtc proposal
"""

FILES = """
crr/awards.csv: bid mw price type side source sink bid_mw bid_price refused
crr/payouts.csv: crr held source sink type mw payout
crr/pickup.csv: contingency resource share
crr/prices.csv: settlement_point type lmp energy congestion energised
crr/shadow_prices.csv: constraint contingency element direction flow_mw limit_mw violation_mw shadow_price cap
    true_flow_mw listed from_station to_station from_kv to_kv outage
crr/summary.json: case case_digest congestion_rent contingencies covered date market objective payouts revenue rules
    rules_edition source status timings versions warnings
dam/as_awards.csv: hour resource service mw
dam/as_prices.csv: hour service mcpc demand_mw awarded_mw capped_mcpc
dam/awards.csv: hour bid mw price type side refused
dam/dispatch.csv: hour resource mw lmp committed bus lsl_mw hsl_mw cost startup_cost soc_mwh
dam/flows.csv: hour branch flow_mw limit_mw
dam/make_whole.csv: resource first_hour last_hour cost revenue payment
dam/parties.csv: party type energy margin mwh
dam/pickup.csv: contingency resource share
dam/prices.csv: hour settlement_point type lmp energy congestion load_mw energised
dam/settlement.csv: name type energy ancillary_services ptp make_whole total
dam/shadow_prices.csv: hour constraint contingency element direction flow_mw limit_mw violation_mw shadow_price cap
    true_flow_mw listed from_station to_station from_kv to_kv outage
dam/summary.json: bound case case_digest congestion_rent contingencies date gap gap_dollars hours market objective
    objective_parts rules rules_edition source status timings versions warnings
dam/system.csv: hour system_lambda load_mw under_generation_mw over_generation_mw
dam-simulate/as_awards.csv: interval time repeated_hour resource service mw
dam-simulate/as_prices.csv: interval time repeated_hour service mcpc demand_mw awarded_mw capped_mcpc
dam-simulate/day_ahead_as_awards.csv: hour time repeated_hour resource service mw
dam-simulate/day_ahead_as_prices.csv: hour time repeated_hour service mcpc demand_mw awarded_mw capped_mcpc
dam-simulate/day_ahead_awards.csv: hour time repeated_hour bid mw price type side refused
dam-simulate/day_ahead_dispatch.csv: hour time repeated_hour resource mw lmp committed bus lsl_mw hsl_mw cost
    startup_cost soc_mwh
dam-simulate/day_ahead_make_whole.csv: date resource first_hour last_hour cost revenue payment
dam-simulate/day_ahead_prices.csv: hour time repeated_hour settlement_point type lmp energy congestion load_mw energised
dam-simulate/day_ahead_settlement.csv: date name type energy ancillary_services ptp make_whole total
dam-simulate/day_ahead_shadow_prices.csv: hour time repeated_hour constraint contingency element direction flow_mw
    limit_mw violation_mw shadow_price cap true_flow_mw listed from_station to_station from_kv to_kv outage
dam-simulate/day_ahead_system.csv: hour time repeated_hour system_lambda load_mw under_generation_mw over_generation_mw
dam-simulate/dispatch.csv: interval time repeated_hour resource mw lmp bus on_line ldl_mw hdl_mw offer_price marginal
    cost emergency_mw soc_mwh capped_lmp
dam-simulate/imbalance.csv: interval time repeated_hour name type product day_ahead_mw real_time_mw price amount
dam-simulate/prices.csv: interval time repeated_hour settlement_point type lmp energy congestion load_mw energised
    capped_lmp
dam-simulate/settlement.csv: name type day_ahead_energy day_ahead_ancillary_services day_ahead_ptp make_whole
    real_time_energy real_time_ancillary_services real_time_ptp total
dam-simulate/settlement_prices.csv: interval time repeated_hour settlement_point type price
dam-simulate/shadow_prices.csv: interval time repeated_hour constraint contingency element direction flow_mw limit_mw
    violation_mw shadow_price cap true_flow_mw listed class competitive from_station to_station from_kv to_kv outage
    overridden
dam-simulate/shift_factors.csv: interval time repeated_hour constraint contingency direction settlement_point type
    shift_factor pickup
dam-simulate/summary.json: case congestion_rent contingencies date day_ahead emergency_intervals failed_intervals
    first_interval hourly_data intervals market objective real_time_surplus rules rules_edition source status timings
    track_caps versions warnings
dam-simulate/system.csv: interval time repeated_hour system_lambda load_mw under_generation_mw over_generation_mw
    capped_system_lambda objective status emergency measure failure
dam-sweep/summary.json: contingencies date failed gap market preset resumed rules_edition runs settings skipped time
    time_limit timings vary versions warnings
dam-sweep/sweep.csv: case voll objective production_cost system_lambda violated_mw constraints_at_cap highest_lmp
    lowest_lmp load_payment congestion_rent cutoff_mismatch_mw under_generation_mw over_generation_mw gap status error
dam-sweep/sweep_constraints.csv: case voll hour constraint contingency element direction listed flow_mw limit_mw
    violation_mw shadow_price cap from_station to_station from_kv to_kv outage
dam-sweep/sweep_parties.csv: case voll party type energy margin mwh
resolve/curves.csv: case constraint direction listed cap violation_mw objective production_cost system_lambda
    highest_lmp lowest_lmp load_payment violated_mw imbalance_mw
resolve/least_caps.csv: case constraint direction listed contingency element kv class cap violation_mw least_cap
    unrelievable_mw least_cap_by_imbalance cap_after production_cost_before production_cost_after system_lambda_before
    system_lambda_after highest_lmp_before highest_lmp_after lowest_lmp_before lowest_lmp_after load_payment_before
    load_payment_after violated_mw_before violated_mw_after imbalance_mw_before imbalance_mw_after error from_station
    to_station from_kv to_kv outage
resolve/moves.csv: case constraint direction listed resource shift_factor mw_before mw_after mw_change lmp_before
    lmp_after lmp_change
resolve/price_changes.csv: case constraint direction listed settlement_point type lmp_before lmp_after lmp_change
resolve/shares.csv: class cap violated resolved share
resolve/summary.json: cases contingencies date failed hour market preset resolvable rules_edition settings time versions
    violated warnings
sced/as_awards.csv: resource service mw
sced/as_prices.csv: service mcpc demand_mw awarded_mw capped_mcpc
sced/dispatch.csv: resource mw lmp bus on_line ldl_mw hdl_mw offer_price marginal cost emergency_mw soc_mwh capped_lmp
sced/flows.csv: branch flow_mw limit_mw
sced/parties.csv: party type energy margin mwh
sced/pickup.csv: contingency resource share
sced/prices.csv: settlement_point type lmp energy congestion load_mw energised capped_lmp
sced/shadow_prices.csv: constraint contingency element direction flow_mw limit_mw violation_mw shadow_price cap
    true_flow_mw listed class competitive from_station to_station from_kv to_kv outage
sced/shift_factors.csv: constraint contingency direction settlement_point type shift_factor pickup
sced/summary.json: cap_use case case_digest contingencies cutoff_mismatch_mw date hour market objective rules
    rules_edition solves source status timings versions warnings
sced/system.csv: system_lambda load_mw under_generation_mw over_generation_mw capped_system_lambda
sced-simulate/as_awards.csv: interval time repeated_hour resource service mw
sced-simulate/as_prices.csv: interval time repeated_hour service mcpc demand_mw awarded_mw capped_mcpc
sced-simulate/cap_history.csv: time repeated_hour constraint contingency element direction event cap resource_c
    resource_d reason from_station to_station from_kv to_kv outage
sced-simulate/cap_net_margins.csv: date constraint contingency direction resource_d poc binding_intervals
    unpriced_intervals margin net_margin from_station to_station from_kv to_kv outage
sced-simulate/cap_reviews.csv: constraint contingency direction since due review from_station to_station from_kv to_kv
    outage
sced-simulate/cap_tracked.csv: constraint contingency element direction unresolved_hours most_hours_in_window
    most_days_in_a_row irresolvable net_margin highest_net_margin generic_cap cap from_station to_station from_kv to_kv
    outage
sced-simulate/dispatch.csv: interval time repeated_hour resource mw lmp bus on_line ldl_mw hdl_mw offer_price marginal
    cost emergency_mw soc_mwh capped_lmp
sced-simulate/prices.csv: interval time repeated_hour settlement_point type lmp energy congestion load_mw energised
    capped_lmp
sced-simulate/settlement_prices.csv: interval time repeated_hour settlement_point type price
sced-simulate/shadow_prices.csv: interval time repeated_hour constraint contingency element direction flow_mw limit_mw
    violation_mw shadow_price cap true_flow_mw listed class competitive from_station to_station from_kv to_kv outage
    overridden
sced-simulate/shift_factors.csv: interval time repeated_hour constraint contingency direction settlement_point type
    shift_factor pickup
sced-simulate/summary.json: case contingencies date emergency_intervals failed_intervals first_interval hourly_data
    intervals market objective rules rules_edition source status timings track_caps versions warnings
sced-simulate/system.csv: interval time repeated_hour system_lambda load_mw under_generation_mw over_generation_mw
    capped_system_lambda objective status emergency measure failure
sced-sweep/summary.json: contingencies date failed hour market preset resumed rules_edition runs settings skipped time
    timings vary versions warnings
sced-sweep/sweep.csv: case voll objective production_cost system_lambda violated_mw constraints_at_cap highest_lmp
    lowest_lmp load_payment congestion_rent cutoff_mismatch_mw under_generation_mw over_generation_mw status error
sced-sweep/sweep_constraints.csv: case voll constraint contingency element direction listed flow_mw limit_mw
    violation_mw shadow_price cap from_station to_station from_kv to_kv outage
sced-sweep/sweep_parties.csv: case voll party type energy margin mwh
study/study.csv: setting caps.from_100kv violated_hours violated_hours_error violated_hours_change
    violated_hours_change_error violated_mwh violated_mwh_error violated_mwh_change violated_mwh_change_error
    production_cost production_cost_error production_cost_change production_cost_change_error congestion_rent
    congestion_rent_error congestion_rent_change congestion_rent_change_error load_payment load_payment_error
    load_payment_change load_payment_change_error resource_margin resource_margin_error resource_margin_change
    resource_margin_change_error under_generation_mwh under_generation_mwh_error under_generation_mwh_change
    under_generation_mwh_change_error over_generation_mwh over_generation_mwh_error over_generation_mwh_change
    over_generation_mwh_change_error cost_per_mw_relieved cost_per_mw_relieved_error hours_changed hours_relieved
study/study_constraints.csv: setting constraint direction listed element contingency from_station to_station from_kv
    to_kv outage rent rent_error rent_change rent_change_error binding_hours binding_hours_error binding_hours_change
    binding_hours_change_error hours_at_cap hours_at_cap_error hours_at_cap_change hours_at_cap_change_error
    violated_hours violated_hours_error violated_hours_change violated_hours_change_error violated_mwh
    violated_mwh_error violated_mwh_change violated_mwh_change_error
study/study_irresolvable.csv: setting constraint contingency direction element from_station to_station from_kv to_kv
    outage irresolvable most_hours_in_window case reason generic_cap irresolvable_cap resource_c
study/study_parties.csv: setting party type energy energy_error energy_change energy_change_error margin margin_error
    margin_change margin_change_error gain gain_error
study/study_violations.csv: setting voltage_class violated_hours violated_hours_error violated_hours_change
    violated_hours_change_error violated_mwh violated_mwh_error violated_mwh_change violated_mwh_change_error mean_mw
    highest_mw
study/summary.json: baseline case conclusion contingencies date description failed hour hours_cleared hours_in_year
    market population preset resumed rules_edition runs sample seed settings skipped time timings vary versions warnings
study/sweep.csv: case caps.from_100kv objective production_cost system_lambda violated_mw constraints_at_cap highest_lmp
    lowest_lmp load_payment congestion_rent cutoff_mismatch_mw under_generation_mw over_generation_mw status error
study/sweep_constraints.csv: case caps.from_100kv constraint contingency element direction listed flow_mw limit_mw
    violation_mw shadow_price cap from_station to_station from_kv to_kv outage
study/sweep_parties.csv: case caps.from_100kv party type energy margin mwh
zonal/deployments.csv: settlement_interval time repeated_hour qse zone schedule_mw up_mw down_mw mw ramp_low_mw
    ramp_high_mw price_taker_mw mcpe
zonal/prices.csv: settlement_interval time repeated_hour settlement_point type lmp energy congestion load_mw
    original_mcpe mode marginal_price averaged system_marginal_price step reason
zonal/rprs_prices.csv: hour zone mcpc original_mcpc max_bid_price reason
zonal/rprs_shadow_prices.csv: hour constraint shadow_price original_shadow_price reason
zonal/shadow_prices.csv: settlement_interval time repeated_hour constraint contingency element direction flow_mw
    limit_mw violation_mw shadow_price cap listed original_shadow_price
zonal/summary.json: case case_digest contingencies date hour market objective reduced rules rules_edition source status
    timings versions warnings
zonal/system.csv: settlement_interval time repeated_hour system_lambda load_mw under_generation_mw over_generation_mw
    original_system_lambda objective mode marginal_price step reason
zonal/violations.csv: settlement_interval time repeated_hour kind name zone mw penalty
"""

CAP_FILES = """
attachment-p/figure_1.csv: shift_factor_difference offer_difference cap
attachment-p/figure_2.csv: cap offer_difference least_impact mw_moved
attachment-p/figure_3.csv: cap shift_factor_difference offer_difference
attachment-p/moves.csv: resource lsl_mw hsl_mw mw_at_lambda up_mw down_mw
attachment-p/rules.toml
attachment-p/working.txt
discussion/classes.csv: class offer shift_factor cap
discussion/impacts.csv: cap offer_difference least_impact mw_moved
discussion/rules.toml
discussion/working.txt
irol/constraints.csv: constraint branch contingency direction limit_mw cap competitive class_kv
irol/methods.csv: method cap
irol/stack.csv: resource shift_factor hsl_mw lsl_mw mitigated_offer_floor kind running_mw is_resource_h
irol/working.txt
proposal/classes.csv: class offer_difference impact cap
proposal/impacts.csv: cap offer_difference least_impact mw_moved
proposal/rules.toml
proposal/working.txt
rank/caps.csv: branch cap contingency direction
rank/pairs.csv: branch direction contingency loading_pct score cap double_circuit contingency_kv contingency_n2
    element_kv loading element_n2 competitive from_station to_station from_kv to_kv outage
rank/working.txt
track/caps.csv: branch cap contingency direction
track/constraints.csv: constraint branch contingency direction limit_mw cap competitive class_kv
track/history.csv: time repeated_hour constraint contingency element direction event cap resource_c resource_d reason
    from_station to_station from_kv to_kv outage
track/net_margins.csv: date constraint contingency direction resource_d poc binding_intervals unpriced_intervals margin
    net_margin from_station to_station from_kv to_kv outage
track/reviews.csv: constraint contingency direction since due review from_station to_station from_kv to_kv outage
track/tracked.csv: constraint contingency element direction unresolved_hours most_hours_in_window most_days_in_a_row
    irresolvable net_margin highest_net_margin generic_cap cap from_station to_station from_kv to_kv outage
track/working.txt
"""

# What a case's tables, a rule or an option add to FILES.
FURTHER_FILES = """
dam/NP4-188.csv: DeliveryDate HourEnding AncillaryType MCPC DSTFlag
dam/NP4-190.csv: DeliveryDate HourEnding SettlementPoint SettlementPointPrice DSTFlag
dam/NP4-191.csv: DeliveryDate HourEnding ConstraintID ConstraintName ContingencyName ConstraintLimit ConstraintValue
    ViolationAmount ShadowPrice FromStation ToStation FromStationkV ToStationkV DeliveryTime DSTFlag
dam/NP4-523.csv: DeliveryDate HourEnding SystemLambda DSTFlag
dam/remedial_actions.csv: hour scheme contingency branch type element run_back_mw direction flow_mw limit_mw
dam-simulate/competitiveness.csv: interval time repeated_hour constraint contingency element direction listed
    competitive reason eci pivotal from_station to_station from_kv to_kv outage
dam-simulate/filtered.csv: interval time repeated_hour constraint contingency element direction flow_mw limit_mw reason
    overloads from_station to_station from_kv to_kv outage
dam-simulate/mitigation.csv: interval time repeated_hour resource reference_lmp mitigate offer_floor offer_cap changed
dam-simulate/passed_on.csv: interval time repeated_hour constraint contingency element direction from_station to_station
    from_kv to_kv outage
dam-simulate/remedial_actions.csv: interval time repeated_hour scheme contingency branch type element run_back_mw
    direction flow_mw limit_mw
sced/NP6-322.csv: SCEDTimeStamp RepeatedHourFlag CappedSystemLambda UncappedSystemLambda
sced/NP6-332.csv: SCEDTimestamp RepeatedHourFlag ASType CappedMCPC UncappedMCPC
sced/NP6-788.csv: SCEDTimestamp RepeatedHourFlag SettlementPoint LMP
sced/NP6-86.csv: SCEDTimeStamp RepeatedHourFlag ConstraintID ConstraintName ContingencyName ShadowPrice MaxShadowPrice
    Limit Value ViolatedMW FromStation ToStation FromStationkV ToStationkV CCTStatus
sced/NP6-905.csv: DeliveryDate DeliveryHour DeliveryInterval SettlementPointName SettlementPointType
    SettlementPointPrice DSTFlag
sced/competitiveness.csv: constraint contingency element direction listed competitive reason eci pivotal from_station
    to_station from_kv to_kv outage
sced/filtered.csv: constraint contingency element direction flow_mw limit_mw reason overloads from_station to_station
    from_kv to_kv outage
sced/mitigation.csv: resource reference_lmp mitigate offer_floor offer_cap changed
sced/offer_curves.csv: resource step mw price
sced/passed_on.csv: constraint contingency element direction from_station to_station from_kv to_kv outage
sced/proxy_as_offers.csv: resource service mw price subtype
sced/remedial_actions.csv: scheme contingency branch type element run_back_mw direction flow_mw limit_mw
sced/step1_as_awards.csv: resource service mw
sced/step1_as_prices.csv: service mcpc demand_mw awarded_mw capped_mcpc
sced/step1_dispatch.csv: resource mw lmp bus on_line ldl_mw hdl_mw offer_price marginal cost emergency_mw soc_mwh
    capped_lmp
sced/step1_prices.csv: settlement_point type lmp energy congestion load_mw energised capped_lmp
sced/step1_shadow_prices.csv: constraint contingency element direction flow_mw limit_mw violation_mw shadow_price cap
    true_flow_mw listed from_station to_station from_kv to_kv outage
sced/step1_system.csv: system_lambda load_mw under_generation_mw over_generation_mw capped_system_lambda
sced/summary.json: cap_use case case_digest contingencies cutoff_mismatch_mw date hour market objective rules
    rules_edition solves source status step1_objective timings versions warnings
sced-simulate/competitiveness.csv: interval time repeated_hour constraint contingency element direction listed
    competitive reason eci pivotal from_station to_station from_kv to_kv outage
sced-simulate/filtered.csv: interval time repeated_hour constraint contingency element direction flow_mw limit_mw reason
    overloads from_station to_station from_kv to_kv outage
sced-simulate/mitigation.csv: interval time repeated_hour resource reference_lmp mitigate offer_floor offer_cap changed
sced-simulate/passed_on.csv: interval time repeated_hour constraint contingency element direction from_station
    to_station from_kv to_kv outage
sced-simulate/remedial_actions.csv: interval time repeated_hour scheme contingency branch type element run_back_mw
    direction flow_mw limit_mw
zonal/dispatch.csv: resource bus zone schedule_mw mw lmp
zonal/overloads.csv: constraint contingency element direction flow_mw limit_mw violation_mw listed from_station
    to_station from_kv to_kv outage
zonal/shift_factors.csv: constraint settlement_point shift_factor
"""

# What islands, the terms of reserves, RUC and the price adder add to those.
RELIABILITY_FILES = """
dam/as_block_awards.csv: hour resource service status link block subtype offered_mw offer_price mw
dam/as_only_awards.csv: hour bid service mw price
dam/as_system_limits.csv: hour limit service subtypes limit_mw awarded_mw
dam/islands.csv: hour island buses island_lambda load_mw under_generation_mw over_generation_mw
dam-simulate/as_block_awards.csv: interval time repeated_hour resource service status link block subtype offered_mw
    offer_price mw
dam-simulate/as_prices.csv: interval time repeated_hour service mcpc demand_mw awarded_mw capped_mcpc price_adder
dam-simulate/as_system_limits.csv: interval time repeated_hour limit service subtypes limit_mw awarded_mw
dam-simulate/day_ahead_as_block_awards.csv: hour time repeated_hour resource service status link block subtype
    offered_mw offer_price mw
dam-simulate/day_ahead_as_only_awards.csv: hour time repeated_hour bid service mw price
dam-simulate/day_ahead_as_system_limits.csv: hour time repeated_hour limit service subtypes limit_mw awarded_mw
dam-simulate/day_ahead_islands.csv: hour time repeated_hour island buses island_lambda load_mw under_generation_mw
    over_generation_mw
dam-simulate/islands.csv: interval time repeated_hour island buses island_lambda load_mw under_generation_mw
    over_generation_mw
dam-simulate/prices.csv: interval time repeated_hour settlement_point type lmp energy congestion load_mw energised
    capped_lmp price_adder
dam-simulate/ruc_commitments.csv: hour time repeated_hour resource instead_of
dam-simulate/ruc_costs.csv: hour time repeated_hour resource startup_cost min_energy_cost lsl_mw owners_lsl_mw
    owners_hsl_mw
dam-simulate/ruc_settlement.csv: date resource hours guarantee revenue make_whole clawback
dam-simulate/ruc_system.csv: hour time repeated_hour load_mw day_ahead_hsl_mw hsl_mw under_generation_mw
    over_generation_mw unserved_reserve_mw violation_mw
dam-simulate/settlement.csv: name type day_ahead_energy day_ahead_ancillary_services day_ahead_ptp make_whole
    real_time_energy real_time_ancillary_services real_time_ptp ruc_make_whole ruc_clawback total
dam-simulate/system.csv: interval time repeated_hour system_lambda load_mw under_generation_mw over_generation_mw
    capped_system_lambda price_adder objective status emergency measure failure
ruc/day_ahead_dispatch.csv: hour resource mw committed
ruc/ruc_commitments.csv: hour resource instead_of
ruc/ruc_costs.csv: hour resource startup_cost min_energy_cost lsl_mw owners_lsl_mw owners_hsl_mw
ruc/study_as_awards.csv: hour resource service mw
ruc/study_as_block_awards.csv: hour resource service status link block subtype offered_mw offer_price mw
ruc/study_as_prices.csv: hour service mcpc demand_mw awarded_mw capped_mcpc
ruc/study_as_system_limits.csv: hour limit service subtypes limit_mw awarded_mw
ruc/study_awards.csv: hour bid mw price type side refused
ruc/study_dispatch.csv: hour resource mw lmp committed bus lsl_mw hsl_mw cost startup_cost soc_mwh
ruc/study_islands.csv: hour island buses island_lambda load_mw under_generation_mw over_generation_mw
ruc/study_prices.csv: hour settlement_point type lmp energy congestion load_mw energised
ruc/study_shadow_prices.csv: hour constraint contingency element direction flow_mw limit_mw violation_mw shadow_price
    cap true_flow_mw listed from_station to_station from_kv to_kv outage
ruc/study_system.csv: hour system_lambda load_mw under_generation_mw over_generation_mw
ruc/summary.json: bound case case_digest contingencies date gap hours market objective rules rules_edition source
    status timings versions warnings
ruc/system.csv: hour load_mw day_ahead_hsl_mw hsl_mw under_generation_mw over_generation_mw unserved_reserve_mw
    violation_mw
sced/as_block_awards.csv: resource service status link block subtype offered_mw offer_price mw
sced/as_prices.csv: service mcpc demand_mw awarded_mw capped_mcpc price_adder
sced/as_system_limits.csv: limit service subtypes limit_mw awarded_mw
sced/islands.csv: island buses island_lambda load_mw under_generation_mw over_generation_mw
sced/prices.csv: settlement_point type lmp energy congestion load_mw energised capped_lmp price_adder
sced/pricing_as_awards.csv: resource service mw
sced/pricing_as_block_awards.csv: resource service status link block subtype offered_mw offer_price mw
sced/pricing_as_prices.csv: service mcpc demand_mw awarded_mw capped_mcpc
sced/pricing_as_system_limits.csv: limit service subtypes limit_mw awarded_mw
sced/pricing_dispatch.csv: resource mw lmp bus on_line ldl_mw hdl_mw offer_price marginal cost emergency_mw soc_mwh
    capped_lmp
sced/pricing_islands.csv: island buses island_lambda load_mw under_generation_mw over_generation_mw
sced/pricing_prices.csv: settlement_point type lmp energy congestion load_mw energised capped_lmp
sced/pricing_shadow_prices.csv: constraint contingency element direction flow_mw limit_mw violation_mw shadow_price
    cap true_flow_mw listed class competitive from_station to_station from_kv to_kv outage
sced/pricing_system.csv: system_lambda load_mw under_generation_mw over_generation_mw capped_system_lambda
sced/summary.json: cap_use case case_digest contingencies cutoff_mismatch_mw date hour market objective
    pricing_objective rules rules_edition solves source status timings versions warnings
sced/system.csv: system_lambda load_mw under_generation_mw over_generation_mw capped_system_lambda price_adder
sced-simulate/as_block_awards.csv: interval time repeated_hour resource service status link block subtype offered_mw
    offer_price mw
sced-simulate/as_prices.csv: interval time repeated_hour service mcpc demand_mw awarded_mw capped_mcpc price_adder
sced-simulate/as_system_limits.csv: interval time repeated_hour limit service subtypes limit_mw awarded_mw
sced-simulate/islands.csv: interval time repeated_hour island buses island_lambda load_mw under_generation_mw
    over_generation_mw
sced-simulate/prices.csv: interval time repeated_hour settlement_point type lmp energy congestion load_mw energised
    capped_lmp price_adder
sced-simulate/system.csv: interval time repeated_hour system_lambda load_mw under_generation_mw over_generation_mw
    capped_system_lambda price_adder objective status emergency measure failure
"""

STUDY_FILES = """
dam-what-if/as_award.csv: name before after change largest
dam-what-if/award.csv: name before after change largest
dam-what-if/differences.csv: quantity name time repeated_hour a b difference
dam-what-if/dispatch.csv: name before after change largest
dam-what-if/flow.csv: name before after change largest
dam-what-if/lmp.csv: name before after change largest
dam-what-if/mcpc.csv: name before after change largest
dam-what-if/parties.csv: party type energy_before energy_after energy_change margin_before margin_after margin_change
dam-what-if/shadow_price.csv: name before after change largest where
dam-what-if/summary.json: case market question rules_edition versions
dam-what-if/system_lambda.csv: name before after change largest
dam-what-if/totals.csv: name unit before after change
replay/dispatch.csv: interval time repeated_hour resource mw ercot_mw lmp
replay/prices.csv: interval time repeated_hour settlement_point type lmp energy congestion capped_lmp ercot_lmp
replay/run_scores.csv: interval time repeated_hour quantity compared close mean_error mean_abs_error largest_error
    worst
replay/scores.csv: quantity runs compared share_close mean_error mean_abs_error median_run_error largest_error worst
    worst_time
replay/shadow_prices.csv: interval time repeated_hour constraint contingency element direction flow_mw limit_mw
    violation_mw shadow_price ercot_shadow_price cap
replay/summary.json: case congestion date failed_intervals intervals market objective rules rules_edition status
    timings versions warnings
replay/system.csv: interval time repeated_hour status system_lambda capped_system_lambda ercot_system_lambda load_mw
    under_generation_mw over_generation_mw violated_mw objective ercot_shadow_price left_out_shadow_price error
    price_adder
replay/worst_runs.csv: interval time repeated_hour quantity compared close mean_error mean_abs_error largest_error
    worst
reprice/constraint_errors.csv: constraint contingency hours shadow_price mean_abs_error scale problem
reprice/point_errors.csv: settlement_point type hours hours_cut_off mean_error mean_abs_error largest_error worst_hour
reprice/prices.csv: hour settlement_point type energised lmp energy congestion cut_off ercot_lmp error
reprice/shift_factors.csv: hour constraint contingency settlement_point shift_factor
reprice/summary.json: compared hours largest_error market mean_abs_error model rules_edition settings shadow_price
    shadow_price_left_out timings versions warnings
sced-what-if/as_award.csv: name before after change
sced-what-if/differences.csv: quantity name time repeated_hour a b difference
sced-what-if/dispatch.csv: name before after change
sced-what-if/flow.csv: name before after change
sced-what-if/lmp.csv: name before after change
sced-what-if/mcpc.csv: name before after change
sced-what-if/parties.csv: party type energy_before energy_after energy_change margin_before margin_after margin_change
sced-what-if/shadow_price.csv: name before after change where
sced-what-if/summary.json: case market question rules_edition versions
sced-what-if/system_lambda.csv: name before after change
sced-what-if/totals.csv: name unit before after change
shift-factors/estimated_constraints.csv: constraint contingency direction runs shadow_price estimated moves_with
shift-factors/held_out.csv: time repeated_hour congestion mean_abs_error largest_error shadow_price
    shadow_price_with_no_estimate
shift-factors/shift_factors.csv: constraint contingency settlement_point shift_factor direction
shift-factors/summary.json: drift first held_out in_sample last market points prices_left_out prices_of rules_edition
    runs share_not_told_apart share_with_no_estimate timings versions warnings
"""


def lines(listing):
    return [" ".join(line.split()) for line in listing.replace("\n  ", " ").strip().splitlines()]


def exports(package):
    for name in package.__all__:
        thing, full_name = getattr(package, name), f"{package.__name__}.{name}"
        if inspect.isfunction(thing):
            signature = inspect.signature(thing)
            bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
            yield f"{full_name}{inspect.Signature(bare)}"
        elif inspect.isclass(thing) and not issubclass(thing, Exception):
            yield f"{full_name}: {' '.join(member for member in dir(thing) if not member.startswith('_'))}"
        else:
            yield full_name


def commands(name, command):
    if hasattr(command, "commands"):
        for word, subcommand in command.commands.items():
            yield from commands(f"{name} {word}", subcommand)
    else:
        words = (one.opts[0] if one.opts[0][0] == "-" else one.metavar or one.name.upper() for one in command.params)
        yield " ".join([name, *words])


def in_any_order(command):
    """A command's name and arguments, and its options as a set."""
    name, *options = command.split(" --")
    return name, set(options)


def rule_sections():
    sections = {}
    for rule in sorted(default_rules()):
        section, _, key = rule.rpartition(".")
        sections.setdefault(section, []).append(key)
    return [f"[{section}] {' '.join(keys)}" for section, keys in sorted(sections.items())]


def written(folder):
    """Each kind of result of one small case, as `kind/file: columns`."""
    case, zonal_case = cases.load(CASE), cases.load("zonal-texas")
    day = dam.run(case)
    day.write(folder / "dam")
    sced.run(case).write(folder / "sced")
    dam.crr(case, day_ahead=day).write(folder / "crr")
    sced.zonal.run(zonal_case).write(folder / "zonal")
    sced.simulate(case, folder / "sced-simulate", intervals=3, track_caps=True)
    dam.simulate(case, folder / "dam-simulate")
    sced.sweep(case, {"voll": [9000]}, out=folder / "sced-sweep")
    dam.sweep(case, {"voll": [9000]}, out=folder / "dam-sweep")
    sced.caps.resolve("lesson-4", points=2).write(folder / "resolve")
    sced.caps.study(case, {"caps.from_100kv": [3500, 4500]}, out=folder / "study")
    return listed(folder)


def written_by_cap_methods(folder):
    case = cases.load(CASE)
    sced.caps.attachment_p(case=case).write(folder / "attachment-p")
    sced.caps.proposal().write(folder / "proposal")
    sced.caps.discussion().write(folder / "discussion")
    sced.caps.rank(case).write(folder / "rank")
    sced.caps.irol(cases.load("mini-texas"), 800, constraint="WEST_EXPORT").write(folder / "irol")
    sced.caps.track(CASE.with_name("simulation"), case=case).write(folder / "track")
    return listed(folder)


def written_in_some_cases(folder):
    scheme = {"scheme": ["S"], "contingency": "LOSE_L2", "branch": "L1", "type": "resource", "element": "WEST"}
    case = cases.load(CASE, settings={"drap": True, "proxy_curves": True, "proxy_as_offers": True})
    case = case.replace(resources=case.resources.assign(owner="ONE"), remedial_actions=scheme)
    cases.save(case, saved := folder / "case.zip")
    runs = {
        "sced": ["sced", "run", saved, "--format", "ercot"],
        "dam": ["dam", "run", saved, "--format", "ercot"],
        "sced-simulate": ["sced", "simulate", saved, "--intervals", "1"],
        "dam-simulate": ["dam", "simulate", saved],
        "zonal": ["sced", "zonal", CASE],
    }
    return [line for line in written_by(runs, folder) if line not in lines(FILES)]


def written_for_reliability(folder):
    case = cases.load(CASE, settings={"ruc.enabled": True, "price_adder.enabled": True})
    more = {
        "buses": {"bus": ["ISLE"], "load_mw": 5},
        "resources": {"resource": ["DIESEL"], "bus": "ISLE", "hsl_mw": 10},
        "offers": {"resource": ["DIESEL"], "mw": 0, "price": 90},
        "as_offers": {"resource": ["WEST"], "service": "RRS", "mw": 5, "price": 1, "subtype": "FFR"},
    }
    case = case.replace(
        **{name: pd.concat([case.tables[name], pd.DataFrame(rows)], ignore_index=True) for name, rows in more.items()},
        as_only_offers={"bid": ["VIRTUAL"], "service": "RRS", "mw": 2, "price": 1},
        as_system_limits={"limit": ["FAST"], "service": "RRS", "subtypes": "FFR", "mw": 3},
        deployments={"type": ["ers"], "mw": 5},
    )
    cases.save(case, saved := folder / "case.zip")
    runs = {
        "sced": ["sced", "run", saved],
        "dam": ["dam", "run", saved],
        "ruc": ["dam", "ruc", saved],
        "sced-simulate": ["sced", "simulate", saved, "--intervals", "3"],
        "dam-simulate": ["dam", "simulate", saved],
    }
    return [line for line in written_by(runs, folder) if line not in lines(FILES) + lines(FURTHER_FILES)]


def written_by_studies(folder):
    """What-ifs, and ERCOT's reports of a line from A to B that binds at $30."""
    real_time = write(
        folder / "real-time",
        gen=[unit("A_G1", 20, 80), unit("B_G1", 50, 70)],
        binding=[constraint("AB", 80, 80, 30)],
        lambdas=[{"SCEDTimeStamp": RUN, "SystemLambda": 50}],
        lmps=f"SCEDTimestamp,SettlementPoint,LMP | {RUN},A_RN,20 | {RUN},B_RN,50",
        units="RESOURCE_NODE,UNIT_SUBSTATION,UNIT_NAME | A_RN,A,G1 | B_RN,B,G1",
    )
    hour = {"DeliveryDate": "07/17/2030", "HourEnding": 1}
    line = {"ConstraintName": "AB", "ContingencyName": "BASE CASE", "FromStation": "A", "ToStation": "B"}
    day_ahead = write(
        folder / "day-ahead",
        binding=[hour | line | {"FromStationkV": 345, "ToStationkV": 345, "ConstraintLimit": 80, "ShadowPrice": 30}],
        lambdas=[hour | {"SystemLambda": 50}],
        prices=[hour | {"SettlementPoint": "A_RN", "SettlementPointPrice": 20}],
    )
    model = hour_files(1, {"AB": ("A", "B", 0.1, 80)}, {"A_G1": "A", "B_G1": "B"}, {"B_LD": ("B", 150)})
    write_zip(day_ahead / "model.zip", model)
    runs = {
        "sced-what-if": ["sced", "what-if", CASE, "--trip", "L2"],
        "dam-what-if": ["dam", "what-if", CASE, "--trip", "L2"],
        "shift-factors": ["sced", "shift-factors", real_time],
        "replay": ["sced", "replay", real_time, folder / "out" / "shift-factors"],
        "reprice": ["dam", "reprice", day_ahead],
    }
    return written_by(runs, folder / "out")


def written_by(runs, folder):
    """The files that these commands write, each into a folder of its own."""
    for kind, (program, *words) in runs.items():
        words = [*map(str, words), "--out", str(folder / kind)]
        done = CliRunner().invoke(PROGRAMS[program], words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
    return list(listed(folder))


def listed(folder):
    for file in sorted(folder.glob("*/[!.]*")):
        if file.suffix in (".toml", ".txt"):
            yield f"{file.parent.name}/{file.name}"
        elif file.suffix == ".csv":
            yield f"{file.parent.name}/{file.name}: {file.read_text('utf-8').splitlines()[0].replace(',', ' ')}"
        elif file.suffix == ".json":
            yield f"{file.parent.name}/{file.name}: {' '.join(sorted(json.loads(file.read_bytes())))}"


def test_the_exports_and_their_signatures():
    assert [line for package in PACKAGES for line in exports(package)] == lines(EXPORTS)


def test_the_commands_and_their_options():
    found = [line for name, app in PROGRAMS.items() for line in commands(name, typer.main.get_command(app))]
    assert list(map(in_any_order, found)) == list(map(in_any_order, lines(COMMANDS)))


def test_the_manual_shows_only_options_that_its_commands_have():
    root, options = (
        CASE.parents[2],
        {re.match(r"[a-z][a-z -]*?(?= --| [A-Z]|$)", line)[0]: line.split() for line in lines(COMMANDS)},
    )
    manual = "\n".join(page.read_text("utf-8") for page in [root / "README.md", *root.glob("docs/**/*.md")])
    shown = re.findall(rf"\b({'|'.join(options)}) ([^`#\n]*)", manual)
    used = {(name, option) for name, rest in shown for option in re.findall(r"--[a-z-]+", rest)}
    assert len(used) > 30
    assert {(name, option) for name, option in used if option not in options[name]} == set()


def test_the_tables_of_a_save_case_and_their_columns():
    found = [f"{name}: {' '.join(sorted(column.name for column in TABLES[name].columns))}" for name in sorted(TABLES)]
    assert found == lines(SAVE_CASE)


def test_the_rules_and_their_presets():
    assert rule_sections() == lines(RULES)
    assert sorted(preset_names()) == PRESETS.split()


def test_the_result_files_and_their_columns(tmp_path):
    assert list(written(tmp_path)) == lines(FILES)


def test_the_files_of_the_cap_methods(tmp_path):
    assert list(written_by_cap_methods(tmp_path)) == lines(CAP_FILES)


def test_the_files_that_only_some_cases_and_options_give(tmp_path):
    assert written_in_some_cases(tmp_path) == lines(FURTHER_FILES)


def test_the_files_of_islands_reserve_terms_ruc_and_the_price_adder(tmp_path):
    assert written_for_reliability(tmp_path) == lines(RELIABILITY_FILES)


def test_the_files_of_what_ifs_and_of_studies_of_ercots_reports(tmp_path):
    assert written_by_studies(tmp_path) == lines(STUDY_FILES)


def test_the_tables_of_a_comparison():
    comparison = sced.compare(*[CASE.with_name("sced-result")] * 2)
    assert " ".join(comparison.differences) == "quantity name time repeated_hour a b difference"
    assert " ".join(comparison.one_sided) == "quantity side name"


@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_no_function_or_class_shares_its_name_with_a_submodule(package):
    """Importing the submodule would put it in the export's place."""
    submodules = {found.name for found in pkgutil.iter_modules(package.__path__)}
    assert [name for name in submodules & set(package.__all__) if not inspect.ismodule(getattr(package, name))] == []


def test_the_commands_start_without_the_heavy_libraries():
    program = "import sys, sced.commands, dam.commands; print(*{'numpy', 'pandas', 'pyomo'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout.split() == []


@pytest.mark.parametrize("name", PROGRAMS)
def test_each_command_prints_its_version(name):
    assert CliRunner().invoke(PROGRAMS[name], ["--version"]).stdout == f"mini-ercot {version()}\n"
