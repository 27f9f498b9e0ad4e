"""Parameters that the user gives, in the form that a specification takes."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence

import numpy as np

from bayesalt._types import Level, Levels, Parameter
from bayesalt.data import Table
from bayesalt.distributions.laws import law_named
from bayesalt.errors import BayesaltError
from bayesalt.models.lifetimes.form import LifeForm
from bayesalt.stress import Categorical, Design
from bayesalt.stress.design import Covariates, Stress, columns_named


def known_life(
    distribution: str,
    parameters: Mapping[str, Parameter],
    stress: Stress = None,
    covariates: Covariates | None = None,
    reference: Levels | None = None,
    rule: str | None = None,
) -> tuple[LifeForm, dict[str, np.ndarray]]:
    """A life model with no data, and its values by draw."""
    law = law_named(distribution)
    if covariates is None and isinstance(effects := parameters.get("effect"), Mapping):
        covariates = list(effects)
    design = _design(stress, covariates, reference)
    names = [law.scale_name, *law.shapes, *design.names, *(["effect"] if design.labels else [])]
    if set(parameters) != set(names):
        raise BayesaltError(
            f"A {distribution} life takes {' and '.join(names)}, but was given "
            f"{', '.join(parameters) or 'nothing'}."
        )
    values = as_values(parameters, {law.scale_name, *law.shapes}, {"effect": design.labels})
    values["log_scale"] = law.scale_sign * np.log(values[law.scale_name])
    return LifeForm(law, design, rule=rule), values


def as_values(
    parameters: Mapping[str, Parameter],
    positive: Collection[str],
    labels: Mapping[str, Sequence[Hashable]],
) -> dict[str, np.ndarray]:
    """Arrays by draw. A parameter in ``labels`` is a dict by label, or a list in their order."""
    columns = {}
    for name, given in parameters.items():
        parts = _by_label(name, given, labels[name]) if labels.get(name) else [given]
        columns[name] = [_numbers(name, part, name in positive) for part in parts]
    sizes = {part.size for parts in columns.values() for part in parts}
    if len(sizes - {1}) > 1:
        raise BayesaltError(f"The draws of {' and '.join(parameters)} must be equally many.")
    return {
        name: np.column_stack([np.broadcast_to(part, max(sizes)) for part in parts])
        for name, parts in columns.items()
    }


def _by_label(name: str, given: Parameter, labels: Sequence[Hashable]) -> list[object]:
    if isinstance(given, Mapping) and set(map(str, given)) == set(map(str, labels)):
        by_text = {str(label): value for label, value in given.items()}
        return [by_text[str(label)] for label in labels]
    if not isinstance(given, Mapping) and np.ndim(given) <= 1 and np.size(given) == len(labels):
        return list(np.ravel(given))
    raise BayesaltError(
        f"{name} is {given!r}, but needs a value for each of: {', '.join(map(str, labels))}."
    )


def _numbers(name: str, value: object, positive: bool) -> np.ndarray:
    array = np.asarray(value)
    valid = (
        array.dtype.kind in "iuf" and array.ndim <= 1 and array.size and np.isfinite(array).all()
    )
    if not valid or (positive and not (array >= 0 if name == "threshold" else array > 0).all()):
        rule = "above zero" if positive else "and finite"
        raise BayesaltError(f"{name} is {value!r}, but must be a number or a list of them, {rule}.")
    return array.astype(float).ravel()


def _design(stress: Stress, covariates: Covariates | None, reference: Levels | None) -> Design:
    if not isinstance(reference, Mapping | None):
        raise BayesaltError(
            f"reference= must be a dict from column name to value, not {reference!r}."
        )
    if missing := [name for name in columns_named(stress, None) if name not in (reference or {})]:
        raise BayesaltError(
            f"reference= lacks {', '.join(missing)}. Give the stress at which the scale holds."
        )
    row: dict[str, Level] = dict.fromkeys(columns_named(None, covariates), 0)
    for coding in covariates if isinstance(covariates, list | tuple) else [covariates]:
        if isinstance(coding, Categorical) and len(coding.levels):
            row[coding.column] = coding.levels[0]
    table = Table.of_conditions({**row, **(reference or {})}, "reference=")
    return Design.of(table, stress, covariates, reference)
