"""A plan's worst pass, added to the data of its fit and judged as the user will judge it.

Weighting the old draws leaves out that default priors are scaled to the whole test, and that the
checks will see the new units too.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt.data import LifeData
from bayesalt.errors import BayesaltError, Caution
from bayesalt.models.lifetimes.setup import on_other_data
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.screening.earlier_rows import joined
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.beliefs import Belief
from bayesalt.plan.core.requests import NoPlan
from bayesalt.plan.fixed.plan import Plan
from bayesalt.priors.borrowed import borrowed_in
from bayesalt.results import Life
from bayesalt.results.recipes import remade
from bayesalt.sampling import sample
from bayesalt.verdict import decide, objections
from bayesalt.verdict.assumptions import level_is_default
from bayesalt.verdict.classical import origin_of
from bayesalt.verdict.trials import NOT_FITTED, trials

P = TypeVar("P", bound=Plan)
_SPARE = 0.06  # standard deviations of the answer, since the user's fit will have other draws
_ORDINARY = 0.25  # the chance of a pass that is no surprise, so that a flag is not its doing
_MOST_ROWS, _MOST_UNITS = 20_000, 200_000


def confirmed(plan: P, planned: Callable[[Background], P]) -> P:
    """The plan, made harder by ``planned`` until the fit of its pass meets the sign-off rule."""
    need = plan.requirement
    for _ in range(5):
        if plan.confidence < need.confidence or (life := _refitted(plan)) is None:
            return plan
        others = [remade(life, x.others) for x in trials(life) if x.others is not None]
        least = min(need.met_by(each).mean() for each in (life, *others))
        short = special.ndtri(need.confidence) + _SPARE - special.ndtri(max(least, 1e-3))
        if short <= 0:
            return _judged(plan, life)
        knowledge = plan._knowledge
        judge = cast(Belief, knowledge.customer)
        spare = special.ndtri(min(judge.shown(plan._test), 0.9999)) - special.ndtri(need.confidence)
        harder = replace(judge, margin=judge.margin + spare + 1.2 * short + 0.02)
        producer = harder if knowledge.producer is judge else knowledge.producer
        try:
            plan = planned(replace(knowledge, customer=harder, producer=producer))
        except NoPlan:
            break
    raise NoPlan(
        f'No test of this size{plan._knowledge.where} gives "met" once its pass is fitted with '
        "the data."
    )


def _refitted(plan: Plan) -> Life | None:
    """The life in use after the worst pass; None if the fit is not of a kind that allows this."""
    knowledge, test = plan._knowledge, plan._test
    given, origin = knowledge.given, knowledge.in_use and origin_of(knowledge.in_use)
    if not (origin and plan.needed) or given.acceleration or (test.replacement and test.failures):
        return None
    (fit, at, speed), spec = origin, origin[0].require_spec()
    plain = speed == 1 and fit.method not in NOT_FITTED and not fit.altered
    if not plain or type(spec) is not LifeSpec or spec.design.profiles or borrowed_in(spec.priors):
        return None
    if not level_is_default(spec) or len(spec.data) > _MOST_ROWS or test.units > _MOST_UNITS:
        return None
    last = int(test.stop == "failure")
    count = np.array([test.units - test.failures, test.failures - last, last])
    try:
        levels = spec.design.conditions(at if given.test_at is None else given.test_at)  # type: ignore[arg-type]
        passed = replace(
            spec.data,
            table=levels.take(np.zeros(3, int)),
            lower=test.duration * np.array([1.0, 0.0, 1.0]),
            upper=test.duration * np.array([np.inf, 1.0, 1.0]),
            entry=np.zeros(3),
            count=count,
        ).take(count > 0)
        data = cast(LifeData, joined(spec.data, passed, spec.design.columns))
        return sample(on_other_data(spec, data), seed=0).life(at)
    except BayesaltError:  # such as a profile
        return None


def _judged(plan: P, life: Life) -> P:
    """With what the verdict on the refit has to add."""
    decision, knowledge = decide(life, plan.requirement), plan._knowledge
    before = {each.code for each in objections.flagged_checks(cast(Life, knowledge.in_use))}
    told = " ".join(each for each in plan.warnings if each.code == "verdict_withheld")
    codes = [*dict.fromkeys(x.code for x in decision.reasons if x.code not in told)]
    if (
        not before
        and (plan.assurance or 0.0) < _ORDINARY
        and any(code.startswith("check_") for code in codes)
    ):
        raise NoPlan(
            f"No test of this size{knowledge.where} can succeed. A pass would be so unlike the "
            f"data that the checks reject the model; its chance is "
            f"{_format.probability(plan.assurance or 0.0, 2)}."
        )
    if codes:
        message = f'Fitted with the data, a pass does not give "met": see {", ".join(codes)}.'
        plan = replace(plan, warnings=(*plan.warnings, Caution("verdict_withheld", message)))
    error = math.hypot(decision.monte_carlo_error, plan.monte_carlo_error["confidence"])
    if decision.probability < plan.confidence - min(4 * error, 0.015):
        errors = {**plan.monte_carlo_error, "confidence": decision.monte_carlo_error}
        plan = replace(plan, confidence=decision.probability, monte_carlo_error=errors)
    return plan
