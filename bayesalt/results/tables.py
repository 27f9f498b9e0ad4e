"""One question put at each of many conditions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, cast

import numpy as np

from bayesalt._deferred import pd
from bayesalt._types import Level, Levels
from bayesalt.data.columns import plain_cell
from bayesalt.errors import BayesaltError, Caution, ModelError, silently, warn
from bayesalt.results.estimate import Estimate
from bayesalt.stress.design import Conditions

# One set of conditions; or many, as a DataFrame, a list of dicts or a dict of lists.
ManyConditions: TypeAlias = (
    "Conditions | pd.DataFrame | Sequence[Levels] | Mapping[str, Level | Sequence[Level]]"
)
_MOST_VALUES = 1e8


def rows_of(at: ManyConditions, argument: str = "at=") -> pd.DataFrame | None:
    """The conditions as a table; None if they are one set."""
    if isinstance(at, Mapping) and any(np.ndim(value) for value in at.values()):
        lists = {name: np.shape(value) for name, value in at.items() if np.ndim(value)}
        if len(set(lists.values())) > 1 or len(next(iter(lists.values()))) > 1:
            raise ModelError(
                f"The lists in {argument} ({', '.join(lists)}) must be flat and equally long: each "
                "position is one set of conditions."
            )
        at = pd.DataFrame({k: list(x) if k in lists else x for k, x in at.items()})  # type: ignore[arg-type]
    elif isinstance(at, list | tuple) and at and all(isinstance(row, Mapping) for row in at):
        at = pd.DataFrame(list(at), dtype=object).infer_objects()
    if not isinstance(at, pd.DataFrame):
        return None
    if not len(at) or at.isna().any(axis=None):
        raise ModelError(
            f"{argument} is empty or has a blank cell. Give every condition in each row."
        )
    return at


def each_row(table: pd.DataFrame) -> list[Levels]:
    return [{str(k): plain_cell(x) for k, x in row.items()} for row in table.to_dict("records")]  # type: ignore[misc]


def at_each(
    at: ManyConditions, ask: Callable[[Conditions], Estimate], said: Sequence[Caution]
) -> Estimate:
    """With a further dimension: the one column that varies, or else ``condition``.

    The warnings in ``said`` have been raised already.
    """
    if (table := rows_of(at)) is None:
        return ask(cast(Conditions, at))
    found: list[Estimate] = []
    for number, row in enumerate(each_row(table), 1):
        try:
            with silently():
                found.append(ask(row))
        except BayesaltError as error:
            error.args = (f"Row {number} of the conditions: {error}",)
            raise
        if found[0].values.size * len(table) > _MOST_VALUES:
            raise ModelError(f"{len(table):,} conditions are too many at once. Ask in parts.")
    first, varying = found[0], [name for name in table if table[name].nunique() > 1]
    single = len(varying) == 1 and table[varying[0]].is_unique and varying[0] not in first.coords
    dim = str(varying[0]) if single else "condition"
    index = table.index.tolist() if table.index.is_unique else list(range(len(table)))
    cautions = dict.fromkeys(caution for each in found for caution in each.warnings)
    warn(each for each in cautions if each not in said)
    return Estimate(
        np.stack([each.values for each in found], axis=1),
        first.name.partition(" (")[0],
        unit=first.unit,
        coords={dim: table[varying[0]].tolist() if single else index, **first.coords},
        chains=first.chains,
        ess=first.ess,
        is_probability=first.is_probability,
        warnings=tuple(cautions),
        conditions=table.reset_index(drop=True),
        _origin=first._origin,
    )
