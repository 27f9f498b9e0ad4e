"""Borrowing from an earlier fit, and how well the new data agree with it."""

from __future__ import annotations

import os
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import linalg, special

from bayesalt import _format
from bayesalt._format import conditions
from bayesalt.data.names import respelled
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import BayesaltError, Caution, ModelError, finite, unknown, warn
from bayesalt.models.adoption import TIME_POWERS, family_of, fingerprint, pooling_of
from bayesalt.priors.borrowed import LINKS, Borrowed, Earlier, borrowed_in
from bayesalt.priors.normals import Normals

if TYPE_CHECKING:
    from bayesalt.results.fit import Fit

_LEVELS = (*TIME_POWERS, "reliability")
_SAMPLER_CODES = ("r_hat", "few_draws", "divergences", "pareto_k")
_CONFLICT = 0.01


def borrow(
    earlier: Fit | str | os.PathLike[str],
    *,
    relevance: float = 1.0,
    robust: float = 0.0,
    at: Mapping[str, Any] | None = None,
    parameters: str | Sequence[str] | None = None,
) -> dict[str, Any]:
    """An earlier fit, or its saved file, as the ``priors=`` of the next model.

    The parameters keep their correlation. The result is a dict by parameter, so any entry can be
    replaced, and borrowings from several fits can be merged.

    Parameters
    ----------
    relevance
        The discount: the share of the earlier information that is kept, above 0 and up to 1.
    robust
        The prior probability that the earlier product says next to nothing of this one. Above 0,
        the prior lets go when the new data disagree.
    at
        The conditions at which to take the earlier life, for a new model that lacks a stress or
        the groups of the earlier one. For one that adds a stress, those at which the earlier
        units ran.
    parameters
        The ones to borrow, such as ``["shape", "activation_energy"]``. The default is all.
    """
    from bayesalt.results.fit import Fit, load

    fit = load(earlier) if isinstance(earlier, str | os.PathLike) else earlier
    if not isinstance(fit, Fit):
        raise BayesaltError(f"borrow takes a Fit or its saved file, not a {type(fit).__name__}.")
    if not 0 < finite("relevance", relevance) <= 1:
        raise BayesaltError(f"relevance is {relevance}, but must be above 0 and at most 1.")
    if not 0 <= finite("robust", robust) < 1:
        raise BayesaltError(f"robust is {robust}, but must be at least 0 and under 1.")
    if not isinstance(at, Mapping | None):
        raise BayesaltError(f"at= must be a dict from column name to value, not {at!r}.")
    spec = fit.require_spec()
    at = respelled(at or {}, [*spec.columns, *spec.group_columns])
    draws, design = _draws(fit), spec.design
    suffix = f"at {conditions(design.reference)}"
    located = [
        name
        for name, quantity in spec.base.quantities().items()
        if name in draws and (name in _LEVELS or (design.reference and suffix in quantity.meaning))
    ]
    held = {**design.reference, **spec.base_conditions(at)}
    if set(at) & {*spec.columns, *spec.group_columns}:
        draws = _draws_at(fit, draws, located, at)
    links = [_link(name, values, design.names) for name, values in draws.items()]
    points = np.column_stack([LINKS[k][0](x) for k, x in zip(links, draws.values(), strict=True)])
    if not np.isfinite(points).all() or len(points) < 100 * points.shape[1]:
        raise ModelError(
            "The earlier posterior has too few draws, or infinite ones, to serve as a prior. "
            "Sample it again with more draws, or with narrower priors."
        )
    posterior = Normals.fitted(points[:: 1 + len(points) // 10_000], _effective(fit, len(points)))
    mixture = posterior.widened(1 / relevance)
    if robust:
        mixture = mixture.mixed(_vague(fit, posterior, list(draws), links, relevance), robust)
    origin = spec.data.table.origin
    joint = Earlier(
        names=tuple(draws),
        links=tuple(links),
        mixture=mixture,
        relevance=float(relevance),
        robust=float(robust),
        origin=f"the fit of {origin}" if "." in origin else "an earlier fit",
        mark=uuid.uuid4().hex,
        family=family_of(spec),
        pooling=pooling_of(spec),
        fingerprint=fingerprint(spec),
        time_unit=spec.data.time_unit,
        located=tuple(located),
        conditions=held,
        pinned=tuple(at),
        laws=design.laws,
        codings=design.codings,
    )
    warn(
        Caution(each.code, f"The earlier fit was not sampled well. {each}")
        for each in fit.warnings
        if each.code in _SAMPLER_CODES
    )
    # A coefficient of conditions that at= has fixed is of use only if the new model has it.
    spare = [term.name for term in design.terms if set(term.columns) <= set(at)]
    for coding in design.codings:
        spare += [f"effect[{x}]" for x in coding.labels if set(coding.columns) <= set(at)]
    priors: dict[str, Any] = {}
    for name in _chosen(list(draws), parameters):
        prior = Borrowed(name, joint, optional=parameters is None and name in spare)
        base, bracket, label = name.partition("[")
        priors[base] = priors.get(base, {}) | {label[:-1]: prior} if bracket else prior
    return priors


def _draws(fit: Fit) -> dict[str, np.ndarray]:
    """The draws of each parameter that takes a prior of its own, by name or ``name[label]``."""
    draws: dict[str, np.ndarray] = {}
    priors = fit.priors
    for name in fit.require_spec().quantities():
        if isinstance(priors.get(name), Mapping):
            names = [f"{name}[{label}]" for label in priors[name]]
            draws |= {each: fit.parameter(each).values for each in names}
        elif name in priors and (values := fit.parameter(name).values).ndim == 1:
            draws[name] = values
    if not draws:
        raise ModelError("The earlier model has no parameter that another could borrow.")
    return draws


def _draws_at(
    fit: Fit, draws: dict[str, np.ndarray], located: list[str], at: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    """The draws with the level restated at other conditions, or for one group."""
    spec = fit.require_spec()
    own = {k: v for k, v in at.items() if k in (*spec.columns, *spec.group_columns)}
    grouped = set(own) & set(spec.group_columns)
    options = {"group": "typical"} if spec.group_columns and not grouped else {}
    law = fit.life({**spec.design.reference, **own}, **options).law
    level = next((name for name in spec.base.quantities() if name in _LEVELS), "")
    moves_alone = bool(level) and not set(located) - {level}
    if (
        not (moves_alone and isinstance(law, Scaled))
        or law.log_multiplier is not None
        or law.law.timed
    ):
        raise ModelError(
            "The earlier life at these conditions has no parameters of its own to borrow. Give "
            'each grouping column a level or "new", or leave at= out.'
        )
    log_scale = law.log_scale[:, 0]
    if level in TIME_POWERS:
        moved = np.exp(TIME_POWERS[level] * log_scale)
    else:
        moved = np.exp(-np.exp(-log_scale))
    population = ("group_sd", "alpha", "beta") if grouped else ()
    located[:] = [level]
    return {k: v for k, v in draws.items() if k.partition("[")[0] not in population} | {
        level: moved
    }


def _link(name: str, values: np.ndarray, coefficients: Sequence[str]) -> str:
    if name == "reliability":
        return "logit"
    signed = name in coefficients or name.startswith("effect[") or values.min() <= 0
    return "identity" if signed else "log"


def _effective(fit: Fit, size: int) -> float:
    return float(np.clip(fit.diagnostics.get("ess_bulk", size), 100, size))


def _vague(
    fit: Fit, posterior: Normals, names: list[str], links: list[str], relevance: float
) -> Normals:
    """About as much as one earlier failure says, and at least room for another kind of product."""
    worth = max(4, fit.data.tally().get("failures", len(fit.data)), 2 / relevance)
    least = [
        0.0 if link == "identity" else 2.5 if name in _LEVELS else 0.7
        for name, link in zip(names, links, strict=True)
    ]
    covariance = worth * posterior.covariance + np.diag(np.square(least))
    return Normals(np.ones(1), posterior.mean[None], covariance[None])


def _chosen(names: list[str], parameters: str | Sequence[str] | None) -> list[str]:
    if parameters is None:
        return names
    wanted = list(parameters) if isinstance(parameters, list | tuple) else [parameters]
    for each in wanted or [None]:
        if not any(each in (name, name.partition("[")[0]) for name in names):
            raise BayesaltError(f"parameters= has an {unknown('parameter', each, names)}")
    return [name for name in names if name in wanted or name.partition("[")[0] in wanted]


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


def borrowings(fit: Fit) -> list[Borrowing]:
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
