"""The market that `sced convert --market` invents for a power flow."""

import pytest
from support import SHARED, flat_offers, make_case, needs_shared

import cases
import dam
import sced
import sced.commands
from cases.market.inventing import with_market


def power_flow():
    return make_case(
        buses="bus,load_mw | A,0 | B,700 | STEP_UP_1,0 | STEP_UP_2,0",
        branches="branch,from_bus,to_bus,x_pu,normal_mw,emergency_mw | L1,A,B,0.1,2000,600 | "
        "T1,STEP_UP_1,A,0.1,, | T2,STEP_UP_2,A,0.1,,",
        resources="resource,bus,hsl_mw,lsl_mw,kind,fuel,status | "
        "G1,STEP_UP_1,300,0,,ng,on | G2,STEP_UP_2,300,0,,ng,on | "
        "G3,B,100,0,,ng,off | W,A,400,400,wind,wind,on | X,B,100,0,,other,on",
        offers=flat_offers(G1=1, G2=1, G3=1, X=1),
        hours=2,
    )


def test_gas_units_of_one_large_station_are_combined_cycles_and_a_small_one_is_a_peaker():
    market = with_market(power_flow())
    assert market.resources.kind.tolist() == ["combined_cycle", "combined_cycle", "simple_cycle", "wind", "other"]
    assert "600 MW with fuel ng as combined_cycle" in market.warnings[0]


def test_a_lone_peaker_offers_midway_between_the_cheapest_and_the_dearest_of_its_kind():
    offers = {gas: with_market(power_flow(), gas).offers.query("resource == 'G3'") for gas in (3, 5)}
    assert (offers[5].price - offers[3].price).tolist() == pytest.approx([2 * (9 + 12) / 2] * 4)
    assert offers[3].mw.iloc[[0, -1]].tolist() == [15, 100]


def test_wind_that_the_power_flow_held_at_its_output_is_curtailed():
    result = sced.run(with_market(power_flow()).edit("buses", "B", load_mw=500))
    assert result.dispatch.set_index("resource").mw["W"] == pytest.approx(500 - 2 * 0.45 * 300, abs=6)  # and Reg-Down
    assert result.system_lambda == pytest.approx(-42 / 2)


def test_a_fuel_that_is_named_as_storage_can_charge_and_both_markets_prove():
    market = with_market(power_flow(), kinds={"other": "storage"})
    battery = market.resources.set_index("resource").loc["X"]
    assert (battery.lsl_mw, battery.max_soc_mwh) == (-100, 143)
    assert sced.verify(market, sced.run(market)).ok
    assert dam.verify(market, dam.run(market)).ok


def test_an_emergency_rating_below_the_normal_one_is_raised_and_named():
    market = with_market(power_flow())
    assert market.branches.emergency_mw[0] == 2000
    assert market.warnings[-1].endswith("raised to them: L1")


@pytest.mark.parametrize(("kinds", "cause"), [({"othr": "storage"}, "did you mean other"), ({"X": "big"}, "one of")])
def test_an_unknown_name_or_kind_is_refused(kinds, cause):
    with pytest.raises(cases.InputError, match=cause):
        with_market(power_flow(), kinds=kinds)


@needs_shared
def test_series25_becomes_a_market_that_says_what_is_invented(tmp_path, capsys, monkeypatch):
    source = SHARED / "data" / "texas-2024" / "texas2k_series25.m"
    monkeypatch.setattr(
        "sys.argv", ["sced", "convert", str(source), str(tmp_path / "s"), "--market", "--kind", "other=storage"]
    )
    with pytest.raises(SystemExit, match="0"):
        sced.commands.main()
    assert "are invented" in capsys.readouterr().out
    market = cases.load(tmp_path / "s")
    assert market.resources.groupby("kind").hsl_mw.sum()["wind"] == pytest.approx(41_832, abs=1)
    result = sced.run(market)
    assert 5 < result.system_lambda < 100
    assert "are invented" in result.summary["invented"]
