"""The parameters of a life model, in the coordinates in which a sampler sees them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import cast

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.laws import Law
from bayesalt.distributions.likelihood import Seen
from bayesalt.models.core import coefficients
from bayesalt.models.core.anchoring import log_age
from bayesalt.models.core.lives import LifeDataSpec
from bayesalt.models.core.pilot import Pilot, pilot_fit
from bayesalt.models.core.spec import Rows, Spec, Values, Variables
from bayesalt.models.lifetimes.b_lives import b_fraction, level_name, log_scale_for
from bayesalt.models.lifetimes.form import LifeForm
from bayesalt.priors import Anchored, Flat, Uniform
from bayesalt.stress import Design
from bayesalt.stress.histories.exposure import elapsed


def declare_parameters(spec: LifeDataSpec, form: LifeForm, variables: Variables) -> None:
    law, priors, level = form.law, spec.priors, level_name(form.law, spec.priors)
    values, prior = coefficients.declare(spec, variables), priors[level]
    steps = coefficients.ranges(form.scatter, spec.data.table).values()
    for name, span in zip(form.scatter_names, steps, strict=True):
        values[name] = variables.real(name, priors[name], step=0.5 / span)
    if isinstance(prior, Anchored):
        where, rough, guesses = (prior.time, prior.centre), None, law.shapes_for(rough_spread(spec))
    else:
        rough = pilot_fit(spec.data, spec.design, law, priors)
        where, guesses = (rough.time, rough.centre), law.shapes_for(rough.spread)
    shapes, middle = _shapes(spec, form, variables, values, guesses)
    origin = stressed = log_age(spec.data, spec.design, values, *where)
    times, b_life = {}, None
    if level != law.scale_name and law.timed:  # a threshold must lie below it
        b_life = variables.positive(level, prior)
    if "sigma" in law.timed:
        times["sigma"] = _sigma(spec, variables, values, guesses["sigma"], where)
        shapes["sigma"] = times["sigma"] * ops.exp(-origin)
    if "threshold" in law.timed:
        # The scale is measured from the threshold, and so is the time that anchors it.
        times["threshold"], age = _threshold(spec, form, variables, values, b_life), ops.exp(origin)
        origin = ops.log(age - 0.9 * ops.minimum(times["threshold"], age))
    origin = origin - law.location(shapes)
    spread = law.spread(shapes if middle is None else form.widened(shapes, values, middle))
    if spec.design.multiplied:
        origin = origin - stressed + log_age(spec.data, spec.design, values, *where, spread)
    if isinstance(prior, Anchored):
        log_scale = origin - (prior.spread or spread) * variables.real("score", prior.prior)
    elif isinstance(prior, Flat):
        log_scale = variables.real("log_scale", prior, guess=origin, step=spread)
    else:
        guess, score = _rough_level(spec, law, level, cast(Pilot, rough))
        if level == law.scale_name:
            about = law.scale_sign * (origin - score * spread), spread
            log_scale = law.scale_sign * ops.log(
                variables.positive(level, prior, guess=guess, about=about)
            )
        else:
            if b_life is None:
                ratio = -log_scale_for(law, level, 1.0, shapes)
                about = origin - score * spread + ratio, spread
                b_life = variables.positive(level, prior, guess=guess, about=about)
            log_scale = log_scale_for(law, level, b_life, shapes | times)
    if not isinstance(prior, Flat):
        variables.derived("log_scale", log_scale)
    if law.scale_name not in variables.model.named_vars:
        variables.derived(law.scale_name, ops.exp(law.scale_sign * log_scale))


def _rough_level(spec: Spec, law: Law, name: str, pilot: Pilot) -> tuple[float, float]:
    """The pilot's value of the scale or a B-life at the reference, and its score at the centre."""
    values = {"effect": np.zeros(len(spec.design.labels)), **pilot.values}
    age = log_age(spec.data, spec.design, values, pilot.time, pilot.centre)
    score = math.log(min(pilot.hazard, 1.0))
    beyond = math.log(-math.log1p(-(b_fraction(name) or 0.63))) - score
    return float(
        np.exp(age + pilot.spread * beyond) ** (law.scale_sign if name == law.scale_name else 1)
    ), score


def _shapes(
    spec: LifeDataSpec,
    form: LifeForm,
    variables: Variables,
    values: dict[str, Array],
    guesses: Values,
) -> tuple[dict[str, Array], Array]:
    """The shapes that are not times. If scatter varies with stress, also the middle of the test."""
    shapes = {}
    middle = form.rows(spec.data.table)["scatter"].mean(axis=0) if form.scatter.laws else None
    for name in (each for each in form.law.shapes if each not in form.law.timed):
        if isinstance(prior := spec.priors[name], Anchored):
            middle = form.scatter.rows_at_centre(prior.centre)["stress"][0]
            there = {name: variables.positive(f"{name}_in_test", prior.prior)}
            shapes[name] = variables.derived(name, form.widened(there, values, -middle)[name])
        else:
            shapes[name] = variables.positive(name, prior, guess=guesses[name])
    values |= shapes
    return shapes, middle


def _sigma(
    spec: LifeDataSpec,
    variables: Variables,
    values: Values,
    guess: float,
    where: tuple[float, Mapping[str, float]],
) -> Array:
    """A scatter in units of time."""
    prior = spec.priors["sigma"]
    if isinstance(prior, Anchored):
        time, centre, prior = prior.time, prior.centre, prior.prior
    elif isinstance(prior, Flat):
        time, centre = where
    else:
        return variables.positive("sigma", prior, guess=guess * where[0])
    ratio = variables.positive("sigma_ratio", prior, guess=guess)
    return variables.derived(
        "sigma", ratio * ops.exp(log_age(spec.data, spec.design, values, time, centre))
    )


def threshold_prior(spec: LifeDataSpec, pilot: Pilot) -> Anchored:
    """Uniform up to just under the first failure, at which the likelihood may have no bound.

    Where the first failures tie, or nearly, they were rounded, and it stops a quarter step short.
    """
    data, gap = spec.data, pilot.spread / (100 * (pilot.failures + 1))
    ages = np.sort(np.repeat(pilot.ages[data.exact], np.minimum(data.count[data.exact], 1000)))
    if len(later := ages[1:] / ages[:1] - 1) > 1:
        ties = 1 - later[:-1] / np.maximum(later[1:], 1e-300)
        gap += 0.25 * float(np.max(later[1:] * ties**8))
    time = float(data.upper.min() if data.failures else data.lower.max())
    on = "the threshold over the first failure" + (", stress allowed for" * spec.design.speeded)
    return Anchored(time, Uniform(0, 1 / (1 + gap)), on)


def _threshold(
    spec: LifeDataSpec, form: LifeForm, variables: Variables, values: Values, b_life: Array
) -> Array:
    prior = spec.priors["threshold"]
    if isinstance(prior, Flat):
        prior = threshold_prior(spec, pilot_fit(spec.data, spec.design, form.law, spec.priors))
    if not isinstance(prior, Anchored):
        return variables.positive("threshold", prior)
    share = variables.positive("threshold_share", prior.prior)
    first = _first_age(spec, values) if spec.design.speeded else prior.time
    return variables.derived(
        "threshold", share * (first if b_life is None else ops.minimum(first, b_life))
    )


def _first_age(spec: LifeDataSpec, values: Values) -> Array:
    """The least age at the reference by which a unit had failed, or else was last seen."""
    rows = spec.rows()
    failed = rows["seen"] != Seen.SURVIVED
    rows = {name: x[failed if failed.any() else rows["time"] > 0] for name, x in rows.items()}
    return last_ages(spec.design, values, rows).min()


def last_ages(design: Design, values: Values, rows: Rows) -> Array:
    """By row, the age at the reference when it was found failed or last seen."""
    name = "upper" if "upper" in rows else "time"
    if design.profiles:
        return elapsed(design, values, rows, name)
    return rows[name] * ops.exp(design.log_rate(values, rows))


def rough_spread(spec: LifeDataSpec) -> float:
    """The scatter of log failure times about a plane, as a starting value."""
    failed = spec.data.failed
    matrix = spec.design.matrix(spec.data.table)[failed]
    if len(matrix) < matrix.shape[1] + 3:
        return 1.0
    if spec.design.profiles:  # where the stress at failure follows from its time
        matrix = matrix[:, :0]
    log_times = np.log(spec.data.typical_time[failed])
    matrix, log_times = matrix - matrix.mean(axis=0), log_times - log_times.mean()
    spread = float(np.std(log_times - matrix @ np.linalg.lstsq(matrix, log_times)[0]))
    return spread if spread > 1e-6 else 1.0
