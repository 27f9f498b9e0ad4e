"""A posterior, restated as the joint prior of a later model."""

from __future__ import annotations

import uuid
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from bayesalt._format import conditions
from bayesalt._types import Keywords, Levels
from bayesalt.data.names import respelled
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import BayesaltError, Caution, ModelError, unknown, warn
from bayesalt.models.lifetimes.b_lives import b_fraction, level_name
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.pooling.spec import group_columns, ungrouped, used_columns, without_groups
from bayesalt.models.screening.borrowed_priors import TIME_POWERS, fingerprint, pooling_of
from bayesalt.priors import Known
from bayesalt.priors.borrowed import LINKS, Borrowed, Earlier, by_element
from bayesalt.priors.choice import GivenPrior
from bayesalt.priors.normals import Normals
from bayesalt.results.draws import Draws

_LEVELS = (*TIME_POWERS, "reliability")
_SAMPLER_CODES = ("r_hat", "few_draws", "divergences", "pareto_k", "other_posterior")


def as_priors(
    fit: Draws,
    relevance: float = 1.0,
    robust: float = 0.0,
    at: Levels | None = None,
    parameters: str | Sequence[str] | None = None,
) -> dict[str, GivenPrior]:
    """The arguments are those of ``borrow``."""
    spec = fit.require_spec()
    at = respelled(at or {}, used_columns(spec))
    draws, design = _draws(fit), spec.design
    suffix = f"at {conditions(design.reference)}"
    located = [
        name
        for name, quantity in ungrouped(spec).quantities().items()
        if name in draws and (name in _LEVELS or (design.reference and suffix in quantity.meaning))
    ]
    held = {**design.reference, **cast(Levels, without_groups(spec, at))}
    fixed = next((k for k, x in spec.priors.items() if b_fraction(k) and isinstance(x, Known)), "")
    if fixed and (parameters is None or set(located) & set(np.ravel(parameters))):
        raise ModelError(
            f"The earlier fit takes {fixed} as known, which a prior on {located[0]} cannot hold. "
            f"State {fixed} again, and borrow the rest by naming them in parameters=."
        )
    if set(at) & {*used_columns(spec)}:
        draws = _draws_at(fit, draws, located, at)
    links = [_link(name, values, design.names) for name, values in draws.items()]
    points = np.column_stack([LINKS[k][0](x) for k, x in zip(links, draws.values(), strict=True)])
    if not np.isfinite(points).all() or len(points) < 100 * points.shape[1]:
        raise ModelError(
            "The earlier posterior has too few draws, or infinite ones, to serve as a prior. "
            "Sample it again with more draws, or with narrower priors."
        )
    posterior = Normals.fitted(points[:: 1 + len(points) // 10_000], _effective(fit, len(points)))
    mixture = posterior.widened(1 / relevance)
    if robust:
        mixture = mixture.mixed(_vague(fit, posterior, list(draws), links, relevance), robust)
    origin = spec.data.table.origin
    joint = Earlier(
        names=tuple(draws),
        links=tuple(links),
        mixture=mixture,
        relevance=float(relevance),
        robust=float(robust),
        origin=f"the fit of {origin}" if "." in origin else "an earlier fit",
        mark=uuid.uuid4().hex,
        family=ungrouped(spec).parameter_family,
        pooling=pooling_of(spec),
        fingerprint=fingerprint(spec),
        time_unit=spec.data.time_unit,
        located=tuple(located),
        conditions=held,
        pinned=tuple(at),
        laws=design.laws,
        codings=design.codings,
        clocked=design.clocked,
        spec=None if fit.altered else spec,  # its rows alone would not give the fit again
    )
    warn(
        Caution(each.code, f"The earlier fit was not sampled well. {each}")
        for each in fit.warnings
        if each.code in _SAMPLER_CODES
    )
    # A coefficient of conditions that at= has fixed is of use only if the new model has it.
    spare = [term.name for term in design.terms if set(term.columns) <= set(at)]
    for coding in design.codings:
        spare += [f"effect[{x}]" for x in coding.labels if set(coding.columns) <= set(at)]
    priors: Keywords = {}
    known = {k: x for k, x in by_element(spec.priors).items() if isinstance(x, Known)}
    known = {k: x for k, x in known.items() if not (b_fraction(k) or (at and k in _LEVELS))}
    for name in _chosen([*draws, *known], parameters):
        prior = known.get(name) or Borrowed(name, joint, parameters is None and name in spare)
        base, bracket, label = name.partition("[")
        priors[base] = priors.get(base, {}) | {label[:-1]: prior} if bracket else prior
    return priors


def _draws(fit: Draws) -> dict[str, np.ndarray]:
    """The draws of each parameter that takes a prior of its own, by name or ``name[label]``."""
    draws: dict[str, np.ndarray] = {}
    priors, spec = dict(fit.priors), ungrouped(fit.require_spec())
    if isinstance(spec, LifeSpec) and "level" not in priors:  # a B-life is lent as the scale
        priors[spec.law.scale_name] = priors.pop(level_name(spec.law, priors), None)
    priors = {name: prior for name, prior in priors.items() if prior is not None}
    for name in fit.require_spec().quantities():
        if isinstance(priors.get(name), Mapping):
            names = [f"{name}[{label}]" for label in priors[name]]
            draws |= {each: fit.parameter(each).values for each in names}
        elif name in priors and (values := fit.parameter(name).values).ndim == 1:
            draws[name] = values
    draws = {name: values for name, values in draws.items() if np.ptp(values) > 0}
    if not draws:
        raise ModelError("The earlier model has no parameter that another could borrow.")
    return draws


def _draws_at(
    fit: Draws, draws: dict[str, np.ndarray], located: list[str], at: Levels
) -> dict[str, np.ndarray]:
    """The draws with the level restated at other conditions, or for one group."""
    spec = fit.require_spec()
    own = {k: v for k, v in at.items() if k in used_columns(spec)}
    grouped = set(own) & set(group_columns(spec))
    options: Keywords = {"group": "typical"} if group_columns(spec) and not grouped else {}
    law = fit.life({**spec.design.reference, **own}, **options).law
    level = next((name for name in ungrouped(spec).quantities() if name in _LEVELS), "")
    moves_alone = bool(level) and not set(located) - {level}
    if (
        not (moves_alone and isinstance(law, Scaled))
        or law.log_multiplier is not None
        or law.law.timed
    ):
        raise ModelError(
            "The earlier life at these conditions has no parameters of its own to borrow. Give "
            'each grouping column a level or "new", or leave at= out.'
        )
    log_scale = law.log_scale[:, 0]
    if level in TIME_POWERS:
        moved = np.exp(TIME_POWERS[level] * log_scale)
    else:
        moved = np.exp(-np.exp(-log_scale))
    population = ("group_sd", "alpha", "beta") if grouped else ()
    located[:] = [level]
    return {k: v for k, v in draws.items() if k.partition("[")[0] not in population} | {
        level: moved
    }


def _link(name: str, values: np.ndarray, coefficients: Sequence[str]) -> str:
    if name == "reliability":
        return "logit"
    signed = name in coefficients or name.startswith("effect[") or values.min() <= 0
    return "identity" if signed else "log"


def _effective(fit: Draws, size: int) -> float:
    return float(np.clip(fit.diagnostics.get("ess_bulk", size), 100, size))


def _vague(
    fit: Draws, posterior: Normals, names: list[str], links: list[str], relevance: float
) -> Normals:
    """About as much as one earlier failure says, and at least room for another kind of product."""
    worth = max(4, fit.data.tally().get("failures", len(fit.data)), 2 / relevance)
    least = [
        0.0 if link == "identity" else 2.5 if name in _LEVELS else 0.7
        for name, link in zip(names, links, strict=True)
    ]
    covariance = worth * posterior.covariance + np.diag(np.square(least))
    return Normals(np.ones(1), posterior.mean[None], covariance[None])


def _chosen(names: list[str], parameters: str | Sequence[str] | None) -> list[str]:
    if parameters is None:
        return names
    wanted = list(parameters) if isinstance(parameters, list | tuple) else [parameters]
    for each in wanted or [None]:
        if not any(each in (name, name.partition("[")[0]) for name in names):
            raise BayesaltError(f"parameters= has an {unknown('parameter', each, names)}")
    return [name for name in names if name in wanted or name.partition("[")[0] in wanted]
