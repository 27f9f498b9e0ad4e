"""How far an answer leans on the priors, by reweighting the draws with no refit."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._compat import GRAPH_LOCK
from bayesalt.analysis.intensity import is_of_repairs, mtbf
from bayesalt.checks.figures import Intervals
from bayesalt.checks.importance import RELIABLE_K, tail_shape
from bayesalt.checks.model_parts import fitted_spec
from bayesalt.checks.prior_draws import model_of
from bayesalt.checks.result import Check, NotApplicable
from bayesalt.errors import ModelError, quietly
from bayesalt.models.core.spec import Spec
from bayesalt.priors import Anchored
from bayesalt.results import Estimate, Fit
from bayesalt.stress.design import Conditions

FLAG_AT = 0.35  # an answer from a normal prior alone moves by 0.44
_POWERS = (0.8, 1.25)  # near enough to 1 for importance sampling, even with no data
_PROBS = np.array([0.1, 0.5, 0.9])


def prior_sensitivity(
    fit: Fit, at: Conditions = None, *, estimate: Estimate | None = None
) -> Check:
    """How far the answer moves when the priors are raised to a power: given more or less weight.

    The answer is B10 at ``at``, or any scalar ``estimate`` from this fit. The number is the
    largest shift of its median or of a 90 % bound, in posterior standard deviations, for each
    doubling of the priors' weight.
    """
    fitted_spec(fit)
    if estimate is None:
        with quietly():
            estimate = mtbf(fit, at=at) if is_of_repairs(fit) else fit.b_life(0.1, at)
    elif at is not None:
        raise ModelError("Give at= or estimate=, not both: an estimate has its conditions in it.")
    size = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
    if not isinstance(estimate, Estimate) or estimate.values.shape != (size,):
        raise ModelError("estimate= must be one quantity from this fit, such as fit.mttf(at).")
    with GRAPH_LOCK:
        terms = log_priors(fit)
    if not terms:
        raise NotApplicable("Every prior is flat, so it has no weight to change.")
    order = np.argsort(estimate.values)
    draws, terms = estimate.values[order], {name: term[order] for name, term in terms.items()}
    total = np.sum(list(terms.values()), axis=0)
    value, below, shape = _shift(total, draws)
    by_prior = {name: _shift(term, draws)[0] for name, term in terms.items()}

    def quantiles(probs: list[float]) -> np.ndarray:
        cumulative = [below[0], np.arange(1, size + 1) / size, below[1]]
        return np.array(
            [draws[np.searchsorted(each, probs).clip(0, size - 1)] for each in cumulative]
        )

    lower, flagged = quantiles([0.1])[:, 0], value > FLAG_AT or shape > RELIABLE_K
    text = _format.probability if estimate.is_probability else _format.number
    less, stated, more = map(text, lower)
    most = max(by_prior, key=lambda name: by_prior[name])
    leans = f"on the priors, most on that of {most}" if flagged else "little on the priors"
    finding = (
        f"{estimate.name} leans {leans}. Its lower 90 % bound is "
        f"{_format.with_unit(stated, estimate.unit)}: {less} with a fifth less weight on them, "
        f"and {more} with a quarter more."
    ) + (" Be ready to defend the priors, or test more." if flagged else "")
    labels = [f"priors to the power {power:g}" for power in (_POWERS[0], 1, _POWERS[1])]
    bounds = quantiles([0.05, 0.5, 0.95])
    name = estimate.name + (f", {estimate.unit}" if estimate.unit else "")
    log_x = bool(bounds.min() > 0) and not estimate.is_probability
    return Check(
        name="prior_sensitivity",
        value=value,
        measure="shift",
        flagged=flagged,
        finding=finding,
        figure=Intervals(labels, bounds, name, float(bounds[1, 1]), log_x=log_x),
        details={"of": estimate.name, "by_prior": by_prior, "pareto_k": shape},
    )


def _shift(log_prior: np.ndarray, draws: np.ndarray) -> tuple[float, np.ndarray, float]:
    """For sorted draws: the shift, each power's cumulative weights, and the worst Pareto shape."""
    log_weights = np.outer(np.array(_POWERS) - 1, log_prior)
    below = np.cumsum(special.softmax(log_weights, axis=1), axis=1)
    # The last of equal draws, so that an answer which is mostly infinite does not seem to move.
    places = np.searchsorted(draws, draws[(_PROBS * len(draws)).astype(int)], side="right") - 1
    weaker, stronger = special.ndtri(below[:, places].clip(1e-6, 1 - 1e-6))
    shift = np.abs(stronger - weaker).max() / np.log2(_POWERS[1] / _POWERS[0])
    return float(shift), below, max(map(tail_shape, log_weights))


def log_priors(fit: Fit) -> dict[str, np.ndarray]:
    """By draw, the log density of each prior, on the scale on which it is sampled.

    The distribution of group and unit effects is part of the model, and is left out.
    """
    import pymc as pm
    import pytensor.tensor as pt
    from pytensor.graph.replace import vectorize_graph

    from bayesalt.sampling.graph.program import Program
    from bayesalt.sampling.graph.rewriting import substitute

    model, spec = model_of(fit), fit.require_spec()
    if missing := [rv.name for rv in model.free_RVs if rv.name not in fit.posterior]:
        raise NotApplicable(f"It needs the draws of {', '.join(missing)}.")
    points = {rv: pt.tensor(dtype=rv.dtype, shape=rv.type.shape) for rv in model.free_RVs}
    terms = {}
    for rv, point in points.items():
        dims = model.named_vars_to_dims.get(rv.name) or ()
        if any(str(dim).startswith(("group", "unit", "specimen")) for dim in dims):
            continue
        term = pm.logp(rv, point, warn_rvs=False).sum()
        transform = model.rvs_to_transforms[rv]
        if transform is not None and transform.name != "rescaled":  # which only serves the sampler
            inputs = rv.owner.inputs
            term = term + transform.log_jac_det(transform.forward(point, *inputs), *inputs).sum()
        terms[rv.name] = term
    fixed = {rv: model.rvs_to_values[rv] for rv in model.observed_RVs}
    batches = {p: pt.tensor(dtype=p.dtype, shape=(None, *p.type.shape)) for p in points.values()}
    graphs = vectorize_graph(substitute(list(terms.values()), points | fixed), batches)
    arrays = [fit.posterior[rv.name].to_numpy() for rv in points]
    found = Program(list(batches.values()), graphs)(*(a.reshape(-1, *a.shape[2:]) for a in arrays))
    return {
        _reported(name, spec): term
        for name, term in zip(terms, found, strict=True)
        if np.ndim(term) and np.ptp(term) > 1e-9
    }


def _reported(name: str, spec: Spec) -> str:
    """The engineer's name for a variable: the score stands for the parameter anchored on it."""
    anchored = [key for key, prior in spec.priors.items() if isinstance(prior, Anchored)]
    if name == "score" and anchored:
        return anchored[0]
    return name.removeprefix("log_").removesuffix("_borrowed").removesuffix("_in_test")
