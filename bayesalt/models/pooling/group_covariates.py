"""Covariates that belong to a group and not to its units, such as the maker of a lot."""

from __future__ import annotations

from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from bayesalt._format import conditions
from bayesalt._types import Level
from bayesalt.data.names import respelled
from bayesalt.data.table import label
from bayesalt.errors import Caution
from bayesalt.models.core.spec import Spec
from bayesalt.models.pooling.asked_group import AskedGroup, question
from bayesalt.models.pooling.spec import PooledSpec, used_columns
from bayesalt.stress.design import Conditions

_FOUND: WeakKeyDictionary[Spec, dict[str, dict[str, list[Level]]]] = WeakKeyDictionary()


def group_covariates(spec: PooledSpec) -> dict[str, dict[str, list[Level]]]:
    """By grouping column, each covariate that is constant within its groups, with their values."""
    if spec not in _FOUND:
        design, table, found = spec.design, spec.data.table, {}
        stepped = {name for profile in design.profiles.values() for name in profile.varying}
        names = [x for x in design.columns if x not in (*design.stress_columns, *stepped)]
        cells = {x: table.numbers(x) if table.is_numeric(x) else table.labels(x) for x in names}
        for grouping in spec.groupings:
            codes = grouping.codes(table)
            firsts = np.unique(codes, return_index=True)[1]
            whole = len(firsts) == len(grouping.levels)
            found[grouping.column] = {
                name: each[firsts].tolist()
                for name, each in cells.items()
                if whole and (each == each[firsts][codes]).all()
            }
        _FOUND[spec] = found
    return _FOUND[spec]


def with_own_covariates(
    spec: Spec, at: Conditions, group: AskedGroup
) -> tuple[Conditions, list[Caution]]:
    """``at``, with what a known group settles; and a warning for each that it contradicts."""
    if not (
        isinstance(spec, PooledSpec) and spec.design.codings and isinstance(at, Mapping | None)
    ):
        return at, []
    said, cautions = dict(respelled(at or {}, used_columns(spec))), []
    answers = question(spec.groupings, spec.data.table, said, group).answers
    known = {column: level for column, level in answers.items() if isinstance(level, int)}
    for column, level in known.items():
        for name, values in group_covariates(spec)[column].items():
            if label(said.setdefault(name, values[level])) != label(values[level]):
                message = (
                    f"{column} {spec.levels(column)[level]} has {conditions({name: values[level]})}"
                    f", so this life at {conditions({name: said[name]})} is of a {column} that "
                    f"does not exist. For the real one, leave {name} out."
                )
                cautions.append(Caution("other_covariate", message))
    return said or at, list(dict.fromkeys(cautions))
