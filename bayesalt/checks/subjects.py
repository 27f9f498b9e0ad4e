"""What the checks need of any model: its lifetimes, its tested levels, and some of its draws."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from bayesalt import _format
from bayesalt.checks.result import NotApplicable
from bayesalt.data import LifeData, Table
from bayesalt.errors import BayesaltWarning, ModelError
from bayesalt.models.spec import Spec, Values
from bayesalt.results import Fit
from bayesalt.stress.courses import COLUMN

MOST_LEVELS = 16


@contextmanager
def quietly() -> Iterator[None]:
    """For fits and predictions that serve a check: their warnings are not the user's."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", BayesaltWarning)
        yield


def spec_of(subject: Any) -> Spec:
    """The specification of a fit, or of a factory's model."""
    if (spec := getattr(subject, "spec", None)) is None:
        raise ModelError(
            f"This needs a model from a factory in bayesalt.models, or its fit, but was given a "
            f"{type(subject).__name__} that is neither."
        )
    return spec  # type: ignore[no-any-return]


def fitted_spec(fit: Any) -> Spec:
    if not isinstance(fit, Fit) or fit.method == "prior":
        raise ModelError("This needs a posterior. Give it what sample(model) returns.")
    return fit.require_spec()


def life_data(spec: Spec) -> LifeData:
    if not isinstance(spec.data, LifeData):
        raise NotApplicable("It needs lifetimes, as read_life gives them.")
    return spec.data


def draw_count(values: Values) -> int:
    return len(next(iter(values.values())))


def taken(values: Values, index: Any) -> dict[str, np.ndarray]:
    return {name: draws[index] for name, draws in values.items()}


def distinct_rows(spec: Spec) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """``spec.rows()`` with equal ones merged, and each original row's position among them."""
    rows = spec.rows()
    _, firsts, sources = np.unique(spec.row_sources(), return_index=True, return_inverse=True)
    table = np.hstack([array[firsts].reshape(len(firsts), -1) for array in rows.values()])
    _, kept, positions = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return {name: array[firsts[kept]] for name, array in rows.items()}, positions.ravel()[sources]


def condition_columns(spec: Spec) -> list[str]:
    """The data's columns that say how a unit was tested."""
    return [COLUMN] if spec.design.profiles else list(spec.columns)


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
