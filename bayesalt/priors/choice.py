"""Resolving a factory's ``priors=`` argument into one plain prior for each parameter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

from bayesalt import _ops as ops
from bayesalt.errors import ModelError, unknown
from bayesalt.priors.families import Anchored, Flat, Foreign, Prior
from bayesalt.priors.foreign import from_pymc
from bayesalt.priors.ranges import Between

Priors: TypeAlias = str | Mapping[str, Any] | None
Support: TypeAlias = Literal["real", "positive", "rate"]


class PriorChoice:
    """Hands out the user's prior for each parameter, or its default, and keeps the record."""

    def __init__(self, priors: Priors) -> None:
        self._flat = isinstance(priors, str) and priors == "flat"
        if not (self._flat or priors is None or isinstance(priors, Mapping)):
            raise ModelError(
                f'priors is {priors!r}. Give "flat", or a dict from parameter name to a prior '
                "such as Between(0.5, 0.9), or leave it out for weak defaults."
            )
        self._given = dict(priors) if isinstance(priors, Mapping) else {}
        self.resolved: dict[str, Any] = {}
        self.stated: list[str] = []  # parameters whose prior is the user's own, and proper

    def take(self, name: str, default: Prior, support: Support = "real") -> Prior:
        self.resolved[name] = self._resolve(name, self._given.get(name), default, support)
        return self.resolved[name]

    def take_each(
        self, name: str, defaults: Mapping[str, Prior], support: Support = "real"
    ) -> dict[str, Prior]:
        """Priors for a vector. The user gives one for all its elements, or a dict by label."""
        given = self._given.get(name)
        by_label = given if isinstance(given, Mapping) else dict.fromkeys(defaults, given)
        for label in by_label:
            if label not in defaults:
                raise ModelError(f"priors[{name!r}] has an {unknown('label', label, defaults)}")
        self.resolved[name] = {
            label: self._resolve(f"{name}[{label}]", by_label.get(label), default, support)
            for label, default in defaults.items()
        }
        return self.resolved[name]

    def finish(self) -> None:
        """Refuse a prior for a parameter that the model does not have."""
        for name in self._given:
            if name not in self.resolved:
                raise ModelError(f"priors= has an {unknown('parameter', name, self.resolved)}")

    def _resolve(self, name: str, given: Any, default: Prior, support: Support) -> Prior:
        if given is None:
            return Flat() if self._flat else default
        if isinstance(given, str) and given == "flat":
            return Flat()
        if isinstance(given, Between):
            convert = {"real": given.normal, "positive": given.lognormal, "rate": given.gamma}
            given = convert[support]()
        elif ops.symbolic(given):
            given = from_pymc(name, given)
        if not isinstance(given, Prior):
            raise ModelError(
                f"The prior for {name} is {given!r}. Give a range such as Between(1, 3), a "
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
        if not isinstance(given, Flat | Anchored) and given != default:
            self.stated.append(name)
        return given
