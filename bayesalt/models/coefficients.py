"""The stress coefficients and covariate effects that a design adds to any model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesalt._format import conditions
from bayesalt._ops import Array
from bayesalt.data import Table
from bayesalt.models.spec import Quantity, Spec
from bayesalt.priors import PriorChoice, defaults
from bayesalt.stress import Design

if TYPE_CHECKING:
    from bayesalt.models.pymc_variables import Variables


def choose_priors(choice: PriorChoice, design: Design, table: Table) -> None:
    spans = _spans(design, table)
    for name in design.names:
        choice.take(name, defaults.stress_prior(spans[name]))
    if design.labels:
        effects = {label: defaults.effect_prior(spans[label]) for label in design.labels}
        choice.take_each("effect", effects)


def declare(spec: Spec, variables: Variables) -> dict[str, Array]:
    design, spans = spec.design, _spans(spec.design, spec.data.table)
    values = {
        name: variables.real(name, spec.priors[name], step=1 / spans[name]) for name in design.names
    }
    if design.labels:
        steps = 1 / np.array([spans[label] for label in design.labels])
        values["effect"] = variables.vector("effect", spec.priors["effect"], "covariate", steps)
    return values


def quantities(design: Design) -> dict[str, Quantity]:
    found = {term.name: Quantity(term.meaning, term.unit) for term in design.terms}
    return found | ({"effect": Quantity("log hazard ratio")} if design.labels else {})


def at_reference(meaning: str, design: Design) -> str:
    """A parameter's meaning, with the conditions at which it holds."""
    return f"{meaning}, at {conditions(design.reference)}" if design.reference else meaning


def _spans(design: Design, table: Table) -> dict[str, float]:
    spans = np.ptp(design.matrix(table), axis=0)
    keys = [*design.names, *design.labels]
    return {key: float(span) or 1.0 for key, span in zip(keys, spans, strict=True)}
