"""Life data that know when each unit was shipped."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesalt._plain import storable
from bayesalt.data.life import LifeData
from bayesalt.data.warranty.periods import month_name

TIMINGS = {
    "interval": "each return is taken to have failed at some time within its period",
    "end": "each return is taken to have failed at the end of its period",
}


@storable("warranty_data")
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class WarrantyData(LifeData):
    """The units of a ``cohort`` were shipped together, and have now reached ``age_now``.

    Attributes
    ----------
    period
        The length of a calendar period, in the unit of the ages.
    timing
        Where in its period a return is put; None if its date is known.
    warranty
        The age after which a failure is not returned.
    last_month
        The latest period on record, in months since the year 0, if the periods are months.
    """

    cohort: str
    age_now: np.ndarray
    period: float = 1.0
    timing: str | None = None
    warranty: float | None = None
    last_month: int | None = None
    months_a_period: int = 1

    def period_name(self, ahead: int) -> str:
        """A calendar period, counted from the latest on record."""
        if self.last_month is None:
            return f"{ahead:+d}" if ahead else "latest"
        return month_name(self.last_month + ahead * self.months_a_period)

    def describe(self, columns: Sequence[str] | None = None) -> str:
        timing = f"; {TIMINGS[self.timing]}" if self.timing else ""
        return super().describe(columns) + timing
