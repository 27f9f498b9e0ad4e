"""The priors of a life model, and the coordinates in which a sampler sees them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.likelihood import Seen
from bayesalt.models import coefficients
from bayesalt.models.anchoring import anchor, log_age
from bayesalt.models.spec import Values
from bayesalt.priors import Anchored, Beta, Flat, LogNormal, Normal, PriorChoice, defaults
from bayesalt.stress.exposure import elapsed

if TYPE_CHECKING:
    from bayesalt.models.life_spec import LifeSpec
    from bayesalt.models.pymc_variables import Variables


def choose(spec: LifeSpec, choice: PriorChoice) -> None:
    law, data, design = spec.law, spec.data, spec.design
    support: Any = "rate" if law.scale_name == "rate" else "positive"
    time, centre = anchor(data, design)
    default = replace(defaults.scale_prior(law, data, design), time=time, centre=centre)
    choice.take(law.scale_name, default, support)
    shapes: dict[str, Any] = {**defaults.shape_priors(law, data, design)}
    if "sigma" in law.timed:
        shapes["sigma"] = Anchored(time, LogNormal(0.2, 1.5), "sigma over t", centre)
    if "threshold" in law.timed:
        shapes["threshold"] = _threshold_prior(spec)
    for name, prior in shapes.items():
        choice.take(name, prior, "positive")
    coefficients.choose_priors(choice, design, data.table)
    for name, span in _scatter_spans(spec).items():
        choice.take(name, Normal(0.0, 1.5 / span))  # e^±1.5 across the test


def declare(spec: LifeSpec, variables: Variables) -> None:
    law, prior = spec.law, spec.priors[spec.law.scale_name]
    values = coefficients.declare(spec, variables)
    for name, span in _scatter_spans(spec).items():
        values[name] = variables.real(name, spec.priors[name], step=0.5 / span)
    guesses = law.shapes_for(spec.rough_spread())
    for name in (each for each in law.shapes if each not in law.timed):
        values[name] = variables.positive(name, spec.priors[name], guess=guesses[name])
    if isinstance(prior, Anchored):
        where = prior.time, prior.centre
    else:
        where = anchor(spec.data, spec.design)
    shapes = {name: values[name] for name in law.shapes if name in values}
    origin = stressed = log_age(spec.data, spec.design, values, *where)
    if "sigma" in law.timed:
        shapes["sigma"] = _sigma(spec, variables, values, guesses["sigma"]) * ops.exp(-origin)
    if "threshold" in law.timed:
        # The scale is measured from the threshold, and so is the time that anchors it.
        threshold, age = _threshold(spec, variables, values), ops.exp(origin)
        origin = ops.log(age - 0.9 * ops.minimum(threshold, age))
    origin = origin - law.location(shapes)
    if spec.scatter.laws:
        middle = spec.form.rows(spec.data.table)["scatter"].mean(axis=0)
        shapes = dict(spec.form.widened(shapes, values, middle))
    spread = law.spread(shapes)
    if spec.design.codings:
        origin = origin - stressed + log_age(spec.data, spec.design, values, *where, spread)
    if isinstance(prior, Anchored):
        score = variables.real("score", prior.prior)
        log_scale = variables.derived("log_scale", origin - (prior.spread or spread) * score)
    elif isinstance(prior, Flat):
        log_scale = variables.real("log_scale", prior, guess=origin, step=spread)
    else:
        scale = variables.positive(law.scale_name, prior)
        variables.derived("log_scale", law.scale_sign * ops.log(scale))
        return
    variables.derived(law.scale_name, ops.exp(law.scale_sign * log_scale))


def _scatter_spans(spec: LifeSpec) -> dict[str, float]:
    spans = coefficients.spans_of(spec.scatter, spec.data.table).values()
    return dict(zip(spec.form.scatter_names, spans, strict=True))


def _sigma(spec: LifeSpec, variables: Variables, values: Values, guess: float) -> Array:
    """A scatter in units of time."""
    prior = spec.priors["sigma"]
    if isinstance(prior, Anchored):
        time, centre, prior = prior.time, prior.centre, prior.prior
    elif isinstance(prior, Flat):
        time, centre = anchor(spec.data, spec.design)
    else:
        return variables.positive("sigma", prior)
    ratio = variables.positive("sigma_ratio", prior, guess=guess)
    return variables.derived(
        "sigma", ratio * ops.exp(log_age(spec.data, spec.design, values, time, centre))
    )


def _first_failure(spec: LifeSpec) -> tuple[float, int]:
    """The first time by which a unit had failed, and the most failures that could tie there."""
    data = spec.data
    if not data.failures:
        return float(data.lower.max()), 1
    times, counts = data.upper[data.exact], data.count[data.exact]
    levels = spec.design.matrix(data.table)[data.exact]
    level = np.unique(levels, axis=0, return_inverse=True)[1].ravel() if len(times) else times
    ties = [
        counts[(level == each) & (times == times[level == each].min())].sum()
        for each in np.unique(level)
    ]
    return float(data.upper.min()), int(max(ties, default=1))


def _threshold_prior(spec: LifeSpec) -> Anchored:
    """With k failures tied first, the likelihood grows as (first − threshold)^(k·shape − k).

    A prior that falls as the power k − 1 keeps the posterior proper at every shape.
    """
    time, ties = _first_failure(spec)
    on = "the threshold over the first failure" + (", stress allowed for" * bool(spec.design.laws))
    return Anchored(time, Beta(1, ties), on)


def _threshold(spec: LifeSpec, variables: Variables, values: Values) -> Array:
    prior = spec.priors["threshold"]
    if isinstance(prior, Flat):
        prior = _threshold_prior(spec)
    if not isinstance(prior, Anchored):
        return variables.positive("threshold", prior)
    share = variables.positive("threshold_share", prior.prior)
    first = _first_age(spec, values) if spec.design.laws else prior.time
    return variables.derived("threshold", share * first)


def _first_age(spec: LifeSpec, values: Values) -> Array:
    """The least age at the reference by which a unit had failed, or else was last seen."""
    rows = spec.rows()
    failed = rows["seen"] != Seen.SURVIVED
    rows = {name: x[failed if failed.any() else rows["time"] > 0] for name, x in rows.items()}
    name = "upper" if "upper" in rows else "time"
    if spec.design.profiles:
        return elapsed(spec.design, values, rows, name).min()
    return (rows[name] * ops.exp(spec.design.log_rate(values, rows))).min()
