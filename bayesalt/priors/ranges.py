"""An engineer's range as a prior."""

from __future__ import annotations

import math
from dataclasses import dataclass

from scipy import special

from bayesalt._plain import storable
from bayesalt.errors import BayesaltError, finite, fraction
from bayesalt.priors.families import Gamma, LogNormal, Normal, Prior


@storable("between")
@dataclass(frozen=True)
class Between(Prior):
    """The parameter lies between ``low`` and ``high`` with probability ``prob``, tails equal.

    It becomes a normal prior on a coefficient, a lognormal one on a positive parameter, and a
    gamma one on a constant failure rate.
    """

    low: float
    high: float
    prob: float = 0.9

    def __post_init__(self) -> None:
        fraction("prob", self.prob)
        if finite("low", self.low) >= finite("high", self.high):
            raise BayesaltError(f"Between({self.low}, {self.high}): give the lower end first.")

    def normal(self) -> Normal:
        return Normal((self.low + self.high) / 2, (self.high - self.low) / self._width)

    def lognormal(self) -> LogNormal:
        return LogNormal(math.sqrt(self.low * self.high), self._log_ratio / self._width)

    def gamma(self) -> Gamma:
        from scipy import optimize

        tails, log_ratio = [(1 - self.prob) / 2, (1 + self.prob) / 2], self._log_ratio

        def excess(log_shape: float) -> float:
            low, high = special.gammaincinv(math.exp(log_shape), tails)
            return math.log(high) - math.log(max(low, 1e-300)) - log_ratio

        shape = math.exp(optimize.brentq(excess, -5, 40))
        return Gamma(shape, special.gammaincinv(shape, tails[1]) / self.high)

    @property
    def _width(self) -> float:
        return 2 * float(special.ndtri((1 + self.prob) / 2))

    @property
    def _log_ratio(self) -> float:
        if self.low <= 0:
            raise BayesaltError(
                f"Between({self.low}, {self.high}) is for a positive parameter, so its lower end "
                "must be above zero."
            )
        return math.log(self.high / self.low)
