"""A limited failure population, in which only a fraction of the units can ever fail."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesalt import _ops as ops
from bayesalt._format import percent
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.distributions.composite.limited import Limited
from bayesalt.distributions.likelihood import censored_log_likelihood, censoring_rows
from bayesalt.errors import Caution
from bayesalt.models.core.lives import LifeDataSpec
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.stress.design import Conditions


@storable("limited_failure_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class LimitedSpec(LifeDataSpec, Poolable):
    """F(t) = fraction·G(t). Stress runs the clock of G, and a group moves what ``varies``."""

    distribution: str
    varies: str = "fraction"

    ridge = "fraction"
    has_mean = False

    @cached_property
    def mortal(self) -> LifeSpec:
        """The model of the units that can fail, as the failed ones show it."""
        failed = self.data.take(self.data.failed)
        return LifeSpec(
            kind=self.kind,
            data=failed,
            design=self.design,
            priors=self.priors,
            stated=self.stated,
            distribution=self.distribution,
        )

    @property
    def title(self) -> str:
        return f"A limited failure population: {self.mortal.title}"

    @property
    def parameter_family(self) -> object:
        return self.kind, self.distribution

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("fraction", *self.mortal.inputs)

    def quantities(self) -> dict[str, Quantity]:
        found, law = self.mortal.quantities(), self.mortal.law
        for name in (law.scale_name, *law.shapes):
            found[name] = Quantity(f"units that can fail: {found[name].meaning}", found[name].unit)
        return {"fraction": Quantity("fraction of the units that can ever fail"), **found}

    def declare(self, variables: Variables) -> None:
        variables.positive("fraction", self.priors["fraction"])
        self.mortal.declare(variables)

    def rows(self) -> dict[str, np.ndarray]:
        return self.by_unit(censoring_rows(self.data) | self.mortal.form.rows(self.data.table))

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        life = self.mortal.form.constant(values, rows)
        whole, share = Limited(life, values["fraction"]), ops.log(values["fraction"])
        return censored_log_likelihood(
            self.data, rows, whole.log_survival, lambda t: share + life.log_density(t)
        )

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        life = Limited(self.mortal.form.constant(values, rows), values["fraction"])
        so_far = life.log_survival(rows["entry"]) if "entry" in rows else 0.0
        return life.time_at(so_far - rng.standard_exponential(len(rows["seen"])))

    def lifetime(self, values: Values, at: Conditions) -> Limited:
        return Limited(self.mortal.lifetime(values, at), values["fraction"])

    def cautions(self, values: Values, at: Conditions) -> list[Caution]:
        return self.mortal.cautions(values, at)

    def fit_cautions(self, values: Values) -> list[Caution]:
        """The fraction shows once the failures level off, in some part of the test."""
        data, form = self.data, self.mortal.form
        some = {name: x[:: -(-len(x) // 500)] for name, x in values.items()}
        rows = np.flatnonzero(~data.failed) if data.units > data.failures else np.arange(len(data))
        rows = rows[np.argsort(data.last_seen[rows])[:: -(-len(rows) // 2000)]]
        life = form.constant(some, form.rows(data.table.take(rows)))
        left = np.exp(life.log_survival(data.last_seen[rows]).min(axis=1))
        if np.quantile(left, 0.9) < 0.4 or "fraction" in self.stated:
            return []
        low, high = (
            percent(float(f"{x:.2g}")) for x in np.quantile(values["fraction"], [0.05, 0.95])
        )
        message = (
            f"The failures had not levelled off, so the data cannot tell what fraction can fail: "
            f"{low} to {high}, by the prior. Answers past the tested time lean on it. Test for "
            "longer, or give a range for fraction."
        )
        return [Caution("fraction_unknown", message)]

    @property
    def shifted_name(self) -> str:
        return "ln life" if self.varies == "life" else "the log odds of being able to fail"

    def shifted(self, values: Values, amount: Array) -> Values:
        if self.varies == "life":
            return self.mortal.shifted(values, amount)
        share = values["fraction"]
        return {**values, "fraction": ops.sigmoid(ops.log(share) - ops.log1p(-share) + amount)}

    def from_parameters(self, parameters: Values) -> Values:
        return self.mortal.from_parameters(parameters)
