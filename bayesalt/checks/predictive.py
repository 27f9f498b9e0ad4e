"""The data beside tests simulated from the prior or the posterior, and censored alike."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesalt._deferred import optimize
from bayesalt._types import Numbers
from bayesalt.analysis.readings import thinned
from bayesalt.checks.figures import Curve, Curves
from bayesalt.checks.model_parts import (
    condition_columns,
    draw_count,
    fitted_spec,
    has_survivors,
    levels,
    refuse_unlike_rows,
    spec_of,
    taken,
)
from bayesalt.checks.prior_draws import sample_prior
from bayesalt.checks.result import LEVEL, Check, NotApplicable
from bayesalt.data import LifeData
from bayesalt.distributions.nonparametric.empirical import empirical
from bayesalt.distributions.stopping import stopping_times
from bayesalt.errors import whole
from bayesalt.models.core.spec import Spec, Values
from bayesalt.priors import Anchored, Normal
from bayesalt.results import Fit
from bayesalt.results.fit import ModelOrFit

REPLICATES = 200
MOST_UNITS = 200_000
_MOST_CURVES = 6


def posterior_predictive(fit: Fit, *, draws: int = REPLICATES, seed: int | None = 0) -> Check:
    """The Kaplan-Meier estimate at each level, against those of tests simulated from the fit.

    Counts and readings are compared by their distribution. The p-value is the share of simulated
    tests that stray as far from the rest as the data do, at any level and time.
    """
    spec, values = fitted_spec(fit), thinned(fit.values, whole("draws", draws, 100))
    return _predictive(
        "posterior_predictive",
        spec,
        values,
        np.random.default_rng(seed),
        "The data show no clear departure from tests simulated from the fit.",
        "Tests simulated from the fit do not look like the data{}. The model misses something, "
        "so compare others.",
    )


def prior_predictive(model: ModelOrFit, *, draws: int = REPLICATES, seed: int | None = 0) -> Check:
    """As :func:`posterior_predictive`, from the prior. It takes a model, or its fit.

    Given a fit, a default prior on the scale is first moved to where the data are, so that the
    check is of the priors that were stated. That default leans toward failure on purpose.
    """
    prior = sample_prior(_centred(model), draws=whole("draws", draws, 100), seed=seed)
    return _predictive(
        "prior_predictive",
        spec_of(model),
        prior.values,
        np.random.default_rng(prior.seed),
        "The data show no clear departure from what the priors allow.",
        "The priors hardly allow data like these{}. Check their units and their source, or "
        "widen them.",
    )


def _centred(model: ModelOrFit) -> ModelOrFit:
    if not isinstance(model, Fit) or "score" not in model.posterior or model.altered:
        return model
    spec, score = model.require_spec(), model.posterior["score"]
    moved = {
        name: replace(prior, prior=Normal(float(score.mean()), 2 * float(score.std())))
        for name, prior in spec.priors.items()
        if isinstance(prior, Anchored) and "standard score" in prior.on
    }
    return replace(model, spec=replace(spec, priors={**spec.priors, **moved}))


def replicates(spec: Spec, values: Values, rng: np.random.Generator) -> np.ndarray:
    """By draw, a new value of the observed variable for each row."""
    refuse_unlike_rows(spec)
    if (size := len(spec.row_sources())) > MOST_UNITS:
        raise NotApplicable(f"It simulates every unit, and {size:,} are too many.")
    rows = spec.rows()
    with np.errstate(all="ignore"):
        drawn = np.array(
            [spec.draw(taken(values, i), rows, rng) for i in range(draw_count(values))]
        )
    return defined(drawn)


def defined(drawn: np.ndarray) -> np.ndarray:
    """The replicates that floating point could hold, if they are enough to judge by."""
    kept = drawn[~np.isnan(drawn).any(axis=1)]
    if len(kept) < 0.8 * len(drawn):
        raise NotApplicable("Too many draws are so extreme that no data can be simulated.")
    return np.asarray(kept)


def envelope(curves: np.ndarray, least_sd: Numbers) -> tuple[float, int, np.ndarray]:
    """A test of the first curve against the others, over all their points at once.

    Returns the p-value, the point at which the first strays most, and the others' 90 % band.
    """
    distances = np.abs(curves - curves.mean(axis=0)) / np.maximum(curves.std(axis=0), least_sd)
    farthest = distances.max(axis=1)
    band = np.quantile(curves[1:], [0.05, 0.5, 0.95], axis=0)
    return float((farthest >= farthest[0]).mean()), int(distances[0].argmax()), band


def _predictive(
    name: str, spec: Spec, values: Values, rng: np.random.Generator, agrees: str, differs: str
) -> Check:
    simulated, data = replicates(spec, values, rng), spec.data.take(spec.row_sources())
    observed = spec.rows()[spec.observed]
    masks, parts = levels(data.table, condition_columns(spec), _MOST_CURVES), {}
    for label, mask in masks.items():
        if has_survivors(data):
            units = replace(data.take(mask), count=np.ones(mask.sum(), np.int64))
            if units.typical_time.any():
                parts[label] = _fractions_failed(units, simulated[:, mask], rng)
        else:
            parts[label] = _distributions(observed[mask], simulated[:, mask])
    # On this scale a fraction's sampling error is 1/(2√n), whatever its size.
    angles = np.arcsin(np.sqrt(np.hstack([fractions for _, fractions in parts.values()])))
    owners = np.repeat(list(parts), [len(x) for x, _ in parts.values()])
    p_value, point, _ = envelope(angles, [0.25 / np.sqrt(masks[each].sum()) for each in owners])
    curves = []
    for label, (x, fractions) in parts.items():
        band = np.quantile(fractions[1:], [0.05, 0.5, 0.95], axis=0)
        curves.append(Curve(label or "data", x, fractions[0], band))
        if has_survivors(data):
            survivors = np.unique(data.lower[masks[label] & ~data.failed & (data.lower > 0)])
            curves[-1] = replace(curves[-1], survivors=survivors)
    if has_survivors(data):
        plain = data.time_unit in (None, data.time_name)
        time = data.time_name if plain else f"{data.time_name} ({data.time_unit})"
        figure = Curves(curves, time, "Fraction failed", "simulated tests", log_x=True, steps=True)
    else:
        labels = spec.observed.capitalize(), "Fraction of rows up to this", "simulated data"
        figure = Curves(curves, *labels, steps=True)
    flagged, level = p_value < LEVEL, str(owners[point])
    return Check(
        name=name,
        value=p_value,
        flagged=flagged,
        finding=differs.format(f", least of all at {level}" if level else "")
        if flagged
        else agrees,
        figure=figure,
        details={"level": level if flagged and level else None},
    )


def _distributions(observed: np.ndarray, simulated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    margin = np.ptp(observed) / 10
    x = np.linspace(observed.min() - margin, observed.max() + margin, 40)
    ordered = np.sort(np.vstack([observed, simulated]))
    return x, np.array([np.searchsorted(row, x, side="right") for row in ordered]) / len(observed)


def _fractions_failed(
    units: LifeData, lives: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Times, and the estimated fraction failed by then: in the data, and in each simulated test."""
    ends = np.where(units.failed, units.upper, units.lower)
    between = units.failed & ~units.exact
    marks = np.unique(np.r_[ends, units.lower, units.entry])
    spanned = np.searchsorted(marks, units.upper[between]) - np.searchsorted(
        marks, units.lower[between]
    )
    if (spanned == 1).all():
        # Exact times, or one schedule of inspections, at which Kaplan-Meier's is Turnbull's too.
        marks = marks[marks > 0]
        first = ends[units.failed].min(initial=marks[-1])
        times = marks if between.any() else np.geomspace(first / 1.3, marks[-1], 80)
        limits = stopping_times(ends, units.failed, units.entry, rng)
        tests = [(ends, units.failed)]
        for each in np.maximum(lives, np.nextafter(units.entry, np.inf)):
            limit = limits()
            tests.append((np.minimum(each, limit), (each <= limit) & np.isfinite(each)))
        return times, np.array([_kaplan_meier(units, *test, times) for test in tests])
    if not units.lower[units.failed].any() and not units.entry.any():
        # One inspection a unit: the estimate is the rising fit to the fractions found failed.
        times, which, sizes = np.unique(ends, return_inverse=True, return_counts=True)
        found = [
            np.bincount(which, each) / sizes for each in np.vstack([units.failed, lives <= ends])
        ]
        rising = np.array([optimize.isotonic_regression(each, weights=sizes).x for each in found])
        return times[times > 0], np.clip(rising[:, times > 0], 0, 1)
    raise NotApplicable(
        "The units were inspected on different schedules, which the data do not record, so the "
        "test cannot be simulated. The residuals check allows for that."
    )


def _kaplan_meier(
    units: LifeData, ends: np.ndarray, failed: np.ndarray, times: np.ndarray
) -> np.ndarray:
    steps = empirical(replace(units, lower=ends, upper=np.where(failed, ends, np.inf)))
    return np.clip(np.r_[0.0, steps.failed][np.searchsorted(steps.time, times, side="right")], 0, 1)
