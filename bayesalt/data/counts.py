"""Counts of failures, in an exposure or in a number of trials."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bayesalt._plain import storable
from bayesalt.data import doubts
from bayesalt.data.dates import elapsed
from bayesalt.data.record import Record, spellings, times, unit_label, whole_numbers
from bayesalt.data.sources import Column, Source, table_with
from bayesalt.data.table import Table
from bayesalt.errors import Caution, DataError, warn

_COLUMNS = ("failures", "exposure", "trials", "start", "end")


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
    source: Source | None = None,
    failures: Column = None,
    exposure: Column = None,
    trials: Column = None,
    *,
    start: Column = None,
    end: Column = None,
    dayfirst: bool | None = None,
    time_unit: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    summary_row: bool | None = None,
    fill_down: Sequence[str] = (),
) -> CountData:
    """Read failure counts, each with its ``exposure`` (total time) or its number of ``trials``.

    The dates ``start`` and ``end`` may stand in place of ``exposure``. The other options are those
    of :func:`read_life`.
    """
    given = dict(locals())
    table, names = table_with(source, {key: given[key] for key in _COLUMNS}, given)
    unit = unit_label(time_unit, table, [names["exposure"]], dates=start is not None)
    notes = warn(doubts.of_any_table(table, summary_row, names["exposure"], time_unit))
    return _counted(table, unit, dayfirst, notes, **names)


def _counted(
    table: Table,
    unit: str | None,
    dayfirst: bool | None,
    notes: tuple[Caution, ...],
    failures: str | None,
    exposure: str | None,
    trials: str | None,
    start: str | None,
    end: str | None,
) -> CountData:
    if failures is None:
        raise DataError(f"{table.origin}: name the column of failures with failures=.")
    counts, named = (
        whole_numbers(table, failures),
        spellings(table, [failures, exposure, trials, start, end]),
    )
    record = partial(
        CountData, table=table, time_unit=unit, named=named, failures=counts, warnings=notes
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
