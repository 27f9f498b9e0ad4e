"""The likelihood that every lifetime model shares, computed in log space."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import IntEnum

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.data import LifeData

_LEAST_FALL = 1e-12  # a smaller chance of being on record has lost its digits


class Seen(IntEnum):
    """What is known of a unit's life, given its ``time``."""

    SURVIVED = 0  # later than time
    EXACT = 1  # at time
    BEFORE = 2  # no later than time
    BETWEEN = 3  # later than time, and no later than upper


def censoring_rows(data: LifeData) -> dict[str, np.ndarray]:
    """The columns that the likelihood needs, by row of the data, and no others."""
    seen = np.select(
        [~data.failed, data.exact, data.lower == 0],
        [Seen.SURVIVED, Seen.EXACT, Seen.BEFORE],
        Seen.BETWEEN,
    )
    time = np.where(seen == Seen.BEFORE, data.upper, data.lower)
    rows = {"time": time, "seen": seen.astype(np.int32)}
    if (seen == Seen.BETWEEN).any():
        rows["upper"] = np.where(seen == Seen.BETWEEN, data.upper, time)
    if data.entry.any():
        rows["entry"] = data.entry
    if data.cutoff is not None:
        rows["cutoff"] = data.cutoff
    return rows


def censored_log_likelihood(
    data: LifeData,
    rows: Mapping[str, Array],
    log_survival: Callable[[Array], Array],
    log_density: Callable[[Array], Array],
) -> Array:
    """Each row's log likelihood, from the law's two functions of a positive time by row.

    ``rows`` holds the columns of :func:`censoring_rows`.
    """
    return censored_by_column(data, rows, lambda _, time: log_survival(time), log_density)


def censored_by_column(
    data: LifeData,
    rows: Mapping[str, Array],
    log_survival: Callable[[str, Array], Array],
    log_density: Callable[[Array], Array],
) -> Array:
    """The same, for a log survival that is told which column of ``rows`` its times come from.

    ``rows`` holds the columns of :func:`censoring_rows`. ``data`` only says which kinds of row
    exist, so that no term is computed for the others. Every branch of a ``where`` gets harmless
    arguments, because an infinity in the unused branch would spoil the gradient.
    """

    def survival(name: str, can_be_zero: bool) -> Array:
        time = rows[name]
        if not can_be_zero:
            return log_survival(name, time)
        return ops.where(time > 0, log_survival(name, ops.where(time > 0, time, latest)), 0.0)

    def seen(kind: Seen) -> Array:
        return ops.equal(rows["seen"], int(kind))

    def log_fall(kind: Seen, drop: Array) -> Array:
        return ops.log1mexp(ops.where(seen(kind), drop, -1.0))

    unstarted = bool((data.typical_time == 0).any())
    time = rows["time"]
    latest = ops.where(time > 0, time, 1.0) if unstarted else time
    if data.exact.all():
        total = log_density(time)
    else:
        total = until = survival("time", unstarted)
        if data.exact.any():
            total = ops.where(seen(Seen.EXACT), log_density(latest), total)
        if (data.failed & (data.lower == 0)).any():
            total = ops.where(seen(Seen.BEFORE), log_fall(Seen.BEFORE, until), total)
        if "upper" in rows:
            drop = survival("upper", unstarted) - until
            total = ops.where(seen(Seen.BETWEEN), until + log_fall(Seen.BETWEEN, drop), total)
    entered = survival("entry", True) if "entry" in rows else None
    if entered is not None:
        total = total - entered
    if "cutoff" in rows:
        drop = survival("cutoff", False) - (0.0 if entered is None else entered)
        chance = ops.log1mexp(ops.minimum(drop, -_LEAST_FALL))
        total = ops.where(drop < -_LEAST_FALL, total - chance, -np.inf)
    return total
