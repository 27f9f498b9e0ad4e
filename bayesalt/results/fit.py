"""``Fit``: a posterior, with the model that it belongs to."""

from __future__ import annotations

import inspect
import os
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _compat, _format
from bayesalt._display import Shown
from bayesalt.data.names import respelled
from bayesalt.errors import BayesaltError, Caution, ModelError, fraction, unknown, warn
from bayesalt.models.questions import SAME
from bayesalt.models.spec import Quantity, Spec
from bayesalt.results import borrowing, extrapolation, group_table, saving
from bayesalt.results.estimate import Estimate
from bayesalt.results.groups import data_groups, pointwise_log_likelihood
from bayesalt.results.life import Life

if TYPE_CHECKING:
    import pandas as pd

    from bayesalt.results.summary import Summary


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Shown):
    """Posterior draws, and every prediction that follows from them.

    Attributes
    ----------
    spec
        The model's specification; None for a PyMC model that no factory made.
    groups
        The xarray datasets that the sampler gave, by ArviZ group.
    diagnostics
        The worst ``ess_bulk``, ``ess_tail`` and ``r_hat``, and the method's own checks.
    source
        A mark unique to this posterior, kept on saving.
    """

    spec: Spec | None
    groups: Mapping[str, Any]
    method: str
    seed: int | None = None
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[Caution, ...] = ()
    added: tuple[str, ...] = ()  # variables that the user added to the model
    source: str = field(default_factory=lambda: uuid.uuid4().hex)
    versions: Mapping[str, str] = field(default_factory=saving.library_versions)

    @property
    def posterior(self) -> Any:
        return self.groups["posterior"]

    @property
    def data(self) -> Any:
        """The data as they were read."""
        return self.require_spec().data

    @property
    def priors(self) -> dict[str, Any]:
        """The priors that were used, in a form that ``priors=`` takes back."""
        return dict(self.require_spec().priors)

    @cached_property
    def values(self) -> dict[str, np.ndarray]:
        """The draws as the specification's methods take them."""
        arrays = {name: self._flat(name) for name in self.require_spec().inputs}
        return {name: a if a.ndim > 1 else a[:, None] for name, a in arrays.items()}

    @cached_property
    def idata(self) -> Any:
        """The ArviZ data. It has the log likelihood by unit, unless that would pass 200 MB."""
        groups = dict(self.groups)
        if self.spec is not None:
            groups |= data_groups(self.spec)
            units = groups["observed_data"].sizes[self.spec.row_dim]
            if units * self.posterior.sizes["chain"] * self.posterior.sizes["draw"] <= 25e6:
                groups["log_likelihood"] = self.log_likelihood()
        return _compat.inference_data(groups)

    def log_likelihood(self) -> Any:
        """The log likelihood of each unit under each draw, as an xarray dataset."""
        chains = self.posterior.sizes["chain"]
        return pointwise_log_likelihood(self.require_spec(), self.values, chains)

    def quantities(self) -> dict[str, Quantity]:
        """The parameters that a summary shows, with their meanings."""
        own = {} if self.spec is None else self.spec.quantities()
        own = {name: quantity for name, quantity in own.items() if name in self.posterior.data_vars}
        return own | {name: Quantity("added to the model") for name in self.added}

    def summary(self, prob: float = 0.9) -> Summary:
        """ArviZ's table, in engineers' parameters, with an equal-tailed interval."""
        from bayesalt.results.summary import summarise

        shown = self.quantities()
        notes = [f"{name}: {quantity.meaning}" for name, quantity in shown.items()]
        notes += [] if self.spec is None else [self._data_read()]
        notes += [f"Warning: {each}" for each in self.warnings]
        return summarise(self.posterior[list(shown)], fraction("prob", prob), notes)

    def parameter(self, name: str) -> Estimate:
        """One parameter, such as ``"shape"``, ``"effect"`` or ``"effect[age]"``."""
        base, bracket, label = name.partition("[")
        if base not in self.posterior.data_vars:
            raise BayesaltError(unknown("parameter", name, self.quantities()))
        array = self.posterior[base]
        estimate = Estimate(
            self._flat(base),
            base,
            unit=self.quantities().get(base, Quantity("")).unit,
            coords={dim: array[dim].values.tolist() for dim in array.dims[2:]},
            chains=array.sizes["chain"],
            ess=self.diagnostics.get("ess_bulk"),
            warnings=self.warnings,
        )
        return estimate[label.removesuffix("]")] if bracket else estimate

    def life(self, at: Any = None, **options: Any) -> Life:
        """The life under the conditions ``at``: a dict with each stress and covariate.

        With groups, ``at`` also gives each grouping column a known level, ``"new"`` or
        ``"population"``. The option ``group=`` does the same for all of them at once.
        """
        spec = self.require_spec()
        base, conditions = spec.base, spec.base_conditions(at)
        known = list(inspect.signature(base.lifetime).parameters)[2:]
        known += ["group"] if spec.group_columns else []
        for name in options:
            if name not in known and "options" not in known:
                raise ModelError(f"{spec.kind} has an {unknown('option', name, known)}")
        with np.errstate(all="ignore"):
            law = spec.lifetime(self.values, at, **options)
            cautions = spec.cautions(self.values, at, **options)
            horizon = extrapolation.horizon(base, self.values, conditions)
        cautions += extrapolation.beyond_tested_stress(base, conditions)
        labels = (_format.conditions(conditions), spec.describe(at, **options))
        return Life(
            law,
            time_unit=spec.data.time_unit,
            source=self.source,
            label="; ".join(filter(None, labels)),
            chains=self.posterior.sizes["chain"],
            ess=self.diagnostics.get("ess_bulk"),
            horizon=horizon,
            warnings=self.warnings + warn(cautions),
        )

    def b_life(self, p: Any = 0.1, at: Any = None, **options: Any) -> Estimate:
        return self.life(at, **options).b_life(p)

    def reliability(self, t: Any, at: Any = None, **options: Any) -> Estimate:
        return self.life(at, **options).reliability(t)

    def mttf(self, at: Any = None, **options: Any) -> Estimate:
        return self.life(at, **options).mttf()

    def hazard_ratio(self, a: Any, b: Any, t: Any = None, **options: Any) -> Estimate:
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
        self, test: Any, use: Any, p: float | None = None, **options: Any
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
        self, at: Any = None, *, column: str | None = None, p: float = 0.1, prob: float = 0.9
    ) -> pd.DataFrame:
        """A row for each known group, for a new one and for the whole population.

        Each has its counts, and the median and interval of its failure rate, its reliability on
        demand, or else its B-life at the fraction ``p``.
        """
        return group_table.by_group(self, at, column, p, prob)

    def as_priors(self) -> dict[str, Any]:
        """What ``priors=fit`` stands for: ``borrow(fit)``."""
        return borrowing.borrow(self)

    def borrowings(self) -> list[borrowing.Borrowing]:
        """For each earlier fit that gave this one a prior, how well the data agree with it."""
        return borrowing.borrowings(self)

    def prior_cautions(self) -> list[Caution]:
        """Where the data disagree with a borrowed prior."""
        return [caution for each in self.borrowings() for caution in each.cautions()]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file that ``load`` restores and plain ArviZ opens."""
        saving.save(self, path)

    def require_spec(self) -> Spec:
        if self.spec is None:
            raise ModelError(
                "This fit is of a plain PyMC model, so it has parameters but no life. "
                "Build the model with a factory in bayesalt.models."
            )
        return self.spec

    def __repr__(self) -> str:
        lines = [] if self.spec is None else [self.spec.title, self._data_read()]
        lines += [repr(self.parameter(name)) for name in self.quantities()]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    def _data_read(self) -> str:
        spec = self.require_spec()
        return str(self.data.describe([*spec.columns, *spec.group_columns]))

    def _pair(self, a: Any, b: Any, options: Mapping[str, Any]) -> tuple[Life, Life]:
        if (columns := self.require_spec().group_columns) and "group" not in options:
            keys = [respelled(at, columns) if isinstance(at, Mapping) else {} for at in (a, b)]
            for column in columns:
                if (column in keys[0]) != (column in keys[1]):
                    raise ModelError(f"Name the {column} on both sides of a ratio, or on neither.")
            options = {"group": SAME, **options}
        return self.life(a, **options), self.life(b, **options)

    def _flat(self, name: str) -> np.ndarray:
        array = np.asarray(self.posterior[name].values)
        return array.reshape(-1, *array.shape[2:])


def load(
    path: str | os.PathLike[str], functions: Mapping[str, Callable[..., Any]] | None = None
) -> Fit:
    """Open a saved fit. ``functions`` gives back, by name, any function of yours that it used."""
    return Fit(**saving.read(path, functions or {}))


def _varies(ratios: np.ndarray) -> bool:
    differs = ~np.isclose(ratios[:, 0], ratios[:, -1], rtol=1e-4, atol=0)
    return bool(differs.mean() > 0.05)


def _ratio(name: str, top: Life, bottom: Life, values: np.ndarray, t: Any = None) -> Estimate:
    return Estimate(
        values,
        f"{name} ({top.label} over {bottom.label})",
        coords={"time": list(t)} if np.ndim(t) else None,
        chains=top.chains,
        ess=top.ess,
        warnings=tuple(dict.fromkeys(top.warnings + bottom.warnings)),
    )
