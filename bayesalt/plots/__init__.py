"""Plots with credible bands. Each takes ``ax=`` and returns the axes that it drew on."""

from bayesalt.plots.curves import hazard, reliability
from bayesalt.plots.damage import damage_by_amplitude
from bayesalt.plots.degradation import forecast, paths
from bayesalt.plots.factors import hazard_ratios
from bayesalt.plots.field import replacement_cost, returns
from bayesalt.plots.histories import profiles
from bayesalt.plots.interference import stress_strength
from bayesalt.plots.overlays import contrast, laws, modes
from bayesalt.plots.paper import probability
from bayesalt.plots.plans import (
    fleet_failures,
    operating_characteristic,
    plan_table,
    sequential_chart,
    trade_off,
)
from bayesalt.plots.pooling import groups
from bayesalt.plots.priors import prior_posterior
from bayesalt.plots.repairs import duane, mean_cumulative
from bayesalt.plots.sn import sn_curve
from bayesalt.plots.stress import life_stress
from bayesalt.plots.survival import baseline, survival
from bayesalt.plots.systems import parts

__all__ = [
    "baseline",
    "contrast",
    "damage_by_amplitude",
    "duane",
    "fleet_failures",
    "forecast",
    "groups",
    "hazard",
    "hazard_ratios",
    "laws",
    "life_stress",
    "mean_cumulative",
    "modes",
    "operating_characteristic",
    "parts",
    "paths",
    "plan_table",
    "prior_posterior",
    "probability",
    "profiles",
    "reliability",
    "replacement_cost",
    "returns",
    "sequential_chart",
    "sn_curve",
    "stress_strength",
    "survival",
    "trade_off",
]
