"""Early failures: a weak subpopulation mixed with a sound one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.distributions.composite.combined import Mixture
from bayesalt.distributions.laws import Law, law_named
from bayesalt.distributions.likelihood import censored_log_likelihood, censoring_rows
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import Caution
from bayesalt.models.core import coefficients
from bayesalt.models.core.lives import LifeDataSpec
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.stress.design import Conditions


@storable("weak_population_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class WeakPopulationSpec(LifeDataSpec, Poolable):
    """R(t) = weak_fraction·R_weak(t) + (1 − weak_fraction)·R_sound(t), on one clock."""

    distribution: str

    @property
    def law(self) -> Law:
        return law_named(self.distribution)

    @property
    def title(self) -> str:
        return f"A weak and a sound population, each {self.distribution.replace('wei', 'Wei')}"

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.quantities())

    def quantities(self) -> dict[str, Quantity]:
        law, found = self.law, {"weak_fraction": Quantity("fraction of the units that are weak")}
        for prefix, units in (("weak_", "weak units"), ("", "sound units")):
            meaning = coefficients.at_reference(f"{units}: {law.scale_meaning}", self.design)
            found[prefix + law.scale_name] = Quantity(meaning, self.data.time_unit)
            found |= {prefix + k: Quantity(f"{units}: {v}") for k, v in law.shapes.items()}
        return found | coefficients.quantities(self.design)

    def declare(self, variables: Variables) -> None:
        coefficients.declare(self, variables)
        for name in self.inputs:
            if name in self.priors and name not in self.design.names:
                variables.positive(name, self.priors[name])
        if "separation" in self.priors:
            scale = self.law.scale_name
            separation = variables.positive("separation", self.priors["separation"])
            variables.derived(scale, variables.model[f"weak_{scale}"] * ops.exp(separation))

    def rows(self) -> dict[str, np.ndarray]:
        rows = censoring_rows(self.data) | self.design.rows(self.data.table)
        return self.by_unit(rows)

    def _populations(self, values: Values, rows: Rows) -> list[Scaled]:
        law, log_rate = self.law, self.design.log_rate(values, rows)
        return [
            Scaled(
                law,
                ops.log(values[prefix + law.scale_name]) - log_rate,
                {name: values[prefix + name] for name in law.shapes},
            )
            for prefix in ("weak_", "")
        ]

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        (weak, sound), share = self._populations(values, rows), values["weak_fraction"]

        def mixed(of_weak: Array, of_sound: Array) -> Array:
            a, b = ops.log(share) + of_weak, ops.log1p(-share) + of_sound
            larger, smaller = ops.where(a > b, a, b), ops.where(a > b, b, a)
            return larger + ops.log1p(ops.exp(smaller - larger))

        return censored_log_likelihood(
            self.data,
            rows,
            lambda t: mixed(weak.log_survival(t), sound.log_survival(t)),
            lambda t: mixed(weak.log_density(t), sound.log_density(t)),
        )

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        populations, count = self._populations(values, rows), len(rows["seen"])
        so_far = [p.log_survival(rows["entry"]) if "entry" in rows else 0.0 for p in populations]
        share = values["weak_fraction"]
        is_weak = rng.random(count) < ops.sigmoid(
            np.log(share / (1 - share)) + so_far[0] - so_far[1]
        )
        further = rng.standard_exponential(count)
        weak, sound = (p.time_at(s - further) for p, s in zip(populations, so_far, strict=True))
        return np.where(is_weak, weak, sound)

    def lifetime(self, values: Values, at: Conditions) -> Mixture:
        rows, share = self.design.rows(self.design.conditions(at)), values["weak_fraction"]
        return Mixture(self._populations(values, rows), np.hstack([share, 1 - share]))

    def cautions(self, values: Values, at: Conditions) -> list[Caution]:
        low, high = np.quantile(values["weak_fraction"], [0.05, 0.95])
        if high < 10 * low:
            return []
        message = (
            f"The data do not show a distinct weak population (its fraction lies anywhere from "
            f"{low:.2g} to {high:.2g}), so the split comes from the prior."
        )
        return [Caution("no_weak_population", message)]

    def shifted(self, values: Values, amount: Array) -> Values:
        scales = (self.law.scale_name, f"weak_{self.law.scale_name}")
        return {**values, **{name: values[name] * ops.exp(-amount) for name in scales}}
