"""The form of a life: how its hazard changes with age, on any scale of time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesalt.distributions.composite.picked import Picked
from bayesalt.distributions.laws import LAWS, Law
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import BayesaltError
from bayesalt.plan.core.weighted_points import Points, Uncertain, points
from bayesalt.results import Estimate, Life

_NAMED = {"shape": "weibull", "sigma": "lognormal"}


@dataclass(frozen=True, eq=False)
class Form:
    """A law with the ``value`` of its one shape; or any lifetime, with the places of its draws."""

    law: Law | Lifetime
    value: Uncertain

    @classmethod
    def stated(cls, name: str, value: object) -> Form:
        """From ``shape=`` or ``sigma=``."""
        law = LAWS[_NAMED[name]]
        others = {words for each in LAWS.values() for words in each.shapes.values()}
        meaning = (value.meaning or "") if isinstance(value, Estimate) else ""
        if meaning.startswith(tuple(others - {law.shapes[name]})):
            raise BayesaltError(
                f"{name}= is the {law.shapes[name]}, but was given the {meaning}. Give the "
                "fit itself as shape=, and the plan takes its law."
            )
        return cls(law, Uncertain.of(name, value))

    @classmethod
    def of(cls, life: Life) -> Form:
        law = life.law
        if law.constant_hazard:
            return CONSTANT_RATE
        if isinstance(law, Scaled) and len(law.shapes) == 1 and not law.law.vectors:
            ((name, values),) = law.shapes.items()
            if law.log_multiplier is None or law.law.name == "weibull":
                draws = np.broadcast_to(values, (life.size, 1))[:, 0]
                return cls(law.law, Uncertain.from_draws(name, draws, life.ess, life.source))
        places = np.arange(life.size, dtype=float)
        if life.size == 1:
            return cls(law, Uncertain(np.zeros_like, "that of a known life", 0.0))
        text, ess = "that of a fit", life.ess or life.size
        quantile = partial(np.quantile, places, method="inverted_cdf")
        return cls(law, Uncertain(quantile, text, None, places, ess, life.source))

    @property
    def constant_hazard(self) -> bool:
        return self.law is LAWS["weibull"] and self.value.known == 1

    @property
    def basis(self) -> dict[str, str]:
        if not isinstance(self.law, Law):
            return {"form": self.value.text}
        (name,) = self.law.shapes
        if _NAMED.get(name) == self.law.name:
            return {
                name: "1 (a constant failure rate)" if self.constant_hazard else self.value.text
            }
        return {"form": f"{self.law.name}, with {name} {self.value.text}"}

    def beside(self, factor: Uncertain, most: int) -> tuple[Lifetime, np.ndarray, Points]:
        """Lives of this form, and a column with an acceleration factor for each."""
        found = points([self.value, factor], most)
        values, factors = (each[:, None] for each in found.values)
        if not isinstance(self.law, Law):
            places = values[:, 0].astype(int)
            return Picked([self.law], 0 * places, places), factors, found
        if self.constant_hazard:
            return Scaled(LAWS["exponential"], 0 * values, {}), factors, found
        return Scaled(self.law, 0 * values, dict.fromkeys(self.law.shapes, values)), factors, found


CONSTANT_RATE = Form.stated("shape", 1)
