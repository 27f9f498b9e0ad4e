"""A fleet, parted into the units that share one life."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from bayesalt._deferred import pd
from bayesalt._types import Numbers
from bayesalt.data import LifeData, Table, WarrantyData
from bayesalt.errors import BayesaltError, Caution, finite, silently, whole
from bayesalt.models.core.spec import carried_spec
from bayesalt.models.pooling.spec import used_columns
from bayesalt.plan.core.arguments import listed
from bayesalt.results import Fit, Life
from bayesalt.results.tables import ManyConditions, each_row, rows_of
from bayesalt.stress.design import Conditions
from bayesalt.verdict.decision import life_of


class Part(NamedTuple):
    """Distinct ages, and the units at each."""

    life: Life
    ages: np.ndarray
    counts: np.ndarray


def fleet_parts(
    fit: Fit | Life, ages: Numbers | None, counts: Numbers | None, at: ManyConditions
) -> list[Part]:
    if ages is None:
        ages, counts, at = _survivors(fit, counts, at)
    table = rows_of(at)
    if table is not None and not np.ndim(ages):
        ages = [cast(float, ages)] * len(table)
    ages = np.array([finite("an age", each) for each in listed("ages", ages)])
    counts = np.ones(len(ages)) if counts is None else listed("counts", counts)
    counts = np.array([whole("a count", each) for each in counts])
    if len(counts) != len(ages) or not counts.any():
        raise BayesaltError(
            f"There are {len(ages)} ages and {len(counts)} counts, of {counts.sum()} units in all. "
            "Give one count for each age, and at least one unit."
        )
    if table is None:
        return [_part(life_of(fit, cast(Conditions, at)), ages, counts)]
    if len(table) != len(ages):
        raise BayesaltError(
            f"There are {len(ages)} ages and {len(table)} rows in at=. Give one row for each age."
        )
    cells = table.groupby(list(table), sort=False, observed=True).indices.values()
    with silently():  # the forecast gives each warning once
        return [
            _part(life_of(fit, each_row(table.iloc[rows[:1]])[0]), ages[rows], counts[rows])
            for rows in sorted(cells, key=min)  # or the draws would depend on the columns' order
            if counts[rows].any()
        ]


def cautions_of(parts: list[Part], period: float, limit: float) -> list[Caution]:
    """The warnings of a forecast for these parts, with each kind once."""
    found: list[Caution] = []
    for index, part in enumerate(parts):
        with silently():
            reach = max(min(part.ages.max() + period, limit), 0.0)
            own = part.life.estimate(np.zeros(1), "", reach=reach).warnings
        found += [x for x in own if not index or x.code not in {each.code for each in found}]
    return found


def _part(life: Life, ages: np.ndarray, counts: np.ndarray) -> Part:
    distinct, where = np.unique(ages[counts > 0], return_inverse=True)
    return Part(life, distinct, np.bincount(where, counts[counts > 0]).astype(np.int64))


def _survivors(
    fit: Fit | Life, counts: Numbers | None, at: ManyConditions
) -> tuple[np.ndarray, np.ndarray, pd.DataFrame | None]:
    spec = carried_spec(fit)
    if (
        spec is None
        or not isinstance(spec.data, LifeData)
        or counts is not None
        or spec.design.profiles
        or not _is_empty(at)
    ):
        raise BayesaltError(
            "Give ages=, the age of each working unit. The survivors in the data serve only for a "
            "fit of lives under constant conditions, in which they stay: so with no at=."
        )
    spec.data.refuse_cutoff("a forecast of their fellows")
    if spec.data.failed.all():
        raise BayesaltError("Every unit in the data has failed. Give the fleet's ages=.")
    data = spec.data.take(~spec.data.failed)
    ages = data.age_now if isinstance(data, WarrantyData) else data.lower
    return ages, data.count, conditions_by_row(data.table, used_columns(spec))


def conditions_by_row(table: Table, names: list[str]) -> pd.DataFrame | None:
    cells = {x: table.numbers(x) if table.is_numeric(x) else table.labels(x) for x in names}
    return pd.DataFrame(cells) if names else None


def _is_empty(at: ManyConditions) -> bool:
    return at is None or (isinstance(at, dict) and not at)
