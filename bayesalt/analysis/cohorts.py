"""The returns that a fit expects of each shipment and of each calendar period so far."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from bayesalt._deferred import pd
from bayesalt.data import WarrantyData
from bayesalt.models.core.spec import Spec, Values


class Tally(NamedTuple):
    """Returns by cohort and by calendar period, earliest first."""

    cohorts: list[str]
    periods: list[str]
    seen: np.ndarray
    expected: np.ndarray


def tally(spec: Spec, values: Values) -> Tally:
    """``values`` is one draw. A period expects its share of the units that began it working."""
    data = cast(WarrantyData, spec.data)
    codes, cohorts = pd.factorize(data.table.labels(data.cohort))
    order = np.argsort(-pd.Series(data.age_now).groupby(codes).max().to_numpy(), kind="stable")
    codes, cohorts = np.argsort(order)[codes], cohorts[order]
    count = max(int(np.ceil(data.age_now.max() / data.period - 1e-9)), 1)
    alive = replace(data, upper=np.full(len(data), np.inf), count=np.ones(len(data), np.int64))

    def log_survival(ages: np.ndarray) -> np.ndarray:
        survivors = replace(spec, data=replace(alive, lower=ages.clip(0, data.last_seen)))
        with np.errstate(all="ignore"):
            return np.ravel(survivors.log_likelihood(values, survivors.rows()))

    seen, expected = np.zeros((2, len(cohorts), count))
    back = np.floor((data.age_now - data.last_seen) / data.period + 1e-9).clip(0, count - 1)
    np.add.at(seen, (codes, count - 1 - back.astype(int)), data.count * data.failed)
    before = np.zeros(len(data))
    for period in range(count):
        after = log_survival(data.age_now - (count - 1 - period) * data.period)
        chances = before - after if data.timing is None else -np.expm1(after - before)
        expected[:, period], before = np.bincount(codes, data.count * chances, len(cohorts)), after
    return Tally(
        list(cohorts), [data.period_name(k + 1 - count) for k in range(count)], seen, expected
    )
