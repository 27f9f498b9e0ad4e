"""A life model whose baseline is a spline instead of a named law."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesalt import _format
from bayesalt import _ops as ops
from bayesalt._plain import storable
from bayesalt.data import LifeData
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.spline import Spline
from bayesalt.errors import Caution, ModelError, whole
from bayesalt.models.core import coefficients
from bayesalt.models.core.spec import Quantity, Values, Variables
from bayesalt.models.lifetimes.parameters import rough_spread
from bayesalt.models.lifetimes.reference_ages import ages, log_rate_at, observed_range
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.priors.knotted import Knotted
from bayesalt.stress import Design, Profile
from bayesalt.stress.design import Conditions
from bayesalt.stress.histories.clock import Clock
from bayesalt.stress.histories.unit_profiles import courses

FLEXIBLE = "flexible"

_MOST_KNOTS = 30


@storable("free_baseline")
@dataclass(frozen=True, eq=False, kw_only=True)
class FreeSpec(LifeSpec):
    """On Weibull paper the baseline is a smooth curve, whose log slope is a random walk.

    ``level`` and ``shape`` are its height and slope at the middle knot, for the centre of the
    tested conditions. ``bend`` holds the steps of the walk; if all are 0, life is Weibull.
    """

    knots: int | None = None

    @classmethod
    def of(
        cls, *, data: LifeData, design: Design, knots: int | None = None, **fields: Any
    ) -> FreeSpec:
        if "scatter" in fields:
            raise ModelError("A free baseline has one form at every stress. Leave out scatter=.")
        if knots is not None and whole("knots", knots, 3) > _MOST_KNOTS:
            raise ModelError(f"knots is {knots}, but must be from 3 to {_MOST_KNOTS}.")
        # The baseline has no parameter at the reference. Far from the data, as with a covariate
        # that is a year, the hazard there would only overflow.
        numeric = [
            c for coding in design.codings for c in coding.columns if data.table.is_numeric(c)
        ]
        middles = {c: float(np.sort(data.table.numbers(c))[len(data) // 2]) for c in numeric}
        design = replace(design, reference={**design.reference, **middles})
        cautions = tuple(_one_history(data, design))
        return cls(
            data=data, design=design, knots=knots and int(knots), warnings=cautions, **fields
        )

    @cached_property
    def law(self) -> Spline:
        return Spline(np.log(np.array(self._knotted.times) / self._knotted.middle))

    @property
    def _knotted(self) -> Knotted:
        return self.priors["bend"]

    @property
    def title(self) -> str:
        baseline = f"Free baseline (a spline with {len(self._knotted.times)} knots)"
        return "; ".join([baseline, *super().title.split("; ")[1:]])

    @property
    def coords(self) -> dict[str, Sequence[Hashable]]:
        count = len(self._knotted.times)
        return {**super().coords, "inner_knot": range(1, count - 1), "piece": range(count - 1)}

    def quantities(self) -> dict[str, Quantity]:
        where = "the middle knot"
        if "bend" in self.priors:
            where = _format.with_unit(
                f"t = {_format.number(self._knotted.middle)}", self.data.time_unit
            )
        where += ", at the centre of the tested conditions" if self.design.columns else ""
        return {
            **coefficients.quantities(self.design),
            "level": Quantity(f"ln of the cumulative hazard by {where}"),
            "shape": Quantity("local Weibull shape near that time"),
            "bend": Quantity("change of ln shape about each inner knot; all 0 for a Weibull life"),
        }

    @property
    def varying_shape(self) -> None:
        return None

    def declare(self, variables: Variables) -> None:
        priors, count = self.priors, len(self._knotted.times) - 2
        values = coefficients.declare(self, variables)
        values["level"] = variables.real("level", priors["level"], guess=-1.0)
        values["shape"] = variables.positive("shape", priors["shape"], guess=1 / rough_spread(self))
        bends = dict.fromkeys(map(str, range(count)), self._knotted.prior)
        values["bend"] = variables.vector("bend", bends, "inner_knot", np.ones(count))
        complete = self.from_parameters(values)
        variables.derived("local_shape", complete["local_shape"], dims="piece")
        for name in ("log_scale", "log_hazard_sum"):
            variables.derived(name, complete[name].sum())

    def from_parameters(self, parameters: Values) -> Values:
        knotted, design = self._knotted, self.design
        count = len(knotted.times) - 2
        walk = np.tri(count + 1, count, -1)
        walk -= walk[(count + 1) // 2 : count // 2 + 2].mean(axis=0)
        log_ratios = (parameters["bend"][..., None, :] * walk).sum(axis=-1)
        level = parameters["level"]
        if design.multiplied:
            level = level - design.log_multiplier(parameters, design.rows_at_centre(knotted.centre))
        log_scale = np.log(knotted.middle) + log_rate_at(design, parameters, knotted.centre)
        return {
            **parameters,
            "local_shape": parameters["shape"] * ops.exp(log_ratios),
            "log_hazard_sum": level,
            "log_scale": log_scale if ops.symbolic(level) else log_scale + np.zeros_like(level),
        }

    def lifetime(self, values: Values, at: Conditions, rule: str | None = None) -> Lifetime:
        life = super().lifetime(values, at, rule)
        life.support = self.support(values, at)
        return life

    def support(self, values: Values, at: Conditions) -> tuple[float, float]:
        """The times under ``at`` that match the first failure and the last observation."""
        first, last = self.times_at(values, at, np.array(observed_range(self.ages(values))))
        return float(first), float(last)

    def ages(self, values: Values) -> dict[str, np.ndarray]:
        """Each unit's record on the reference's clock, under the median coefficients."""
        return ages(self.design, self._medians(values), self._rows)

    def times_at(self, values: Values, at: Conditions, reference_ages: np.ndarray) -> np.ndarray:
        """The times under ``at`` that match ages at the reference, for the median coefficients."""
        design, middle = self.design, self._medians(values)
        # A group's effect moves the log scale from where the coefficients alone put it.
        own = np.log(self._knotted.middle) + log_rate_at(design, values, self._knotted.centre)
        wanted = reference_ages * np.exp(np.median(values["log_scale"] - own))
        if not design.speeded:
            return wanted
        if isinstance(at, Profile):
            clock = Clock(design, {name: x[None] for name, x in middle.items()}, at)
            return clock.time_at(wanted[None])[0]
        return wanted * np.exp(-design.log_rate(middle, design.rows(design.conditions(at))))

    def _medians(self, values: Values) -> dict[str, np.ndarray]:
        return {
            name: np.median(np.atleast_2d(values[name]), axis=0) for name in self.design.speed_names
        }

    @cached_property
    def _rows(self) -> dict[str, np.ndarray]:
        return self.rows()


def _one_history(data: LifeData, design: Design) -> list[Caution]:
    if not design.profiles or len(paths := courses(design, data.table)[0]) > 1:
        return []
    if not paths[0].varying:
        return []
    message = (
        "Every unit ran the same profile, so the effect of its changes can be told from the shape "
        "of a free baseline only by taking that to be smooth. Test some units on another profile, "
        "or use a named law."
    )
    return [Caution("one_profile", message)]
