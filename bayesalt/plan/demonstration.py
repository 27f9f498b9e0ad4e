"""Demonstration tests: how many units, for how long, and the chance of passing."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayesalt import _format
from bayesalt.errors import BayesaltError, Caution, positive, warn, whole
from bayesalt.plan.beliefs import Belief, BetaReliability, Classical, Draws, GammaRate, Test
from bayesalt.plan.decision import life_of
from bayesalt.plan.requirement import Requirement
from bayesalt.priors import Beta, Gamma


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan:
    """Run ``units`` for ``duration`` each; pass with at most ``failures``.

    ``assurance`` is the chance of passing, ``consumer_risk`` is P(not met | passed),
    ``producer_risk`` is P(met | failed), and ``met_now`` is P(met) before the test. All four are
    None with no prior.
    """

    requirement: Requirement
    units: int
    duration: float
    failures: int
    replacement: bool
    classical_duration: float | None
    met_now: float | None
    assurance: float | None
    consumer_risk: float | None
    producer_risk: float | None
    acceleration: float = 1.0
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()
    _classical: Classical = field(compare=False)

    def pass_probability(self, truth: Any) -> float:
        """The chance of passing, given the true MTTF or reliability, or the true ``Life``."""
        test = Test(self.units, self.duration, self.failures, self.replacement)
        if hasattr(truth, "log_survival"):
            log_survival = truth.log_survival(self.duration * self.acceleration)
        else:
            name = "mttf" if self.requirement.mttf else "reliability"
            actual, basis = replace(self.requirement, **{name: truth}), self._classical
            product = Classical(actual, basis.shape, basis.acceleration)
            log_survival = product.log_survival(self.duration)
        return float(test.pass_chance(log_survival).mean())

    @property
    def sentence(self) -> str:
        if self.units == 0 or self.duration == 0:
            return "No test is needed: the prior already shows the requirement."
        duration = _format.with_unit(_format.number(self.duration, 4), self.time_unit)
        allowed = f"at most {_format.plural(self.failures, 'failure')}"
        kept = "replaced" if self.replacement else "not replaced"
        return (
            f"Test {_format.plural(self.units, 'unit')} for {duration} each, with "
            f"{allowed if self.failures else 'no failure'} allowed (failed units are {kept})."
        )

    def to_dict(self) -> dict[str, Any]:
        names = ["units", "duration", "failures", "replacement", "classical_duration"]
        names += ["met_now", "assurance", "consumer_risk", "producer_risk"]
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        figures = {
            "Classical duration": self.classical_duration,
            "Probability met before the test": self.met_now,
            "Assurance (chance of passing)": self.assurance,
            "Consumer's risk": self.consumer_risk,
            "Producer's risk": self.producer_risk,
        }
        lines = [f"{k}: {_format.number(v, 4)}" for k, v in figures.items() if v is not None]
        return "\n".join([self.sentence, *lines, *(f"Warning: {w}" for w in self.warnings)])


def demonstrate(
    requirement: Requirement,
    units: int | None = None,
    duration: float | None = None,
    failures: int = 0,
    shape: float | None = None,
    prior: Any = None,
    acceleration: float | None = None,
    at: Any = None,
    test_at: Any = None,
) -> Plan:
    """Size a test that shows the requirement, solving for ``units`` or ``duration``.

    Parameters
    ----------
    failures
        The most failures with which the test still passes.
    shape
        The known Weibull shape, for the classical plan.
    prior
        A ``Gamma`` on the failure rate, a ``Beta`` on the reliability, a ``Fit`` or a ``Life``.
        With none, the plan is the classical one.
    acceleration
        A known factor by which the test speeds up the clock.
    at, test_at
        The conditions of use and of the test, when the prior is a ``Fit``.
    """
    need, failures = requirement, whole("failures", failures)
    if duration is None and units is None and not need.mttf:
        duration = need.time or 1.0
    if (units is None) == (duration is None):
        raise BayesaltError("Give one of units= and duration=; the plan solves for the other.")
    factor = 1.0 if acceleration is None else positive("acceleration", acceleration)
    shape = None if shape is None else positive("shape", shape)
    belief, classical, replacement = _beliefs(need, prior, shape, factor, at, test_at)
    fewest = 1 if replacement else failures + 1
    if duration is None:
        blank = Test(whole("units", units, fewest), 0.0, failures, replacement)
        test = _solve_duration(belief, blank, need)
    else:
        blank = Test(0, positive("duration", duration), failures, replacement)
        test = _solve_units(belief, blank, need, fewest)
    if test is None:
        raise BayesaltError(
            f"No test of this size can show {need} under this prior. Use more units or a longer "
            "test, or improve the product."
        )
    assurance = consumer = producer = None
    if (outcomes := belief.outcomes(test)) and belief.met_now is not None:
        assurance, both = outcomes
        consumer = 1 - both / assurance if assurance else 0.0
        producer = (belief.met_now - both) / (1 - assurance) if assurance < 1 - 1e-12 else 0.0
    plan = Plan(
        requirement=need,
        units=int(test.units),
        duration=test.duration,
        failures=failures,
        replacement=replacement,
        classical_duration=_classical_duration(classical, test, need),
        met_now=belief.met_now,
        assurance=assurance,
        consumer_risk=consumer,
        producer_risk=producer,
        acceleration=classical.acceleration,
        time_unit=belief.on_test.time_unit if isinstance(belief, Draws) else None,
        _classical=classical,
    )
    return replace(plan, warnings=warn(_cautions(plan, belief, test)))


def _beliefs(
    need: Requirement, prior: Any, shape: float | None, factor: float, at: Any, test_at: Any
) -> tuple[Belief, Classical, bool]:
    """The belief that sizes the test, its classical counterpart, and whether units are replaced."""
    if prior is None or isinstance(prior, Gamma | Beta):
        if at is not None or test_at is not None:
            raise BayesaltError("at= and test_at= need a Fit as prior=. Or give acceleration=.")
        if isinstance(prior, Gamma):
            if shape not in (None, 1):
                raise BayesaltError("A Gamma prior is for a constant rate. Leave shape= out.")
            return GammaRate(need, prior, factor), Classical(need, 1.0, factor), True
        classical = Classical(need, shape, factor)
        if prior is None:
            return classical, classical, bool(need.mttf) and shape in (None, 1)
        if need.mttf:
            raise BayesaltError("A Beta prior is on a reliability. For an MTTF, give a Gamma.")
        return BetaReliability(need, prior), classical, False
    in_use = life_of(prior, at)
    on_test = (in_use if test_at is None else life_of(prior, test_at)).accelerated(factor)
    # The classical plan beside it takes the posterior medians as if they were known.
    early, late = in_use.quantile([0.01, 0.1]).T
    with np.errstate(all="ignore"):
        slope = np.nanmedian(math.log(math.log(0.9) / math.log(0.99)) / np.log(late / early))
        factor = float(np.nanmedian(late / on_test.quantile(0.1)))
    constant = in_use.law.constant_hazard
    classical = Classical(need, shape or (1.0 if constant else float(slope)), factor)
    return Draws(need, in_use, on_test), classical, bool(need.mttf) and constant


def _solve_duration(belief: Belief, test: Test, need: Requirement) -> Test | None:
    if isinstance(belief, BetaReliability):
        raise BayesaltError("A Beta prior is for trials of a fixed length. Leave units= out.")
    if belief.met_now is not None and belief.met_now >= need.confidence and not test.failures:
        return test

    def enough(log_time: float) -> bool:
        return belief.confidence(replace(test, duration=math.exp(log_time))) >= need.confidence

    # Confidence need not rise steadily, so walk up to the first duration that is enough.
    grid = math.log(need.mttf or need.time or 1.0) + np.arange(-30, 20, 0.25)
    first = next((index for index, point in enumerate(grid) if enough(point)), None)
    if first is None:
        return None
    if first == 0:
        return test
    return replace(test, duration=math.exp(_bisect(enough, grid[first - 1], grid[first], 1e-12)))


def _solve_units(belief: Belief, test: Test, need: Requirement, fewest: int) -> Test | None:
    if belief.met_now is not None and belief.met_now >= need.confidence and not test.failures:
        return test

    def enough(units: float) -> bool:
        return belief.confidence(replace(test, units=math.floor(units))) >= need.confidence

    high = next((fewest * 2**power for power in range(40) if enough(fewest * 2**power)), None)
    if high is None:
        return None
    return replace(test, units=math.floor(_bisect(enough, max(high // 2, fewest), high, 0.5)))


def _bisect(enough: Callable[[float], bool], low: float, high: float, tolerance: float) -> float:
    while high - low > tolerance:
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def _classical_duration(classical: Classical, test: Test, need: Requirement) -> float | None:
    known = classical.shape is not None or need.mttf
    if not known or not test.units or not math.isfinite(classical.acceleration):
        return None
    with np.errstate(over="ignore"):
        solved = _solve_duration(classical, test, need)
    return None if solved is None else solved.duration


def _cautions(plan: Plan, belief: Belief, test: Test) -> list[Caution]:
    cautions = []
    if plan.assurance is None or not (plan.units and plan.duration):
        return []
    if plan.assurance < 0.5:
        message = (
            f"This test is unlikely to be passed: the assurance is {plan.assurance:.2g}. "
            "Improve the product, or allow more failures."
        )
        cautions.append(Caution("low_assurance", message))
    if plan._classical.shape is not None:
        poor = float(test.pass_chance(plan._classical.log_survival(plan.duration, 0.5))[0])
        if poor > 0.5:
            message = (
                f"The prior does nearly all the work: a product with half the required life "
                f"would pass {100 * poor:.0f} % of the time."
            )
            cautions.append(Caution("weak_test", message))
    if isinstance(belief, Draws) and (effective := belief.effective_draws(test)) < 200:
        message = (
            f"The plan rests on about {effective:.0f} effective draws, so it is rough. "
            "Sample with more draws."
        )
        cautions.append(Caution("collapsed_weights", message))
    return cautions
