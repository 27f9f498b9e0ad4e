"""The S-N line through two handbook points, for a material that has not been tested."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, cast

import numpy as np
from scipy import special

from bayesalt._deferred import pd
from bayesalt._format import given
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt._types import Numbers
from bayesalt.errors import BayesaltError, finite, fraction, one_of, positive, whole
from bayesalt.priors.families import LogNormal
from bayesalt.stress.goodman import goodman, stresses

# The short life, the share of the ultimate strength that gives it, and the life at the limit.
_POINTS = {"steel": (1e3, 0.95, 1e7), "aluminium": (1e4, 0.8, 1e8)}


# One value, or a table of them by temperature: a dict, or a list of pairs.
ByTemperature: TypeAlias = float | Mapping[float, float] | Sequence[Sequence[float]]


@storable("handbook_curve")
@dataclass(frozen=True)
class HandbookCurve:
    """A Basquin line from the ultimate strength Rm and the fatigue limit. Lives are in cycles.

    For steel it passes through (10³, 0.95·Rm) and (10⁷, limit), and for aluminium through
    (10⁴, 0.8·Rm) and (10⁸, limit). It carries on below the limit, which errs on the safe side.

    Attributes
    ----------
    ultimate_strength, fatigue_limit
        Each a number, or a table by temperature such as ``{20: 600, 200: 540}``. A table is read
        along straight lines between its entries, and never beyond them.
    scatter
        The standard deviation of log₁₀ life between specimens.
    error
        Each point's stress is right to within this fraction, with probability 0.9. With 0, the
        line and its scatter are taken as known, and cannot serve as a prior.
    """

    ultimate_strength: Array  # each is given as ByTemperature, and a table is kept as pairs
    fatigue_limit: Array
    material: str = "steel"
    scatter: float = 0.2
    error: float = 0.1

    def __post_init__(self) -> None:
        one_of("material", self.material, _POINTS)
        positive("scatter", self.scatter)
        for name in ("ultimate_strength", "fatigue_limit"):
            object.__setattr__(self, name, checked_table(name, getattr(self, name)))
        if self.error != 0:
            fraction("error", self.error)
        if self._tables:
            if len(self.temperatures) < 2:
                raise BayesaltError("The two tables share no range of temperature. Extend one.")
            for temperature in self.temperatures:
                self.at(temperature)
        elif self.fatigue_limit >= self._top:
            raise BayesaltError(
                f"fatigue_limit is {given(self.fatigue_limit)}, but must be under the line's upper "
                f"point, {given(self._top)}. Give ultimate_strength first, in the same unit."
            )

    @property
    def temperatures(self) -> tuple[float, ...]:
        """Those of the tables' entries, over the range that both cover."""
        columns = [[row[0] for row in table] for table in self._tables]
        low, high = (
            max((x[0] for x in columns), default=0),
            min((x[-1] for x in columns), default=0),
        )
        return tuple(sorted({x for column in columns for x in column if low <= x <= high}))

    def at(self, temperature: float | None) -> HandbookCurve:
        """The curve at one temperature."""
        if not (known := self.temperatures):
            if temperature is not None:
                raise BayesaltError(
                    "This handbook curve does not depend on temperature. Give it tables, as in "
                    "fatigue_limit={20: 280, 200: 250}, or leave the temperature out."
                )
            return self
        if temperature is None or not known[0] <= finite("temperature", temperature) <= known[-1]:
            raise BayesaltError(
                f"This handbook curve needs a temperature from {given(known[0])} to "
                f"{given(known[-1])}, where its tables hold"
                + (
                    ". Give temperature=, or use .at()."
                    if temperature is None
                    else f", not {given(temperature)}."
                )
            )
        strength, limit = (
            float(np.interp(temperature, *np.transpose(x))) if isinstance(x, tuple) else x
            for x in (self.ultimate_strength, self.fatigue_limit)
        )
        return replace(self, ultimate_strength=strength, fatigue_limit=limit)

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

    def cycles(
        self, amplitude: Numbers, mean: Numbers = 0.0, temperature: Numbers | None = None
    ) -> Array:
        """The median life. A mean stress enters by Goodman's rule."""
        if temperature is not None and np.ndim(temperature):
            levels = _side_by_side(amplitude, mean, temperature)
            return np.array([self.at(t).cycles(s, m) for s, m, t in zip(*levels, strict=True)])
        if self._tables or temperature is not None:
            return self.at(cast(float, temperature)).cycles(amplitude, mean)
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
        return LogNormal(self.at(None).fatigue_limit, self._stress_error)

    def simulate(
        self,
        amplitude: Numbers,
        units: int = 1,
        *,
        mean: Numbers = 0.0,
        temperature: Numbers | None = None,
        run_out: float | None = None,
        seed: int | np.random.Generator | None = None,
    ) -> pd.DataFrame:
        """A test of ``units`` specimens at each amplitude, stopped at ``run_out`` cycles.

        The table has the columns ``amplitude``, ``mean``, ``cycles`` and ``failed``, and
        ``temperature`` if that is given: one, or one for each amplitude.
        """
        levels = _side_by_side(amplitude, mean, 0.0 if temperature is None else temperature)
        amplitudes, means, temperatures, medians = (
            np.repeat(each, whole("units", units, 1))
            for each in np.broadcast_arrays(*levels, self.cycles(amplitude, mean, temperature))
        )
        lives = np.random.default_rng(seed).lognormal(np.log(medians), self.sigma)
        end = np.inf if run_out is None else positive("run_out", run_out)
        outcome = {"cycles": np.minimum(lives, end), "failed": (lives <= end).astype(int)}
        hot = {} if temperature is None else {"temperature": temperatures}
        return pd.DataFrame({"amplitude": amplitudes, "mean": means, **hot, **outcome})

    @property
    def _tables(self) -> list[tuple[tuple[float, float], ...]]:
        return [x for x in (self.ultimate_strength, self.fatigue_limit) if isinstance(x, tuple)]

    @property
    def _top(self) -> float:
        return _POINTS[self.material][1] * self.at(None).ultimate_strength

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


def _side_by_side(amplitude: Numbers, mean: Numbers, temperature: Numbers) -> list[np.ndarray]:
    arrays = [
        stresses("amplitude", amplitude),
        stresses("mean", mean, signed=True),
        stresses("temperature", temperature, signed=True),
    ]
    if len({each.size for each in arrays} - {1}) > 1:
        raise BayesaltError("Give one mean and one temperature, or one for each amplitude.")
    return list(np.broadcast_arrays(*map(np.atleast_1d, arrays)))


def checked_table(name: str, value: ByTemperature) -> float | tuple[tuple[float, float], ...]:
    if not (isinstance(value, Mapping | list | tuple) or np.ndim(value)):
        positive(name, value)
        return cast(float, value)
    try:
        pairs: Array = value.items() if isinstance(value, Mapping | pd.Series) else value
        rows = sorted((float(temperature), each) for temperature, each in pairs)
    except (TypeError, ValueError):
        rows = []
    if len({row[0] for row in rows}) < max(len(rows), 2):
        raise BayesaltError(
            f"{name} is {value!r}. Give a number, or two or more temperatures with a value each, "
            "as in {20: 600, 200: 540}."
        )
    return tuple((finite("a temperature", t), positive(f"{name} at {t:g}", x)) for t, x in rows)
