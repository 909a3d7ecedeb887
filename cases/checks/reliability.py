"""Checks of RUC's commitments and of deployments."""

import pandas as pd

from cases.checks.draft import Tables


def ruc_commits_one_generator_of_a_train(tables: Tables) -> None:
    rows, resources = tables["ruc_commitments"], tables["resources"]
    kind = resources.lookup(rows["resource"], "kind", "")
    rows.flag((kind == "storage") | (kind == "load"), "resource", "RUC commits neither storage nor loads")

    train, left = (resources.lookup(rows[column], "train", "") for column in ("resource", "instead_of"))
    stranger = (train == "") | (train != left) | (rows["instead_of"] == rows["resource"])
    rows.flag((rows["instead_of"] != "") & stranger, "instead_of", "must be another configuration of the same train")

    repeated = pd.DataFrame({"hour": rows["hour"], "train": train}).duplicated().to_numpy()
    rows.flag(repeated & (train != ""), "resource", "another configuration of its train is committed in this hour")


def deployments_end_after_they_begin(tables: Tables) -> None:
    rows = tables["deployments"]
    ends_early = (rows["last_interval"] > 0) & (rows["last_interval"] < rows["first_interval"])
    rows.flag(ends_early, "last_interval", "must not be before first_interval")


CHECKS = (ruc_commits_one_generator_of_a_train, deployments_end_after_they_begin)
