"""Counts of failures, in an exposure or in a number of trials."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesalt._plain import storable
from bayesalt.data.dates import elapsed
from bayesalt.data.record import Record, spellings, times, unit_label, whole_numbers
from bayesalt.data.table import Source, read_table
from bayesalt.errors import DataError


@storable("count_data")
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class CountData(Record):
    """Failures by row, with either the ``exposure`` or the ``trials`` that produced them."""

    failures: np.ndarray
    exposure: np.ndarray | None = None
    trials: np.ndarray | None = None

    @property
    def sizes(self) -> dict[str, np.ndarray]:
        """The exposure or the trials, whichever was given, under that name."""
        both = {"exposure": self.exposure, "trials": self.trials}
        return {name: values for name, values in both.items() if values is not None}

    def tally(self) -> dict[str, int]:
        trials = {} if self.trials is None else {"trials": int(self.trials.sum())}
        return {"rows": len(self), "failures": int(self.failures.sum()), **trials}


def read_counts(
    source: Source,
    failures: str,
    exposure: str | None = None,
    trials: str | None = None,
    *,
    start: str | None = None,
    end: str | None = None,
    dayfirst: bool | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> CountData:
    """Read failure counts, each with its ``exposure`` (total time) or its number of ``trials``.

    The dates ``start`` and ``end`` may stand in place of ``exposure``. The other options are those
    of :func:`read_life`.
    """
    columns = (failures, exposure, trials, start, end)
    table = read_table(
        source, columns, sheet=sheet, separator=separator, decimal=decimal, encoding=encoding
    )
    counts, unit = whole_numbers(table, failures), unit_label(time_unit, dates=start is not None)
    record = partial(
        CountData, table=table, time_unit=unit, named=spellings(table, columns), failures=counts
    )
    if trials is not None and exposure is start is end is None:
        demands = whole_numbers(table, trials)
        table.refuse(counts > demands, f"which is more than {trials}. Correct the row.", failures)
        return record(time_name=trials, trials=demands)
    if exposure is not None and trials is start is end is None:
        spans = times(table, exposure, unit=unit)
    elif start is not None and end is not None and exposure is trials is None:
        spans = elapsed(table, start, end, unit, dayfirst)
    else:
        raise DataError(
            f"{table.origin}: give exactly one of exposure= and trials=, or both start= and end=."
        )
    table.refuse((spans == 0) & (counts > 0), "but failures need some exposure.", exposure or end)
    return record(time_name=exposure or "exposure", exposure=spans)
