"""Counts of failures, in an exposure or in a number of trials."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt._plain import storable
from bayesalt.data.record import Record, times, whole_numbers
from bayesalt.data.table import Source, read_table
from bayesalt.errors import DataError


@storable("count_data")
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CountData(Record):
    """Failures by row, with either the ``exposure`` or the ``trials`` that produced them."""

    failures: np.ndarray
    exposure: np.ndarray | None = None
    trials: np.ndarray | None = None

    def tally(self) -> dict[str, int]:
        trials = {} if self.trials is None else {"trials": int(self.trials.sum())}
        return {"rows": len(self), "failures": int(self.failures.sum()), **trials}


def read_counts(
    source: Source,
    failures: str,
    exposure: str | None = None,
    trials: str | None = None,
    *,
    time_unit: str | None = None,
) -> CountData:
    """Read failure counts, each with its ``exposure`` (total time) or its number of ``trials``."""
    table = read_table(source)
    counts = whole_numbers(table, failures)
    if exposure is not None and trials is None:
        spans = times(table, exposure)
        table.refuse((spans == 0) & (counts > 0), "but failures need some exposure.", exposure)
        return CountData(
            table=table, time_name=exposure, time_unit=time_unit, failures=counts, exposure=spans
        )
    if trials is not None and exposure is None:
        demands = whole_numbers(table, trials)
        table.refuse(counts > demands, f"which is more than {trials}. Correct the row.", failures)
        return CountData(
            table=table, time_name=trials, time_unit=time_unit, failures=counts, trials=demands
        )
    raise DataError(f"{table.origin}: give exactly one of exposure= and trials=.")
