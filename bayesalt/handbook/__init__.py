"""Handbook failure rates, and the priors that they give.

The user supplies every base rate and factor: no handbook's tables are included.
"""

from bayesalt.handbook.forms import fides, field_data, part_stress, parts_count, ute
from bayesalt.handbook.rate import Rate, life, mixture, weights

__all__ = [
    "Rate",
    "fides",
    "field_data",
    "life",
    "mixture",
    "part_stress",
    "parts_count",
    "ute",
    "weights",
]
