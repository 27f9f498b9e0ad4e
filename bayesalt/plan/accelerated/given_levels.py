"""The layout of a test whose levels the planner has chosen, in one stress or several."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias, cast

import numpy as np

from bayesalt._deferred import pd
from bayesalt._types import Level, Levels
from bayesalt.data import read_table
from bayesalt.errors import BayesaltError, Caution, finite, unknown
from bayesalt.models.pooling.spec import without_groups
from bayesalt.plan.accelerated import planning_values
from bayesalt.plan.accelerated.layouts import Layout, Scatter
from bayesalt.plan.core.known import Factor
from bayesalt.plan.core.weighted_points import Uncertain, evenly_spread
from bayesalt.results import Fit
from bayesalt.stress.design import Design, Stress

# A list for each stress, with one entry for each level; or a list of the levels.
TestLevels: TypeAlias = Mapping[str, Level | Sequence[Level]] | Sequence[Levels]


@dataclass(frozen=True)
class Assumed:
    """A layout, and what it rests on."""

    layout: Layout
    text: str
    ess: float | None = None
    time_unit: str | None = None
    warnings: tuple[Caution, ...] = ()


def levels_of(test_at: TestLevels) -> list[dict[str, Level]]:
    if isinstance(test_at, Mapping):
        lengths = {np.size(value) for value in test_at.values() if np.ndim(value)}
        if len(lengths) == 1:
            (count,) = lengths
            columns = [np.broadcast_to(np.array(x, object), count) for x in test_at.values()]
            return [dict(zip(test_at, row, strict=True)) for row in zip(*columns, strict=True)]
    elif (
        isinstance(test_at, list | tuple)
        and test_at
        and all(isinstance(x, Mapping) for x in test_at)
    ):
        return [dict(each) for each in test_at]
    raise BayesaltError(
        "test_at= needs a list for each stress, all of one length, with an entry for each level."
    )


def _coordinates(design: Design, conditions: Sequence[Levels]) -> tuple[np.ndarray, np.ndarray]:
    """The positions and offsets of the levels, from use, which comes first in ``conditions``."""
    if design.nonlinear:
        raise BayesaltError("The precision needs stress laws that are straight on some scale.")
    names = ["at=", *["test_at="] * (len(conditions) - 1)]
    tables = list(map(design.conditions, conditions, names))
    z = np.vstack([design.matrix(table) for table in tables])
    offsets = np.array([np.sum(design.rows(table).get("offset", 0.0)) for table in tables])
    return z[1:] - z[0], offsets[1:] - offsets[0]


def _identified(positions: np.ndarray) -> np.ndarray:
    """The columns that differ from use, on a scale of about 1."""
    sizes = np.abs(positions).max(axis=0)
    kept = positions[:, sizes > 0] / sizes[sizes > 0]
    lines = np.column_stack([np.ones(len(kept)), kept])
    if np.linalg.matrix_rank(lines, 1e-6) < lines.shape[1]:
        raise BayesaltError(
            f"These levels cannot tell how each stress acts: that takes at least {lines.shape[1]}, "
            "and each stress must change apart from the others. Add a level on test."
        )
    return kept


def from_fit(
    fit: Fit, at: Levels | None, levels: Sequence[Levels], durations: np.ndarray
) -> Assumed:
    design = planning_values.life_spec(fit).design
    conditions = [{**(at or {}), **level} for level in ({}, *levels)]
    draws = planning_values.fitted(fit, conditions)
    plain = [cast(Levels, without_groups(fit.require_spec(), each)) for each in conditions]
    positions, offsets = _coordinates(design, plain)
    ends = (np.log([durations.max(), *durations]) - draws.location) / draws.sigma[:, None]
    offsets = offsets + np.log(durations / durations.max())
    layout = Layout(
        draws.scatter, draws.sigma, _identified(positions), ends[:, 1:], ends[:, 0], offsets
    )
    return Assumed(layout, draws.text, draws.ess, draws.time_unit, draws.warnings)


def from_statements(
    scatter: Scatter,
    stress: Stress,
    at: Levels,
    levels: Sequence[Levels],
    durations: np.ndarray,
    p: float,
    given: Mapping[str, Factor],
    constants: Mapping[str, Factor],
) -> Assumed:
    """One statement sets the level of the lives, and a second may stand in for one constant."""
    conditions = [{**at, **level} for level in ({}, *levels)]
    design = Design()
    if stress is not None:
        design = Design.of(read_table(pd.DataFrame(conditions)), stress)
    positions, offsets = _coordinates(design, conditions)
    offsets, kept = offsets + np.log(durations / durations.max()), _identified(positions)
    slopes = _constants(design, constants)
    missing = [
        i for i, name in enumerate(design.names) if name not in slopes and positions[:, i].any()
    ]
    anchors = [
        x for x in ("b_life", "failed_in_use", "failed_at_highest") if given.get(x) is not None
    ]
    if len(anchors) != 1 + len(missing) or {"b_life", "failed_in_use"} <= set(anchors):
        lacking = f" There is none for {', '.join(design.names[i] for i in missing)}." * bool(
            missing
        )
        raise BayesaltError(
            "Give the constant of each stress, and one of b_life=, failed_in_use= and "
            f"failed_at_highest=. The last, with one of the others, may replace one constant."
            f"{lacking}"
        )
    stated = [
        Uncertain.of(x, given[x])
        if x == "b_life"
        else planning_values.stated_end(scatter, x, given[x])
        for x in anchors
    ]
    spread = planning_values.stated_sigma(scatter, given)
    sigma, *rest = evenly_spread([spread, *stated, *slopes.values()], planning_values.DRAWS)
    values = dict(zip([*anchors, *slopes], rest, strict=True))
    speeds = np.tile(offsets, (len(sigma), 1))  # ln of speed × duration, by draw and level
    for name in slopes:
        speeds += np.outer(values[name], positions[:, design.names.index(name)])
    in_use, at_top = values.get("failed_in_use"), values.get("failed_at_highest")
    if "b_life" in values:
        in_use = scatter.quantile(p) + np.log(durations.max() / values["b_life"]) / sigma
    severity = np.median(speeds - offsets, axis=0)
    top = np.lexsort([severity, *positions[:, missing].T])[-1]
    if in_use is None:
        in_use = at_top - speeds[:, top] / sigma
    elif at_top is not None:
        column = positions[:, missing[0]]
        rise = sigma * (at_top - in_use) - speeds[:, top]
        if np.median(rise) <= 0 or column[top] <= 0:
            raise BayesaltError(
                f"By these values, {design.names[missing[0]]} is not above 0: stress would not "
                "shorten life. Check failed_at_highest= and the levels."
            )
        speeds += np.outer(rise / column[top], column)
    layout = Layout(
        scatter, sigma, kept, in_use[:, None] + speeds / sigma[:, None], in_use, offsets
    )
    named = {name: slope.text for name, slope in slopes.items()}
    return Assumed(layout, planning_values.in_words(scatter, {**given, **named}))


def _constants(design: Design, constants: Mapping[str, Factor]) -> dict[str, Uncertain]:
    """By the name of the coefficient. A stress that has just one may stand for it."""
    names = {name: name for name in design.names}
    for column in design.stress_columns:
        own = [term.name for term in design.terms if term.columns == (column,)]
        names |= dict.fromkeys([column] * (len(own) == 1), "".join(own))
    found = {}
    for key, value in constants.items():
        if key not in names:
            raise BayesaltError(f"constants= has an {unknown('name', key, names)}")
        if isinstance(value, int | float):  # which may be negative, as for an interaction
            known = finite(key, value)
            found[names[key]] = Uncertain(
                partial(np.full_like, fill_value=known), f"{known:g}", known
            )
        else:
            found[names[key]] = Uncertain.of(key, value)
    return found
