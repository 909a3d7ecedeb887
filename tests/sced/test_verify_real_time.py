"""`sced verify` accepts right results under every real-time rule, and rejects those of another market."""

from types import SimpleNamespace

import pytest
from reference.random_real_time import random_real_time
from reference.tampering import assert_rejected
from seeded import seeds
from support import flat_offers, make_case

import sced
from sced import verify

TABLES = {
    "buses": "bus,load_mw | A,0 | B,200",
    "branches": "branch,from_bus,to_bus,x_pu,normal_mw | L1,A,B,0.1,100 | L2,A,B,0.1,100",
    "contingencies": "contingency,type,element | OUT,branch,L2",
    "resources": "resource,bus,kind,lsl_mw,hsl_mw,agc,soc_mwh,mitigate,mitigated_offer_cap"
    " | BAT,B,storage,-50,50,false,2,, | G1,A,coal,0,300,false,,, | G2,B,simple_cycle,0,100,true,,true,60",
    "offers": flat_offers(BAT=30, G1=20, G2=900),
    "constraints": "constraint,branch,contingency,competitive | K,L1,OUT,false",
    "as_offers": "resource,service,mw,price | G2,RRS,60,2 | BAT,RRS,50,0",
    "as_demand": "service,mw,price | RRS,20,500",
}
SCHEME = {"remedial_actions": "scheme,contingency,branch,type,element,run_back_mw | S,OUT,L1,resource,G1,40"}


def case(rules=None, swap=("", ""), **tables):
    return make_case(rules, **{name: rows.replace(*swap) for name, rows in (TABLES | tables).items()})


def edited(result, table, **values):
    return SimpleNamespace(summary=result.summary, **result.tables | {table: result.tables[table].assign(**values)})


@pytest.mark.parametrize("seed", seeds(10))
def test_a_mix_of_every_rule_is_proved(seed):
    mixed = random_real_time(seed, terms=seed >= 12)
    assert verify(mixed, sced.run(mixed)).faults == []


@pytest.mark.parametrize("tables", [{}, SCHEME])
def test_a_result_is_proved_from_its_files(tables, tmp_path):
    every_table = case({"proxy_curves": True, "proxy_as_offers": True, "drap": True}, **tables)
    sced.run(every_table).write(tmp_path / "out")
    assert verify(every_table, tmp_path / "out").faults == []


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"swap": ("false,2,", "false,3,")}, ["BAT", "outside its limits"]),
        ({"swap": ("0,100,true", "0,120,true"), "as_demand": "service,mw,price | RRS,50,500"}, ["G2: HSL"]),
        ({"swap": ("G2,RRS,60,2", "G2,RRS,60,9")}, ["G2 would rather raise RRS"]),
        ({"rules": {"services.RRS.duration_h": 0}}, ["BAT: its stored energy"]),
        ({"swap": ("true,60", "true,70")}, ["step 2 of G2"]),
        ({"swap": ("true,60", "false,60")}, ["mitigate of G2"]),
        ({"swap": ("OUT,false", "OUT,true")}, ["step 1: K", "cap"]),
        ({"rules": {"voll": 50}}, ["capped_system_lambda"]),
    ],
)
def test_the_result_of_another_case_is_rejected(other, words):
    assert_rejected(verify(case(), sced.run(case(**other))), *words)


def test_a_wrong_reference_lmp_is_rejected():
    assert_rejected(verify(case(), edited(sced.run(case()), "mitigation", reference_lmp=99.0)), "Reference LMP")


def test_a_wrong_state_of_charge_is_rejected():
    assert_rejected(verify(case(), edited(sced.run(case()), "dispatch", soc_mwh=1.0)), "soc_mwh of BAT")


def test_a_scheme_that_does_not_fire_cannot_be_counted_on():
    stronger = case(swap=("L1,A,B,0.1,100", "L1,A,B,0.1,250"), **SCHEME)
    assert_rejected(verify(stronger, sced.run(case(**SCHEME))), "scheme S", "does not act")


@pytest.mark.parametrize("seed", seeds(3, first=100))
def test_the_order_of_rows_decides_nothing(seed):
    mixed = random_real_time(seed)
    reversed_rows = mixed.replace(**{name: rows[::-1] for name, rows in mixed.tables.items()})
    one, other = (sced.run(its).dispatch[["mw", "lmp"]].to_numpy() for its in (mixed, reversed_rows))
    assert one == pytest.approx(other, abs=1e-6)
