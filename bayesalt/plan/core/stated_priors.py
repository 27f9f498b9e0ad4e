"""Beliefs from priors that are stated, not fitted: gammas, betas and ranges."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import special

from bayesalt._types import Keywords
from bayesalt.distributions.laws import LAWS
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import BayesaltError
from bayesalt.plan.core.beliefs import Belief, BetaTrials, Borderline, GammaRates
from bayesalt.plan.core.weighted_points import Uncertain, hazard_rule, points
from bayesalt.priors import Beta, Between, Gamma, Moments
from bayesalt.priors.mixture import GammaMixture
from bayesalt.priors.ranges import Elicited
from bayesalt.verdict import Requirement


def family_of(
    name: str, prior: object, need: Requirement, shape: Uncertain | None
) -> Beta | Gamma | GammaMixture:
    """A Beta on the reliability, or a Gamma or a mixture of them on the rate."""
    family, on = prior, None
    if isinstance(prior, Elicited):
        on = prior.on or ("rate" if need.mttf else "reliability" if need.on_demand else None)
        if on is None:
            raise BayesaltError(
                f'{name} is a range, but of what? Add on="reliability", "mttf" or "rate".'
            )
        family = prior.beta() if on == "reliability" else prior.gamma()
        low = prior.low if isinstance(prior, Between | Moments) else 0
        if prior.on is None and need.mttf and low * need.mttf > 100:
            raise BayesaltError(
                f"A range as {name}= is of the failure rate, and this one starts at over 100 "
                'times the rate allowed. For a range of the MTTF, add on="mttf".'
            )
    if isinstance(family, Beta):
        if need.mttf:
            raise BayesaltError("A Beta prior is on a reliability. For an MTTF, give a Gamma.")
    elif not isinstance(family, Gamma | GammaMixture):
        raise BayesaltError(
            f"{name} is {prior!r}. Give a Gamma on the failure rate, a Beta on the reliability, "
            "a range, an Experience, a Fit or a Life."
        )
    elif need.on_demand:
        raise BayesaltError(
            "A prior on the failure rate needs a requirement with time=. For a reliability on "
            "demand, give a Beta."
        )
    elif shape is not None and shape.known != 1 and on != "mttf":
        raise BayesaltError(
            "A Gamma prior is for a constant rate. Leave shape= out, or state the prior as "
            'Between(low, high, on="mttf") or on="reliability".'
        )
    return family


def _weibull(log_scale: np.ndarray, shapes: np.ndarray) -> Lifetime:
    if (shapes == 1).all():
        return Scaled(LAWS["exponential"], log_scale[:, None], {})
    return Scaled(LAWS["weibull"], log_scale[:, None], {"shape": shapes[:, None]})


def weibull_borderline(
    need: Requirement, shape: Uncertain | None, factor: Uncertain, free: bool
) -> Borderline:
    found = points([shape or Uncertain.of("shape", 1), factor], 8000)
    shapes, factors = found.values
    one_mission = 1.0 if need.on_demand else need.mission / (factor.known or math.inf)
    return Borderline(
        _weibull(-np.log(factors), shapes),
        found.log_weights,
        len(shapes),
        found.ess,
        need=need,
        in_use=_weibull(np.zeros(len(shapes)), shapes),
        only_duration=one_mission if free else None,
    )


def belief_from(
    need: Requirement,
    prior: Beta | Gamma | GammaMixture,
    shape: Uncertain | None,
    factor: Uncertain,
) -> Belief:
    if isinstance(prior, Beta) and shape is None and factor.known is None:
        raise BayesaltError("A Beta prior with an uncertain acceleration needs shape= as well.")
    found = points([shape or Uncertain.of("shape", 1), factor], 400)
    shapes, factors = (each[:, None] for each in found.values)
    parts: list[Any] = list(prior.components) if isinstance(prior, GammaMixture) else [prior]
    shares = np.asarray(prior.weights if isinstance(prior, GammaMixture) else [1.0], float)
    parts, shares = [p for p, share in zip(parts, shares, strict=True) if share], shares[shares > 0]
    shares = shares / shares.sum()
    on_trial = isinstance(prior, Beta)
    edge = math.log(-math.log(need.target) if on_trial else need.highest_rate)
    rules = [hazard_rule(part, edge) for part in parts]
    x = np.concatenate([rule[0] for rule in rules])
    log_prior = np.concatenate([r[1] + math.log(s) for r, s in zip(rules, shares, strict=True)])
    if on_trial:
        log_scale = math.log(need.mission) - x / shapes
    elif need.mttf or shape is None or shape.known == 1:
        log_scale = -x - special.gammaln(1 + 1 / shapes)
    else:
        log_scale, x, log_prior = _about_reliability(need, parts[0], shapes, edge)
    common: Keywords = {
        "law": _weibull(
            (log_scale - np.log(factors)).ravel(), np.repeat(shapes, log_scale.shape[1])
        ),
        "log_weights": (found.log_weights[:, None] + log_prior).ravel(),
        "draws": len(shapes),
        "ess": found.ess,
        "met": np.broadcast_to(x <= edge, log_scale.shape).ravel(),
    }
    if factor.known is None:
        return Belief(**common)
    if isinstance(prior, Beta):
        mission, alone = need.mission / factor.known, shape is None
        return BetaTrials(
            **common, prior=prior, least=need.target, mission=mission, only_mission=alone
        )
    if shape is not None and shape.known != 1:
        return Belief(**common)
    a, b = np.array([[part.shape, part.rate / factor.known] for part in parts]).T
    return GammaRates(**common, shares=shares, a=a, b=b, limit=need.highest_rate * factor.known)


def _about_reliability(
    need: Requirement, prior: Gamma, shapes: np.ndarray, edge: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A prior on 1/MTTF for a required reliability: the MTTF needed then depends on the shape."""
    log_means = special.gammaln(1 + 1 / shapes)
    edges = math.log(-math.log(need.target)) / shapes - math.log(need.mission) - log_means
    rules = [hazard_rule(prior, float(each)) for each in edges[:, 0]]
    width = max(len(rule[0]) for rule in rules)
    x = np.array([np.pad(rule[0], (0, width - len(rule[0])), "edge") for rule in rules])
    log_prior = np.full(x.shape, -np.inf)
    for row, rule in zip(log_prior, rules, strict=True):
        row[: len(rule[1])] = rule[1]
    return -x - log_means, x - edges + edge, log_prior
