"""Plots with credible bands. Each takes ``ax=`` and returns the axes that it drew on."""

from bayesalt.plots.curves import hazard, reliability
from bayesalt.plots.paper import probability
from bayesalt.plots.sn import sn_curve
from bayesalt.plots.stress import life_stress
from bayesalt.plots.systems import parts

__all__ = ["hazard", "life_stress", "parts", "probability", "reliability", "sn_curve"]
