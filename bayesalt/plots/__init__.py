"""Plots with credible bands. Each takes ``ax=`` and returns the axes that it drew on."""

from bayesalt.plots.curves import hazard, reliability
from bayesalt.plots.paper import probability
from bayesalt.plots.plans import (
    fleet_failures,
    operating_characteristic,
    sequential_chart,
    trade_off,
)
from bayesalt.plots.sn import sn_curve
from bayesalt.plots.stress import life_stress
from bayesalt.plots.systems import parts

__all__ = [
    "fleet_failures",
    "hazard",
    "life_stress",
    "operating_characteristic",
    "parts",
    "probability",
    "reliability",
    "sequential_chart",
    "sn_curve",
    "trade_off",
]
