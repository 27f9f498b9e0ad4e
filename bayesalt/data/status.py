"""Which rows are failures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesalt.data.table import Table, label
from bayesalt.errors import DataError

_YES = {"1", "true", "yes"}
_NO = {"0", "false", "no"}
_STATUS_NAMES = {"failed", "censored", "status", "event"}


def failure_flags(
    table: Table, failed: str | None, censored: str | None, failed_values: Sequence[Any] | None
) -> np.ndarray | None:
    """True for each failure, or None when no status column was named."""
    if failed is not None and censored is not None:
        raise DataError("Give failed= or censored=, not both.")
    column = failed if failed is not None else censored
    if column is None:
        if failed_values is not None:
            raise DataError("failed_values= needs failed=, the column that holds those values.")
        return None
    cells = np.array([cell.lower() for cell in table.labels(column)])
    if failed_values is not None:
        return np.isin(cells, [label(value).lower() for value in failed_values])
    table.refuse(
        ~np.isin(cells, list(_YES | _NO)),
        "which does not plainly say failed or not. List the values that mean failed in "
        "failed_values=.",
        column,
    )
    return np.isin(cells, list(_YES if failed is not None else _NO))


def refuse_unnamed_status(table: Table) -> None:
    """Never take every unit as failed while a column seems to say otherwise."""
    for name in table.names:
        if name.strip().lower() in _STATUS_NAMES:
            raise DataError(
                f"{table.origin}: the column {name!r} looks like a status, but was not named. "
                f"Give failed={name!r} or censored={name!r}."
            )
