"""Where a corrected rule changes a result that version 0.1 stored, `verify` names the rule.

Each such result is made here by clearing a case on which today's rules give what the old ones gave.
"""

import json
import re
from pathlib import Path

import pytest
from days import one_bus_day
from support import flat_offers, make_case

import dam
import sced
from sced.verification.shared.corrections import CORRECTIONS

TRAIN = (
    "resource,bus,lsl_mw,hsl_mw,train,status,min_down_h | C1,A,100,200,T,on,6 | C2,A,120,400,T,off,6 | H,A,0,500,,on,"
)
WIND = "resource,bus,kind,hsl_mw,ramp_down_mw_per_min | W,A,wind,200,1 | H,A,,500,"


def quick_start():
    resources = "resource,bus,hsl_mw,status,telemetered_status | G,A,100,on, | QS,A,50,off,offqs"
    case = make_case(buses="bus,load_mw | A,120", resources=resources, offers=flat_offers(G=20, QS=80))
    return sced, case, case.edit("resources", "QS", telemetered_status=None)


def two_configurations():
    case = make_case(buses="bus,load_mw | A,500", resources=TRAIN, offers=flat_offers(C1=10, C2=11, H=80))
    case = case.edit("resources", "C2", status="on")
    return sced, case, case.edit("resources", "*", train=None)


def early_restart():
    case = one_bus_day([150, 0, 150], TRAIN, flat_offers(C1=10, C2=11, H=80))
    return dam, case, case.edit("resources", "*", train=None)


def uncapped_mcpc():
    reserves = {"as_offers": "resource,service,mw,price | G,RRS,50,5", "as_demand": "service,mw,price | RRS,99,9000"}
    case = one_bus_day([100], "resource,bus,hsl_mw | G,A,200", flat_offers(G=20), **reserves)
    return dam, case, case.with_rules({"cap_at_voll": False})


def stored(result, folder, earlier=True):
    result.write(folder)
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if earlier:
        del summary["rules_edition"]
    (folder / "summary.json").write_text(json.dumps(summary), encoding="utf-8")
    return folder


def named(lines):
    return re.findall(r'before the correction "(.+?)"', " ".join(lines))


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (quick_start, "Quick starts"),
        (two_configurations, "Trains"),
        (early_restart, "Trains"),
        (uncapped_mcpc, "MCPC cap"),
    ],
)
def test_only_an_earlier_versions_faults_are_put_down_to_a_correction(make, name, tmp_path):
    market, case, as_it_was = make()
    result = market.run(as_it_was)
    assert named(market.verify(case, stored(result, tmp_path / "old")).faults) == [name]
    faults = market.verify(case, stored(result, tmp_path / "new", earlier=False)).faults
    assert faults and not named(faults)


def test_a_lawful_commitment_is_proven_and_told_that_a_cheaper_one_may_now_exist(tmp_path):
    case = one_bus_day([300] * 3, WIND, flat_offers(W=0, H=80), availability="hour,resource,hsl_mw | 2,W,20")
    shut_down = dam.run(case.edit("availability", "*", status="out"))
    proof = dam.verify(case, stored(shut_down, tmp_path))
    assert (proof.ok, named(proof.checked)) == (True, ["Falling limits"])


def test_the_manual_lists_every_correction():
    page = (Path(__file__).parents[1] / "docs/upgrading.md").read_text(encoding="utf-8")
    assert [correction.name for correction in CORRECTIONS if f"| {correction.name} |" not in page] == []
