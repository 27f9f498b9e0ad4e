"""Repairable systems and reliability growth: what follows from a log of failures, or its fit."""

from bayesalt.analysis.intensity import mean_count, mtbf, next_failure
from bayesalt.repairs.classical import crow, trend_test
from bayesalt.repairs.cumulative import mcf
from bayesalt.repairs.growth import projection, time_to_reach

__all__ = [
    "crow",
    "mcf",
    "mean_count",
    "mtbf",
    "next_failure",
    "projection",
    "time_to_reach",
    "trend_test",
]
