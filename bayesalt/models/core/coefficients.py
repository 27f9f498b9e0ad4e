"""The stress coefficients and covariate effects that a design adds to any model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from bayesalt._format import conditions
from bayesalt._ops import Array
from bayesalt._types import Keywords
from bayesalt.data import Table
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Quantity, Spec, Variables
from bayesalt.priors import Normal, PriorChoice
from bayesalt.priors.choice import Support
from bayesalt.stress import Design


def choose_priors(choice: PriorChoice, design: Design, spans: Mapping[str, float]) -> None:
    """One deviation changes life by e¹⁰, or the hazard by e⁵, across a term's span."""
    for name in design.names:
        default = Normal(0.0, 10 / spans[name])
        if choice.take(name, default) is default and name in design.rough:
            raise ModelError(
                f"Only you know what is plausible for {name}, a parameter of your own law. Give "
                f"priors={{{name!r}: Between(low, high)}}."
            )
    if design.labels:
        choice.take_each("effect", {key: Normal(0.0, 5 / spans[key]) for key in design.labels})


def stated_priors(choice: PriorChoice, design: Design, shapes: Iterable[str] = ()) -> Keywords:
    """What the user has said of the coefficients and shapes."""
    supports: dict[str, Support] = dict.fromkeys(design.names, "real")
    return choice.peek(supports | dict.fromkeys(shapes, "positive"), design.labels)


def declare(spec: Spec, variables: Variables) -> dict[str, Array]:
    design, spans = spec.design, ranges(spec.design, spec.data.table)
    values = {
        name: variables.real(
            name, spec.priors[name], guess=design.rough.get(name, 0.0), step=1 / spans[name]
        )
        for name in design.names
    }
    if design.labels:
        steps = 1 / np.array([spans[label] for label in design.labels])
        values["effect"] = variables.vector("effect", spec.priors["effect"], "covariate", steps)
    return values


def quantities(design: Design) -> dict[str, Quantity]:
    found = {term.name: Quantity(term.meaning, term.unit) for term in design.terms}
    meaning = (
        "ln of the factor by which life is shortened" if design.clocked else "log hazard ratio"
    )
    return found | ({"effect": Quantity(meaning)} if design.labels else {})


def at_reference(meaning: str, design: Design) -> str:
    """A parameter's meaning, with the conditions at which it holds."""
    return f"{meaning}, at {conditions(design.reference)}" if design.reference else meaning


def ranges(design: Design, table: Table) -> dict[str, float]:
    """How far each term and covariate ranges, or 1. It sets the sampler's steps, and no prior."""
    found = np.ptp(design.matrix(design.tested(table)), axis=0)
    keys = [*design.names, *design.labels]
    return {key: float(each) or 1.0 for key, each in zip(keys, found, strict=True)}
