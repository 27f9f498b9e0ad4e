"""What a test would record of lives that are known in full."""

from __future__ import annotations

import numpy as np

from bayesalt._deferred import pd
from bayesalt._types import Numbers
from bayesalt.data import LifeData, Table
from bayesalt.errors import BayesaltError, ModelError, whole


def observe(
    lives: np.ndarray,
    conditions: pd.DataFrame,
    *,
    until: Numbers | None = None,
    failures: int | None = None,
    inspect: Numbers | None = None,
    entry: np.ndarray | None = None,
    ends: np.ndarray | None = None,
    name: str = "time",
    unit: str | None = None,
) -> LifeData:
    """Censored lives. ``ends`` holds a further end for each unit, such as that of its profile."""
    count = len(lives)
    if np.isnan(lives).any() or (lives <= 0).any():
        raise ModelError("These parameters give lives that are 0 or undefined. Check their values.")
    entry = np.zeros(count) if entry is None else entry
    stop = np.full(count, np.inf) if ends is None else ends
    if until is not None:
        if np.size(until) not in (1, count):
            raise BayesaltError(f"until must be one time, or one for each of the {count} units.")
        stop = np.minimum(stop, _times("until", until))
    if failures is not None:
        if whole("failures", failures, 1) > count or inspect is not None:
            raise BayesaltError(
                f"failures= stops the test at the moment of a failure, so it needs that many "
                f"units (there are {count}), and cannot go with inspect=."
            )
        stop = np.minimum(stop, np.sort(np.where(lives <= stop, lives, np.inf))[int(failures) - 1])
    if inspect is not None and np.ndim(inspect):
        stop = np.minimum(stop, _times("inspect", inspect).max())
    stop = np.maximum(stop, entry)
    if (np.isinf(lives) & np.isinf(stop)).any():
        raise ModelError("Some of these units never fail. Give until=, the end of the test.")
    failed = lives <= stop
    lower, upper = np.minimum(lives, stop), np.where(failed, lives, np.inf)
    if inspect is None:
        columns = {name: lower, "failed": failed.astype(int)}
    else:
        before, after = _inspections(lower, _times("inspect", inspect))
        lower = np.where(failed, np.maximum(before, entry), lower)
        upper = np.where(failed, np.minimum(after, stop), upper)
        columns = {"lower": lower, "upper": upper}
    frame = conditions.assign(**columns, **({"entry": entry} if entry.any() else {}))
    return LifeData(
        table=Table(frame, "simulated data", np.arange(count) + 1),
        time_name=name,
        time_unit=unit,
        lower=lower,
        upper=upper,
        entry=entry,
        count=np.ones(count, np.int64),
    )


def _inspections(times: np.ndarray, inspect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inspections on either side of each time, from their list or their spacing."""
    if not inspect.ndim:
        number = np.ceil(times / inspect)
        return (number - 1) * inspect, number * inspect
    edges = np.r_[0.0, np.unique(inspect), np.inf]
    position = np.maximum(np.searchsorted(edges, times), 1)
    return edges[position - 1], edges[position]


def _times(name: str, value: object) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype.kind not in "iuf" or array.ndim > 1 or not array.size or not (array > 0).all():
        raise BayesaltError(f"{name} is {value!r}, but must be a time or a list, above zero.")
    return array.astype(float)
