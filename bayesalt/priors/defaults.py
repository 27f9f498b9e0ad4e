"""Default priors of the lifetime models: proper, weak, and free of the unit of time.

They are stated on the scatter σ of log life, and on the standard score z = (ln t − μ)/σ at a
time t within the test. With no censoring, σ dz dlnσ gives bounds of exact coverage; with heavy
censoring, Jeffreys's prior is e^(z/2) dz dlnσ. The defaults move from near one to the other with
the fraction of units that failed. ``benchmarks/calibration.py`` measures their coverage.
"""

from __future__ import annotations

import math

import numpy as np

from bayesalt._deferred import pd
from bayesalt.data import LifeData
from bayesalt.distributions.laws import Law
from bayesalt.priors.families import Anchored, Family, Gamma, LogNormal, Normal
from bayesalt.priors.weak import LogitBeta, Plateau
from bayesalt.stress import Design


def shape_priors(law: Law, data: LifeData, design: Design | None = None) -> dict[str, Family]:
    """The prior on the scatter, carried over to each shape that is a power of it."""
    spread = spread_prior(data, design or Design())
    priors: dict[str, Family] = {}
    for name, value in law.shapes_for(1.0).items():
        exponent = round(math.log2(value / law.shapes_for(0.5)[name]), 6)
        if abs(exponent) < 0.5:
            priors[name] = LogNormal(value, 1.5)
        else:
            low, high = sorted(value * edge**exponent for edge in (spread.low, spread.high))
            priors[name] = Plateau(low, high, spread.power / exponent + 0.0)
    return priors


def spread_prior(data: LifeData, design: Design) -> Plateau:
    """The prior on σ, the scatter of log life."""
    if not shows_scatter(data, design):
        # The likelihood may rise without end as σ falls, so the prior keeps to usual values.
        return Plateau(0.1, 3.0)
    low = 0.001
    if not data.exact.any():  # inspections cannot resolve a scatter far below their spacing
        between = data.failed & (data.lower > 0)
        spacing = np.log(data.upper[between] / data.lower[between]).min(initial=1.0)
        low = float(np.clip(spacing / 10, low, 0.05))
    power = 1 - 0.8 * _censored_by_time(data, design) + (0.5 if design.codings else 0.0)
    return Plateau(low, 5.0, round(power, 3))


def shows_scatter(data: LifeData, design: Design) -> bool:
    """Whether the failures lie off every plane in log time, as an estimate of scatter needs."""
    if not data.failed.any():
        return False
    log_times = np.log(data.typical_time[data.failed])
    # Under a profile a unit's last stress follows from its life, and so predicts it exactly.
    matrix = (Design() if design.profiles else design).matrix(data.table)[data.failed]
    matrix, log_times = matrix - matrix[0], log_times - log_times[0]
    return bool(np.ptp(log_times - matrix @ np.linalg.lstsq(matrix, log_times)[0]) > 1e-9)


def scale_prior(law: Law, data: LifeData, design: Design) -> Anchored:
    """A prior on how far through its life a unit is at a time within the test.

    That standard score is nearly independent of the shape, even with few failures or none.
    """
    time, centre = anchor(data, design)
    shapes = law.shapes_for(1.0)

    def score(fraction: float) -> float:
        u = law.inverse(np.log1p(-np.array([min(fraction, 0.5)])), shapes)
        return float(u[0] / law.spread(shapes))

    def one_failure(fraction: float) -> float:
        """The slope of ln F in the score, which is what one more failure adds."""
        fraction = min(fraction, 0.5)
        return 1 / max(score(fraction) - score(fraction / math.e), 0.1)

    failed, censored = (data.failures - 0.5) / data.units, _censored_by_time(data, design)
    if not data.failures:
        # The prior then sets the bound. One failure's worth gives the classical one.
        units = max(1.0, float(data.count @ np.minimum(data.lower / time, 1.0)))
        prior = LogitBeta(round(max(one_failure(2 / units), 1.0), 3), 0.4, 2.5)
    elif not censored:
        prior = LogitBeta(0.4, 0.4, round(score(failed), 3) if failed < 0.5 else 0.0)
    else:
        # A slope fitted through levels with few failures is too steep unless this leans further.
        lean = 0.9 if design.laws else 0.45 if design.codings else 0.0
        slope = 0.4 + censored * lean * one_failure(failed)
        prior = LogitBeta(round(slope, 3), 0.4, round(censored, 3))
    return Anchored(time, prior, f"the standard score of t under the {law.name} law", centre)


def _censored_by_time(data: LifeData, design: Design) -> float:
    """The fraction of units that survive; 0 if the test stopped at a failure.

    Such a test has the same exact bounds as one with no censoring.
    """
    survivors = data.lower[~data.failed]
    if not design.columns and (survivors == data.lower[data.exact].max(initial=-1.0)).all():
        return 0.0
    return 1 - data.failures / data.units


def anchor(data: LifeData, design: Design) -> tuple[float, dict[str, float]]:
    """A time within the test, and the middle of its conditions."""
    times = data.typical_time
    weights = data.count * (times > 0) * 1.0
    if design.columns:
        # Each set of conditions counts once, so that a large fleet at one does not take over.
        frame = pd.DataFrame(design.matrix(data.table)).assign(all=0)
        level = frame.groupby(list(frame), sort=False).ngroup().to_numpy()
        weights = weights / np.maximum(np.bincount(level, weights), 1.0)[level]
    else:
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
