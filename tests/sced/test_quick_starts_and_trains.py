"""Which resources SCED dispatches: quick starts, one configuration of a train, and wind within its HSL."""

import pytest
from pytest import approx
from support import flat_offers, make_case, words

import dam
import sced
from cases import InputError

QUICK = """resource,bus,lsl_mw,hsl_mw,status,telemetered_status,output_mw,ramp_up_mw_per_min,no_load_cost
    BASE,A,0,100,on,,100,10,0 | QS,A,30,50,off,offqs,{},{},500"""


def proven(case, hour=None):
    result = sced.run(case, hour)
    assert sced.verify(case, result).faults == []
    return result


def base_points(result):
    return result.dispatch.set_index("resource").mw.to_dict()


def quick_start_case(load=120, output=0, ramp=10, **more):
    offers = "resource,mw,price | BASE,0,20 | QS,30,80 | QS,50,80"
    return make_case(buses=f"bus,load_mw | A,{load}", resources=QUICK.format(output, ramp), offers=offers, **more)


@pytest.mark.parametrize("proxy_curves", [False, True])
@pytest.mark.parametrize(("load", "mw", "price"), [(120, 20, 80), (90, 0, 20)])
def test_a_quick_start_clears_from_0_mw_on_its_curve(load, mw, price, proxy_curves):
    result = proven(quick_start_case(load, rules={"proxy_curves": proxy_curves}))
    assert (base_points(result)["QS"], result.system_lambda) == approx((mw, price))
    assert result.objective == approx((load - mw) * 20 + mw * 80)
    assert "It is a quick start" in words(result.explain("QS"))


def test_a_quick_start_with_no_output_ramps_from_0_mw():
    assert base_points(proven(quick_start_case(output="", ramp=3)))["QS"] == approx(15)


def test_a_quick_start_shares_its_hsl_with_its_reserves():
    offers, demand = "resource,service,mw,price | QS,ECRS,50,1", "service,mw,price | ECRS,50,100"
    result = proven(quick_start_case(as_offers=offers, as_demand=demand))
    assert (*result.as_awards.mw, result.system_lambda) == approx((30, 80 + 100 - 1))


def test_a_quick_start_that_the_dam_left_off_stays_with_sced():
    actual = "interval,bus,load_mw | 2,A,140 | 3,A,140 | 4,A,110"
    case = quick_start_case(90, hours=1, date="2026-07-08", interval_loads=actual)
    dispatch = dam.simulate(case.edit("resources", "QS", ramp_down_mw_per_min=6, startup_cost=9999)).dispatch
    assert dispatch.mw[dispatch.resource == "QS"].tolist()[:5] == approx([0, 40, 40, 10, 0])


def train_case(c2_status="off", **more):
    resources = f"""resource,bus,lsl_mw,hsl_mw,train,status,output_mw,ramp_up_mw_per_min
        H,A,0,500,,on,, | C1,A,100,200,T,on,190,2 | C2,A,120,400,T,{c2_status},0,2"""
    offers = flat_offers(C1=10, C2=11, H=80)
    return make_case(hours=2, buses="bus,load_mw | A,450", resources=resources, offers=offers, **more)


def test_two_configurations_on_line_are_refused():
    with pytest.raises(InputError, match=r"C2.*more than one configuration"):
        sced.run(train_case("on"))
    assert base_points(proven(train_case("on").edit("resources", "C2", initial_h=-3)))["C2"] == 0


def test_the_hours_configuration_takes_over_the_plants_output():
    case = train_case(availability="hour,resource,status | 2,C2,on")
    result = proven(case, 2)
    assert base_points(result) == approx({"C1": 0, "C2": 200, "H": 250})
    assert "its train T is in another configuration" in words(result.explain("C1"))
    dispatch = sced.simulate(case, intervals=14).dispatch.query("interval >= 12 and resource != 'H'")
    assert dispatch.mw.tolist() == approx([200, 0, 0, 210, 0, 220])


def test_a_running_train_gives_no_reserve_from_its_other_configurations():
    reserves = {"as_offers": "resource,service,mw,price | C2,NSPIN,400,1", "as_demand": "service,mw,price | NSPIN,50,9"}
    assert proven(train_case(**reserves)).as_prices.awarded_mw.tolist() == [0]


def test_wind_is_never_dispatched_above_what_it_has():
    resources = "resource,bus,kind,hsl_mw,output_mw,ramp_down_mw_per_min | W,A,wind,20,200,1 | H,A,,500,,"
    result = proven(make_case(buses="bus,load_mw | A,300", resources=resources, offers=flat_offers(W=0, H=80)))
    assert base_points(result) == approx({"W": 20, "H": 280})
