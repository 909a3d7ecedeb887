"""Searches for faults that try the same examples every time. FUZZ_EFFORT=10 tries ten times as many."""

import os

from hypothesis import HealthCheck, settings

EFFORT = int(os.environ.get("FUZZ_EFFORT", "1"))


def seeds(count, first=0):
    return range(first, first + count * EFFORT)


def seeded(examples):
    return settings(
        max_examples=examples * EFFORT,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
