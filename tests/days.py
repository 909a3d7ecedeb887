"""Small days for the DAM's tests."""

from support import make_case

import dam


def one_bus_day(load, resources, offers, **more):
    """One bus, with this load in each hour."""
    loads = "hour,bus,load_mw | " + " | ".join(f"{hour},A,{mw}" for hour, mw in enumerate(load, 1))
    return make_case(hours=len(load), buses="bus | A", loads=loads, resources=resources, offers=offers, **more)


def proven_day(case):
    result = dam.run(case, gap=0)
    assert dam.verify(case, result).faults == []
    return result


def hourly(result, resource, column="mw"):
    return result.dispatch.query("resource == @resource")[column].tolist()
