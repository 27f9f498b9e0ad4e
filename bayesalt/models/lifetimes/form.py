"""How a lifetime law and its conditions make a life. Nothing here needs data."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.data import Table
from bayesalt.distributions.laws import Exponential, Law, Weibull
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.distributions.scaled import Scaled
from bayesalt.errors import Caution, ModelError, one_of
from bayesalt.models.core.spec import Rows, Values
from bayesalt.stress import Design, Profile
from bayesalt.stress.design import Conditions
from bayesalt.stress.histories.clock import Clock
from bayesalt.stress.histories.clocked_lives import Clocked, Multiplied

RULES = {"clock": "cumulative exposure", "hazards": "proportional hazards"}
FRAILTY = "log_frailty"  # an entry of ``values`` that multiplies the hazard, by row or by draw

ONE_SCATTER = (
    "Scatter that depends on stress cannot go with a profile: damage adds up across levels only "
    "if they share one scatter. Leave out scatter=, or keep the stress constant."
)


@dataclass(frozen=True, eq=False)
class LifeForm:
    """R(t) = exp(−∫₀ᵗ g dH₀(∫ r du)), with r the clock's speed and g the hazard ratio.

    Stress sets r and covariates set g. A Weibull life under constant conditions cannot tell the
    two apart, since g = r^shape, so there ``rule`` may put both on the clock or on the hazard.
    ``scatter`` holds the laws by which the scatter grows with stress.
    """

    law: Law
    design: Design
    scatter: Design = field(default_factory=Design)
    rule: str | None = None

    def __post_init__(self) -> None:
        if self.rule is None:
            return
        clock = one_of("rule", self.rule, RULES) == "clock"
        moved = self.design.multiplied if clock else self.design.speeded
        if moved and not isinstance(self.law, Weibull):
            raise ModelError(
                f"rule={self.rule!r} needs a Weibull law. Under the {self.law.name} law, stress "
                "runs the clock and covariates multiply the hazard. Leave out rule=."
            )

    @property
    def scatter_names(self) -> tuple[str, ...]:
        return tuple(f"scatter_{name}" for name in self.scatter.names)

    def on_hazard(self, profile: Profile) -> bool:
        """Whether anything that changes in the profile multiplies the hazard."""
        if self.rule == "clock" or isinstance(self.law, Exponential):  # where the rules agree
            return False
        covariates = [column for coding in self.design.codings for column in coding.columns]
        covariates *= self.design.multiplied
        return bool((profile if self.rule == "hazards" else profile.only(covariates)).varying)

    def describe(self, at: Conditions) -> str:
        """The rule by which a profile acts."""
        if not isinstance(at, Profile) or not at.varying:
            return ""
        if not self.on_hazard(at):
            return RULES["clock"]
        both = self.rule is None and at.only(self.design.stress_columns).varying
        return " and ".join(RULES.values()) if both else RULES["hazards"]

    def log_rate(self, values: Values, rows: Rows) -> Array:
        """ln r. Where only the clock varies in time, a Weibull's g is part of it."""
        log_rate = self.design.log_rate(values, rows)
        if self.design.multiplied and isinstance(self.law, Weibull):
            return log_rate + self.law.spread(values) * self.design.log_multiplier(values, rows)
        return log_rate

    def split(self, values: Values, rows: Rows) -> tuple[Array | None, Array]:
        """ln r, if there is one, and ln g, where the hazard ratio varies in time."""
        log_multiplier = self.design.log_multiplier(values, rows)
        if not self.design.speeded:
            return None, log_multiplier
        log_rate = self.design.log_rate(values, rows)
        if self.rule == "hazards":
            return None, log_multiplier + log_rate / self.law.spread(values)
        return log_rate, log_multiplier

    def rows(self, table: Table) -> dict[str, np.ndarray]:
        """The arrays that :meth:`constant` needs."""
        rows = self.design.rows(table)
        return rows | ({"scatter": self.scatter.rows(table)["stress"]} if self.scatter.laws else {})

    def widened(self, shapes: Values, values: Values, z: Array) -> Values:
        """The shapes at the stresses ``z`` of the scatter's laws."""
        growth = sum(values[name] * z[..., i] for i, name in enumerate(self.scatter_names))
        return {name: x * ops.exp(self.law.powers[name] * growth) for name, x in shapes.items()}

    def base(self, values: Values, log_multiplier: Array | None = None) -> Scaled:
        """The life at the reference conditions."""
        shapes = {name: values[name] for name in self.law.shapes}
        shapes |= {name: shapes[name] * ops.exp(-values["log_scale"]) for name in self.law.timed}
        if FRAILTY in values:
            log_multiplier = values[FRAILTY] + (0.0 if log_multiplier is None else log_multiplier)
        return Scaled(self.law, values["log_scale"], shapes, log_multiplier)

    def unclocked(self, values: Values, rows: Rows) -> Scaled:
        """The life with what :meth:`log_rate` leaves out: a constant g on another baseline."""
        if self.design.multiplied and not isinstance(self.law, Weibull):
            return self.base(values, self.design.log_multiplier(values, rows))
        return self.base(values)

    def constant(self, values: Values, rows: Rows) -> Scaled:
        """The life under conditions that do not change."""
        law, life = self.law, self.unclocked(values, rows)
        log_scale, shapes = life.log_scale, life.shapes
        if self.scatter.laws:
            shapes = self.widened(shapes, values, rows["scatter"])
            log_scale = log_scale + law.location(life.shapes) - law.location(shapes)
        if self.design.columns:
            log_scale = log_scale - self.log_rate({**values, **shapes}, rows)
        return Scaled(law, log_scale, shapes, life.log_multiplier)

    def lifetime(self, values: Values, at: Conditions) -> Lifetime:
        design = self.design
        if not isinstance(at, Profile):
            return self.constant(values, self.rows(design.conditions(at)))
        if self.scatter.laws:
            raise ModelError(ONE_SCATTER)
        design.check_profile(at)
        at = at.only(design.columns)
        early = design.rows(at.conditions(np.zeros(1, int), np.minimum(at.edges[1:2], 1.0) / 2))
        if not at.varying:
            return self.constant(values, early)
        if not self.on_hazard(at):
            return Clocked(self.unclocked(values, early), Clock(design, values, at, self.log_rate))
        clock = Clock(design, values, at) if self.split(values, early)[0] is not None else None
        return Multiplied(self.base(values), Clock(design, values, at, self._log_dose), clock)

    def _log_dose(self, values: Values, rows: Rows) -> Array:
        log_rate, log_multiplier = self.split(values, rows)
        return log_multiplier if log_rate is None else log_multiplier + log_rate

    def cautions(self, values: Values, at: Conditions) -> list[Caution]:
        if not isinstance(at, Profile) or np.isinf(at.known_until):
            return []
        some = {name: x[:: -(-len(x) // 20)] for name, x in values.items()}
        alive = np.exp(
            np.median(self.lifetime(some, at).log_survival(np.array([[at.known_until]])))
        )
        if alive < 1e-3:
            return []
        message = (
            f"The record of the {at} ends at {at.known_until:g}, with {100 * alive:.3g} % of units "
            "still alive, and its last reading is held from then on. For answers past that time, "
            "give repeat=True, or say what follows with then()."
        )
        return [Caution("history_ends", message)]
