"""An earlier posterior as a joint prior, held as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._deferred import optimize
from bayesalt._format import given, number
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt._types import Levels
from bayesalt.priors.families import Prior
from bayesalt.priors.normals import Normals

# From a parameter to the scale on which the mixture holds, and back.
LINKS: dict[str, tuple[Array, Array]] = {
    "identity": (lambda x: x, lambda x: x),
    "log": (np.log, ops.exp),
    "logit": (lambda p: special.logit(np.minimum(p, 1 - 1e-16)), ops.sigmoid),
}


@storable("earlier_posterior")
@dataclass(frozen=True, eq=False, kw_only=True)
class Earlier:
    """What an earlier fit says of its parameters, and what they meant there.

    Attributes
    ----------
    mixture
        Over ``names``, each through its link, and already discounted. If ``robust`` is above 0,
        its last part is the vague one.
    located
        The parameters that hold at ``conditions`` only.
    pinned
        The columns of ``conditions`` that the user set, and that a new model may therefore lack.
    family
        The model in which parameters other than stress coefficients and effects have their meaning.
    """

    names: tuple[str, ...]
    links: tuple[str, ...]
    mixture: Normals
    relevance: float
    robust: float
    origin: str
    mark: str  # shared by the priors that were borrowed together
    family: object
    pooling: str  # likewise for group_sd
    fingerprint: int  # of the earlier data
    time_unit: str | None = None
    clocked: bool = False  # whether its covariates ran the clock
    located: tuple[str, ...] = ()
    conditions: Levels = field(default_factory=dict)
    pinned: tuple[str, ...] = ()
    laws: tuple[Array, ...] = ()
    codings: tuple[Array, ...] = ()
    spec: object = field(
        default=None, metadata={"saved": False}
    )  # the earlier model, with its rows
    part: str | None = field(default=None, metadata={"saved": False})

    @property
    def in_force(self) -> Normals:
        """The mixture, or only the ``"borrowed"`` or ``"vague"`` part that a sampler asked for."""
        kept = {None: slice(None), "borrowed": slice(-1), "vague": slice(-1, None)}[self.part]
        whole = self.mixture
        return Normals(whole.weights[kept], whole.means[kept], whole.covariances[kept])


@storable("borrowed")
@dataclass(frozen=True, eq=False, repr=False)
class Borrowed(Prior):
    """One parameter of an earlier posterior. Those that a model takes stay correlated.

    An ``optional`` one is used only if the model has that parameter.
    """

    name: str
    earlier: Earlier
    optional: bool = False

    @property
    def index(self) -> int:
        return self.earlier.names.index(self.name)

    @property
    def lowest(self) -> float:  # type: ignore[override]
        return -np.inf if self.earlier.links[self.index] == "identity" else 0.0

    def draw(self, size: int, seed: int | np.random.Generator | None = None) -> np.ndarray:
        """Draws of this parameter. With one integer seed, those of its fellows pair with them."""
        return self._natural(
            self.earlier.mixture.draw(size, np.random.default_rng(seed))[:, self.index]
        )

    def interval(self, prob: float = 0.9) -> tuple[float, float]:
        weights, means, sds = self._margin
        low, high = (
            optimize.brentq(
                lambda x, p=p: weights @ special.ndtr((x - means) / sds) - p,
                (means - 40 * sds).min(),
                (means + 40 * sds).max(),
                xtol=1e-9 * sds.min(),
            )
            for p in ((1 - prob) / 2, (1 + prob) / 2)
        )
        return float(self._natural(low)), float(self._natural(high))

    def declare(self, name: str) -> Array:
        """The variable given those of its fellows that the model has declared so far.

        That is right for any order, and integrates out the ones that are never declared.
        """
        import pymc as pm
        import pytensor.tensor as pt

        mixture, in_force = self.earlier.mixture, self.earlier.in_force
        chains = vars(pm.modelcontext(None)).setdefault("_borrowed", {})
        known, log_weights = chains.get(self.earlier.mark, ({}, np.log(in_force.weights)))
        # The sampler sees a score within the normal law that has the mixture's moments.
        whole = Normals(np.ones(1), mixture.mean[None], mixture.covariance[None])
        origin, step = (each[0] for each in _conditional(whole, known, self.index))
        means, sds = _conditional(in_force, known, self.index)
        parts = log_weights, (means - origin) / step, sds / step
        score = pm.CustomDist(
            f"{name}_borrowed",
            *map(pt.as_tensor, parts),
            logp=lambda value, *parts: _log_sum(_log_parts(value[..., None], *parts)),
            random=_draw_score,
            support_point=lambda rv, *_: pt.zeros_like(rv),
            signature="(k),(k),(k)->()",
        )
        value, updated = origin + step * score, _log_parts(score, *parts)
        chains[self.earlier.mark] = known | {self.index: value}, updated - _log_sum(updated)
        return pm.Deterministic(name, self._natural(value))

    def __repr__(self) -> str:
        earlier, (low, high) = self.earlier, self.interval()
        notes = [f"relevance {given(earlier.relevance)}"] * (earlier.relevance < 1)
        notes += [f"robust {given(earlier.robust)}"] * (earlier.robust > 0)
        span = f"90 % from {number(low, 4)} to {number(high, 4)}"
        return ", ".join([f"borrowed from {earlier.origin}", *notes, span])

    @cached_property
    def _margin(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        mixture, index = self.earlier.mixture, self.index
        return mixture.weights, mixture.means[:, index], mixture.covariances[:, index, index] ** 0.5

    def _natural(self, value: Array) -> Array:
        return LINKS[self.earlier.links[self.index]][1](value)


def by_element(priors: Mapping[str, Any]) -> dict[str, Prior]:
    """Each prior by its parameter's name, such as ``shape`` or ``effect[age]``."""
    return {
        name if label is None else f"{name}[{label}]": each
        for name, prior in priors.items()
        for label, each in (prior if isinstance(prior, Mapping) else {None: prior}).items()
    }


def borrowed_in(priors: Mapping[str, Array]) -> list[dict[str, Borrowed]]:
    """For each earlier fit, the priors that come from it, by the parameter that they are on."""
    found: dict[str, dict[str, Borrowed]] = {}
    for name, prior in by_element(priors).items():
        if isinstance(prior, Borrowed):
            found.setdefault(prior.earlier.mark, {})[name] = prior
    return list(found.values())


def with_earlier(priors: Array, earlier: Earlier) -> Array:
    """The priors, with ``earlier`` in place of the other version of it that they hold."""
    if isinstance(priors, Mapping):
        return {name: with_earlier(prior, earlier) for name, prior in priors.items()}
    if isinstance(priors, Borrowed) and priors.earlier.mark == earlier.mark:
        return priors if priors.earlier is earlier else replace(priors, earlier=earlier)
    return priors


def _conditional(mixture: Normals, known: Mapping[int, Array], wanted: int) -> Sequence[Array]:
    intercept, slopes, sds = mixture.regression(list(known), wanted)
    return intercept + sum(slopes[:, i] * x for i, x in enumerate(known.values())), sds


def _log_parts(value: Array, log_weights: Array, means: Array, sds: Array) -> Array:
    return log_weights + ops.log_normal_density((value - means) / sds) - ops.log(sds)


def _log_sum(terms: Array) -> Array:
    """PyTensor's logsumexp is stable only after its graph has been rewritten."""
    from pytensor.gradient import disconnected_grad

    top = disconnected_grad(terms.max(axis=-1))
    return top + ops.log(ops.exp(terms - top[..., None]).sum(axis=-1))


def _draw_score(
    log_weights: Array, means: Array, sds: Array, rng: np.random.Generator, size: Array
) -> Array:
    shape = (*(size or ()), log_weights.shape[-1])
    part = (log_weights + rng.gumbel(size=shape)).argmax(axis=-1)[..., None]
    return np.take_along_axis(means + sds * rng.standard_normal(shape), part, -1)[..., 0]
