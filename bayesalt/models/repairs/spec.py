"""Failures of systems that are repaired to the state they were in: a Poisson process."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from bayesalt import _format
from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import EventData
from bayesalt.distributions.laws import LAWS
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import Caution, positive
from bayesalt.models.core import coefficients
from bayesalt.models.core.conjugate import Conjugate
from bayesalt.models.core.spec import Quantity, Rows, Spec, Values, Variables
from bayesalt.models.pooling.poolable import Poolable
from bayesalt.models.repairs.margins import exact_draws
from bayesalt.models.repairs.trends import TRENDS, Trend
from bayesalt.priors import Anchored, Flat, Known
from bayesalt.stress.design import Conditions


class Steady(Scaled):
    """Failures at a constant rate. ``variance`` is that between systems, over the squared rate."""

    def __init__(self, log_rate: np.ndarray, variance: Array = 0.0) -> None:
        super().__init__(LAWS["exponential"], -log_rate, {})
        self.variance = variance


@storable("repair_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class RepairSpec(Poolable, Conjugate):
    """The intensity is exp(log_offset + effect·Z)·M′(t), with M from the ``trend``.

    Its life is the time between failures, at the intensity that a system has at one ``age``.
    """

    data: EventData

    row_dim = "row"
    shifts_hazard = True
    usual_effects = "gamma"
    has_mean = asks_group = False

    @property
    def observed(self) -> str:  # type: ignore[override]
        return "failures" if self.data.grouped else "until"

    @property
    def trend(self) -> Trend:
        return TRENDS[self.kind]

    @property
    def title(self) -> str:
        labels = ", ".join(self.design.labels)
        return self.trend.title + f"; intensity by {labels}" * bool(labels)

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("log_offset", self.trend.bend, *coefficients.quantities(self.design))

    def quantities(self) -> dict[str, Quantity]:
        unit, design = self.data.time_unit, self.design
        known = {
            "scale": Quantity(
                coefficients.at_reference("age η with one failure expected", design), unit
            ),
            "shape": Quantity("β: failures grow rarer if it is under 1, and more frequent if over"),
            "log_intensity": Quantity(coefficients.at_reference("ln intensity when new", design)),
            "trend": Quantity("rise of ln intensity with age", unit and f"per {unit}"),
        }
        effect = {"effect": Quantity("log intensity ratio")} if design.labels else {}
        return {name: known[name] for name in (self.trend.level, self.trend.bend)} | effect

    def declare(self, variables: Variables) -> None:
        """The sampler sees the mean count within the data, which says nothing of the bend."""
        trend, data, values = self.trend, self.data, coefficients.declare(self, variables)
        prior, failures = self.priors[trend.level], data.failures.sum() + 0.5
        if trend.steady:
            bend = variables.positive(trend.bend, self.priors[trend.bend], guess=1.0)
        else:
            bend = variables.real(trend.bend, self.priors[trend.bend], step=1 / data.until.max())
        anchor = prior if isinstance(prior, Anchored) else None
        time, centre = (anchor.time, anchor.centre) if anchor else middle(self)
        there = trend.log_count(time, bend)
        if centre:
            there = (
                there + self.design.log_multiplier(values, self.design.rows_at_centre(centre))[0]
            )
        rough = math.log(failures * time / (data.until - data.since).sum()) - there
        if anchor:
            count = variables.positive(f"{trend.level}_in_test", anchor.prior)
            variables.derived(trend.level, trend.level_of(ops.log(count) - there, bend))
            variables.derived("log_offset", ops.log(count) - there)
            return
        if not trend.steady:
            level = variables.real(trend.level, prior, guess=rough)
        else:
            guess = (data.until - data.since).sum() / failures
            level = variables.positive(
                trend.level, prior, guess=guess, about=(-rough / bend, 1 / bend)
            )
        if trend.steady and isinstance(prior, Flat):
            variables.derived("log_offset", -bend * variables.model[f"log_{trend.level}"])
        else:
            variables.derived("log_offset", trend.offset(level, bend))

    def rows(self) -> dict[str, np.ndarray]:
        data = self.data
        rows = {"until": data.until, "since": data.since, "failures": data.failures}
        return rows | ({} if data.grouped else {"end": data.ends}) | self.design.rows(data.table)

    def offset(self, values: Values, rows: Rows) -> Array:
        return values["log_offset"] + self.design.log_multiplier(values, rows)

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        count, since, until = rows["failures"], rows["since"], rows["until"]
        offset, bend, some = self.offset(values, rows), values[self.trend.bend], until > since
        log_mean = offset + self.trend.log_between(
            ops.where(some, since, 0.0), ops.where(some, until, 1.0), bend
        )
        mean = ops.where(some, ops.exp(ops.where(some, log_mean, 0.0)), 0.0)
        if self.data.grouped:
            return count * log_mean - mean - ops.gammaln(count + 1.0)
        age = ops.where(until > 0, until, 1.0)
        return count * (offset + self.trend.log_intensity(age, bend)) - mean

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        """The count in each period; or the next failure after each row begins, or else the end."""
        offset, bend, since = self.offset(values, rows), values[self.trend.bend], rows["since"]
        if self.data.grouped:
            mean = np.exp(offset + self.trend.log_between(since, rows["until"], bend))
            return rng.poisson(np.minimum(mean, 1e9))
        so_far = np.where(since > 0, self.trend.log_count(since, bend), -np.inf)
        further = np.log(rng.standard_exponential(len(since))) - offset
        return np.minimum(self.trend.age_at(np.logaddexp(so_far, further), bend), rows["end"])

    def age(self, age: float | None) -> float:
        return float(self.data.until.max()) if age is None else positive("age", age)

    def lifetime(self, values: Values, at: Conditions, age: float | None = None) -> Steady:
        offset = self.offset(values, self.design.rows(self.design.conditions(at)))
        return Steady(offset + self.trend.log_intensity(self.age(age), values[self.trend.bend]))

    def among_groups(self, life: Lifetime) -> Steady:
        """A fleet's MTBF is that of its mean intensity, which its worse systems rule."""
        if isinstance(life, Steady):
            return life
        log_rate = life.log_hazard(np.full((1, 1), 1e-200))
        step = 1e-4 * np.exp(-log_rate)
        return Steady(log_rate, np.maximum(log_rate - life.log_hazard(step), 0.0) / 1e-4)

    def describe(self, at: Conditions, age: float | None = None) -> str:
        age_text = _format.with_unit(_format.given(self.age(age)), self.data.time_unit)
        return f"at the intensity reached by {age_text}"

    def cautions(self, values: Values, at: Conditions, age: float | None = None) -> list[Caution]:
        found = past_observation(self, self.age(age))
        if (values[self.trend.bend] > self.trend.steady).mean() > 0.9:
            message = (
                "Failures grow more frequent with age, so this MTBF will fall, and a reliability "
                "from it is too high. Ask at a later age, or use repairs.next_failure."
            )
            found.append(Caution("worsening", message))
        return found

    def shifted(self, values: Values, amount: Array) -> Values:
        return {**values, "log_offset": values["log_offset"] + amount}

    def from_parameters(self, parameters: Values) -> Values:
        level, bend = parameters[self.trend.level], parameters[self.trend.bend]
        return {**parameters, "log_offset": self.trend.offset(level, bend)}

    def exact(self, uniforms: np.ndarray) -> dict[str, np.ndarray] | None:
        if self.design.columns:
            return None
        return exact_draws(self.data, self.trend, self.priors, uniforms)


def middle(spec: RepairSpec) -> tuple[float, dict[str, float]]:
    """The age and the covariates at which the mean count is best known, whatever the bend."""
    data, design = spec.data, spec.design
    weights = data.failures + (data.until - data.since) / (data.until - data.since).sum()
    weights, ends = weights / weights.sum(), np.where(data.ends > 0, data.ends, 1.0)
    columns = design.coordinates(design.rows(data.table)) if design.columns else {}
    return float(np.exp(weights @ np.log(ends))), {
        k: float(weights @ x) for k, x in columns.items()
    }


def past_observation(spec: RepairSpec, age: float) -> list[Caution]:
    if age <= 2 * (last := spec.data.until.max()) or isinstance(
        spec.priors[spec.trend.bend], Known
    ):
        return []
    ages = [_format.with_unit(_format.number(x), spec.data.time_unit) for x in (age, last)]
    message = (
        f"This is at {ages[0]}, but no system was observed past {ages[1]}. It holds only if the "
        "trend goes on as it was."
    )
    return [Caution("past_observation", message)]


def stretches(spec: Spec, rows: np.ndarray, since: np.ndarray, until: np.ndarray) -> Spec:
    """A model of the systems of these rows, seen over other ages and with no failure."""
    data = cast(EventData, spec.data).take(rows)
    return replace(spec, data=replace(data, since=since, until=until, failures=0 * data.failures))
