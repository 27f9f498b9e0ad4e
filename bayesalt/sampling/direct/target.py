"""What the direct method needs of a posterior."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np

Heights: TypeAlias = Callable[[np.ndarray], np.ndarray]


class Target(Protocol):
    """A log density of many points at once. ``work`` is the array elements that one computes."""

    start: np.ndarray
    size: int
    rows: int

    @property
    def work(self) -> int: ...

    def __call__(self, points: np.ndarray) -> np.ndarray: ...

    def coarse(self, rows: int) -> Target:
        """A rough and cheap copy, from a sample of about this many rows of each kind."""
