"""What every model of life data shares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesalt.data import LifeData
from bayesalt.models.core.spec import Rows, Spec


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

    def row_sources(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.data)), self.data.count)

    def by_unit(self, rows: Rows) -> dict[str, np.ndarray]:
        sources = self.row_sources()
        return {name: values[sources] for name, values in rows.items()}


def law_name(spec: Spec) -> str:
    """The name of the lifetime law; empty for a model of counts or readings."""
    return spec.distribution if isinstance(spec, LifeDataSpec) else ""
