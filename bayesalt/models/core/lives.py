"""What every model of life data shares."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bayesalt.data import LifeData
from bayesalt.distributions.stopping import as_recorded
from bayesalt.models.core.spec import Rows, Spec
from bayesalt.stress.histories.unit_profiles import COLUMN

_MOST_LEVELS = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class LifeDataSpec(Spec):
    """A row is one unit, so a row of the data stands here ``count`` times."""

    data: LifeData

    if TYPE_CHECKING:  # a field in some subclasses, and a constant in others

        @property
        def distribution(self) -> str: ...

    @property
    def parameter_family(self) -> object:
        return self.distribution

    @property
    def takes_cutoff(self) -> bool:
        """Whether it allows for records of failed units alone."""
        return False

    def row_sources(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.data)), self.data.count)

    def by_unit(self, rows: Rows) -> dict[str, np.ndarray]:
        sources = self.row_sources()
        return {name: values[sources] for name, values in rows.items()}

    def recorded(self, drawn: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        times, failed = np.empty(drawn.shape), np.empty(drawn.shape, bool)
        for mask, units in self._tested_alike:
            times[:, mask], failed[:, mask] = as_recorded(units, drawn[:, mask], rng)
        return {self.observed: times, "failed": failed}

    @cached_property
    def _tested_alike(self) -> list[tuple[np.ndarray, LifeData]]:
        """Each stress level has its own end and inspections, unless they are too many to tell."""
        units, design = self.data.take(self.row_sources()), self.design
        cells: np.ndarray = np.zeros((len(units), 1))
        if design.profiles:
            cells = np.unique(units.table.labels(COLUMN), return_inverse=True)[1][:, None]
        elif design.names:
            cells = design.rows(units.table)["stress"]
        which = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
        which *= which.max() < _MOST_LEVELS
        return [(which == each, units.take(which == each)) for each in range(which.max() + 1)]


def law_name(spec: Spec) -> str:
    """The name of the lifetime law; empty for a model of counts or readings."""
    return spec.distribution if isinstance(spec, LifeDataSpec) else ""
