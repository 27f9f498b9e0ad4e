"""The lives of a fit in use and on test, and the belief that they make."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TypeAlias

import numpy as np

from bayesalt._types import Keywords
from bayesalt.distributions.composite.combined import Accelerated, Repeated
from bayesalt.errors import BayesaltError, Caution, quietly
from bayesalt.models.pooling.spec import group_columns
from bayesalt.plan.core.beliefs import Belief, Borderline, Weighted
from bayesalt.plan.core.weighted_points import Uncertain, points
from bayesalt.results import Fit, Life
from bayesalt.results.draws import LifeOptions
from bayesalt.results.recipes import remade
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement, objections
from bayesalt.verdict.decision import life_of
from bayesalt.verdict.trials import refit_margin, trials

Pair: TypeAlias = tuple[Life, Life]  # in use, and on test before any further factor


def pair_of(knowledge: Fit | Life, at: Conditions, test_at: Conditions | Life) -> Pair:
    in_use = life_of(knowledge, at if isinstance(knowledge, Fit) else None)
    if test_at is None:
        return in_use, in_use
    if isinstance(test_at, Life):
        if (test_at.source, test_at.size) != (in_use.source, in_use.size):
            raise BayesaltError(
                "The Life in test_at= comes from another posterior than the prior, so their draws "
                "cannot be paired. Take both from one fit."
            )
        return in_use, test_at
    groups = group_columns(knowledge.require_spec()) if isinstance(knowledge, Fit) else ()
    named = {name: at[name] for name in groups if isinstance(at, Mapping) and name in at}
    try:
        if isinstance(test_at, Mapping):  # the units on test are of the group in question
            return in_use, life_of(knowledge, {**named, **test_at})
        return in_use, life_of(knowledge, test_at, **(LifeOptions(group=named) if named else {}))
    except BayesaltError as error:
        raise type(error)(str(error).replace("at=", "test_at=")) from None


def factor_between(in_use: Life, on_test: Life, further: Uncertain) -> Uncertain:
    """The ratio of B10 lives, for whatever needs the acceleration as a plain factor."""
    with np.errstate(all="ignore"):
        ratios = in_use.quantile(0.1) / on_test.quantile(0.1)
    usable = np.isfinite(ratios) & (ratios > 0)
    if usable.mean() > 0.5:  # where some lives never end, the others speak for them
        ratios = np.where(usable, ratios, np.median(ratios[usable]))
    if len(ratios) == 1 and further.known is None:
        return replace(further, quantile=lambda u: ratios[0] * further.quantile(u), draws=None)
    ratios = ratios * further.beside(len(ratios), in_use.source)
    return Uncertain.from_draws("acceleration", ratios, in_use.ess, in_use.source)


def factor_cautions(in_use: Life, on_test: Life) -> list[Caution]:
    with np.errstate(all="ignore"):
        ratios = np.median(in_use.quantile([0.01, 0.5]) / on_test.quantile([0.01, 0.5]), axis=0)
    if math.isclose(ratios[0], ratios[1], rel_tol=0.05):
        return []
    message = (
        f"The test does more than speed up the clock: its factor is {ratios[0]:.3g} at B1 and "
        f"{ratios[1]:.3g} at B50. This plan uses the one at B10, so it is approximate. With the "
        "fit as prior= alone, it needs no factor."
    )
    return [Caution("varying_acceleration", message)]


def sped_up(life: Life, factor: Uncertain) -> Weighted:
    """A known life is repeated for each value of an uncertain factor."""
    if life.size > 1:
        law = life.law
        if factor.known != 1:
            law = Accelerated(law, factor.beside(life.size, life.source)[:, None])
        equal = np.full(life.size, -math.log(life.size))
        return Weighted(law, equal, life.size, life.ess or life.size)
    found = points([factor], 4000)
    size = len(found.log_weights)
    law = Accelerated(Repeated(life.law, size), found.values[0][:, None])
    return Weighted(law, found.log_weights, size, found.ess)


def borderline_of(need: Requirement, pair: Pair, factor: Uncertain) -> Borderline:
    lives, in_use = sped_up(pair[1], factor), pair[0].law
    if lives.draws > in_use.size:
        in_use = Repeated(in_use, lives.draws)
    return Borderline(**_fields(lives), need=need, in_use=in_use)


def belief_of(need: Requirement, pair: Pair, factor: Uncertain) -> tuple[Belief, list[Caution]]:
    estimate, lives = need.measure(pair[0]), sped_up(pair[1], factor)
    met = np.broadcast_to(estimate.values >= need.target, lives.draws)
    return Belief(**_fields(lives), met=met), [*estimate.warnings, *pair[1].warnings]


def judge_of(need: Requirement, pair: Pair, factor: Uncertain) -> tuple[Belief, list[Caution]]:
    """The belief that judges a result, and so answers to the sign-off rule."""
    (belief, notes), (in_use, on_test) = belief_of(need, pair, factor), pair
    with quietly():
        stricter = tuple(
            belief_of(need, (remade(in_use, x.others), remade(on_test, x.others)), factor)[0]
            for x in trials(in_use)
            if x.others is not None
        )
    belief = replace(belief, stricter=stricter, margin=refit_margin(in_use))
    return belief, notes + _incurable(in_use, notes)


def _fields(lives: Weighted) -> Keywords:
    return {each.name: vars(lives)[each.name] for each in fields(Weighted)}


def _incurable(life: Life, warnings: list[Caution]) -> list[Caution]:
    """A warning of what would withhold "met" after any pass."""
    found = [*warnings, *objections.flagged_checks(life)]
    kinds = {*objections.MODEL, "far_from_failures"}
    codes = dict.fromkeys(x.code for x in found if x.code in kinds or x.code.startswith("check_"))
    message = (
        f'A pass may still not give "met", because of {", ".join(codes)} in the fit behind this '
        "plan. Settle that before you run the test."
    )
    return [Caution("verdict_withheld", message)] if codes else []
