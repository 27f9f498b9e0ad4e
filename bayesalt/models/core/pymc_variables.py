"""Plain priors as PyMC variables, in coordinates that suit a sampler.

A variable keeps the engineer's name and unit. Its transform centres and scales it, so that any
sampler, plain ``pm.sample`` too, starts near the data with steps of about the right size.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.errors import ModelError
from bayesalt.models.core.own_variables import OwnVariables
from bayesalt.priors import Family, Flat, Foreign, Known, Normal, Prior


class Rescaled(Transform):
    """value = origin + step·(what the sampler sees).

    The two are fixed, or else the variable's last two inputs, which may be other variables.
    """

    name = "rescaled"
    ndim_supp = 0

    def __init__(self, fixed: tuple[Array, Array] | None = None) -> None:
        self.fixed = fixed

    def forward(self, value: Array, *inputs: Array) -> Array:
        origin, step = self.fixed or inputs[-2:]
        return (value - origin) / step

    def backward(self, value: Array, *inputs: Array) -> Array:
        origin, step = self.fixed or inputs[-2:]
        return origin + step * value

    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        _, step = self.fixed or inputs[-2:]
        return pt.log(pt.abs(step)) + pt.zeros_like(value)


class _RescaledLog(Rescaled):
    """The same for ln value."""

    name = "log"

    def forward(self, value: Array, *inputs: Array) -> Array:
        return super().forward(pt.log(value), *inputs)

    def backward(self, value: Array, *inputs: Array) -> Array:
        return pt.exp(super().backward(value, *inputs))

    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        return super().log_jac_det(value, *inputs) + super().backward(value, *inputs)


class _Above(Transform):
    """A score that keeps sd·score above ``low``. From a few ``width`` on, it is itself."""

    name = "above"
    ndim_supp = 0

    def __init__(self, width: float) -> None:
        self.width = np.float64(width)

    def forward(self, value: Array, *inputs: Array) -> Array:
        low, sd = inputs[-2:]
        return value + self.width / sd * pt.log1mexp((low - sd * value) / self.width)

    def backward(self, value: Array, *inputs: Array) -> Array:
        low, sd = inputs[-2:]
        return value + self.width / sd * pt.softplus((low - sd * value) / self.width)

    def log_jac_det(self, value: Array, *inputs: Array) -> Array:
        low, sd = inputs[-2:]
        return -pt.softplus((low - sd * value) / self.width)


class Variables:
    """What a specification uses to declare its parameters."""

    def __init__(self, model: pm.Model, stated: Sequence[str]) -> None:
        self.model, self.stated, self.own = model, stated, OwnVariables(model)

    def real(self, name: str, prior: Prior, *, guess: Array = 0.0, step: Array = 1.0) -> Array:
        """A parameter of either sign, which the data place within a few ``step`` of ``guess``.

        Under a flat prior, those two may depend on other variables.
        """
        if isinstance(prior, Flat):
            return self._flat(name, guess, step)
        if isinstance(prior, Normal):
            return self._normal(name, np.float64(prior.mean), np.float64(prior.sd), step)
        return self._proper(name, prior)

    def positive(
        self,
        name: str,
        prior: Prior,
        *,
        guess: float | None = None,
        about: tuple[Array, Array] | None = None,
    ) -> Array:
        """A positive parameter. A flat prior is flat on its logarithm.

        Under a stated prior that is vague about ``guess``, the sampler starts from the data and not
        from the prior. It then sees (ln value − origin)/step, with those two given as ``about``.
        """
        origin, step = about or (pt.log(_double(guess or 1.0)), 1.0)
        if isinstance(prior, Flat):
            return self.derived(name, pt.exp(self._flat(f"log_{name}", origin, step)))
        if (
            guess
            and self._is_stated(name)
            and isinstance(prior, Family)
            and _is_no_guide(prior, guess)
        ):
            return self._from_the_data(name, prior, origin, step)
        return self._proper(name, prior)

    def vector(self, name: str, priors: Mapping[str, Prior], dim: str, steps: np.ndarray) -> Array:
        """Parameters of either sign along ``dim``, each with its own prior and step."""
        normals = [prior for prior in priors.values() if isinstance(prior, Normal)]
        if len(normals) == len(priors):
            means, sds = np.array([(prior.mean, prior.sd) for prior in normals]).T
            return self._normal(name, means, sds, steps, dims=dim)
        if all(isinstance(prior, Flat) for prior in priors.values()):
            return self._flat(name, np.zeros(len(steps)), steps, dims=dim)
        elements = [
            self.real(f"{name}_{index}_" + re.sub(r"\W", "_", label), prior, step=steps[index])
            for index, (label, prior) in enumerate(priors.items())
        ]
        return self.derived(name, pt.stack(elements), dims=dim)

    def standard_normal(self, name: str, dim: str) -> Array:
        return pm.Normal(name, 0.0, 1.0, dims=dim)

    def standard_normal_above(
        self, name: str, dim: str, low: Array, sd: Array, width: float
    ) -> Array:
        """The same, where the likelihood is zero unless sd·score exceeds ``low``.

        A sampler that met such a wall would diverge, so it sees a coordinate that has none.
        """
        return pm.CustomDist(
            name,
            low,
            sd,
            logp=lambda score, low, sd: ops.log_normal_density(score),
            random=lambda low, sd, rng, size: rng.standard_normal(size),
            support_point=lambda rv, size, low, sd: pt.maximum(0.0, (low + width) / sd),
            default_transform=_Above(width),
            dims=dim,
        )

    def by_score(
        self,
        name: str,
        parameters: tuple[Array, Array],
        origin: Array,
        step: Array,
        dim: str,
        *,
        log_density: Callable[[Array, Array, Array], Array],
        random: Callable[[Array, Array, np.random.Generator], Array],
    ) -> Array:
        """origin + step·score along ``dim``, where that sum has a law of two ``parameters``."""

        def logp(score: Array, a: Array, b: Array, origin: Array, step: Array) -> Array:
            return log_density(origin + step * score, a, b) + pt.log(step)

        def draw(
            a: Array, b: Array, origin: Array, step: Array, rng: np.random.Generator, size: Array
        ) -> Array:
            return (random(np.broadcast_to(a, size), np.broadcast_to(b, size), rng) - origin) / step

        score = pm.CustomDist(
            name,
            *parameters,
            origin,
            step,
            logp=logp,
            random=draw,
            support_point=lambda rv, size, a, b, origin, step: pt.zeros_like(origin),
            dims=dim,
        )
        return origin + step * score

    def follows(self, value: Array) -> Prior:
        """What stands in for the prior of a parameter that follows from others."""
        return _Follows(value)

    def values(self, names: Sequence[str]) -> dict[str, Array]:
        """Variables that are declared already, each with an axis of its own."""
        return {name: pt.atleast_1d(self.model[name]) for name in names}

    def derived(self, name: str, value: Array, dims: Array = None) -> Array:
        """Keep a function of the parameters. Never one by row: refits change the row count."""
        return pm.Deterministic(name, pt.as_tensor(value), dims=dims)

    def _is_stated(self, name: str) -> bool:
        return any(name.startswith(each.partition("[")[0]) for each in self.stated)

    def _normal(self, name: str, mean: Array, sd: Array, step: Array, dims: Array = None) -> Array:
        transform = Rescaled((mean, np.minimum(sd, step)))
        return pm.Normal(name, mean, sd, default_transform=transform, dims=dims)

    def _flat(self, name: str, origin: Array, step: Array, dims: Array = None) -> Array:
        return pm.CustomDist(
            name,
            _double(origin),
            _double(step),
            logp=lambda value, origin, step: pt.zeros_like(value),
            random=_cannot_draw,
            support_point=lambda rv, size, origin, step: origin,
            default_transform=Rescaled(),
            dims=dims,
        )

    def _from_the_data(self, name: str, prior: Family, origin: Array, step: Array) -> Array:
        family, arguments = prior.in_pymc()
        law = getattr(pm, family).dist(**{k: np.float64(v) for k, v in arguments.items()})
        return pm.CustomDist(
            name,
            _double(origin),
            _double(step),
            logp=lambda value, origin, step: pm.logp(law, value),
            random=lambda origin, step, rng, size: prior.distribution.rvs(size, random_state=rng),
            support_point=lambda rv, size, origin, step: pt.exp(origin),
            default_transform=_RescaledLog(),
        )

    def _proper(self, name: str, prior: Prior) -> Array:
        if isinstance(prior, Known):
            return self.derived(name, np.float64(prior.value))
        if isinstance(prior, Family) and type(prior).declare is Prior.declare:
            family, arguments = prior.in_pymc()
            return getattr(pm, family)(name, **{k: np.float64(v) for k, v in arguments.items()})
        if isinstance(prior, Foreign):
            return self.own.parameter(name, prior)
        return prior.declare(name)


def _is_no_guide(prior: Family, guess: float) -> bool:
    """Whether a prior is vague about ``guess``, and lies far from it or spans many decades."""
    if not prior.is_vague(guess):
        return False
    with np.errstate(all="ignore"):
        low, high = np.log(np.array(prior.interval(0.9)) / guess)
    return not (abs(low + high) / 2 < 3 and high - low < 10)


def _double(value: Array) -> Array:
    return pt.as_tensor(value if ops.symbolic(value) else np.asarray(value, dtype=float))


def _cannot_draw(*arguments: Array, rng: Array, size: Array) -> None:
    raise ModelError("A flat prior cannot be drawn from. Use the default priors, or give ranges.")


@dataclass(frozen=True, eq=False)
class _Follows(Prior):
    value: Array

    def declare(self, name: str) -> Array:
        return pm.Deterministic(name, self.value)
