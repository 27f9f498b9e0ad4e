"""Early failures: a weak subpopulation mixed with a sound one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import LifeData
from bayesalt.distributions.combined import Mixture
from bayesalt.distributions.laws import Law, law_named
from bayesalt.distributions.likelihood import censored_log_likelihood, censoring_rows
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import Caution, ModelError, one_of
from bayesalt.models import coefficients
from bayesalt.models.assembly import assemble, expect, factory
from bayesalt.models.spec import Quantity, Rows, Spec, Values
from bayesalt.priors import Beta, Between, Flat, Gamma, LogNormal, PriorChoice, Priors, Uniform
from bayesalt.stress import Design, StressLaw

if TYPE_CHECKING:
    from bayesalt.models.pymc_model import ReliabilityModel
    from bayesalt.models.pymc_variables import Variables


@storable("weak_population_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class WeakPopulationSpec(Spec):
    """R(t) = weak_fraction·R_weak(t) + (1 − weak_fraction)·R_sound(t), on one clock."""

    data: LifeData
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

    def row_sources(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.data)), self.data.count)

    def rows(self) -> dict[str, np.ndarray]:
        rows = censoring_rows(self.data) | self.design.rows(self.data.table)
        return {name: values[self.row_sources()] for name, values in rows.items()}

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

    def lifetime(self, values: Values, at: Any) -> Mixture:
        rows, share = self.design.rows(self.design.conditions(at)), values["weak_fraction"]
        return Mixture(self._populations(values, rows), np.hstack([share, 1 - share]))

    def cautions(self, values: Values, at: Any) -> list[Caution]:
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


@factory
def weak_population(
    data: LifeData,
    distribution: str = "weibull",
    *,
    stress: StressLaw | Sequence[StressLaw] | None = None,
    reference: Mapping[str, Any] | None = None,
    group: Any = None,
    priors: Priors = None,
) -> ReliabilityModel:
    """A ``weak_fraction`` of the units fails early, and the rest are sound.

    Each population is ``"weibull"`` or ``"lognormal"``; the weak one's parameters start with
    ``weak_``. ``separation`` = ln(scale/weak_scale) is positive, which tells the two apart. A
    prior on the sound scale takes its place.
    """
    expect(data, LifeData, "read_life")
    law = law_named(one_of("distribution", distribution, ["weibull", "lognormal"]))
    if not data.failures:
        raise ModelError(f"{data.table.origin}: no unit failed, so none is known to be weak.")
    design, choice = Design.of(data.table, stress, reference=reference), PriorChoice(priors)
    given = priors if isinstance(priors, Mapping) else {}
    early = np.quantile(
        data.typical_time[data.failed], 0.25, weights=data.count[data.failed], method="inverted_cdf"
    )
    share = choice.take("weak_fraction", Beta(1, 4), "positive")
    if isinstance(span := given.get("weak_fraction"), Between):
        share = choice.resolved["weak_fraction"] = span.beta()
    choice.take(
        f"weak_{law.scale_name}", LogNormal(float(early), 4 if design.laws else 2), "positive"
    )
    if law.scale_name in given:
        choice.take(law.scale_name, Flat(), "positive")
    else:
        choice.take("separation", Gamma(3, 0.6), "positive")
    for prefix, spread in (("weak_", 1.0), ("", 0.5)):
        for name, value in law.shapes_for(spread).items():
            choice.take(prefix + name, LogNormal(value, 0.6), "positive")
    if any(isinstance(prior, Flat) for prior in choice.resolved.values()):
        raise ModelError("Under flat priors a mixture's posterior is improper. Give ranges.")
    if not (isinstance(share, Beta) or (isinstance(share, Uniform) and share.high <= 1)):
        raise ModelError("weak_fraction lies in (0, 1). Give it a Between, Beta or Uniform prior.")
    coefficients.choose_priors(choice, design, data.table)
    spec = WeakPopulationSpec(
        kind="weak_population", data=data, design=design, distribution=distribution
    )
    return assemble(spec, choice, group)
