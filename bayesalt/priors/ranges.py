"""What an engineer knows, as a prior: a range, or a count of failures."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy import special

from bayesalt import _format
from bayesalt._deferred import optimize
from bayesalt._plain import storable
from bayesalt.errors import BayesaltError, finite, fraction, one_of, positive, whole
from bayesalt.priors.families import Beta, Gamma, LogNormal, Normal, Prior


class Elicited(Prior):
    """A statement that becomes whichever family suits the parameter that it is given for.

    ``on`` says what it is about, where that could be in doubt: a failure ``"rate"``, an
    ``"mttf"`` or a ``"reliability"``.
    """

    on: str | None

    def normal(self) -> Normal:
        """For a coefficient."""
        raise self._misplaced("a coefficient")

    def lognormal(self) -> LogNormal:
        """For a positive parameter."""
        raise self._misplaced("this parameter")

    def gamma(self) -> Gamma:
        """For a constant failure rate."""
        raise self._misplaced("a failure rate")

    def beta(self) -> Beta:
        """For a reliability."""
        raise self._misplaced("a reliability")

    def _misplaced(self, use: str) -> BayesaltError:
        return BayesaltError(
            f"{self!r} is about the {self.on}, so it cannot be the prior of {use}. Give a range "
            "for that quantity itself, as in Between(low, high)."
        )


class _Range(Elicited):
    low: float
    high: float

    def _check(self) -> None:
        if finite("low", self.low) >= finite("high", self.high):
            raise BayesaltError(f"{self._name}: give the lower end first.")
        if self.on is not None:
            one_of("on", self.on, ["rate", "mttf", "reliability"])

    @property
    def _name(self) -> str:
        return f"{type(self).__name__}({self.low}, {self.high})"

    @property
    def _text(self) -> str:
        subject = {None: "", "mttf": "MTTF "}.get(self.on, f"{self.on} ")
        return f"{subject}between {_format.given(self.low)} and {_format.given(self.high)}"

    def _ends(self, use: str, *subjects: str) -> tuple[float, float]:
        if self.on not in (None, *subjects):
            raise self._misplaced(use)
        return self.low, self.high

    def _positive_ends(self, use: str, *subjects: str) -> tuple[float, float]:
        low, high = self._ends(use, *subjects)
        if low <= 0:
            raise BayesaltError(
                f"{self._name} is for a positive parameter, so its lower end must be above zero."
            )
        return (1 / high, 1 / low) if self.on == "mttf" else (low, high)


@storable("between")
@dataclass(frozen=True)
class Between(_Range):
    """The parameter lies between ``low`` and ``high`` with probability ``prob``, tails equal.

    It becomes a normal prior on a coefficient, a lognormal one on a positive parameter, a gamma
    one on a constant failure rate, and a beta one on a reliability. With ``on="mttf"`` the range
    is of the MTTF, and gives the gamma prior of the rate.
    """

    low: float
    high: float
    prob: float = 0.9
    on: str | None = None

    def __post_init__(self) -> None:
        fraction("prob", self.prob)
        self._check()

    def normal(self) -> Normal:
        low, high = self._ends("a coefficient")
        return Normal((low + high) / 2, (high - low) / self._width)

    def lognormal(self) -> LogNormal:
        low, high = self._positive_ends("this parameter")
        return LogNormal(math.sqrt(low * high), math.log(high / low) / self._width)

    def gamma(self) -> Gamma:
        low, high = self._positive_ends("a failure rate", "rate", "mttf")

        def excess(log_shape: float) -> float:
            ends = special.gammaincinv(math.exp(log_shape), self._tails)
            return math.log(ends[1]) - math.log(max(ends[0], 1e-300)) - math.log(high / low)

        shape = math.exp(optimize.brentq(excess, -5, 40))
        return Gamma(shape, special.gammaincinv(shape, self._tails[1]) / high)

    def beta(self) -> Beta:
        low, high = self._ends("a reliability", "reliability")
        if low <= 0 or high >= 1:
            raise BayesaltError(
                f"{self._name} is for a probability, so both ends must lie strictly between 0 "
                "and 1."
            )
        under, over = self._tails

        def a_for(b: float) -> float:
            """The a that leaves the lower tail under ``low``."""
            return math.exp(
                optimize.brentq(lambda x: special.betainc(math.exp(x), b, low) - under, -30, 60)
            )

        def excess(log_b: float) -> float:
            return special.betainc(a_for(math.exp(log_b)), math.exp(log_b), high) - over

        b = math.exp(optimize.brentq(excess, -7, 25))
        return Beta(a_for(b), b)

    @property
    def _tails(self) -> list[float]:
        return [(1 - self.prob) / 2, (1 + self.prob) / 2]

    @property
    def _width(self) -> float:
        return 2 * float(special.ndtri((1 + self.prob) / 2))

    def __str__(self) -> str:
        return f"{self._text} with probability {_format.given(self.prob)}, matched by fractiles"


@storable("moments")
@dataclass(frozen=True)
class Moments(_Range):
    """A prior with the mean and variance of a uniform law from ``low`` to ``high``.

    With ``on="mttf"`` the uniform law is that of the rate, from 1/high to 1/low.
    """

    low: float
    high: float
    on: str | None = None

    def __post_init__(self) -> None:
        self._check()

    def normal(self) -> Normal:
        mean, variance = _uniform_moments(*self._ends("a coefficient"))
        return Normal(mean, math.sqrt(variance))

    def lognormal(self) -> LogNormal:
        mean, variance = _uniform_moments(*self._positive_ends("this parameter"))
        spread = math.log1p(variance / mean**2)
        return LogNormal(mean * math.exp(-spread / 2), math.sqrt(spread))

    def gamma(self) -> Gamma:
        mean, variance = _uniform_moments(*self._positive_ends("a failure rate", "rate", "mttf"))
        return Gamma(mean**2 / variance, mean / variance)

    def beta(self) -> Beta:
        low, high = self._ends("a reliability", "reliability")
        if low < 0 or high > 1:
            raise BayesaltError(f"{self._name} is for a probability, so it must lie in 0 to 1.")
        mean, variance = _uniform_moments(low, high)
        trials = mean * (1 - mean) / variance - 1
        return Beta(mean * trials, (1 - mean) * trials)

    def __str__(self) -> str:
        return f"{self._text}, matched by the moments of a uniform law"


def _uniform_moments(low: float, high: float) -> tuple[float, float]:
    return (low + high) / 2, (high - low) ** 2 / 12


@storable("experience")
@dataclass(frozen=True)
class Experience(Elicited):
    """So many ``failures`` in a total ``exposure``, or in so many ``trials``.

    The count is added to the starting point of the classical bounds, so it gives
    Gamma(1 + failures, exposure) or Beta(successes, 1 + failures), and a count of zero serves.
    A ``weight`` under 1 discounts it, as for an earlier product.
    """

    failures: int
    exposure: float | None = None
    trials: int | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        failures = whole("failures", self.failures)
        if (self.exposure is None) == (self.trials is None):
            raise BayesaltError("Experience takes failures with one of exposure= and trials=.")
        if self.trials is None:
            positive("exposure", self.exposure)
        else:
            whole("trials", self.trials, failures + 1)
        if positive("weight", self.weight) > 1:
            raise BayesaltError(f"weight is {self.weight}, but a discount is at most 1.")
        object.__setattr__(self, "on", "rate" if self.trials is None else "reliability")

    def gamma(self) -> Gamma:
        if self.exposure is None:
            return super().gamma()
        return Gamma(1 + self.weight * self.failures, self.weight * self.exposure)

    def beta(self) -> Beta:
        if self.trials is None:
            return super().beta()
        return Beta(self.weight * (self.trials - self.failures), 1 + self.weight * self.failures)

    def __str__(self) -> str:
        seen = f"an exposure of {_format.given(self.exposure)}"
        if self.trials is not None:
            seen = _format.plural(self.trials, "trial")
        discount = "" if self.weight == 1 else f", at weight {_format.given(self.weight)}"
        return f"a count of {_format.plural(self.failures, 'failure')} in {seen}{discount}"
