"""Reliability Unit Commitment: the units that ERCOT starts after the DAM, for its own forecast of the day."""
