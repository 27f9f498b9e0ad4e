"""Checks of a fitted model, each with a number and a plot, and the comparison of models."""

from bayesalt.checks.assumptions import equal_shape, proportional_hazards, stress_levels
from bayesalt.checks.battery import Checks, check
from bayesalt.checks.calibration import simulation_calibration
from bayesalt.checks.comparison import Comparison, compare
from bayesalt.checks.events import trend_shape
from bayesalt.checks.laws import LawRanking, rank_laws
from bayesalt.checks.predictive import posterior_predictive, prior_predictive
from bayesalt.checks.prior_draws import prior_life, sample_prior
from bayesalt.checks.prior_words import describe_priors
from bayesalt.checks.residual import residuals
from bayesalt.checks.result import Check, NotApplicable
from bayesalt.checks.returns import out_of_line
from bayesalt.checks.sensitivity import prior_sensitivity
from bayesalt.checks.wear import path_shape, serial_correlation, unit_scatter

__all__ = [
    "Check",
    "Checks",
    "Comparison",
    "LawRanking",
    "NotApplicable",
    "check",
    "compare",
    "describe_priors",
    "equal_shape",
    "out_of_line",
    "path_shape",
    "posterior_predictive",
    "prior_life",
    "prior_predictive",
    "prior_sensitivity",
    "proportional_hazards",
    "rank_laws",
    "residuals",
    "sample_prior",
    "serial_correlation",
    "simulation_calibration",
    "stress_levels",
    "trend_shape",
    "unit_scatter",
]
