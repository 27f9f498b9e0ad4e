"""The rows of a record, split by one column."""

from __future__ import annotations

import numpy as np

from bayesalt.data.record import Record
from bayesalt.errors import DataError

MOST_STRATA = 8


def strata(data: Record, by: str | None) -> dict[str, np.ndarray]:
    """The positions of the rows at each level of ``by``, under a name such as ``volts = 5``."""
    if by is None:
        return {"all units": np.arange(len(data))}
    cells = data.table.labels(by)
    levels = sorted(set(cells), key=float if data.table.column(by).dtype.kind in "iuf" else str)
    if len(levels) > MOST_STRATA:
        raise DataError(
            f"{by} has {len(levels)} levels, and at most {MOST_STRATA} can be compared. Give a "
            "column with fewer, or group its values first."
        )
    return {f"{by} = {level}": np.flatnonzero(cells == level) for level in levels}
