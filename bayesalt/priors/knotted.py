"""The prior of a free baseline, which includes where its knots lie."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from bayesalt._format import number
from bayesalt._plain import storable
from bayesalt.priors.families import Prior


@storable("knotted")
@dataclass(frozen=True)
class Knotted(Prior):
    """``prior`` is on each change of ln(Weibull shape) along a spline with knots at ``times``.

    The times hold at the conditions in ``centre``. Since they are part of the prior, passing it
    back to a factory fits the same model to other data.
    """

    prior: Prior
    times: tuple[float, ...]
    centre: Mapping[str, float]

    @property
    def middle(self) -> float:
        """The time at which the baseline's level is stated."""
        return self.times[len(self.times) // 2]

    def __str__(self) -> str:
        knots = "; ".join(number(each) for each in self.times)
        return f"{self.prior} on each change of ln shape, with knots at t = {knots}"
