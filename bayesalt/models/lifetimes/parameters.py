"""The parameters of a life model, in the coordinates in which a sampler sees them."""

from __future__ import annotations

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.distributions.likelihood import Seen
from bayesalt.models.core import coefficients
from bayesalt.models.core.anchoring import anchor, log_age
from bayesalt.models.core.lives import LifeDataSpec
from bayesalt.models.core.spec import Values, Variables
from bayesalt.models.lifetimes.form import LifeForm
from bayesalt.priors import Anchored, Beta, Flat
from bayesalt.stress.histories.exposure import elapsed


def declare_parameters(spec: LifeDataSpec, form: LifeForm, variables: Variables) -> None:
    law, prior = form.law, spec.priors[form.law.scale_name]
    values = coefficients.declare(spec, variables)
    for name, span in scatter_spans(spec, form).items():
        values[name] = variables.real(name, spec.priors[name], step=0.5 / span)
    guesses = law.shapes_for(rough_spread(spec))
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
    if form.scatter.laws:
        middle = form.rows(spec.data.table)["scatter"].mean(axis=0)
        shapes = dict(form.widened(shapes, values, middle))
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


def scatter_spans(spec: LifeDataSpec, form: LifeForm) -> dict[str, float]:
    spans = coefficients.spans_of(form.scatter, spec.data.table).values()
    return dict(zip(form.scatter_names, spans, strict=True))


def _sigma(spec: LifeDataSpec, variables: Variables, values: Values, guess: float) -> Array:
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


def _first_failure(spec: LifeDataSpec) -> tuple[float, int]:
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


def threshold_prior(spec: LifeDataSpec) -> Anchored:
    """With k failures tied first, the likelihood grows as (first − threshold)^(k·shape − k).

    A prior that falls as the power k − 1 keeps the posterior proper at every shape.
    """
    time, ties = _first_failure(spec)
    on = "the threshold over the first failure" + (", stress allowed for" * bool(spec.design.laws))
    return Anchored(time, Beta(1, ties), on)


def _threshold(spec: LifeDataSpec, variables: Variables, values: Values) -> Array:
    prior = spec.priors["threshold"]
    if isinstance(prior, Flat):
        prior = threshold_prior(spec)
    if not isinstance(prior, Anchored):
        return variables.positive("threshold", prior)
    share = variables.positive("threshold_share", prior.prior)
    first = _first_age(spec, values) if spec.design.laws else prior.time
    return variables.derived("threshold", share * first)


def _first_age(spec: LifeDataSpec, values: Values) -> Array:
    """The least age at the reference by which a unit had failed, or else was last seen."""
    rows = spec.rows()
    failed = rows["seen"] != Seen.SURVIVED
    rows = {name: x[failed if failed.any() else rows["time"] > 0] for name, x in rows.items()}
    name = "upper" if "upper" in rows else "time"
    if spec.design.profiles:
        return elapsed(spec.design, values, rows, name).min()
    return (rows[name] * ops.exp(spec.design.log_rate(values, rows))).min()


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
