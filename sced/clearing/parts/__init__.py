"""The parts of a market: each adds its variables, equations and costs to one Pyomo model."""
