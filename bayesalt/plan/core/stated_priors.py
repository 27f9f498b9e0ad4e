"""Beliefs from priors that are stated, not fitted: gammas, betas and ranges."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bayesalt._types import Keywords
from bayesalt.distributions.composite.combined import Accelerated, Repeated
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, Caution
from bayesalt.plan.core.beliefs import Belief, BetaTrials, Borderline, GammaRates
from bayesalt.plan.core.forms import CONSTANT_RATE, Form
from bayesalt.plan.core.known import Knowledge
from bayesalt.plan.core.weighted_points import Uncertain, hazard_rule
from bayesalt.priors import Beta, Between, Gamma, Moments
from bayesalt.priors.mixture import GammaMixture
from bayesalt.priors.ranges import Elicited
from bayesalt.verdict import Requirement


def with_subject(prior: Knowledge, need: Requirement, cautions: list[Caution]) -> Knowledge:
    """A range that does not say what it is of is of the required quantity.

    For an MTTF it may also be of the failure rate, if it lies nearer to the rate allowed.
    """
    if not isinstance(prior, Between | Moments) or prior.on is not None:
        return prior
    if not need.mttf:
        if need.time and not need.target / 2 <= prior.high <= 1:
            raise BayesaltError(
                "The range lies far from the required reliability, so what is it of? "
                'Add on="reliability", on="mttf" or on="rate".'
            )
        return replace(prior, on="reliability")
    middle = (prior.low + prior.high) / 2
    apart = {"rate": middle * need.mttf, "mttf": middle / need.mttf}
    near, far = sorted(apart, key=lambda on: max(apart[on], 1 / max(apart[on], 1e-300)))
    if apart["rate"] > 100 and apart["mttf"] < 0.01:
        raise BayesaltError(
            "The range lies far from the required MTTF and from the failure rate allowed, so what "
            'is it of? Add on="mttf" or on="rate".'
        )
    if 0.1 < apart[far] < 10:
        words = {"rate": "failure rate", "mttf": "MTTF"}
        message = (
            f"The range is taken to be of the {words[near]}, but could be of the "
            f'{words[far]}. Say which, with on="rate" or on="mttf".'
        )
        cautions.append(Caution("range_in_doubt", message))
    return replace(prior, on=near)


def family_of(
    name: str, prior: object, need: Requirement, form: Form | None
) -> Beta | Gamma | GammaMixture:
    """A Beta on the reliability, or a Gamma or a mixture of them on the rate."""
    family, on = prior, None
    if isinstance(prior, Elicited):
        on = prior.on
        family = prior.beta() if on == "reliability" else prior.gamma()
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
    elif form is not None and not form.constant_hazard and on != "mttf":
        raise BayesaltError(
            "A prior on the failure rate, or a count in an exposure, is for a constant rate. Leave "
            'shape= out, or state the prior with on="reliability", or as a range with on="mttf".'
        )
    return family


def borderline_from(
    need: Requirement, form: Form | None, factor: Uncertain, free: bool
) -> Borderline:
    """If ``free``, nothing is assumed of the form, so each unit must run for one mission."""
    lives, factors, found = (form or CONSTANT_RATE).beside(factor, 8000)
    one_mission = 1.0 if need.on_demand else need.mission / (factor.known or math.inf)
    return Borderline(
        Accelerated(lives, factors),
        found.log_weights,
        lives.size,
        found.ess,
        need=need,
        in_use=lives,
        only_duration=one_mission if free else None,
    )


def belief_from(
    need: Requirement, prior: Beta | Gamma | GammaMixture, form: Form | None, factor: Uncertain
) -> Belief:
    """Each life of the form is rescaled in time to each of the prior's quadrature points."""
    if isinstance(prior, Beta) and form is None and factor.known is None:
        raise BayesaltError("A Beta prior with an uncertain acceleration needs shape= as well.")
    lives, factors, found = (form or CONSTANT_RATE).beside(factor, 400)
    parts: list[Any] = list(prior.components) if isinstance(prior, GammaMixture) else [prior]
    shares = np.asarray(prior.weights if isinstance(prior, GammaMixture) else [1.0], float)
    parts, shares = [p for p, share in zip(parts, shares, strict=True) if share], shares[shares > 0]
    shares = shares / shares.sum()
    on_trial = isinstance(prior, Beta)
    edge = math.log(-math.log(need.target) if on_trial else need.highest_rate)
    rules = [hazard_rule(part, edge) for part in parts]
    x = np.concatenate([rule[0] for rule in rules])
    log_prior = np.concatenate([r[1] + math.log(s) for r, s in zip(rules, shares, strict=True)])
    with np.errstate(all="ignore"):
        if on_trial:
            speeds = lives.time_at(-np.exp(x)[None]) / need.mission
        elif not np.isfinite(means := lives.mean()[:, None]).all():
            raise BayesaltError(
                "A life of this shape may have no finite MTTF, so the prior cannot be on that. "
                'State it with on="reliability".'
            )
        elif need.mttf or lives.constant_hazard:
            speeds = means * np.exp(x)
        else:
            speeds, x, log_prior = _about_reliability(need, parts[0], lives, edge)
        on_test = np.clip(speeds * factors, 1e-150, 1e150).reshape(-1, 1)
    common: Keywords = {
        "law": Accelerated(Repeated(lives, speeds.shape[1]), on_test),
        "log_weights": (found.log_weights[:, None] + log_prior).ravel(),
        "draws": lives.size,
        "ess": found.ess,
        "met": np.broadcast_to(x <= edge, speeds.shape).ravel(),
    }
    if factor.known is None:
        return Belief(**common)
    if isinstance(prior, Beta):
        mission, alone = need.mission / factor.known, form is None
        return BetaTrials(
            **common, prior=prior, least=need.target, mission=mission, only_mission=alone
        )
    if not lives.constant_hazard:
        return Belief(**common)
    a, b = np.array([[part.shape, part.rate / factor.known] for part in parts]).T
    return GammaRates(**common, shares=shares, a=a, b=b, limit=need.highest_rate * factor.known)


def _about_reliability(
    need: Requirement, prior: Gamma, lives: Lifetime, edge: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A prior on 1/MTTF for a required reliability: the MTTF needed then depends on the form."""
    means = lives.mean()[:, None]
    edges = np.log(lives.time_at(np.log([[need.target]])) / need.mission / means)
    rules = [hazard_rule(prior, float(each)) for each in edges[:, 0]]
    width = max(len(rule[0]) for rule in rules)
    x = np.array([np.pad(rule[0], (0, width - len(rule[0])), "edge") for rule in rules])
    log_prior = np.full(x.shape, -np.inf)
    for row, rule in zip(log_prior, rules, strict=True):
        row[: len(rule[1])] = rule[1]
    return means * np.exp(x), x - edges + edge, log_prior
