"""The stresses that a plan may choose from, and the search among them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TypeAlias, cast

import numpy as np

from bayesalt._types import Level, Levels
from bayesalt.data.names import respelled
from bayesalt.errors import BayesaltError, finite, one_of
from bayesalt.plan.core.known import Known
from bayesalt.priors import Between

Ranges: TypeAlias = dict[str, tuple[float, float]]
Rank: TypeAlias = tuple[float, ...]
QUICKEST = "quickest"
NO_GOOD: Rank = (math.inf,)


def use_levels(known: Known) -> dict[str, Level]:
    if known.fit is None or not isinstance(known.at, Mapping):
        return {}
    return dict(respelled(known.at, known.fit.require_spec().design.columns))


def tested_ranges(known: Known) -> Ranges:
    """For each stress of the fit, the levels that were tested and those from there to use."""
    if known.fit is None:
        return {}
    spec, use, ranges = known.fit.require_spec(), use_levels(known), {}
    for name in spec.design.stress_columns:
        levels = list(spec.design.tested(spec.data.table).numbers(name))
        levels += [finite(f"{name} in at=", use[name])] if name in use else []
        ranges[name] = float(min(levels)), float(max(levels))
    return ranges


def ranges_in(known: Known) -> Ranges:
    """What ``test_at`` leaves to choose: its ranges, and the stresses that it does not name."""
    if known.fit is None or not isinstance(known.test_at, str | Mapping):
        return {}
    ranges = tested_ranges(known)
    if isinstance(known.test_at, str):
        one_of("test_at", known.test_at, [QUICKEST])
        if not ranges:
            raise BayesaltError("The fit has no stress to choose. Leave test_at= out.")
        return ranges
    for name, value in fixed_levels(known).items():
        tested = ranges.pop(name, None)
        if isinstance(value, Between | list | tuple):
            ranges[name] = _ends(name, value, tested)
    return ranges


def fixed_levels(known: Known) -> Levels:
    """The conditions on test, before any range among them is settled."""
    if known.fit is None or not isinstance(known.test_at, Mapping):
        return use_levels(known)
    columns = known.fit.require_spec().design.columns
    return cast(Levels, respelled(known.test_at, columns))


def _ends(
    name: str, value: Between | Sequence[float | None], tested: tuple[float, float] | None
) -> tuple[float, float]:
    """An end that is None is that of the tested range."""
    ends = [value.low, value.high] if isinstance(value, Between) else list(value)
    if len(ends) == 2:
        low, high = (
            finite(f"{name} in test_at=", tested[side] if end is None and tested else end)
            for side, end in enumerate(ends)
        )
        if low <= high:
            return low, high
    raise BayesaltError(
        f"{name} in test_at= is {value!r}. Give one level, or a range with its lower end first."
    )


def settable(level: float, ends: tuple[float, float]) -> float:
    """The nearest level in the range that has no more digits than its span calls for."""
    low, high = ends
    if not low < level < high:
        return min(max(level, low), high)
    return min(max(round(level, -math.floor(math.log10((high - low) / 30))), low), high)


def search(ranges: Ranges, rank: Callable[[dict[str, float]], Rank]) -> None:
    """Call ``rank`` on a grid, and then by a compass search from its least, once for each point."""

    def levels(shares: np.ndarray) -> tuple[float, ...]:
        return tuple(
            settable(float(ends[0] + share * (ends[1] - ends[0])), ends)
            for share, ends in zip(shares, ranges.values(), strict=True)
        )

    @cache
    def ranked(point: tuple[float, ...]) -> Rank:
        return rank(dict(zip(ranges, point, strict=True)))

    def least(candidates: np.ndarray) -> np.ndarray:
        return min(candidates.clip(0, 1), key=lambda shares: ranked(levels(shares)))

    size = len(ranges)
    count = {1: 9, 2: 4}.get(size, 3)
    best = least(np.array(list(itertools.product(np.linspace(0, 1, count), repeat=size))))
    if ranked(levels(best)) == NO_GOOD:
        return
    step, moves = 0.5 / (count - 1), np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    while step > 0.01 * size:
        moved = least(best + step * moves)
        best, step = moved, step / 2 if (moved == best).all() or size == 1 else step
