"""A combined-cycle train as one plant, and ramps beside limits that move, on days worked out by hand."""

import pytest
from days import hourly, one_bus_day, proven_day
from pytest import approx
from support import flat_offers, words

import dam

TRAIN = "resource,bus,lsl_mw,hsl_mw,min_energy_price,train,status"
OFFERS = flat_offers(C1=10, C2=11, H=80)
NO_CHANGES = "from_resource,to_resource | C1, | ,C1 | C2, | ,C2"


def train_day(load, columns, c1, c2, **more):
    """C1, which is on line, and C2 are one train. H costs $80."""
    blanks = "," * len(columns.split(","))
    resources = f"{TRAIN},{columns} | H,A,0,500,0,,on{blanks} | C1,A,100,200,10,T,on,{c1} | C2,A,120,400,11,T,off,{c2}"
    return one_bus_day(load, resources, OFFERS, **more)


@pytest.mark.parametrize(("c2_h", "more"), [(6, {}), (1, {"transitions": NO_CHANGES})])
def test_a_train_cannot_restart_within_its_down_time_in_another_configuration(c2_h, more):
    result = proven_day(train_day([150, 0, 150], "min_down_h", 6, c2_h, **more))
    assert (result.objective, result.system_lambda.iloc[2]) == approx((150 * 10 + 150 * 80, 80))
    assert "Its train T has been off line for 1 of the 6 hours" in words(result.explain("C2", 3))


def test_the_down_time_of_the_configuration_that_starts_counts_from_the_plants_stop():
    result = proven_day(
        train_day([200, 0, 300], "min_down_h,min_up_h,initial_h", "1,2,1", "2,1,", transitions=NO_CHANGES)
    )
    assert (hourly(result, "C1"), hourly(result, "C2")) == (approx([200, 0, 200]), approx([0, 0, 0]))


def test_a_trains_rest_before_the_day_wins_over_having_to_run():
    resources = f"{TRAIN},min_down_h,initial_h,must_run | H,A,0,500,0,,on,,, | C1,A,100,200,10,T,off,3,-1,"
    result = proven_day(one_bus_day([150] * 3, resources + " | C2,A,120,400,11,T,off,1,-9,true", OFFERS))
    assert hourly(result, "C2") == approx([0, 0, 150])
    assert any("keeps these off line in hours when they must run: C2" in warning for warning in result.warnings)


def test_a_train_ramps_from_one_configuration_into_the_next():
    result = proven_day(train_day([190, 400, 400], "ramp_up_mw_per_min,output_mw,min_down_h", "0.5,190,9", "0.5,,9"))
    assert [sum(mw) for mw in zip(hourly(result, "C1"), hourly(result, "C2"), strict=True)] == approx([190, 220, 250])
    assert "ramp up of 30 MW an hour from its train's 190 MW as C1" in words(result.explain("C2", 2))


def test_a_trains_ramp_gives_way_to_a_change_that_it_has_to_make():
    hours = "hour,resource,status,lsl_mw | 1,C1,on, | 2,C2,on,300"
    result = proven_day(train_day([200, 400], "ramp_up_mw_per_min", 0.5, 0.5, availability=hours))
    assert hourly(result, "C2") == approx([0, 300])


def test_a_configuration_that_no_ramp_reaches_is_named():
    case = train_day([200, 400], "ramp_up_mw_per_min,min_down_h", "0.5,9", "0.5,9").edit("resources", "C2", lsl_mw=300)
    result = proven_day(case)
    assert hourly(result, "C2") == [0, 0]
    assert any(warning.endswith("only by a start: C2") for warning in result.warnings)


def test_verify_rejects_a_train_that_escapes_by_changing_configuration():
    free = train_day([150, 0, 150, 400], "min_down_h,ramp_up_mw_per_min", "1,", "1,")
    result = dam.run(free.edit("resources", "C1", startup_cost=999), gap=0)
    faults = dam.verify(free.edit("resources", "C1", startup_cost=999, min_down_h=6), result).faults
    assert "train T starts in C2 in hour 3 after 1 h off line; its minimum down time is 6 h" in faults
    faults = dam.verify(free.edit("resources", "C2", ramp_up_mw_per_min=1), dam.run(free, gap=0)).faults
    assert faults == ["C2: its ramp up into hour 4 is exceeded by 190"]


def derated_day(columns, cells):
    resources = f"resource,bus,hsl_mw,ramp_up_mw_per_min,ramp_down_mw_per_min,{columns} | G,A,200,1,1,{cells}"
    resources += " | H,A,500,," + "," * len(columns.split(","))
    return one_bus_day([300] * 3, resources, flat_offers(G=0, H=80), availability="hour,resource,hsl_mw | 2,G,20")


@pytest.mark.parametrize("cells", ["wind,false", "solar,true", ",false"])
def test_wind_follows_its_availability_at_any_speed(cells):
    result = proven_day(derated_day("kind,must_run", cells))
    assert (hourly(result, "G"), hourly(result, "G", "committed")) == (approx([200, 20, 200]), [True] * 3)


@pytest.mark.parametrize("cells", ["coal,200,99999", "coal,,99999"])
def test_a_unit_falls_with_a_derate_and_ramps_back(cells):
    result = proven_day(derated_day("kind,output_mw,startup_cost", cells))
    assert hourly(result, "G") == approx([200, 20, 80])
    assert any("ramp limits give way" in warning for warning in result.warnings)


@pytest.mark.parametrize("kind", ["hydro", ""])
def test_stored_energy_limits_a_resource_of_any_kind(kind):
    resources = f"resource,bus,hsl_mw,kind,soc_mwh,discharge_efficiency | G,A,100,{kind},150,0.8 | H,A,500,,,"
    result = proven_day(one_bus_day([100] * 3, resources, flat_offers(G=0, H=80), rules={"dam.track_soc": True}))
    assert sum(hourly(result, "G")) == approx(150 * 0.8)
