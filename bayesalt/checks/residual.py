"""Residuals, set against the law that they follow if the model holds."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt.analysis.readings import thinned
from bayesalt.checks.assumptions import spare_failures
from bayesalt.checks.figures import Curve, Curves
from bayesalt.checks.model_parts import draw_count, fitted_spec, has_survivors, taken
from bayesalt.checks.predictive import REPLICATES, defined, envelope, replicates
from bayesalt.checks.result import LEVEL, Check, NotApplicable
from bayesalt.checks.scores import Scores, basis, regress
from bayesalt.data import LifeData
from bayesalt.distributions.nonparametric.empirical import empirical
from bayesalt.models.core.spec import Spec, Values
from bayesalt.models.degradation.spec import WearSpec
from bayesalt.models.pooling.spec import ungrouped, with_group_effects
from bayesalt.results import Fit


def residuals(fit: Fit, *, seed: int | None = 0) -> Check:
    """Whether the residuals follow the model's distribution.

    Lifetimes give Cox-Snell residuals, censored as the lives are, and are tested against a
    skewed form of the law. Counts, and the steps between readings, are standardised by
    replicates of themselves.
    """
    if not has_survivors(fitted_spec(fit).data):
        return _standardised(fit, np.random.default_rng(seed))
    scores = Scores.of(fit)
    location = basis(scores.matrix)
    correction = spare_failures(scores, location)
    skewed = regress(scores, location, bend=True)
    p_value = skewed.p_value(regress(scores, location), correction)
    finding = "The residuals show no clear departure from the chosen law."
    if p_value < LEVEL:
        finding = (
            "The residuals do not follow the chosen law: early lives are "
            f"{'more' if skewed.coefficients[-1] > 0 else 'less'} spread out than it allows, "
            "beside late ones. Compare other distributions, and look for a second failure mode."
        )
    labels = "Cox-Snell residual", "Cumulative hazard of the residuals", "if the model holds"
    return Check(
        name="residuals",
        value=p_value,
        flagged=p_value < LEVEL,
        finding=finding + scores.note,
        figure=Curves([_hazard_plot(scores.hazards)], *labels, log_x=True, log_y=True),
    )


def _hazard_plot(hazards: LifeData) -> Curve:
    """The nonparametric cumulative hazard, with a band from the number at risk."""
    steps = empirical(hazards)
    inside = (steps.positions > 0) & (steps.positions < 1)
    x, seen = steps.time[inside], -np.log1p(-steps.positions[inside])

    def passed(ages: np.ndarray) -> np.ndarray:
        order = np.argsort(ages)
        return np.r_[0, np.cumsum(hazards.count[order])][np.searchsorted(ages[order], x)]

    at_risk = np.maximum(passed(hazards.entry) - passed(hazards.typical_time), 1)
    # The variance of the estimate is ∫dx/(number at risk); the band is a gamma law's.
    scale = np.cumsum(np.diff(x, prepend=0.0) / at_risk) / x
    low, high = (scale * special.gammaincinv(x / scale + 0.5, p) for p in (0.05, 0.95))
    survivors = np.unique(hazards.lower[~hazards.failed & (hazards.lower > 0)])
    return Curve("failures", x, seen, np.array([low, x, high]), survivors)


def _with_replicates(
    spec: Spec, values: Values, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray | None]:
    """The data above their replicates. Readings give their steps, and the times of those."""
    if not isinstance(base := ungrouped(spec), WearSpec):
        return np.vstack([spec.rows()[spec.observed], replicates(spec, values, rng)]), None
    rows, draws = spec.rows(), (taken(values, i) for i in range(draw_count(values)))
    simulated = (base.simulate(with_group_effects(spec, each, rows), rng).value for each in draws)
    readings = np.array([base.data.value, *simulated])
    steps = np.where(base.data.first, readings, readings - np.roll(readings, 1, axis=1))
    steps = defined(np.where(np.isfinite(steps), steps, np.nan))
    varies = np.ptp(steps, axis=0) > 0
    return steps[:, varies], base.data.time[varies]


def _drift(scores: np.ndarray, times: np.ndarray | None) -> float:
    """How far the first row's slope against time lies from the others', in their deviations."""
    if times is None or not np.ptp(times):
        return 0.0
    slopes = scores @ (times - times.mean())
    return float((slopes[0] - slopes[1:].mean()) / slopes[1:].std())


def _standardised(fit: Fit, rng: np.random.Generator) -> Check:
    together, times = _with_replicates(fitted_spec(fit), thinned(fit.values, REPLICATES), rng)
    if (size := together.shape[1]) < 5:
        raise NotApplicable("It needs five rows.")
    # The data are standardised with their replicates, so that all are treated alike.
    spread = together.std(axis=0)
    scores = (together - together.mean(axis=0)) / np.where(spread > 0, spread, 1.0)
    ordered, drift = np.sort(scores), _drift(scores, times)
    places = np.unique(np.linspace(0, size - 1, 60).round().astype(int))
    p_value, _, band = envelope(ordered[:, places], 0.02)
    finding = "The residuals show no clear departure from those of simulated data."
    if p_value < LEVEL:
        finding = (
            "The residuals are unlike those of data simulated from the fit. Look for outliers, "
            "and for differences between units or groups that the model leaves out."
        )
    if (by_time := float(4 * special.ndtr(-abs(drift)))) < min(p_value, LEVEL):
        p_value = by_time
        finding = (
            f"The steps between readings {'rise' if drift > 0 else 'fall'} with time, beside those "
            "that the model gives, so its trend misleads past the test. Fit another trend or path."
        )
    x = special.ndtri((places + 0.5) / size)
    curve = Curve("residuals", x, ordered[0, places], band)
    return Check(
        name="residuals",
        value=p_value,
        flagged=p_value < LEVEL,
        finding=finding,
        figure=Curves([curve], "Normal score", "Standardised residual", "replicates"),
    )
