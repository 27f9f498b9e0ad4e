"""``[burn_in]`` and ``[stress_strength]``."""

from __future__ import annotations

from collections.abc import Mapping

from bayesalt import plots
from bayesalt.data import read_table
from bayesalt.errors import BayesaltError, one_of
from bayesalt.report import Section, estimate_row
from bayesalt.report.section import plot_of
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, needed
from bayesalt.study.sources import source_of
from bayesalt.system import burn_in, stress_strength


def screening(context: Context, table: Keys) -> Section:
    knowledge = context.fit or needed(context.life, "[model]")
    need = needed(context.requirement, "[requirement]")
    at = context.at if context.fit else None
    found = arguments.call(burn_in, table, knowledge, need, at=at)
    values = {
        "duration": found.duration,
        "fallout": found.fallout.to_dict(),
        "probability": found.decision.probability,
    }
    return Section("Burn-in", repr(found).splitlines(), values=values, warnings=found.warnings)


def interference(context: Context, table: Keys) -> Section:
    sides = {name: _side(context, table[name]) for name in ("stress", "strength") if name in table}
    found = arguments.call(stress_strength, {**table, **sides})
    estimates = found.estimates()
    caption = "Stress against strength. Failures come from the two tails, where data are fewest."
    return Section(
        "Stress against strength",
        [repr(found.probability)],
        [estimate_row(each) for each in estimates.values()],
        [plot_of(caption, plots.stress_strength, found, prob=context.front.confidence)],
        terminal=[repr(each) for each in estimates.values()],
        values={name: each.to_dict() for name, each in estimates.items()},
        warnings=found.warnings,
    )


def _side(context: Context, value: object) -> object:
    """A number or a list stands; a table is a distribution, or a column of a file."""
    if not isinstance(value, Mapping):
        return value
    if "column" in value:
        keys = dict(value)
        source, column = source_of(context, keys), keys.pop("column")
        return arguments.call(read_table, keys, source).numbers(column)
    if len(value) != 1:
        raise BayesaltError(
            'write { normal = [mean, sd] }, or { source = "file.csv", column = "name" }.'
        )
    one_of("distribution", next(iter(value)), ["normal", "lognormal", "gamma", "uniform"])
    return arguments.prior(value).distribution
