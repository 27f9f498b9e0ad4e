"""The stress coefficients and covariate effects that a design adds to any model."""

from __future__ import annotations

import numpy as np

from bayesalt._format import conditions
from bayesalt._ops import Array
from bayesalt.data import Table
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Quantity, Spec, Variables
from bayesalt.priors import LogNormal, PriorChoice, defaults
from bayesalt.stress import Design, InversePower, Term

# In ramps from 0, the data measure the slope 1/(n + 1) and the scatter σ/(n + 1). A prior that is
# level in n therefore overstates it, and life at use. This one falls about as (n + 1)^−2.8.
_RAMP_EXPONENT = LogNormal(1.0, 1.3)


def choose_priors(choice: PriorChoice, design: Design, table: Table) -> None:
    spans = spans_of(design, table)
    for term, name in zip(design.terms, design.names, strict=True):
        default = _RAMP_EXPONENT if _ramped(design, term) else defaults.stress_prior(spans[name])
        if choice.take(name, default) is default and name in design.rough:
            raise ModelError(
                f"Only you know what is plausible for {name}, a parameter of your own law. Give "
                f"priors={{{name!r}: Between(low, high)}}."
            )
    if design.labels:
        effects = {label: defaults.effect_prior(spans[label]) for label in design.labels}
        choice.take_each("effect", effects)


def declare(spec: Spec, variables: Variables) -> dict[str, Array]:
    design, spans = spec.design, spans_of(spec.design, spec.data.table)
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
    return found | ({"effect": Quantity("log hazard ratio")} if design.labels else {})


def at_reference(meaning: str, design: Design) -> str:
    """A parameter's meaning, with the conditions at which it holds."""
    return f"{meaning}, at {conditions(design.reference)}" if design.reference else meaning


def spans_of(design: Design, table: Table) -> dict[str, float]:
    """How far each term and covariate ranges in the test; 1 if it does not."""
    spans = np.ptp(design.matrix(design.tested(table)), axis=0)
    if any(profile.last for profile in design.profiles.values()):
        # A ramp passes through levels that do no damage, which would make the prior too narrow.
        low, high = np.quantile(design.matrix(table), [0.1, 0.9], axis=0)
        spans = np.where(high > low, np.minimum(spans, high - low), spans)
    keys = [*design.names, *design.labels]
    return {key: float(span) or 1.0 for key, span in zip(keys, spans, strict=True)}


def _ramped(design: Design, term: Term) -> bool:
    """Whether this is the exponent of a stress that every profile ramps up from 0."""
    powers = [law.columns for law in design.laws if isinstance(law, InversePower)]
    if not (design.profiles and term.signed and term.columns in powers):
        return False
    starts = (
        each.only(term.columns).first.get(term.columns[0]) for each in design.profiles.values()
    )
    return all(levels is not None and levels[0] == 0 for levels in starts)
