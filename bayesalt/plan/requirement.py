"""What a product must achieve."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesalt import _format
from bayesalt.errors import BayesaltError, fraction, positive

if TYPE_CHECKING:
    from bayesalt.results import Estimate, Life


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """A least ``mttf``, or a least ``reliability`` at a ``time``, to be shown at ``confidence``.

    "B10 of at least 11,000" is ``reliability=0.9, time=11_000``. A reliability with no time is
    on demand.
    """

    mttf: float | None = None
    reliability: float | None = None
    time: float | None = None
    confidence: float = 0.9

    def __post_init__(self) -> None:
        if (self.mttf is None) == (self.reliability is None) or None not in (self.mttf, self.time):
            raise BayesaltError("A requirement takes either mttf=, or reliability= with time=.")
        if fraction("confidence", self.confidence) < 0.5:
            raise BayesaltError(f"confidence is {self.confidence}, but must be 0.5 or more.")
        for name, check in (("mttf", positive), ("time", positive), ("reliability", fraction)):
            if getattr(self, name) is not None:
                check(name, getattr(self, name))

    @property
    def target(self) -> float:
        """The least value of the quantity that :meth:`measure` gives."""
        return float(self.mttf or self.reliability or 0)

    @property
    def highest_rate(self) -> float:
        """The constant failure rate that just meets the requirement."""
        return 1 / self.mttf if self.mttf else -math.log(self.target) / self._mission()

    def measure(self, life: Life) -> Estimate:
        """The quantity that the requirement is about."""
        return life.mttf() if self.mttf else life.reliability(self._mission())

    def met_by(self, life: Life) -> np.ndarray:
        """For each draw, whether it meets the requirement."""
        return self.measure(life).values >= self.target

    def text(self, time_unit: str | None = None) -> str:
        if self.mttf:
            return f"MTTF of at least {_format.with_unit(_format.given(self.mttf), time_unit)}"
        when = "on demand"
        if self.time:
            when = f"at {_format.with_unit(_format.given(self.time), time_unit)}"
        return f"reliability of at least {_format.given(self.reliability)} {when}"

    def __str__(self) -> str:
        return f"{self.text()}, with {_format.percent(self.confidence)} confidence"

    def _mission(self) -> float:
        if self.time is None:
            raise BayesaltError("This requirement needs time=, the age at which it must hold.")
        return self.time
