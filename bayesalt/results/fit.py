"""``Fit``: a posterior's predictions, and ``load``."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, Unpack

import numpy as np

from bayesalt._deferred import pd
from bayesalt._ops import Array
from bayesalt._types import Numbers
from bayesalt.data.names import respelled
from bayesalt.errors import ModelError, fraction
from bayesalt.models.assembly import ReliabilityModel
from bayesalt.models.pooling.asked_group import SAME
from bayesalt.models.pooling.spec import group_columns, used_columns
from bayesalt.priors.choice import GivenPrior
from bayesalt.results import group_table, saving
from bayesalt.results.agreement import Borrowing, borrowings
from bayesalt.results.as_priors import as_priors
from bayesalt.results.draws import Draws, LifeOptions
from bayesalt.results.estimate import Estimate
from bayesalt.results.life import Life
from bayesalt.stress.design import Conditions

if TYPE_CHECKING:
    from bayesalt.results.summary import Summary


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Draws):
    """Posterior draws, and every prediction that follows from them."""

    def summary(self, prob: float = 0.9) -> Summary:
        """ArviZ's table, in engineers' parameters, with an equal-tailed interval."""
        from bayesalt.results.summary import summarise

        shown = self.quantities()
        notes = [f"{name}: {quantity.meaning}" for name, quantity in shown.items()]
        notes += [] if self.spec is None else [self._data_read()]
        notes += [f"Warning: {each}" for each in self.warnings]
        return summarise(self.posterior[list(shown)], fraction("prob", prob), notes)

    def b_life(
        self, p: Numbers = 0.1, at: Conditions = None, **options: Unpack[LifeOptions]
    ) -> Estimate:
        return self.life(at, **options).b_life(p)

    def reliability(
        self, t: Numbers, at: Conditions = None, **options: Unpack[LifeOptions]
    ) -> Estimate:
        return self.life(at, **options).reliability(t)

    def mttf(self, at: Conditions = None, **options: Unpack[LifeOptions]) -> Estimate:
        return self.life(at, **options).mttf()

    def hazard_ratio(
        self, a: Conditions, b: Conditions, t: Numbers | None = None, **options: Unpack[LifeOptions]
    ) -> Estimate:
        """The hazard at ``a`` over that at ``b``. It needs ``t`` if it changes with time.

        With groups, it compares units of the same group unless told otherwise.
        """
        top, bottom = self._pair(a, b, options)
        if t is not None:
            return _ratio("Hazard ratio", top, bottom, top.hazard(t) / bottom.hazard(t), t)
        with np.errstate(all="ignore"):
            times = np.clip(bottom.law.time_at(np.array([[-0.1, -1.0]])), 1e-200, 1e200)
            ratios = np.exp(top.law.log_hazard(times) - bottom.law.log_hazard(times))
        if _varies(ratios):
            raise ModelError("In this model the hazard ratio changes with time. Give t=.")
        return _ratio("Hazard ratio", top, bottom, ratios[:, 0])

    def acceleration_factor(
        self,
        test: Conditions,
        use: Conditions,
        p: float | None = None,
        **options: Unpack[LifeOptions],
    ) -> Estimate:
        """The life at ``use`` over that at ``test``.

        It needs the fraction failed ``p`` if stress does more than speed up the clock.
        """
        top, bottom = self._pair(use, test, options)
        fractions = [0.1, 0.5] if p is None else [p]
        with np.errstate(all="ignore"):
            ratios = top.quantile(fractions) / bottom.quantile(fractions)
        if _varies(ratios):
            raise ModelError("In this model the factor depends on the fraction failed. Give p=.")
        return _ratio("Acceleration factor", top, bottom, ratios[:, 0])

    def by_group(
        self, at: Conditions = None, *, column: str | None = None, p: float = 0.1, prob: float = 0.9
    ) -> pd.DataFrame:
        """A row for each known group, for a new one and for the whole population.

        Each has its counts, and the median and interval of its failure rate, its reliability on
        demand, or else its B-life at the fraction ``p``.
        """
        return group_table.by_group(self, at, column, p, prob)

    def as_priors(self) -> dict[str, GivenPrior]:
        """What ``priors=fit`` stands for: ``borrow(fit)``."""
        return as_priors(self)

    def borrowings(self) -> list[Borrowing]:
        """For each earlier fit that gave this one a prior, how well the data agree with it."""
        return borrowings(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file that ``load`` restores and plain ArviZ opens."""
        saving.save(self, path)

    def __repr__(self) -> str:
        lines = [] if self.spec is None else [self.spec.title, self._data_read()]
        lines += [repr(self.parameter(name)) for name in self.quantities()]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    def _data_read(self) -> str:
        spec = self.require_spec()
        return str(self.data.describe(used_columns(spec)))

    def _pair(self, a: Conditions, b: Conditions, options: LifeOptions) -> tuple[Life, Life]:
        if (columns := group_columns(self.require_spec())) and "group" not in options:
            keys = [respelled(at, columns) if isinstance(at, Mapping) else {} for at in (a, b)]
            for column in columns:
                if (column in keys[0]) != (column in keys[1]):
                    raise ModelError(f"Name the {column} on both sides of a ratio, or on neither.")
            options = {"group": SAME, **options}
        return self.life(a, **options), self.life(b, **options)


ModelOrFit: TypeAlias = "ReliabilityModel | Fit"


def load(
    path: str | os.PathLike[str], functions: Mapping[str, Callable[..., Array]] | None = None
) -> Fit:
    """Open a saved fit. ``functions`` gives back, by name, any function of yours that it used."""
    return Fit(**saving.read(path, functions or {}))


def _varies(ratios: np.ndarray) -> bool:
    differs = ~np.isclose(ratios[:, 0], ratios[:, -1], rtol=1e-4, atol=0)
    return bool(differs.mean() > 0.05)


def _ratio(
    name: str, top: Life, bottom: Life, values: np.ndarray, t: Numbers | None = None
) -> Estimate:
    return Estimate(
        values,
        f"{name} ({top.label} over {bottom.label})",
        coords={"time": np.ravel(t).tolist()} if t is not None and np.ndim(t) else None,
        chains=top.chains,
        ess=top.ess,
        warnings=tuple(dict.fromkeys(top.warnings + bottom.warnings)),
    )
