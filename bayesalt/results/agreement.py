"""How well the data of a fit agree with what it borrowed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt import _format
from bayesalt._deferred import linalg
from bayesalt.errors import Caution
from bayesalt.priors.borrowed import LINKS, borrowed_in
from bayesalt.priors.normals import Normals
from bayesalt.results.draws import Draws

_CONFLICT = 0.01


@dataclass(frozen=True)
class Borrowing:
    """What a fit borrowed from one earlier fit, and what its data made of that.

    Attributes
    ----------
    weight
        With a robust prior, the posterior probability that the earlier fit applies. Before the
        data it was 1 − ``robust``.
    agreement
        Otherwise, the approximate chance that data which agree with the prior move it this far.
    """

    origin: str
    parameters: tuple[str, ...]
    relevance: float
    robust: float
    weight: float | None
    agreement: float | None

    def cautions(self) -> list[Caution]:
        start = f"The data disagree with {self.origin}"
        if self.agreement is not None and self.agreement < _CONFLICT:
            message = (
                f"{start}, so the answer is a compromise that neither supports. Check that both "
                "have the same units and failure mode, or borrow with robust=0.2."
            )
            return [Caution("prior_conflict", message)]
        if self.weight is not None and self.weight < (1 - self.robust) / 2:
            message = f"{start}, so the robust prior has let go of it. {self._verdict}"
            return [Caution("prior_let_go", message)]
        return []

    @property
    def _verdict(self) -> str:
        if self.weight is None:
            chance = _format.number(max(self.agreement or 0.0, 1e-3), 2)
            limit = "under " * ((self.agreement or 0.0) < 1e-3)
            return (
                f"Data that agree with it move the prior this far with probability {limit}{chance}."
            )
        now = "under 0.001" if self.weight < 1e-3 else _format.probability(self.weight, 2)
        return f"The probability that it applies went from {1 - self.robust:g} to {now}."

    def __repr__(self) -> str:
        return (
            f"Borrowed {', '.join(self.parameters)} from {self.origin}, at relevance "
            f"{self.relevance:g}. {self._verdict}"
        )


def borrowings(fit: Draws) -> list[Borrowing]:
    found = []
    for taken in borrowed_in(fit.priors if fit.spec else {}):
        earlier = next(iter(taken.values())).earlier
        prior = earlier.mixture.marginal([each.index for each in taken.values()])
        points = np.column_stack(
            [LINKS[earlier.links[p.index]][0](fit.parameter(k).values) for k, p in taken.items()]
        )
        weight = agreement = None
        if earlier.robust:
            weight = float(special.softmax(prior.log_parts(points), axis=0)[:-1].sum(axis=0).mean())
        else:
            agreement = _agreement(prior, points)
        found.append(
            Borrowing(
                earlier.origin, tuple(taken), earlier.relevance, earlier.robust, weight, agreement
            )
        )
    return found


def _agreement(prior: Normals, points: np.ndarray) -> float:
    """If the prior is right, the mean moves with the variance that the data take from it."""
    left, axes = linalg.eigh(np.atleast_2d(np.cov(points.T)), prior.covariance)
    moves = (points.mean(axis=0) - prior.mean) @ axes
    # Where the data take little, skew and Monte Carlo error would pass for conflict.
    return float(special.chdtrc(len(moves), (moves**2 / np.maximum(1 - left, 0.25)).sum()))
