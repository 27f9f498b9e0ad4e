"""The times and levels of a profile, checked as a table so that errors can name the row."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesalt._deferred import pd
from bayesalt._ops import Array
from bayesalt.data import Table
from bayesalt.data.columns import plain_cell
from bayesalt.errors import DataError


def table_of(origin: str, key: str, times: Array, levels: Mapping[str, Array]) -> Table:
    if _rank(times) != 1 or not len(times):
        raise DataError(f"{origin}: {key} is {times!r}, but must be a list of numbers.")
    if not isinstance(levels, Mapping) or key in levels:
        raise DataError(
            f"{origin}: levels must be a dict from column name to values, such as "
            f"{{'temperature': [85, 105]}}, and no column may be called {key}."
        )
    columns = {key: _cells(times)}
    for name, values in levels.items():
        if _rank(values) > 1 or isinstance(values, Mapping):
            raise DataError(f"{origin}: {name} is {values!r}, but must be a value or a list.")
        if np.ndim(values) and len(values) != len(times):
            raise DataError(
                f"{origin}: {name} has {np.size(values)} values, but {key} has {len(times)}. "
                "Give one for each, or a single value."
            )
        columns[name] = _cells(values if np.ndim(values) else [values] * len(times))
    return Table(pd.DataFrame(columns), origin, np.arange(len(times)) + 1)


def _rank(values: Array) -> int:
    """The number of axes; 2 for a list that holds lists or dicts, even of unequal length."""
    nested = isinstance(values, list | tuple) and any(
        isinstance(each, list | tuple | Mapping | np.ndarray) for each in values
    )
    return 2 if nested else np.ndim(values)


def _cells(values: Array) -> Array:
    array = np.asarray(values)
    return array if array.dtype.kind in "iuf" else [plain_cell(each) for each in values]


def ordered_times(table: Table, column: str, jumps: bool) -> np.ndarray:
    times = table.numbers(column)
    gaps = np.r_[1.0, np.diff(times)]
    table.refuse(gaps < 0, "which is before the row above. Put the rows in order of time.", column)
    if not jumps:
        table.refuse(gaps == 0, "as in the row above, so two steps overlap. Keep one.", column)
    table.refuse(
        (times != 0) & (np.arange(len(times)) == 0),
        "but a profile must start at 0. Give the conditions from new.",
        column,
    )
    return times


def levels_in(table: Table, time: str) -> dict[str, np.ndarray]:
    names = [name for name in table.names if name != table.find(time)]
    if not names:
        raise DataError(f"{table.origin}: gives times but no conditions. Add a column of stress.")
    return {
        name: table.numbers(name) if _holds_numbers(table, name) else table.labels(name)
        for name in names
    }


def _holds_numbers(table: Table, name: str) -> bool:
    table.refuse_mixed(name, "write every level as a word if these are labels.")
    return table.is_numeric(name)
