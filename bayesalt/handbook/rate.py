"""A quoted failure rate, and its way into a prior or a life."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt.errors import BayesaltError, finite, fraction, positive, whole
from bayesalt.priors import Between, Gamma
from bayesalt.priors.mixture import GammaMixture
from bayesalt.results import Fit, Life


@dataclass(frozen=True, repr=False)
class Rate:
    """``rate`` failures an hour. One from field data also knows its failures and exposure."""

    rate: float
    name: str = "handbook"
    failures: int | None = None
    exposure: float | None = None
    share: float = 1.0

    def __post_init__(self) -> None:
        if self.failures is None:
            positive(f"The {self.name} rate", self.rate)

    @property
    def fit(self) -> float:
        """The rate in FIT: failures in 10⁹ hours."""
        return 1e9 * self.rate

    def __float__(self) -> float:
        return self.rate

    def of_mode(self, share: float) -> Rate:
        """The rate of one failure mode that takes this share of the whole."""
        share = 1.0 if share == 1 else fraction("share", share)
        return replace(self, rate=self.rate * share, share=self.share * share)

    def limits(self, prob: float = 0.9) -> tuple[float, float]:
        """The classical χ² interval of a rate from field data."""
        if self.failures is None or self.exposure is None:
            raise BayesaltError(f"The {self.name} rate has no count behind it, so no χ² limits.")
        tail, per_hour = (1 - fraction("prob", prob)) / 2, self.share / self.exposure
        low = special.gammaincinv(self.failures, tail) if self.failures else 0.0
        high = special.gammainccinv(self.failures + 1, tail)
        return float(low * per_hour), float(high * per_hour)

    def prior(self, error_factor: float | None = None) -> Gamma:
        """A gamma prior with 90 % between rate/error_factor and rate·error_factor.

        For field data the count's own uncertainty is added, and the factor may be left out.
        """
        if error_factor is not None and not 1 < finite("error_factor", error_factor) <= 1e6:
            raise BayesaltError(f"error_factor is {error_factor}, but must lie in (1, 1e6].")
        centre, width = self.rate, math.log(error_factor or 1.0)
        if self.failures is not None and self.exposure is not None:
            counted = Gamma(self.failures + 0.5, self.exposure / self.share)
            if error_factor is None:
                return counted
            low, high = counted.interval(0.9)
            centre, width = math.sqrt(low * high), math.hypot(width, math.log(high / low) / 2)
        elif error_factor is None:
            raise BayesaltError(
                f"The {self.name} rate becomes a prior only with an error_factor, because "
                "handbooks can differ a hundredfold for one part. 3 is trusting, 10 is wary."
            )
        return Between(centre * math.exp(-width), centre * math.exp(width), 0.9).gamma()

    def life(self, error_factor: float | None = None, *, seed: int = 1) -> Life:
        """The exponential life, in hours, under :meth:`prior` and no data."""
        return life(self.prior(error_factor), seed=seed)

    def __repr__(self) -> str:
        return f"{self.name}: {_format.number(self.rate)} per h ({_format.number(self.fit)} FIT)"


def mixture(
    rates: Sequence[Rate | float],
    error_factor: float | Sequence[float | None] | None = None,
    weights: Sequence[float] | None = None,
) -> GammaMixture:
    """One prior from several rates, equally weighted unless told. Data then reweight them."""
    sources = [each if isinstance(each, Rate) else Rate(each, "source") for each in rates]
    factors = error_factor if isinstance(error_factor, Sequence) else [error_factor] * len(sources)
    if len(factors) != len(sources):
        raise BayesaltError("Give one error_factor for all the rates, or one for each.")
    names = [each.name for each in sources]
    return GammaMixture(
        [1.0] * len(sources) if weights is None else weights,
        [each.prior(factor) for each, factor in zip(sources, factors, strict=True)],
        [f"{name} {i + 1}" if names.count(name) > 1 else name for i, name in enumerate(names)],
    )


def life(
    prior: Gamma | GammaMixture, *, draws: int = 8000, seed: int = 1, time_unit: str | None = "h"
) -> Life:
    """The exponential life whose rate has this prior."""
    if isinstance(prior, Gamma):
        prior = GammaMixture([1.0], [prior])
    if not isinstance(prior, GammaMixture):
        raise BayesaltError(f"prior is {prior!r}. Give a Gamma, or a mixture of handbook rates.")
    slices = (np.random.default_rng(seed).permutation(whole("draws", draws, 2)) + 0.5) / draws
    return Life.fixed("exponential", rate=prior.quantile(slices), time_unit=time_unit)


def weights(fit: Fit) -> dict[str, float]:
    """How the data of a fit have reweighted the sources in its mixture prior."""
    prior = fit.priors.get("rate")
    if not isinstance(prior, GammaMixture):
        raise BayesaltError("This fit's prior on the rate is not a mixture, so it has no weights.")
    return prior.weights_given(fit.parameter("rate").values)
