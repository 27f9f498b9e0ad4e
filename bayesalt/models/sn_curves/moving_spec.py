"""An S-N curve whose level, slope and fatigue limit move with temperature or other conditions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt._plain import storable
from bayesalt.data import Table
from bayesalt.distributions.fatigue.fatigue_limits import FixedLimit, RandomLimit
from bayesalt.models.core import coefficients
from bayesalt.models.core.spec import Quantity, Rows, Values, Variables
from bayesalt.models.sn_curves.spec import FatigueSpec
from bayesalt.priors.sn_handbook import HandbookCurve

MOVES = {
    "level": "rise of ln life, for each unit of the covariate",
    "slope": "rise of ln of the curve's steepness, for each unit of the covariate",
    "limit": "rise of ln fatigue limit, for each unit of the covariate",
}


@storable("moving_fatigue_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class MovingCurveSpec(FatigueSpec):
    """Each of ``moves`` has a logarithm that is linear in the covariates.

    The limit takes the whole curve along the stress axis with it, the reference amplitude too, so
    that the level and the slope are always stated above the limit. With a ``handbook``, the curve
    moves as that does with the first covariate, and the effects are departures from it.
    """

    moves: tuple[str, ...]
    handbook: HandbookCurve | None = None

    reach = 0.25  # no law says how a strength goes on with temperature

    @property
    def title(self) -> str:
        columns = [x for x in self.design.columns if x not in self.design.stress_columns]
        return f"{super().title}; {', '.join(self.moves)} by {' and '.join(columns)}"

    @property
    def parameter_family(self) -> object:
        return self.curve, self.handbook

    @property
    def highest_limit(self) -> float:
        moving = "limit" in self.moves or self.handbook
        return self.reference if moving else super().highest_limit

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*super().inputs, *(f"{move}_effect" for move in self.moves))

    def quantities(self) -> dict[str, Quantity]:
        found, beyond = super().quantities(), ", beyond the handbook's" * bool(self.handbook)
        held = ("fatigue_limit", "exponent", "decay", "offset", "intercept")
        for name in (each for each in held if each in found):
            meaning = coefficients.at_reference(found[name].meaning, self.design)
            found[name] = Quantity(meaning, found[name].unit)
        if self.curve == "basquin":
            meaning = f"life falls as this power of {self.design.columns[0]}"
            found = {name: found[name] for name in ("median", "sigma")}
            found["exponent"] = Quantity(coefficients.at_reference(meaning, self.design))
        return found | {f"{move}_effect": Quantity(MOVES[move] + beyond) for move in self.moves}

    def declare(self, variables: Variables) -> None:
        super().declare(variables)
        spans = coefficients.ranges(self.design, self.data.table)
        steps = 0.1 / np.array([spans[label] for label in self.design.labels])
        for name in (f"{move}_effect" for move in self.moves):
            variables.vector(name, self.priors[name], "covariate", steps)

    def from_parameters(self, parameters: Values) -> Values:
        if self.curve == "basquin" and "fatigue_limit" not in parameters:
            parameters = {**parameters, "fatigue_limit": 0 * parameters["exponent"]}
        return super().from_parameters(parameters)

    def loads(self, table: Table) -> dict[str, np.ndarray]:
        found = super().loads(table) | {"covariates": self.design.rows(table)["covariates"]}
        if (handbook := self.handbook) is None:
            return found
        column = self.design.codings[0].column
        temperatures, which = np.unique(table.numbers(column), return_inverse=True)
        home, shifts = handbook.at(float(self.design.reference[column])), []
        for curve in map(handbook.at, temperatures.tolist()):
            ratio = curve.fatigue_limit / home.fatigue_limit
            life = curve.cycles(self.reference * ratio) / home.cycles(self.reference)
            shifts.append(np.log([life, curve.exponent / home.exponent, ratio]))
        return found | {"handbook": np.array(shifts)[which]}

    def life_under(self, values: Values, loads: Rows) -> FixedLimit | RandomLimit:
        level, slope, limit = (self._moved(move, values, loads) for move in MOVES)
        steepness = "decay" if self.curve == "bastenaire" else "exponent"
        moved = {**self.shifted(values, -level), steepness: values[steepness] * ops.exp(slope)}
        return super().life_under(moved, {"amplitude": loads["amplitude"] * ops.exp(-limit)})

    def _moved(self, move: str, values: Values, loads: Rows) -> Array:
        total = loads["handbook"][:, list(MOVES).index(move)] if self.handbook else 0.0
        for index in range(len(self.design.labels) * (move in self.moves)):
            effect = values[f"{move}_effect"][..., index][..., None]
            total = total + effect * loads["covariates"][:, index]
        return total
