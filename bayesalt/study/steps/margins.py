"""``[burn_in]`` and ``[stress_strength]``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import bayesalt as ba
from bayesalt.errors import BayesaltError, one_of
from bayesalt.report import Section, estimate_row
from bayesalt.study import arguments
from bayesalt.study.context import Context, step
from bayesalt.study.steps.data import source_of


@step("burn_in", 82, table="burn_in")
def burn_in(context: Context, table: Any) -> Section:
    knowledge = context.fit or context.need("life", "[model]")
    need = context.need("requirement", "[requirement]")
    at = context.at if context.fit else None
    found = arguments.call(ba.system.burn_in, table, knowledge, need, at=at)
    values = {
        "duration": found.duration,
        "fallout": found.fallout.to_dict(),
        "probability": found.decision.probability,
    }
    return Section("Burn-in", repr(found).splitlines(), values=values, warnings=found.warnings)


@step("stress_strength", 52, table="stress_strength")
def stress_strength(context: Context, table: Any) -> Section:
    sides = {name: _side(context, table[name]) for name in ("stress", "strength") if name in table}
    found = arguments.call(ba.system.stress_strength, {**table, **sides})
    estimates = found.estimates()
    return Section(
        "Stress against strength",
        [repr(found.probability)],
        [estimate_row(each) for each in estimates.values()],
        terminal=[repr(each) for each in estimates.values()],
        values={name: each.to_dict() for name, each in estimates.items()},
        warnings=found.warnings,
    )


def _side(context: Context, value: Any) -> Any:
    """A number or a list stands; a table is a distribution, or a column of a file."""
    if not isinstance(value, Mapping):
        return value
    if "column" in value:
        from bayesalt.data import read_table

        keys = dict(value)
        source, column = source_of(context, keys), keys.pop("column")
        return arguments.call(read_table, keys, source).numbers(column)
    if len(value) != 1:
        raise BayesaltError(
            'write { normal = [mean, sd] }, or { source = "file.csv", column = "name" }.'
        )
    one_of("distribution", next(iter(value)), ["normal", "lognormal", "gamma", "uniform"])
    return arguments.prior(value).distribution
