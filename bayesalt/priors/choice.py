"""Resolving a factory's ``priors=`` argument into one plain prior for each parameter."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, cast, runtime_checkable

from bayesalt import _ops as ops
from bayesalt._compat import GRAPH_LOCK
from bayesalt._types import Keywords
from bayesalt.errors import ModelError, finite, fraction, positive, silently, unknown
from bayesalt.priors.borrowed import Borrowed, borrowed_in
from bayesalt.priors.families import Anchored, Family, Flat, Foreign, Known, Prior
from bayesalt.priors.foreign import elements, from_pymc
from bayesalt.priors.ranges import Elicited

if TYPE_CHECKING:
    from pytensor.tensor import TensorVariable


@runtime_checkable
class Lender(Protocol):
    """An earlier fit, which stands for all that can be borrowed from it."""

    def as_priors(self) -> dict[str, GivenPrior]: ...


# A known value, a range, a distribution, "flat" or a PyMC ``.dist()``; for a vector, also by label.
GivenPrior: TypeAlias = "Prior | float | str | TensorVariable | Mapping[str, GivenPrior] | None"
Priors: TypeAlias = str | Mapping[str, GivenPrior] | Lender | None
Resolved: TypeAlias = Mapping[str, Any]  # by parameter: a Prior, or for a vector a dict of them
Support: TypeAlias = Literal["real", "positive", "rate", "probability"]


class PriorChoice:
    """Hands out the user's prior for each parameter, or its default, and keeps the record."""

    def __init__(self, priors: Priors) -> None:
        priors = unpacked(priors)
        self._flat = isinstance(priors, str) and priors == "flat"
        if not (self._flat or priors is None or isinstance(priors, Mapping)):
            raise ModelError(
                f'priors is {priors!r}. Give "flat", or a dict from parameter name to a prior '
                "such as Between(0.5, 0.9), or an earlier fit, or leave it out for weak defaults."
            )
        self._given = dict(priors) if isinstance(priors, Mapping) else {}
        self.resolved: Keywords = {}
        self.stated: list[str] = []  # parameters whose prior is the user's own, and proper

    def take(self, name: str, default: Prior, support: Support = "real") -> Prior:
        self.resolved[name] = self._resolve(name, self._given.get(name), default, support)
        return self.resolved[name]

    def take_each(
        self, name: str, defaults: Mapping[str, Prior], support: Support = "real"
    ) -> dict[str, Prior]:
        """Priors for a vector. The user gives one for all its elements, or a dict by label."""
        given = self._given.get(name)
        if ops.symbolic(given) and (vector := cast("TensorVariable", given)).ndim:
            given = dict(zip(defaults, elements(name, vector, len(defaults)), strict=True))
        by_label = given if isinstance(given, Mapping) else dict.fromkeys(defaults, given)
        for label in by_label:
            if label not in defaults and not _optional(by_label[label]):
                raise ModelError(f"priors[{name!r}] has an {unknown('label', label, defaults)}")
        self.resolved[name] = {
            label: self._resolve(f"{name}[{label}]", by_label.get(label), default, support)
            for label, default in defaults.items()
        }
        return self.resolved[name]

    def peek(self, supports: Mapping[str, Support], labels: Sequence[str]) -> Keywords:
        """The user's own priors on these parameters and effects, before any default is chosen."""
        trial = PriorChoice(self._given)
        with silently():
            for name, support in supports.items():
                trial.take(name, Flat(), support)
            if labels:
                trial.take_each("effect", dict.fromkeys(labels, Flat()))
        return trial.resolved

    def drop(self, name: str) -> None:
        self._given.pop(name, None)

    def names(self) -> list[str]:
        """The parameters that the user gave a prior by name."""
        return [name for name in self._given if self.gave(name)]

    def gave(self, name: str) -> bool:
        """Whether the user gave this parameter a prior by name."""
        return self._given.get(name) is not None

    def take_proper(self, name: str, defaults: Prior | Mapping[str, Prior]) -> None:
        """Priors for positive parameters on which a flat prior has no proper posterior.

        They keep their defaults under ``priors="flat"``.
        """
        flat, self._flat = self._flat, False
        if isinstance(defaults, Mapping):
            taken = list(self.take_each(name, defaults, "positive").values())
        else:
            taken = [self.take(name, defaults, "positive")]
        self._flat = flat
        if any(isinstance(prior, Flat) for prior in taken):
            raise ModelError(
                f"With a flat prior on {name}, the posterior is improper. Leave its prior out, or "
                "give one such as HalfNormal(0.5)."
            )

    def finish(self) -> None:
        """Refuse a prior for a parameter that the model does not have."""
        for name, given in self._given.items():
            if name not in self.resolved and not _optional(given):
                cure = (
                    " It comes from the earlier fit: tell borrow at= which conditions or group the "
                    "new units stand for, or choose what to borrow with parameters=."
                )
                raise ModelError(
                    f"priors= has an {unknown('parameter', name, self.resolved)}"
                    + cure * bool(borrowed_in({name: given}))
                )

    def _resolve(self, name: str, given: object, default: Prior, support: Support) -> Prior:
        if given is None:
            return Flat() if self._flat else default
        if isinstance(given, str) and given == "flat":
            return Flat()
        if isinstance(given, Elicited):
            convert = {"real": given.normal, "positive": given.lognormal, "rate": given.gamma}
            given = (convert | {"probability": given.beta})[support]()
        elif isinstance(given, numbers.Real) and not isinstance(given, bool):
            check = {"real": finite, "probability": fraction}.get(support, positive)
            given = Known(check(name, given))
        elif ops.symbolic(given):
            with GRAPH_LOCK:
                given = from_pymc(name, given)
        if not isinstance(given, Prior):
            raise ModelError(
                f"The prior for {name} is {given!r}. Give a known value, a range such as "
                "Between(1, 3), a "
                'distribution such as LogNormal(2, 0.3), a PyMC .dist(), or "flat".'
            )
        if isinstance(given, Foreign) and given.dist is None:
            raise ModelError(
                f"The prior for {name}, {given}, was not saved with the fit. Give it again."
            )
        if support != "real" and given.lowest < 0:
            raise ModelError(
                f"{name} is positive, but its prior {given} allows negative values. Use "
                "Between(low, high), or a lognormal, gamma or truncated distribution."
            )
        if support == "probability" and isinstance(given, Family) and given.interval(1)[1] > 1:
            raise ModelError(
                f"{name} is a probability, but its prior {given} allows values above 1. Use "
                "Beta(a, b) or Between(low, high)."
            )
        if not isinstance(given, Flat | Anchored) and given != default:
            self.stated.append(name)
        return given


def with_prior(name: str, prior: GivenPrior | Lender, priors: Priors) -> Priors:
    """``priors=``, with what a conjugate factory's ``prior=`` says of its one parameter."""
    if prior is None:
        return priors
    prior, priors = prior.as_priors() if isinstance(prior, Lender) else prior, unpacked(priors)
    own = prior if isinstance(prior, Mapping) else {name: prior}
    if not isinstance(priors, Mapping | None) or set(own) & set(priors or {}):
        raise ModelError(f"The {name} has a prior in both prior= and priors=. Give it once.")
    return {**(priors or {}), **own}


def merged(borrowed: Mapping[str, GivenPrior], priors: Priors) -> dict[str, GivenPrior]:
    """Borrowed priors, except where ``priors`` gives a parameter another."""
    if not isinstance(priors, Mapping | None):
        raise ModelError(f"priors is {priors!r}, but beside a borrowed prior it must be a table.")
    found = dict(borrowed)
    for name, prior in (priors or {}).items():
        before = found.get(name)
        found[name] = prior
        if isinstance(prior, Mapping) and isinstance(before, Mapping):
            found[name] = {**before, **prior}
    return found


def unpacked(priors: Priors) -> str | Mapping[str, GivenPrior] | None:
    return priors.as_priors() if isinstance(priors, Lender) else priors


def _optional(given: object) -> bool:
    if isinstance(given, Mapping):
        return bool(given) and all(map(_optional, given.values()))
    return isinstance(given, Borrowed) and given.optional
