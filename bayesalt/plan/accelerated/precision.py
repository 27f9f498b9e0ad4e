"""How well a test would estimate a B-life, and how many units a stated precision takes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._types import Levels, Numbers
from bayesalt.errors import BayesaltError, Caution, finite, fraction, positive, warn
from bayesalt.plan.accelerated import given_levels, refits
from bayesalt.plan.accelerated.given_levels import Assumed, TestLevels
from bayesalt.plan.accelerated.layouts import Layout, Scatter
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.arguments import count_up_to, listed
from bayesalt.plan.core.known import Factor, Knowledge
from bayesalt.results import Fit
from bayesalt.stress.design import Stress

_FEW_FAILURES = 10


@dataclass(frozen=True, repr=False, kw_only=True)
class Precision(Answer):
    """A test of so many ``units``, with the ``allocation`` of them to its ``levels``.

    Attributes
    ----------
    standard_error
        Of ln B-life in use, in large samples: the root of its variance averaged over the prior.
    precision_factor
        The estimate, divided and multiplied by this, gives the interval at the ``confidence``.
    """

    units: int
    levels: tuple[Levels, ...]
    allocation: tuple[int, ...]
    expected_failures: tuple[float, ...]
    p: float
    confidence: float
    standard_error: float
    precision_factor: float
    _layout: Layout = field(compare=False)

    def check(
        self, runs: int = 500, method: str = "likelihood", seed: int | None = 1
    ) -> refits.DesignCheck:
        """Simulate this test and fit the result, ``runs`` times. See ``accelerated_test``."""
        return refits.simulate(
            self._layout, self.allocation, self.p, self.standard_error, runs, method, seed
        )

    @property
    def sentence(self) -> str:
        where = " in use" * bool(self.levels[0])
        return (
            f"{_format.plural(self.units, 'unit')} estimate B{100 * self.p:.6g}{where} within a "
            f"factor of {_format.number(self.precision_factor)} either way, with "
            f"{_format.percent(self.confidence)} confidence ({self._layout.scatter.law.name} life)."
        )

    def _figures(self) -> dict[str, str | None]:
        rows = zip(self.levels, self.allocation, self.expected_failures, strict=True)
        figures: dict[str, str | None] = {
            f"Level {index}, {_format.conditions(level)}" if level else "On test": (
                f"{_format.plural(units, 'unit')}, of which {_format.number(failures)} are "
                "expected to fail"
            )
            for index, (level, units, failures) in enumerate(rows, 1)
        }
        name = f"Standard error of ln B{100 * self.p:.6g}"
        return figures | {name: self._show("standard_error", "number")}


def precision(
    units: Numbers,
    duration: Numbers,
    at: Levels,
    test_at: TestLevels,
    prior: Knowledge = None,
    *,
    p: float = 0.1,
    confidence: float = 0.9,
    stress: Stress = None,
    constants: Mapping[str, Factor] | None = None,
    distribution: str | None = None,
    shape: Factor = None,
    sigma: Factor = None,
    b_life: Factor = None,
    failed_in_use: Factor = None,
    failed_at_highest: Factor = None,
) -> Precision:
    """How well an accelerated test at given levels estimates a B-life in use, by itself.

    Parameters
    ----------
    units, duration
        A count for each level; and one duration, or one for each level.
    at, test_at
        The conditions of use, and a list of levels for each stress that differs from them.
    prior
        A fit of lives under stress, which says what to expect.
    stress, constants, shape, sigma
        Planning values in place of a fit: the laws; the constant of each, by its name or its
        stress; and the Weibull shape or the lognormal sigma, unless ``distribution`` names a law.
    b_life, failed_in_use, failed_at_highest
        One of these sets the level of the lives: the B-life in use, or the fraction that would
        fail within the test. The last, beside one of the others, replaces one constant.
    """
    levels, p = given_levels.levels_of(test_at), fraction("p", p)
    counts = [count_up_to("units", each, 1, 10**6) for each in listed("units", units)]
    times = [positive("duration", each) for each in listed("duration", duration)]
    if len(counts) != len(levels) or len(times) not in (1, len(levels)):
        raise BayesaltError(
            f"There are {len(levels)} levels. Give units= a count for each, and duration= one time "
            "or a time for each."
        )
    if not isinstance(at, Mapping):
        raise BayesaltError("Give at=, the conditions of use.")
    given = {"shape": shape, "sigma": sigma, "b_life": b_life}
    given |= {"failed_in_use": failed_in_use, "failed_at_highest": failed_at_highest}
    durations = np.broadcast_to(times, len(levels))
    if prior is None and stress is not None:
        scatter = _scatter(distribution, given)
        assumed = given_levels.from_statements(
            scatter, stress, at, levels, durations, p, given, constants or {}
        )
    elif prior is None or any(
        x is not None for x in (stress, constants, distribution, *given.values())
    ):
        raise BayesaltError("Give either a fit as prior=, or stress= with planning values.")
    else:
        assumed = given_levels.from_fit(cast(Fit, prior), at, levels, durations)
    return _described(assumed, levels, counts, p, fraction("confidence", confidence))


def units_to_estimate(
    within: float,
    p: float = 0.1,
    confidence: float = 0.9,
    *,
    shape: Factor = None,
    sigma: Factor = None,
    distribution: str | None = None,
    failing: Factor = None,
    duration: float | None = None,
    b_life: Factor = None,
    prior: Knowledge = None,
    at: Levels | None = None,
) -> Precision:
    """The units that estimate a B-life ``within`` a factor either way, at one condition.

    Parameters
    ----------
    shape, sigma
        The Weibull shape or the lognormal sigma, unless ``distribution`` names a law.
    failing
        The fraction that fails before the test ends. By default all do.
    duration
        In place of that, the length of the test. It needs a guess of the ``b_life``, or a fit.
    prior, at
        A fit of lives and its conditions, in place of the planning values.
    """
    if finite("within", within) <= 1:
        hint = f" For ±{100 * within:g} %, give about {1 + within:g}." * (0 < within < 1)
        raise BayesaltError(f"within is {within}, but a factor must be above 1.{hint}")
    p, confidence = fraction("p", p), fraction("confidence", confidence)
    given = {"shape": shape, "sigma": sigma, "b_life": b_life, "failed_in_use": failing}
    times = np.array([1.0 if duration is None else positive("duration", duration)])
    if prior is not None:
        if distribution or any(each is not None for each in given.values()):
            raise BayesaltError("Give either a fit as prior=, or planning values.")
        if duration is None:
            raise BayesaltError("With a fit, give duration=, the length of the test.")
        assumed = given_levels.from_fit(cast(Fit, prior), at, [{}], times)
    elif (duration is None) != (b_life is None) or None not in (failing, duration):
        raise BayesaltError("Give failing=, or duration= with b_life=, or neither if all fail.")
    else:
        if isinstance(failing, int | float) and failing != 1:
            fraction("failing", failing)
        given["failed_in_use"] = 1.0 if failing is duration is None else failing
        scatter = _scatter(distribution, given)
        assumed = given_levels.from_statements(scatter, None, {}, [{}], times, p, given, {})
    variance = assumed.layout.variance(np.ones(1), p).mean()
    units = variance * (special.ndtri((1 + confidence) / 2) / math.log(within)) ** 2
    if not units < 1e9:
        raise BayesaltError("This would take over 10⁹ units, as hardly any fail within the test.")
    return _described(assumed, [{}], [max(math.ceil(units), 2)], p, confidence)


def _scatter(distribution: str | None, given: Mapping[str, Factor]) -> Scatter:
    return Scatter.of(distribution or ("weibull" if given["sigma"] is None else "lognormal"))


def _described(
    assumed: Assumed, levels: Sequence[Levels], counts: Sequence[int], p: float, confidence: float
) -> Precision:
    layout, errors = assumed.layout, {}
    variances, expected = layout.variance(np.array(counts), p), counts * layout.failing.mean(axis=0)
    error, notes = math.sqrt(variances.mean()), list(assumed.warnings)
    if assumed.ess is not None:
        errors["standard_error"] = float(variances.std() / math.sqrt(assumed.ess) / (2 * error))
    # Each coefficient needs a level of its own that has failures.
    weakest = np.sort(expected)[-1 - layout.positions.shape[1]]
    if expected.sum() < _FEW_FAILURES or weakest < _FEW_FAILURES / 2:
        some = f", and {weakest:.2g} at a level that is needed" * (len(counts) > 1)
        message = (
            f"{expected.sum():.3g} failures are expected in all{some}. The precision assumes many, "
            "so the test may do worse: check it by simulation."
        )
        notes.append(Caution("few_failures", message))
    if len(variances) > 1 and variances.max() > 0.1 * variances.sum():
        message = (
            "A few draws in which hardly anything fails make up much of the average variance, so "
            "the precision is rough."
        )
        notes.append(Caution("collapsed_weights", message))
    return Precision(
        units=sum(counts),
        levels=tuple(levels),
        allocation=tuple(counts),
        expected_failures=tuple(expected.tolist()),
        p=p,
        confidence=confidence,
        standard_error=error,
        precision_factor=math.exp(min(special.ndtri((1 + confidence) / 2) * error, 700)),
        basis={"prior": assumed.text},
        monte_carlo_error=errors,
        time_unit=assumed.time_unit,
        warnings=warn(notes),
        _layout=layout,
    )
