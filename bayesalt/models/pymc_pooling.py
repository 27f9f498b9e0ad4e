"""Group effects as PyMC variables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesalt._ops import Array
from bayesalt.models.conjugate_pooling import ConjugatePooling
from bayesalt.models.normal_pooling import NormalPooling
from bayesalt.models.pymc_variables import Variables
from bayesalt.priors import Prior


@dataclass(frozen=True, eq=False)
class _Follows(Prior):
    """Stands in for the prior of a parameter that follows from others."""

    value: Array

    def declare(self, name: str) -> Any:
        return pm.Deterministic(name, self.value)


def declare_normal(spec: NormalPooling, variables: Variables) -> None:
    """Effects are group_sd times a standard normal score."""
    several, prior = len(spec.terms) > 1, spec.priors["group_sd"]
    sds = [
        variables.positive(spec.name("sd", term), prior[term.label] if several else prior)
        for term in spec.terms
    ]
    if several:
        variables.derived("group_sd", pt.stack(sds), dims="grouping")
    spec.base.declare(variables)
    for term, sd in zip(spec.terms, sds, strict=True):
        dim = spec.dim(term.column)
        score = pm.Normal(spec.name("score", term), 0.0, 1.0, dims=dim)
        variables.derived(spec.name("effect", term), sd * score, dims=dim)


def declare_population(spec: ConjugatePooling, variables: Variables) -> dict[str, Array]:
    """Everything but the groups' own values."""
    if "alpha" in spec.priors:
        classical = (variables.positive(name, spec.priors[name]) for name in ("alpha", "beta"))
        mean, sd = spec.from_classical(*classical)
        variables.derived("group_sd", sd)
        base = replace(spec.base, priors={**spec.priors, spec.mean_name: _Follows(mean)})
    else:
        variables.positive("group_sd", spec.priors["group_sd"])
        base = spec.base
    base.declare(variables)
    return {name: pt.atleast_1d(variables.model[name]) for name in (*base.inputs, "group_sd")}


def declare_conjugate(spec: ConjugatePooling, variables: Variables) -> None:
    """The sampler sees each group's value as a score within its own posterior: no funnel forms."""
    values = declare_population(spec, variables)
    after = spec.posterior(values)
    origin, step = pt.log(after[0] / after[1]), spec.width(*after)

    def logp(score: Array, a: Array, b: Array, origin: Array, step: Array) -> Array:
        return spec.log_kernel(origin + step * score, a, b) - spec.log_area(a, b) + pt.log(step)

    def random(a: Any, b: Any, origin: Any, step: Any, rng: np.random.Generator, size: Any) -> Any:
        return (
            spec.random(np.broadcast_to(a, size), np.broadcast_to(b, size), rng) - origin
        ) / step

    score = pm.CustomDist(
        "group_score",
        *spec.prior(values),
        origin,
        step,
        logp=logp,
        random=random,
        support_point=lambda rv, size, a, b, origin, step: pt.zeros_like(origin),
        dims="group",
    )
    latent = origin + step * score
    variables.derived("group_effect", spec.effect(values, latent), dims="group")
    if spec.mean_name in spec.quantities():
        own = spec.own_parameter(variables.model[spec.mean_name], latent)
        variables.derived(f"group_{spec.mean_name}", own, dims="group")


def collapsed_model(spec: ConjugatePooling) -> pm.Model:
    """The same model with the groups' own values integrated out."""
    with pm.Model(coords=spec.coords, model=None) as model:
        pm.Potential("groups", spec.marginal(declare_population(spec, Variables(model))))
    return model
