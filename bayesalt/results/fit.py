"""``Fit``: a posterior's predictions, and ``load``."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, Unpack, cast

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
from bayesalt.results.own_life import OwnParameter, own_life
from bayesalt.results.tables import ManyConditions, at_each, rows_of
from bayesalt.stress.design import Conditions

if TYPE_CHECKING:
    from pymc import Model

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

    @classmethod
    def from_idata(cls, model: Model, idata: object) -> Fit:
        """The fit of ``model``, from the draws of ``pm.sample`` or of any other sampler.

        ``idata`` is ArviZ data, or a dict of arrays by chain and draw. Draws of other data are
        refused, and those that do not follow the model's posterior get a warning.
        """
        from bayesalt.sampling.outside import adopted

        return adopted(model, idata)

    def b_life(
        self, p: Numbers = 0.1, at: ManyConditions = None, **options: Unpack[LifeOptions]
    ) -> Estimate:
        """As ``life(at).b_life(p)``. Here ``at`` may also be a table of conditions."""
        return at_each(at, lambda row: self.life(row, **options).b_life(p), self.warnings)

    def reliability(
        self, t: Numbers, at: ManyConditions = None, **options: Unpack[LifeOptions]
    ) -> Estimate:
        return at_each(at, lambda row: self.life(row, **options).reliability(t), self.warnings)

    def mttf(self, at: ManyConditions = None, **options: Unpack[LifeOptions]) -> Estimate:
        return at_each(at, lambda row: self.life(row, **options).mttf(), self.warnings)

    def life_from(
        self, distribution: str, *, time_unit: str | None = None, **parameters: OwnParameter
    ) -> Life:
        """A life from a model of your own, as in ``life_from("weibull", scale="eta[B]", shape=2)``.

        Each parameter is a variable's name, a known number, or an xarray worked out from
        ``posterior``.
        """
        return own_life(self, distribution, time_unit, parameters)

    def hazard_ratio(
        self,
        a: ManyConditions,
        b: Conditions,
        t: Numbers | None = None,
        **options: Unpack[LifeOptions],
    ) -> Estimate:
        """The hazard at ``a`` over that at ``b``. It needs ``t`` if it changes with time.

        With groups, it compares units of the same group unless told otherwise.
        """
        if rows_of(a, "a=") is not None:
            return at_each(a, lambda row: self.hazard_ratio(row, b, t, **options), self.warnings)
        top, bottom = self._pair(cast(Conditions, a), b, options)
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
        test: ManyConditions,
        use: Conditions,
        p: float | None = None,
        **options: Unpack[LifeOptions],
    ) -> Estimate:
        """The life at ``use`` over that at ``test``.

        It needs the fraction failed ``p`` if stress does more than speed up the clock. ``test``
        may be a table of conditions.
        """
        if rows_of(test, "test=") is not None:
            return at_each(
                test, lambda row: self.acceleration_factor(row, use, p, **options), self.warnings
            )
        top, bottom = self._pair(use, cast(Conditions, test), options)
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
        if rows_of(a) is not None or rows_of(b) is not None:
            raise ModelError("A ratio takes a table as its first argument, and then one dict.")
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
        _origin=top._origin,
    )
