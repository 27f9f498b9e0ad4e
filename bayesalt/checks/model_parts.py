"""What the checks need of any model: its lifetimes, its tested levels, and some of its draws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeGuard

import numpy as np

from bayesalt import _format
from bayesalt._deferred import pd
from bayesalt._types import Index
from bayesalt.checks.result import NotApplicable
from bayesalt.data import EventData, LifeData, Record, Table
from bayesalt.errors import ModelError
from bayesalt.models.core.spec import Spec, Values, carried_spec
from bayesalt.results import Fit
from bayesalt.stress.histories.unit_profiles import COLUMN

MOST_LEVELS = 16


def spec_of(subject: object) -> Spec:
    """The specification of a fit, or of a factory's model."""
    if (spec := carried_spec(subject)) is None:
        raise ModelError(
            f"This needs a model from a factory in bayesalt.models, or its fit, but was given a "
            f"{type(subject).__name__} that is neither."
        )
    return spec


def fitted_spec(fit: object) -> Spec:
    if not isinstance(fit, Fit) or fit.method == "prior":
        raise ModelError("This needs a posterior. Give it what sample(model) returns.")
    return fit.require_spec()


def life_data(spec: Spec) -> LifeData:
    if not isinstance(spec.data, LifeData):
        raise NotApplicable("It needs lifetimes.")
    if spec.data.cutoff is not None:
        raise NotApplicable("It needs the units that survive too.")
    return spec.data


def refuse_unlike_rows(spec: Spec) -> None:
    """For checks that compare each row's observed value with simulated ones."""
    data = spec.data
    if isinstance(data, EventData):
        raise NotApplicable("A log of repairs is checked by its trend and by its systems instead.")
    if isinstance(data, LifeData) and data.cutoff is not None and not data.exact.all():
        raise NotApplicable("With failed units alone, it needs exact times.")


def has_survivors(data: Record) -> TypeGuard[LifeData]:
    """Whether these are lives, with any that have not ended among them."""
    return isinstance(data, LifeData) and data.cutoff is None


def draw_count(values: Values) -> int:
    return len(next(iter(values.values())))


def taken(values: Values, index: Index) -> dict[str, np.ndarray]:
    return {name: draws[index] for name, draws in values.items()}


def condition_columns(spec: Spec) -> list[str]:
    """The data's columns that say how a unit was tested."""
    return [COLUMN] if spec.design.profiles else list(spec.design.columns)


def levels(table: Table, columns: Sequence[str], most: int = MOST_LEVELS) -> dict[str, np.ndarray]:
    """A mask for each tested level. If they are too many, numeric columns are cut into ranges."""
    for ranges in (most, 4, 3, 2):
        parts = [_ranges(table, column, ranges) for column in columns]
        codes = np.column_stack([np.zeros(len(table), int), *(code for code, _ in parts)])
        found, which = np.unique(codes, axis=0, return_inverse=True)
        exact = ranges < most or all(table.column(c).nunique() <= most for c in columns)
        if len(found) <= most and exact:
            return {
                ", ".join(names[i] for i, (_, names) in zip(row[1:], parts, strict=True)): (
                    which.ravel() == position
                )
                for position, row in enumerate(found)
            }
    return levels(table, columns[:-1], most)


def _ranges(table: Table, column: str, most: int) -> tuple[np.ndarray, list[str]]:
    cells = table.numbers(column) if table.is_numeric(column) else table.labels(column)
    codes, distinct = pd.factorize(cells, sort=True)
    if len(distinct) <= most or not table.is_numeric(column):
        return codes, [_format.conditions({column: each}) for each in distinct]
    codes = np.unique(codes * most // len(distinct), return_inverse=True)[1]
    ends = [(cells[codes == i].min(), cells[codes == i].max()) for i in range(codes.max() + 1)]
    spans = [" to ".join(dict.fromkeys(map(_format.given, pair))) for pair in ends]
    return codes, [f"{column} = {span}" for span in spans]
