"""From a plan's arguments to the beliefs that judge a test and predict its result."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TypeAlias, cast

import numpy as np

from bayesalt import _format
from bayesalt._types import Keywords, Numbers
from bayesalt.distributions.composite.combined import Accelerated
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError, Caution, one_of, quietly
from bayesalt.models.pooling.spec import group_columns
from bayesalt.plan.core.arguments import count_up_to
from bayesalt.plan.core.beliefs import Belief, Borderline, Weighted
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.core.stated_priors import belief_from, family_of, weibull_borderline
from bayesalt.plan.core.weighted_points import Uncertain, points
from bayesalt.priors import Beta, Elicited, Family, Prior
from bayesalt.results import Estimate, Fit, Life
from bayesalt.results.draws import LifeOptions
from bayesalt.results.recipes import remade
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement, objections
from bayesalt.verdict.decision import life_of
from bayesalt.verdict.requirement import DEMANDS, checked
from bayesalt.verdict.trials import refit_margin, trials

# A prior on the failure rate or the reliability, or what earlier data gave.
Knowledge: TypeAlias = Prior | Fit | Life | None
# A shape or an acceleration factor: known, a range, a distribution, or from earlier data.
Factor: TypeAlias = float | Elicited | Family | Estimate | Fit | Life | None
TestConditions: TypeAlias = Conditions | Life


@dataclass(frozen=True, eq=False)
class Background:
    """All that is known before a test.

    ``customer`` judges the result, and is None for a classical plan. ``producer`` predicts it.
    ``basis`` names each input in words.
    """

    need: Requirement
    borderline: Borderline
    customer: Belief | None
    producer: Belief | None
    acceleration: Uncertain
    usual_duration: float | None
    basis: dict[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()
    in_use: Life | None = None  # the prior, if it is a life

    @property
    def judge(self) -> Belief | Borderline:
        return self.customer or self.borderline

    @property
    def where(self) -> str:
        """Words for a plan's sentence, since a duration means little without its conditions."""
        if self.basis.get("test_at"):
            return f" at {self.basis['test_at']}"
        return " under acceleration" if "acceleration" in self.basis else ""

    @property
    def constant_hazard(self) -> bool:
        beliefs = (self.judge, self.producer or self.judge)
        return all(belief.law.constant_hazard for belief in beliefs)

    def too_short(self, test: Test) -> list[Caution]:
        """A warning if the test would end too early for a verdict at the required time."""
        need, reach = self.need, objections.WELL_PAST * test.duration * self.acceleration.median
        if self.in_use is None or need.on_demand or (need.mttf or need.mission) <= reach:
            return []
        message = (
            'A pass may still not give "met" (extrapolated_time): the test ends before half of the '
            "required time, and the fit shows no rising hazard. Run fewer units for longer."
        )
        found = any(objections.past_the_test(self.in_use, need))
        return [Caution("verdict_withheld", message)] if found else []

    def in_unit_of(self, need: Requirement) -> Background:
        """For a plan with further values in the requirement's unit, which are not converted."""
        if (need.mttf, need.time) != (self.need.mttf, self.need.time):
            raise BayesaltError(f"For this plan, state the requirement in {self.time_unit}.")
        return self

    def test(self, failures: int = 0, replacement: bool | None = None, stop: str = "time") -> Test:
        """A test of these rules and no size. By default an MTTF at a constant rate replaces."""
        one_of("stop", stop, ["time", "failure"])
        failures = count_up_to("failures", failures, 0, 100_000)
        if stop == "failure" and not failures:
            raise BayesaltError('With stop="failure", give failures=: the one that ends the test.')
        if replacement is None:
            replacement = bool(self.need.mttf) and self.constant_hazard
        if not isinstance(replacement, bool | np.bool_):
            raise BayesaltError(f"replacement is {replacement!r}, but must be true or false.")
        if self.need.on_demand and (replacement or stop == "failure"):
            raise BayesaltError("Trials on demand have no time: leave replacement= and stop= out.")
        if replacement and failures and self.borderline.only_duration is not None:
            raise BayesaltError("Replacing failed units needs the Weibull shape. Give shape=.")
        return Test(0, 0.0, failures, bool(replacement), stop)

    def truth(self, truth: Numbers | Life) -> Weighted:
        """The lives on test, given the true MTTF or reliability, or the true ``Life`` in use."""
        if not isinstance(truth, Life):
            name = "mttf" if self.need.mttf else "reliability"
            return self.borderline.product(
                replace(self.need, **cast(Keywords, {name: truth})).target
            )
        return _on_test(truth, self.acceleration)[0]


def gather(
    need: Requirement,
    prior: Knowledge = None,
    producer_prior: Knowledge = None,
    shape: Factor = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
) -> Background:
    """Check the arguments that every plan shares. ``demonstrate`` describes them."""
    checked(need)
    fits = [each for each in (acceleration, prior, producer_prior, shape) if isinstance(each, Fit)]
    if not fits and (at is not None or not (test_at is None or isinstance(test_at, Life))):
        raise BayesaltError(
            "at= and test_at= need a Fit, as prior= or as acceleration=. A Life has its conditions "
            "already; for a known factor, give acceleration= a number."
        )
    if isinstance(acceleration, Fit) and test_at is None:
        raise BayesaltError("A Fit as acceleration= needs test_at=, the conditions of the test.")
    if need.on_demand and any(each is not None for each in (shape, acceleration)):
        raise BayesaltError(
            "A reliability with no time is on demand, so shape= and acceleration= do not apply. "
            "Leave them out, or give the requirement a time=."
        )
    factor = Uncertain.of(
        "acceleration", 1 if acceleration is None or isinstance(acceleration, Fit) else acceleration
    )
    cautions: list[Caution] = []
    given = {"prior": prior, "producer_prior": producer_prior}
    # The lives of each fit: in use, and on test before any further factor.
    pairs = {
        key: _pair(value, at, None if isinstance(acceleration, Fit) else test_at)
        for key, value in given.items()
        if isinstance(value, Fit | Life)
    }
    form = next(iter(pairs.values()), None)
    whole_factor = factor
    need = need.timed_in(form[0].time_unit) if form else need
    if test_at is not None:
        source = _pair(acceleration, at, test_at) if isinstance(acceleration, Fit) else form
        if source is None and not fits:
            raise BayesaltError("A Life as test_at= needs the Life in use as prior=.")
        source = source or _pair(fits[0], at, test_at)
        cautions += [*source[0].warnings, *source[1].warnings]
        whole_factor = _factor_between(*source, factor)
        factor = whole_factor if isinstance(acceleration, Fit) else factor
        judged_on_lives = "prior" in pairs or (prior is None and shape is None and form)
        if isinstance(acceleration, Fit) or not judged_on_lives:
            cautions += _factor_cautions(*source)

    slope: Uncertain | None
    if isinstance(shape, Fit | Life):
        life = life_of(shape, at if isinstance(shape, Fit) else None)
        cautions += life.warnings
        slope = _shape_of(life)
    else:
        slope = None if shape is None else Uncertain.of("shape", shape)

    beliefs: dict[str, Belief | None] = dict.fromkeys(given)
    basis, rates = {"prior": "none (classical)"}, False
    for key, value in given.items():
        if key in pairs:
            in_use, on_test = pairs[key]
            belief, notes = _from_life(need, in_use, on_test, factor)
            if key == "prior":
                stricter = _stricter(need, in_use, on_test, factor)
                belief = replace(belief, stricter=stricter, margin=refit_margin(in_use))
                notes += _incurable(in_use, notes)
            beliefs[key] = belief
            cautions += notes
            basis[key] = _named(value, in_use)
        elif value is not None:
            family = family_of(key, value, need, slope)
            rates = rates or not isinstance(family, Beta)
            beliefs[key] = belief_from(need, family, slope, whole_factor)
            basis[key] = str(family) if family is value else f"{family}, from {value}"
    if slope is not None and "prior" in pairs:
        message = "The fit has its own shape, so shape= serves only the classical plan beside it."
        cautions.append(Caution("shape_unused", message))

    if form and slope is None and not need.on_demand and not isinstance(prior, Prior):
        lives, repeats = _on_test(form[1], factor)
        in_use_law = _Repeated(form[0].law, repeats) if repeats > 1 else form[0].law
        borderline = Borderline(**_fields(lives), need=need, in_use=in_use_law)
    else:
        free = slope is None and not need.mttf and not rates
        borderline = weibull_borderline(need, slope, whole_factor, free)
        if not free:
            basis["shape"] = slope.text if slope else "1 (a constant failure rate)"
    if whole_factor.known != 1:
        basis["acceleration"] = whole_factor.text
    if test_at is not None:
        basis["test_at"] = (
            test_at.label if isinstance(test_at, Life) else _format.conditions(test_at)
        )
    usual = 1.0 if need.on_demand else None
    if need.time and whole_factor.known is not None:
        usual = need.mission / whole_factor.known
    return Background(
        need,
        borderline,
        beliefs["prior"],
        beliefs["producer_prior"] or beliefs["prior"],
        whole_factor,
        usual,
        basis,
        DEMANDS if need.on_demand else form[0].time_unit if form else need.time_unit,
        tuple(dict.fromkeys(cautions)),
        pairs["prior"][0] if "prior" in pairs else None,
    )


def _named(knowledge: Knowledge, life: Life) -> str:
    name = "a known life" if life.size == 1 else f"{life.size:,} draws of a life"
    if isinstance(knowledge, Fit):
        name = f"{life.size:,} draws of a fit"
        if knowledge.method == "discounted":
            name += f", discounted to relevance {knowledge.diagnostics['relevance']:g}"
    return f"{name} ({life.label})" if life.label else name


def _fields(lives: Weighted) -> Keywords:
    return {each.name: vars(lives)[each.name] for each in fields(Weighted)}


def _pair(knowledge: Fit | Life, at: Conditions, test_at: TestConditions) -> tuple[Life, Life]:
    in_use = life_of(knowledge, at if isinstance(knowledge, Fit) else None)
    if test_at is None:
        return in_use, in_use
    if not isinstance(test_at, Life):
        groups = group_columns(knowledge.require_spec()) if isinstance(knowledge, Fit) else ()
        named = {name: at[name] for name in groups if isinstance(at, Mapping) and name in at}
        if isinstance(test_at, Mapping):  # the units on test are of the group in question
            return in_use, life_of(knowledge, {**named, **test_at})
        return in_use, life_of(knowledge, test_at, **(LifeOptions(group=named) if named else {}))
    if (test_at.source, test_at.size) != (in_use.source, in_use.size):
        raise BayesaltError(
            "The Life in test_at= comes from another posterior than the prior, so their draws "
            "cannot be paired. Take both from one fit."
        )
    return in_use, test_at


def _factor_between(in_use: Life, on_test: Life, further: Uncertain) -> Uncertain:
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


def _factor_cautions(in_use: Life, on_test: Life) -> list[Caution]:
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


def _shape_of(life: Life) -> Uncertain:
    """The slope on Weibull paper from B1 to B10, which for a Weibull life is its shape."""
    early, late = life.quantile([0.01, 0.1]).T
    with np.errstate(all="ignore"):
        slopes = math.log(math.log(0.9) / math.log(0.99)) / np.log(late / early)
    return Uncertain.from_draws("shape", slopes, life.ess, life.source)


class _Repeated(Lifetime):
    """So many copies of one known life."""

    def __init__(self, one: Lifetime, size: int) -> None:
        self.one, self.size, self.constant_hazard = one, size, one.constant_hazard

    def _each(self, method: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
        return np.broadcast_to(method(x.reshape(1, -1)).reshape(x.shape), (self.size, x.shape[1]))

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        return self._each(self.one.log_survival, t)

    def log_hazard(self, t: np.ndarray) -> np.ndarray:
        return self._each(self.one.log_hazard, t)

    def mean(self) -> np.ndarray:
        return np.repeat(self.one.mean(), self.size)


def _on_test(life: Life, factor: Uncertain) -> tuple[Weighted, int]:
    """The life sped up by the factor, and how many copies of each draw that takes."""
    if life.size > 1:
        law = life.law
        if factor.known != 1:
            law = Accelerated(law, factor.beside(life.size, life.source)[:, None])
        equal = np.full(life.size, -math.log(life.size))
        return Weighted(law, equal, life.size, life.ess or life.size), 1
    found = points([factor], 4000)
    size = len(found.log_weights)
    law = Accelerated(_Repeated(life.law, size), found.values[0][:, None])
    return Weighted(law, found.log_weights, size, found.ess), size


def _from_life(
    need: Requirement, in_use: Life, on_test: Life, factor: Uncertain
) -> tuple[Belief, list[Caution]]:
    estimate, (lives, repeats) = need.measure(in_use), _on_test(on_test, factor)
    met = np.repeat(estimate.values >= need.target, repeats)
    return Belief(**_fields(lives), met=met), [*estimate.warnings, *on_test.warnings]


def _stricter(need: Requirement, use: Life, test: Life, factor: Uncertain) -> tuple[Belief, ...]:
    with quietly():
        return tuple(
            _from_life(need, remade(use, x.others), remade(test, x.others), factor)[0]
            for x in trials(use)
            if x.others is not None
        )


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
