"""Contingencies that split a bus, in terms of branches that open and close."""

import pandas as pd

Tables = dict[str, pd.DataFrame]


def with_split_buses(tables: Tables, moves: pd.DataFrame) -> Tables:
    """`moves` has each `contingency`, the branch (`element`) that it moves, and the `bus` that it moves it off.

    The branches that move stand on sections of the bus, each joined to it by a closed tie. Those that always move
    together share a section. A contingency opens the ties of the sections that it moves. If those are several, it
    closes ties between them, which are otherwise open.
    """
    if moves.empty:
        return tables
    ends = moves.groupby(["bus", "element"]).contingency.agg(lambda names: tuple(sorted(names))).reset_index()
    number = ends.groupby("bus").contingency.transform(lambda movers: pd.factorize(movers)[0] + 1)
    ends["section"] = ends.bus + " section " + number.astype(str)
    section_of = dict(zip(zip(ends.element, ends.bus, strict=True), ends.section, strict=True))
    branches, sections = tables["branches"].copy(), ends.drop_duplicates("section")
    for end in ("from_bus", "to_bus"):
        branches[end] = [section_of.get(key, key[1]) for key in zip(branches.branch, branches[end], strict=True)]

    moved = sections.explode("contingency", ignore_index=True)
    first_moved = moved.groupby(["contingency", "bus"]).section.transform("first")
    opened = _ties(moved, moved.bus).assign(type="branch", in_service=True)
    closed = _ties(moved, first_moved).assign(type="close_branch", in_service=False)[moved.section != first_moved]
    switched = pd.concat([opened, closed], ignore_index=True)
    ties = switched[["branch", "from_bus", "to_bus", "in_service"]].drop_duplicates().assign(x_pu=0.0)
    actions = switched[["contingency", "type"]].assign(element=switched.branch)
    buses = sections[["bus", "section"]].merge(tables["buses"]).drop(columns="bus").rename(columns={"section": "bus"})
    return tables | {
        "buses": pd.concat([tables["buses"], buses], ignore_index=True),
        "branches": pd.concat([branches, ties], ignore_index=True),
        "contingencies": pd.concat([tables["contingencies"], actions], ignore_index=True),
    }


def _ties(moved: pd.DataFrame, start: pd.Series) -> pd.DataFrame:
    return moved[["contingency"]].assign(branch=start + " to " + moved.section, from_bus=start, to_bus=moved.section)
