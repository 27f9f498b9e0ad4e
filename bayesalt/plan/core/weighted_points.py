"""Uncertain inputs as weighted points, so that a plan can average over them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt.errors import BayesaltError, positive
from bayesalt.priors import Beta, Family, Gamma
from bayesalt.priors.ranges import Elicited
from bayesalt.results import Estimate


@dataclass(frozen=True, eq=False)
class Uncertain:
    """A positive quantity: one known number, a distribution, or posterior draws."""

    quantile: Callable[[np.ndarray], np.ndarray]
    text: str
    known: float | None = None
    draws: np.ndarray | None = None
    ess: float | None = None
    source: str | None = None

    @classmethod
    def of(cls, name: str, value: object) -> Uncertain:
        """From a number, a range, a distribution or an ``Estimate``."""
        if isinstance(value, Elicited):
            return cls(value.lognormal().distribution.ppf, str(value))
        if isinstance(value, Family):
            if value.lowest < 0:
                raise BayesaltError(
                    f"{name} is positive, but {value} allows negative values. Use "
                    "Between(low, high)."
                )
            return cls(value.distribution.ppf, str(value))
        if isinstance(value, Estimate):
            return cls.from_draws(name, value.values, value.ess)
        if isinstance(value, list | tuple):
            raise BayesaltError(
                f"{name} is {value!r}. Give one number, or a range as Between(low, high)."
            )
        known = positive(name, value)
        return cls(partial(np.full_like, fill_value=known), _format.given(known), known)

    @classmethod
    def from_draws(
        cls, name: str, draws: np.ndarray, ess: float | None, source: str | None = None
    ) -> Uncertain:
        if draws.ndim != 1 or not (np.isfinite(draws) & (draws > 0)).all():
            raise BayesaltError(
                f"The fit does not give {name} one finite value above zero in every draw. Give "
                f"{name}= as a number or a range."
            )
        if np.ptp(draws) <= 1e-9 * draws[0]:
            return cls.of(name, float(f"{draws[0]:.10g}"))
        text = f"from a fit (median {_format.number(float(np.median(draws)))})"
        return cls(partial(np.quantile, draws), text, None, draws, ess or len(draws), source)

    @property
    def median(self) -> float:
        return float(self.quantile(np.array(0.5)))

    def through(self, function: Callable[[np.ndarray], np.ndarray]) -> Uncertain:
        """A monotone function of the quantity, for use with :func:`evenly_spread`."""
        known = None if self.known is None else float(function(np.array(self.known)))
        return Uncertain(lambda shares: function(self.quantile(shares)), self.text, known)

    def beside(self, size: int, source: str | None, seed: int = 0) -> np.ndarray:
        """One value for each of ``size`` draws: its own if they share a source, else shuffled."""
        if self.draws is not None and source is not None and source == self.source:
            return self.draws[np.linspace(0, len(self.draws) - 1, size).astype(int)]
        return self.quantile((np.random.default_rng(seed).permutation(size) + 0.5) / size)


@dataclass(frozen=True, eq=False)
class Points:
    """Joint values of some inputs. ``ess`` is None for a quadrature rule, which has no error."""

    values: Sequence[np.ndarray]
    log_weights: np.ndarray
    ess: float | None = None


def points(inputs: Sequence[Uncertain], most: int) -> Points:
    """At most about ``most`` points: draws if an input has them, else a Gauss-Hermite rule."""
    drawn = [each for each in inputs if each.draws is not None]
    if drawn:
        size = min(most, *(len(each.draws) for each in drawn if each.draws is not None))
        values = [each.beside(size, drawn[0].source, seed) for seed, each in enumerate(inputs)]
        ess = min(size, *(each.ess or size for each in drawn))
        return Points(values, np.full(size, -math.log(size)), ess)
    vague = sum(each.known is None for each in inputs)
    scores, weights = special.roots_hermitenorm(
        min(max(40, most // 25), int(most ** (1 / max(vague, 1))))
    )
    kept = np.abs(scores) < 7.5  # further out, the weight is under 1e-12
    rule = special.ndtr(scores[kept]), np.log(weights[kept] / weights[kept].sum())
    rules = [rule if each.known is None else (np.array([0.5]), np.zeros(1)) for each in inputs]
    grids = np.meshgrid(*(e.quantile(r[0]) for e, r in zip(inputs, rules, strict=True)))
    log_weights = np.sum(np.meshgrid(*(r[1] for r in rules)), axis=0)
    return Points([grid.ravel() for grid in grids], log_weights.ravel())


def evenly_spread(inputs: Sequence[Uncertain], size: int) -> list[np.ndarray]:
    """Equally likely joint values of independent inputs: one of each if all are known."""
    if all(each.known is not None for each in inputs):
        return [np.array([each.known]) for each in inputs]
    from scipy.stats import qmc

    shares = qmc.Sobol(len(inputs), scramble=False).random(size) + 0.5 / size
    return [each.quantile(column) for each, column in zip(inputs, shares.T, strict=True)]


_TAILS = special.ndtr(np.arange(-7.0, 7.5))
_GRADED = np.concatenate([0.01 * 2.0 ** np.arange(8), np.arange(2.5, 12, 1.5), [14, 18, 24, 32]])


def hazard_rule(prior: Gamma | Beta, edge: float) -> tuple[np.ndarray, np.ndarray]:
    """Points and log weights for x: ln of a gamma's rate, or of −ln of a beta's reliability.

    The Gauss-Legendre panels follow the prior, and also close in on the requirement at x =
    ``edge``, since that is where a test moves the posterior however unlikely it was before.
    """
    with np.errstate(divide="ignore"):
        if isinstance(prior, Gamma):
            own = np.log(special.gammaincinv(prior.shape, _TAILS) / prior.rate)
        else:
            own = np.log(-np.log1p(-special.betaincinv(prior.b, prior.a, _TAILS)))
    around = edge + np.concatenate([-_GRADED, [0.0], _GRADED])
    edges = np.unique(np.concatenate([around, own[np.abs(own - edge) < _GRADED[-1]]]))
    nodes, weights = special.roots_legendre(6)
    half = np.diff(edges)[:, None] / 2
    x = (edges[:-1, None] + half * (1 + nodes)).ravel()
    hazard, (least, most) = np.exp(x), np.exp(edges[[0, -1]])
    if isinstance(prior, Gamma):
        a, b = prior.shape, prior.rate
        density = a * (x + math.log(b)) - b * hazard - special.gammaln(a)
        outside = special.gammainc(a, b * least), special.gammaincc(a, b * most)
    else:
        a, b = prior.a, prior.b
        density = x - a * hazard + (b - 1) * np.log(-np.expm1(-hazard)) - special.betaln(a, b)
        outside = special.betainc(b, a, -math.expm1(-least)), special.betainc(a, b, math.exp(-most))
    with np.errstate(divide="ignore"):
        log_weights = np.append(density + np.log(half * weights).ravel(), np.log(outside))
    return np.append(x, edges[[0, -1]]), log_weights - special.logsumexp(log_weights)
