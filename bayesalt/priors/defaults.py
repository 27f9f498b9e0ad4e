"""Default priors of the lifetime models: proper, weak, and free of the unit of time."""

from __future__ import annotations

import numpy as np

from bayesalt.data import LifeData
from bayesalt.distributions.laws import Law
from bayesalt.priors.families import Anchored, Family, Gamma, LogNormal, Normal
from bayesalt.stress import Design


def shape_priors(law: Law, data: LifeData) -> dict[str, Family]:
    """Centred on a scatter of 1 in log life, and wide."""
    return {name: LogNormal(value, 1.5) for name, value in law.shapes_for(1.0).items()}


def scale_prior(law: Law, data: LifeData, design: Design) -> Anchored:
    """A prior on how far through its life a unit is at a time within the test.

    That standard score is nearly independent of the shape, even with few failures or none.
    """
    time, centre = anchor(data, design)
    on = f"the standard score of t under the {law.name} law"
    if data.failures:
        return Anchored(time, Normal(2.0, 4.0), on, centre)
    # With no failure the prior sets the bound, so it leans toward the classical one.
    units = max(1.0, float(data.count @ np.minimum(data.lower / time, 1.0)))
    shapes = law.shapes_for(1.0)
    one, fewer = law.inverse(-np.array([1, 1 / np.e]) / units, shapes) / law.spread(shapes)
    return Anchored(time, Normal(one + 6 * (one - fewer), 3 * (one - fewer)), on, centre)


def anchor(data: LifeData, design: Design) -> tuple[float, dict[str, float]]:
    """The time and the conditions at which the data say most."""
    times = data.typical_time
    weights = data.count * (times > 0) * 1.0
    if design.columns and data.failures:
        weights = weights * data.failed
    elif not design.columns:
        weights = weights * times / times.max()
    log_time = np.average(np.log(np.where(times > 0, times, 1.0)), weights=weights)
    return float(np.exp(log_time)), design.centre(data.table, weights)


def stress_prior(span: float) -> Normal:
    """For a coefficient whose z spans this much: life may change by e^±10 across the test."""
    return Normal(0.0, 10.0 / span)


def effect_prior(span: float) -> Normal:
    """For a covariate that spans this much: the hazard may change by e^±5 across the test."""
    return Normal(0.0, 5.0 / span)


def rate_prior(exposure: float) -> Gamma:
    """Jeffreys's prior for a failure rate, made proper by a thousandth of the exposure."""
    return Gamma(0.5, exposure / 1000)
