"""Lifetimes: exact, censored on either side or to an interval, and truncated on either side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesalt._plain import storable
from bayesalt.data.record import Record
from bayesalt.errors import ModelError


@storable("life_data")
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LifeData(Record):
    """Each row stands for ``count`` units whose life lies in (``lower``, ``upper``].

    Equal bounds are an exact time, and an infinite ``upper`` is a survivor. A unit was seen only
    because it outlived ``entry``, and failed by its ``cutoff`` if there is one.
    """

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    count: np.ndarray
    cutoff: np.ndarray | None = None
    maybe_status: tuple[str, ...] = ()  # columns of yes and no, when no status was named

    @property
    def failed(self) -> np.ndarray:
        return np.isfinite(self.upper)

    @property
    def exact(self) -> np.ndarray:
        return self.lower == self.upper

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def typical_time(self) -> np.ndarray:
        """One time a row, for starting values and plots: an interval gives its middle."""
        return np.where(self.failed, (self.lower + self.upper) / 2, self.lower)

    @property
    def row_times(self) -> np.ndarray:
        return self.typical_time

    @property
    def last_seen(self) -> np.ndarray:
        """When each row was found failed, or last seen working."""
        return np.where(self.failed, self.upper, self.lower)

    def refuse_cutoff(self, what: str) -> None:
        if self.cutoff is not None:
            raise ModelError(
                f"{self.table.origin}: holds only the units that have failed, which {what} cannot "
                "allow for. Fit a named law at constant stress, or add the units that survive."
            )

    def tally(self) -> dict[str, int]:
        return {
            "units": self.units,
            "failures": self.failures,
            "survivors": self.units - self.failures,
        }
