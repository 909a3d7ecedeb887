"""Who can relieve a constraint, and the Element Competitiveness Index of their owners (Protocols 3.19)."""

import numpy as np
import pandas as pd

from cases import Case
from cases.case import Arrays
from networks.arrays import Bools, Floats, one_hot


class ImportSide:
    """ECI = Σ share², where an owner's share is of Σ available capacity × shift factor² on the import side

    `shift_factors` are constraints × resources. A resource with no owner is its own.
    """

    def __init__(self, case: Case, shift_factors: Floats, capacity_mw: Floats) -> None:
        resources, test = Arrays(case).resources, case.rules.section("cct")
        owners = np.where(resources.owner == "", resources.resource, resources.owner)
        self.owner_of, self.owners = pd.factorize(owners, sort=True)
        relief = np.maximum(-shift_factors, 0) * (capacity_mw > 0)
        most = relief.max(axis=1, initial=0, keepdims=True)
        self.included: Bools = relief > np.minimum(test["shift_factor"], test["inclusion_share"] * most)
        self.effective: Bools = relief > test["shift_factor"]
        by_owner = (capacity_mw * relief**2 * self.included) @ one_hot(self.owner_of, len(self.owners))
        self.shares_pct: Floats = 100 * by_owner / by_owner.sum(axis=1, keepdims=True).clip(min=np.finfo(float).tiny)
        self.eci: Floats = (self.shares_pct**2).sum(axis=1)
        self.unrelieved: Bools = most[:, 0] < test["shift_factor"]
        self.concentrated: Bools = self.eci >= test["eci"]
