"""``Draws``: what a sampler gave, and the life that follows from it."""

from __future__ import annotations

import functools
import inspect
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import metadata
from typing import TypedDict, Unpack

import numpy as np

from bayesalt import _compat, _format
from bayesalt._deferred import xr
from bayesalt._display import Shown
from bayesalt._types import Keywords
from bayesalt._version import __version__
from bayesalt.data import Record
from bayesalt.errors import BayesaltError, Caution, ModelError, unknown, warn, whole
from bayesalt.models.assembly import ReliabilityModel
from bayesalt.models.core.spec import Quantity, Spec
from bayesalt.models.pooling.asked_group import AskedGroup
from bayesalt.models.pooling.group_covariates import with_own_covariates
from bayesalt.models.pooling.spec import group_columns, ungrouped, without_groups
from bayesalt.priors.choice import Resolved
from bayesalt.results import extrapolation
from bayesalt.results.arviz_groups import data_groups, pointwise_log_likelihood, replicated
from bayesalt.results.estimate import Estimate
from bayesalt.results.life import Life
from bayesalt.results.pairing import Origin
from bayesalt.results.recipes import Posterior, recorded
from bayesalt.stress.design import Conditions

_REPEATS = 25  # of the test, for each chain


class LifeOptions(TypedDict, total=False):
    """What ``Fit.life`` takes beside the conditions, where the model has such a choice."""

    group: AskedGroup
    rule: str | None
    age: float | None


@functools.cache
def library_versions() -> dict[str, str]:
    names = ("pymc", "pytensor", "arviz", "nutpie", "numpy", "scipy")
    return {"bayesalt": __version__, **{name: metadata.version(name) for name in names}}


@dataclass(frozen=True)
class Kept:
    """The PyMC model of a fit, where its specification could not build it again."""

    model: ReliabilityModel | None = None

    def __reduce__(self) -> tuple[object, ...]:
        return Kept, ()  # a model cannot be pickled


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draws(Shown, Posterior):
    """Posterior draws, with the model that they belong to.

    Attributes
    ----------
    spec
        The model's specification; None for a PyMC model that no factory made.
    groups
        The xarray datasets that the sampler gave, by ArviZ group.
    diagnostics
        The worst ``ess_bulk``, ``ess_tail`` and ``r_hat``, and the method's own checks.
    added, evidence
        The variables that the user added to the model; and those that bear on the posterior,
        being observed, Potentials, hyperparameters or fixed. An older file does not tell which.
    source
        A mark unique to this posterior, kept on saving.
    """

    spec: Spec | None
    groups: Mapping[str, xr.Dataset]
    method: str
    seed: int | None = None
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[Caution, ...] = ()
    added: tuple[str, ...] = ()
    evidence: tuple[str, ...] | None = None
    source: str = field(default_factory=lambda: uuid.uuid4().hex)
    versions: Mapping[str, str] = field(default_factory=library_versions)
    _kept: Kept = Kept()

    @property
    def altered(self) -> tuple[str, ...]:
        """The variables for want of which ``spec`` alone would give another posterior."""
        return self.added if self.evidence is None else self.evidence

    @property
    def posterior(self) -> xr.Dataset:
        return self.groups["posterior"]

    @property
    def data(self) -> Record:
        """The data as they were read."""
        return self.require_spec().data

    @property
    def priors(self) -> Resolved:
        """The priors that were used, in a form that ``priors=`` takes back."""
        return dict(self.require_spec().priors)

    @cached_property
    def values(self) -> dict[str, np.ndarray]:
        """The draws as the specification's methods take them."""
        arrays = {name: self._flat(name) for name in self.require_spec().inputs}
        return {name: a if a.ndim > 1 else a[:, None] for name, a in arrays.items()}

    @cached_property
    def idata(self) -> xr.DataTree:
        """The ArviZ data, with the log likelihood and some repeats of the test, up to 200 MB."""
        flags = {k: x.astype(np.int8) for k, x in self.posterior.items() if x.dtype == bool}
        groups = {**self.groups, "posterior": self.posterior.assign(flags)}  # ArviZ subtracts them
        if self.spec is not None:
            groups |= data_groups(self.spec)
            units = groups["observed_data"].sizes[self.spec.row_dim]
            if units * self.posterior.sizes["chain"] * self.posterior.sizes["draw"] <= 25e6:
                groups["log_likelihood"] = self.log_likelihood()
                groups["posterior_predictive"] = self.posterior_predictive(_REPEATS)
        return _compat.inference_data(groups)

    def log_likelihood(self) -> xr.Dataset:
        """The log likelihood of each unit under each draw, as an xarray dataset."""
        if "log_likelihood" in self.groups:
            return self.groups["log_likelihood"]
        chains = self.posterior.sizes["chain"]
        return pointwise_log_likelihood(self.require_spec(), self.values, chains)

    def posterior_predictive(self, draws: int | None = None, seed: int | None = 0) -> xr.Dataset:
        """Repeats of the test, censored as it was, for ``draws`` of each chain or else for all."""
        chains, length = (self.posterior.sizes[dim] for dim in ("chain", "draw"))
        draws = length if draws is None else whole("draws", draws, 1)
        rng = np.random.default_rng(seed)
        return replicated(self.require_spec(), self.values, chains, draws, rng)

    def quantities(self) -> dict[str, Quantity]:
        """The parameters that a summary shows, with their meanings."""
        own = {} if self.spec is None else self.spec.quantities()
        own |= {name: Quantity("added to the model") for name in self.added if name not in own}
        return {name: each for name, each in own.items() if name in self.posterior.data_vars}

    def parameter(self, name: str) -> Estimate:
        """One parameter, such as ``"shape"``, ``"effect"`` or ``"effect[age]"``."""
        base, bracket, label = name.partition("[")
        if base not in self.posterior.data_vars:
            raise BayesaltError(unknown("parameter", name, self.quantities()))
        array, quantity = self.posterior[base], self.quantities().get(base, Quantity(""))
        estimate = Estimate(
            self._flat(base),
            base,
            unit=quantity.unit,
            coords={dim: array[dim].values.tolist() for dim in array.dims[2:]},
            chains=array.sizes["chain"],
            ess=self.diagnostics.get("ess_bulk"),
            warnings=self.warnings,
            meaning=quantity.meaning or None,
            _origin=Origin(self.source, frozenset([self.source])),
        )
        return estimate[label.removesuffix("]")] if bracket else estimate

    @recorded
    def life(self, at: Conditions = None, **options: Unpack[LifeOptions]) -> Life:
        """The life under the conditions ``at``: a dict with each stress and covariate.

        With groups, ``at`` also gives each grouping column a known level, ``"new"`` or
        ``"population"``. The option ``group=`` does the same for all of them at once.
        """
        spec = self.require_spec()
        at, noted = with_own_covariates(spec, at, options.get("group"))
        base, conditions = ungrouped(spec), without_groups(spec, at)
        known = list(inspect.signature(base.lifetime).parameters)[2:]
        known += ["group"] if group_columns(spec) else []
        for name in options:
            if name not in known:
                raise ModelError(f"{spec.kind} has an {unknown('option', name, known)}")
        own: Keywords = dict(options)
        with np.errstate(all="ignore"):
            law = spec.lifetime(self.values, at, **own)
            cautions = spec.cautions(self.values, at, **own) + noted + base.life_cautions(law)
            horizon = extrapolation.horizon(base, self.values, conditions)
            cautions += extrapolation.beyond_tested_stress(base, self.values, conditions)
        labels = (_format.conditions(conditions), spec.describe(at, **own))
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

    def require_spec(self) -> Spec:
        if self.spec is None:
            raise ModelError(
                "This fit is of a plain PyMC model, so it has parameters but no life. Name "
                "its law and parameters in fit.life_from, or use a factory in bayesalt.models."
            )
        return self.spec

    def _flat(self, name: str) -> np.ndarray:
        array = np.asarray(self.posterior[name].values)
        return array.reshape(-1, *array.shape[2:])
