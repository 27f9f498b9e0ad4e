"""What a product must achieve."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from bayesalt import _format
from bayesalt.data.units import SECONDS
from bayesalt.errors import BayesaltError, fraction, positive
from bayesalt.results import Estimate, Life

DEMANDS = "demands"  # the time unit of a life that is counted in demands


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """A least ``mttf``, or a least ``reliability`` at a ``time``, to be shown at ``confidence``.

    "B10 of at least 11,000" is ``reliability=0.9, time=11_000``. A reliability with no time is
    on demand. A ``time_unit`` is converted to that of the life, or refused. ``mtbf`` is
    the same as ``mttf``, in the word that is used of repairable systems.
    """

    mttf: float | None = None
    reliability: float | None = None
    time: float | None = None
    confidence: float = 0.9
    time_unit: str | None = None
    mtbf: float | None = None

    def __post_init__(self) -> None:
        if self.mtbf is not None:
            if self.mttf not in (None, self.mtbf):
                raise BayesaltError("mtbf= is another name for mttf=. Give one of them.")
            object.__setattr__(self, "mttf", positive("mtbf", self.mtbf))
        if (self.mttf is None) == (self.reliability is None) or None not in (self.mttf, self.time):
            raise BayesaltError("A requirement takes either mttf=, or reliability= with time=.")
        if fraction("confidence", self.confidence) < 0.5:
            raise BayesaltError(f"confidence is {self.confidence}, but must be 0.5 or more.")
        for name, check in (("mttf", positive), ("time", positive), ("reliability", fraction)):
            if getattr(self, name) is not None:
                check(name, getattr(self, name))
        if self.time_unit is not None and (self.on_demand or not isinstance(self.time_unit, str)):
            raise BayesaltError(
                f'time_unit is {self.time_unit!r}, but must be a label for time= or mttf=, as "h".'
            )

    def timed_in(self, time_unit: str | None) -> Requirement:
        """The same requirement in the unit of a life."""
        if self.time_unit in (None, time_unit):
            return self
        if time_unit is None:
            raise BayesaltError(
                f"The requirement is in {self.time_unit}, but the data name no unit of time. Give "
                "time_unit= when you read them."
            )
        own, other = (unit_of(name) for name in (cast(str, self.time_unit), time_unit))
        if own[0] != other[0]:
            raise BayesaltError(
                f"The requirement is in {self.time_unit}, which cannot be converted to "
                f"{time_unit}. State it in {time_unit}."
            )
        ratio = own[1] / other[1]
        mttf, time = (x and x * ratio for x in (self.mttf, self.time))
        return replace(self, mttf=mttf, mtbf=self.mtbf and mttf, time=time, time_unit=time_unit)

    @property
    def target(self) -> float:
        """The least value of the quantity that :meth:`measure` gives."""
        return float(self.mttf or self.reliability or 0)

    @property
    def on_demand(self) -> bool:
        return self.mttf is None and self.time is None

    @property
    def mission(self) -> float:
        """The time of the reliability; one demand counts as a time of 1."""
        return float(self.time or 1.0)

    @property
    def highest_rate(self) -> float:
        """The constant failure rate that just meets the requirement."""
        return 1 / self.mttf if self.mttf else -math.log(self.target) / self.mission

    def measure(self, life: Life) -> Estimate:
        """The quantity that the requirement is about."""
        if (need := self.timed_in(life.time_unit)) is not self:
            return need.measure(life)
        if self.mtbf:
            return life._mean(life.mean(), "MTBF")
        if self.mttf:
            return life.mttf()
        if self.time is not None:
            return life.reliability(self.time)
        if life.time_unit != DEMANDS:
            raise BayesaltError(
                "This requirement needs time=, the age at which it must hold. A reliability with "
                f'no time is on demand, and needs a life whose time_unit is "{DEMANDS}".'
            )
        chances = np.exp(life.log_survival(1.0))
        return life.estimate(chances, "Reliability on demand", is_probability=True)

    def met_by(self, life: Life) -> np.ndarray:
        """For each draw, whether it meets the requirement."""
        return self.measure(life).values >= self.timed_in(life.time_unit).target

    def text(self, time_unit: str | None = None) -> str:
        time_unit = self.time_unit or time_unit
        if self.mttf:
            least = _format.with_unit(_format.given(self.mttf), time_unit)
            return f"{'MTBF' if self.mtbf else 'MTTF'} of at least {least}"
        when = "on demand"
        if self.time:
            when = f"at {_format.with_unit(_format.given(self.time), time_unit)}"
        return f"reliability of at least {_format.given(self.reliability)} {when}"

    def __str__(self) -> str:
        return f"{self.text()}, with {_format.percent(self.confidence)} confidence"


def unit_of(name: str) -> tuple[str, float]:
    """What a unit measures, and its size."""
    name = name.strip().lower()
    return ("clock time", SECONDS[name]) if name in SECONDS else (name.removesuffix("s"), 1.0)


def checked(requirement: object) -> Requirement:
    """The argument, if it is a requirement."""
    if not isinstance(requirement, Requirement):
        raise BayesaltError(f"requirement is {requirement!r}. Give a Requirement(...).")
    return requirement
