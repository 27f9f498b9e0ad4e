"""The range of time over which data fix a free baseline, and the warning for leaving it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from bayesalt import _format
from bayesalt._types import Numbers
from bayesalt.distributions.lifetime import Lifetime
from bayesalt.errors import Caution


def shared_support(parts: Iterable[Lifetime]) -> tuple[float, float] | None:
    """The range common to those lifetimes that have one."""
    ranges = [part.support for part in parts if part.support is not None]
    if not ranges:
        return None
    return max(first for first, _ in ranges), min(last for _, last in ranges)


def outside_support(
    support: tuple[float, float], times: Numbers, unit: str | None
) -> list[Caution]:
    """A caution for each end of ``support`` that ``times`` pass. Time 0 needs no data."""
    times, (first, last) = np.asarray(times, dtype=float), support
    cautions = []
    for outside, side, end, event in (
        ((times > 0) & (times < first), "before", first, "the first failure"),
        (times > last, "after", max(last, 0.0), "the last observation"),
    ):
        if outside.any():
            message = (
                f"This answer depends on times {side} "
                f"{_format.with_unit(_format.number(end), unit)}, which at these conditions "
                f"matches {event}. That is beyond the range that the data support: the free "
                "baseline is extrapolated there with a Weibull tail."
            )
            cautions.append(Caution("beyond_data", message))
    return cautions
