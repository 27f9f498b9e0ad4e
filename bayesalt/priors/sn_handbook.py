"""The S-N line through two handbook points, for a material that has not been tested."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt._deferred import pd
from bayesalt._format import given
from bayesalt._ops import Array
from bayesalt._types import Numbers
from bayesalt.errors import BayesaltError, fraction, one_of, positive, whole
from bayesalt.priors.families import LogNormal
from bayesalt.stress.goodman import goodman, stresses

# The short life, the share of the ultimate strength that gives it, and the life at the limit.
_POINTS = {"steel": (1e3, 0.95, 1e7), "aluminium": (1e4, 0.8, 1e8)}


@dataclass(frozen=True)
class HandbookCurve:
    """A Basquin line from the ultimate strength Rm and the fatigue limit. Lives are in cycles.

    For steel it passes through (10³, 0.95·Rm) and (10⁷, limit), and for aluminium through
    (10⁴, 0.8·Rm) and (10⁸, limit). It carries on below the limit, which errs on the safe side.

    Attributes
    ----------
    scatter
        The standard deviation of log₁₀ life between specimens.
    error
        Each point's stress is right to within this fraction, with probability 0.9. With 0, the
        line and its scatter are taken as known, and cannot serve as a prior.
    """

    ultimate_strength: float
    fatigue_limit: float
    material: str = "steel"
    scatter: float = 0.2
    error: float = 0.1

    def __post_init__(self) -> None:
        one_of("material", self.material, _POINTS)
        for name in ("ultimate_strength", "fatigue_limit", "scatter"):
            positive(name, getattr(self, name))
        if self.error != 0:
            fraction("error", self.error)
        if self.fatigue_limit >= self._top:
            raise BayesaltError(
                f"fatigue_limit is {given(self.fatigue_limit)}, but must be under the line's upper "
                f"point, {given(self._top)}. Give ultimate_strength first, in the same unit."
            )

    @property
    def exponent(self) -> float:
        """Life falls as this power of the amplitude."""
        short, _, long = _POINTS[self.material]
        return math.log(long / short) / self._span

    @property
    def sigma(self) -> float:
        """The standard deviation of ln life."""
        return self.scatter * math.log(10)

    @property
    def centre(self) -> float:
        """The amplitude at which errors in the line's height and slope are independent."""
        return math.sqrt(self._top * self.fatigue_limit)

    def cycles(self, amplitude: Numbers, mean: Numbers = 0.0) -> Array:
        """The median life. A mean stress enters by Goodman's rule."""
        equivalent = goodman(amplitude, mean, self.ultimate_strength)
        return _POINTS[self.material][0] * (self._top / equivalent) ** self.exponent

    def priors(self, amplitude: float) -> dict[str, LogNormal]:
        """``priors=`` for a Basquin model whose ``reference`` is this amplitude."""
        towards_limit = math.log(self._top / positive("amplitude", amplitude)) / self._span
        height = self.exponent * self._stress_error * math.hypot(towards_limit, 1 - towards_limit)
        return {
            "median": LogNormal(self.cycles(amplitude), height),
            "exponent": LogNormal(self.exponent, math.sqrt(2) * self._stress_error / self._span),
            "sigma": LogNormal(self.sigma, 0.4),
        }

    def limit_prior(self) -> LogNormal:
        """A prior for the ``fatigue_limit`` of a curve that has one."""
        return LogNormal(self.fatigue_limit, self._stress_error)

    def simulate(
        self,
        amplitude: Numbers,
        units: int = 1,
        *,
        mean: Numbers = 0.0,
        run_out: float | None = None,
        seed: int | np.random.Generator | None = None,
    ) -> pd.DataFrame:
        """A test of ``units`` specimens at each amplitude, stopped at ``run_out`` cycles.

        The table has the columns ``amplitude``, ``mean``, ``cycles`` and ``failed``.
        """
        levels = (
            stresses("amplitude", amplitude),
            stresses("mean", mean, signed=True),
            self.cycles(amplitude, mean),
        )
        amplitudes, means, medians = (
            np.repeat(each, whole("units", units, 1)) for each in np.broadcast_arrays(*levels)
        )
        lives = np.random.default_rng(seed).lognormal(np.log(medians), self.sigma)
        end = np.inf if run_out is None else positive("run_out", run_out)
        outcome = {"cycles": np.minimum(lives, end), "failed": (lives <= end).astype(int)}
        return pd.DataFrame({"amplitude": amplitudes, "mean": means, **outcome})

    @property
    def _top(self) -> float:
        return _POINTS[self.material][1] * self.ultimate_strength

    @property
    def _span(self) -> float:
        return math.log(self._top / self.fatigue_limit)

    @property
    def _stress_error(self) -> float:
        if not self.error:
            raise BayesaltError(
                "A curve with error=0 leaves the data no say. Give, say, error=0.1."
            )
        return math.log1p(self.error) / float(special.ndtri(0.95))
