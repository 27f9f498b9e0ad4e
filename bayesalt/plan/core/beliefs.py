"""What a test would show, under each kind of knowledge of the product.

A belief is a weighted set of components: posterior draws, quadrature points, or the members of a
conjugate mixture. A result of the test reweights them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from bayesalt._ops import Array
from bayesalt.distributions.composite.combined import Accelerated
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import BayesaltError
from bayesalt.plan.core.outcomes import Test, log_choices
from bayesalt.priors import Beta
from bayesalt.verdict import Requirement

Results = tuple[np.ndarray, np.ndarray]
Appraisal = tuple[
    Array, Array, Array
]  # a confidence, its Monte Carlo error, and the effective draws


@dataclass(frozen=True, eq=False)
class Weighted:
    """Lives on test, with their weights.

    Where they are random, ``ess`` is their effective number, and each of the ``draws`` owns an
    equal run of them.
    """

    law: Lifetime
    log_weights: np.ndarray
    draws: int = 0
    ess: float | None = None

    @cached_property
    def weights(self) -> np.ndarray:
        return np.exp(self.log_weights)

    def pass_chance(self, test: Test) -> Array:
        return np.minimum(test.pass_chance(self.law) @ self.weights, 1.0)

    def error(self, top: np.ndarray, bottom: np.ndarray) -> Array:
        """The Monte Carlo standard error of Σ top / Σ bottom, with a term for each life."""
        if self.ess is None:
            return 0.0
        top, bottom = self._by_draw(top), self._by_draw(bottom)
        total = np.maximum(bottom.sum(axis=-1), 1e-150)
        residuals = top - bottom * (top.sum(axis=-1) / total)[..., None]
        return np.sqrt(_dot(residuals, residuals) * max(self.draws / self.ess, 1.0)) / total

    def effective(self, weights: np.ndarray) -> Array:
        """How many independent draws these weights leave."""
        if self.ess is None:
            return math.inf
        weights = self._by_draw(weights)
        equal = weights.sum(axis=-1) ** 2 / np.maximum(_dot(weights, weights), 1e-300)
        return min(self.ess / self.draws, 1.0) * equal

    def _by_draw(self, terms: np.ndarray) -> np.ndarray:
        if terms.shape[-1] == self.draws:
            return terms
        return terms.reshape(*terms.shape[:-1], self.draws, -1).sum(axis=-1)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...d,...d->...", a, b.astype(float, copy=False))


@dataclass(frozen=True, eq=False, kw_only=True)
class Borderline(Weighted):
    """No prior: the confidence is the chance that a product which just meets the need would fail.

    ``in_use`` and ``law`` give the form of the life at use and on test, on any scale of time.
    With no known form, ``only_duration`` is the one length of test that can be judged.
    """

    need: Requirement
    in_use: Lifetime
    only_duration: float | None = None

    def product(self, truth: float) -> Weighted:
        """These lives, rescaled in time to have this MTTF or reliability."""
        if self.need.mttf:
            return self.rescaled(self._means / truth)
        return self.with_hazard(-math.log(truth), self.need.mission)

    def with_hazard(self, hazard: float, time: float) -> Weighted:
        """These lives, rescaled to have this cumulative hazard at this time in use."""
        with np.errstate(all="ignore"):
            return self.rescaled(self.in_use.time_at(np.array([[-hazard]]))[:, 0] / time)

    def rescaled(self, speed: np.ndarray) -> Weighted:
        usable = np.isfinite(speed) & (speed > 0)  # a life that may never end has no scale
        log_weights = np.where(usable, self.log_weights, -np.inf)
        if self.weights[usable].sum() < 0.5:
            raise NoClassicalPlan(
                "Most draws of this life never reach the required fraction failed, so it gives "
                "no form for a classical plan. Give shape=."
            )
        law = Accelerated(self.law, np.where(usable, speed, 1.0)[:, None])
        return Weighted(law, log_weights - special.logsumexp(log_weights), self.draws, self.ess)

    @cached_property
    def _means(self) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self.in_use.mean()

    @cached_property
    def just_met(self) -> Weighted:
        return self.product(self.need.target)

    def with_life(self, ratio: float) -> Weighted:
        """Products with this multiple of the required life."""
        return replace(self.just_met, law=Accelerated(self.just_met.law, 1 / ratio))

    def judged(self, test: Test) -> Test:
        """The test as far as it counts: with no form, time past one mission adds nothing."""
        if self.only_duration is None:
            return test
        if not test.lasts(self.only_duration):
            raise NoClassicalPlan(
                "A test longer or shorter than the required time, or under a range of "
                "acceleration, needs the Weibull shape. Give shape= (1 for a constant failure "
                "rate), sigma= for a lognormal life, or a fit as prior=."
            )
        return replace(test, duration=self.only_duration)

    def confidence(self, test: Test) -> Array:
        return 1 - self.just_met.pass_chance(self.judged(test))

    shown = confidence

    def appraise(self, test: Test) -> Appraisal:
        test = self.judged(test)
        lives = self.just_met
        fails = lives.weights * (1 - test.pass_chance(lives.law))
        return fails.sum(axis=-1), lives.error(fails, lives.weights), lives.effective(lives.weights)


class NoClassicalPlan(BayesaltError):
    """The form of the life is not known well enough to judge this test without a prior."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Belief(Weighted):
    """Products that might be the true one, and whether each has ``met`` the requirement.

    ``stricter`` holds the same under each trial of the sign-off rule, which a pass must satisfy
    with a ``margin`` in standard deviations.
    """

    met: np.ndarray
    stricter: tuple[Belief, ...] = ()
    margin: float = 0.0

    def signed_off(self, probability: Callable[[Belief], Array]) -> Array:
        """What is left of a probability under the sign-off rule."""
        least = np.min([probability(each) for each in (self, *self.stricter)], axis=0)
        return special.ndtr(special.ndtri(least) - self.margin) if self.margin else least

    @property
    def shown_now(self) -> float:
        return min(each.met_now for each in (self, *self.stricter))

    @property
    def met_now(self) -> float:
        return min(float(self.weights @ self.met), 1.0)

    def results(self, test: Test, counts: Sequence[int]) -> Results:
        """By count and component: ln P(component and count), and then P(met)."""
        return test.log_chances(self.law, counts) + self.log_weights, self.met

    def passes(self, test: Test) -> Results:
        """As :meth:`results`, for the passing results that may be the worst."""
        if test.stop == "failure":
            return test.log_last_failure(self.law) + self.log_weights, self.met
        return self.results(test, test.doubtful_counts)

    def confidence(self, test: Test) -> Array:
        """P(met) after the worst pass."""
        return _worst(*self.passes(test))[0].min(axis=-1)

    def shown(self, test: Test) -> Array:
        """The confidence on which a plan is sized, so that a pass gives "met"."""
        return self.signed_off(lambda belief: belief.confidence(test))

    def appraise(self, test: Test) -> Appraisal:
        confidences, weights = _worst(*self.passes(test))
        if self.ess is None:
            return confidences.min(axis=-1), 0.0, math.inf
        if weights.shape[-2] > 1:
            last_worst = -1 - confidences[..., ::-1].argmin(axis=-1)
            weights = np.take_along_axis(weights, last_worst[..., None, None], axis=-2)
        worst = weights[..., 0, :]
        return confidences.min(axis=-1), self.error(worst * self.met, worst), self.effective(worst)

    def outcomes(self, test: Test) -> tuple[Array, Array]:
        """P(pass), and P(pass and met)."""
        passes = test.pass_chance(self.law)
        return np.minimum(passes @ self.weights, 1.0), passes @ (self.weights * self.met)

    def outcome_errors(self, pass_chances: np.ndarray) -> dict[str, float]:
        passes = self.weights * pass_chances
        fails = self.weights - passes
        return {
            "met_now": self.error(self.weights * self.met, self.weights),
            "assurance": self.error(passes, self.weights),
            "consumer_risk": self.error(passes * self.met, passes),
            "producer_risk": self.error(fails * self.met, fails),
        }


def _worst(log_joint: np.ndarray, met: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """P(met) after each result, and the weights."""
    peak = np.maximum(log_joint.max(axis=-1, keepdims=True), -1e300)
    weights = np.exp(log_joint - peak)
    totals = np.maximum(weights.sum(axis=-1), 1e-300)
    confidences = np.minimum(_dot(weights, met) / totals, 1.0)
    return unless_rare(confidences, np.log(totals) + peak[..., 0]), weights


def unless_rare(confidences: np.ndarray, log_chances: np.ndarray) -> np.ndarray:
    """By passing result. One before the last counts as 1 if it is too rare for draws to judge."""
    rare = log_chances < log_chances.max(axis=-1, keepdims=True) + math.log(1e-3)
    rare[..., -1] = False
    return np.where(rare, 1.0, confidences)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Conjugate(Belief):
    """A belief with a closed form for some tests. Its quadrature points serve for the others."""

    def closed(self, test: Test) -> bool:
        raise NotImplementedError

    def exact(self, test: Test, counts: Sequence[int]) -> Results:
        raise NotImplementedError

    def results(self, test: Test, counts: Sequence[int]) -> Results:
        return self.exact(test, counts) if self.closed(test) else super().results(test, counts)

    def passes(self, test: Test) -> Results:
        if self.closed(test) and test.stop == "time":
            return self.exact(test, [test.failures])
        return super().passes(test)

    def outcomes(self, test: Test) -> tuple[Array, Array]:
        if not self.closed(test):
            return super().outcomes(test)
        log_joint, met = self.exact(test, range(test.allowed + 1))
        joint = np.exp(log_joint)
        return np.minimum(joint.sum(axis=(-2, -1)), 1.0), (joint * met).sum(axis=(-2, -1))


@dataclass(frozen=True, eq=False, kw_only=True)
class GammaRates(_Conjugate):
    """A constant rate on test whose prior is a mixture of Gamma(a, b), to be under ``limit``."""

    shares: np.ndarray
    a: np.ndarray
    b: np.ndarray
    limit: float

    @property
    def met_now(self) -> float:
        return float(self.shares @ special.gammainc(self.a, self.b * self.limit))

    def closed(self, test: Test) -> bool:
        return test.replacement or not test.failures

    def exact(self, test: Test, counts: Sequence[int]) -> Results:
        a, b, k = self.a, self.b, np.asarray(counts)[:, None]
        exposure = np.asarray(test.units, float)[..., None, None] * test.duration
        ways = np.log(self.shares) - np.log(a + k) - special.betaln(a, k + 1)
        log_joint = ways + special.xlogy(k, exposure / b) - (a + k) * np.log1p(exposure / b)
        return log_joint, special.gammainc(a + k, (b + exposure) * self.limit)

    def passes(self, test: Test) -> Results:
        # A constant rate's likelihood is the same whether the last failure ends the test or not.
        return super().passes(replace(test, stop="time") if test.replacement else test)


@dataclass(frozen=True, eq=False, kw_only=True)
class BetaTrials(_Conjugate):
    """A beta prior on the reliability over a test of one ``mission``, to be ``least`` or more."""

    prior: Beta
    least: float
    mission: float
    only_mission: bool

    @property
    def met_now(self) -> float:
        return float(special.betaincc(self.prior.a, self.prior.b, self.least))

    def closed(self, test: Test) -> bool:
        plain = test.stop == "time" and not (test.replacement and test.failures)
        one_mission = math.isclose(test.duration, self.mission)
        if plain and (one_mission or (self.only_mission and test.lasts(self.mission))):
            return True
        if self.only_mission:
            raise BayesaltError(
                "A Beta prior alone is for trials of one mission each, so it gives the number of "
                "units: leave units= and duration= out. Any other test needs shape= as well."
            )
        return False

    def exact(self, test: Test, counts: Sequence[int]) -> Results:
        k, n = np.asarray(counts)[:, None], np.asarray(test.units, float)[..., None, None]
        a, b = self.prior.a + np.maximum(n - k, 0), self.prior.b + k
        log_joint = special.betaln(a, b) - special.betaln(self.prior.a, self.prior.b)
        return log_choices(n, k) + log_joint, special.betaincc(a, b, self.least)
