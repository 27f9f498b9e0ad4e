"""``[repairs]``: the MTBF, the trend and the growth of a repairable system."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict

from bayesalt import plots
from bayesalt import repairs as asked
from bayesalt._types import Keywords
from bayesalt.analysis.intensity import is_of_repairs, repair_spec
from bayesalt.data import EventData
from bayesalt.errors import BayesaltError
from bayesalt.models.pooling.spec import group_columns
from bayesalt.report import Plot, Section, estimate_row
from bayesalt.report.section import plot_of
from bayesalt.results import Estimate, Fit
from bayesalt.study.arguments import Keys, call, check_keys
from bayesalt.study.context import Context, needed

_MOST_STEPS = 2000  # of the mean cumulative function, in results.json


def repairs(context: Context, table: Keys) -> Section | None:
    if not is_of_repairs(context.fit) and "repairs" not in context.study:
        return None
    check_keys(table, ["times", "target", "mode", "effectiveness"])
    fit, need = needed(context.fit, "[model]"), context.study.get("requirement")
    data, required = repair_spec(fit).data, None
    if isinstance(need, Mapping) and "time_unit" not in need:
        required = need.get("mtbf", need.get("mttf"))
    estimates = _estimates(fit, context, table) if context.life else {}
    values: Keywords = {key: each.to_dict() for key, each in estimates.items()}
    if "mode" in table or "effectiveness" in table:
        keys = {key: table[key] for key in ("mode", "effectiveness") if key in table}
        found = call(asked.projection, keys, fit)
        estimates["projected"] = found.projected
        values["projection"] = {"mtbf": found.projected.to_dict(), "classical": found.classical}
    notes = []
    for key, function in (("trend_test", asked.trend_test), ("crow", asked.crow)):
        with suppress(BayesaltError):  # too few failures for it
            notes.append(repr(result := function(data)))
            values[key] = asdict(result)
    scalars = [each for estimate in estimates.values() for each in estimate.elements()]
    label = (
        f" ({asked.next_failure(fit, 0, context.at).label.rpartition('; ')[0]})"
        if context.life
        else ""
    )
    for each in scalars:
        each.name = re.sub(r"each age\[(.*)\]", r"\1", each.name.replace(label, ""))
    notes = [f"For: {label[2:-1]}."] * (len(label) > 3) + notes
    return Section(
        "Repairs",
        [*map(repr, scalars[:1]), *notes],
        [estimate_row(each) for each in scalars],
        _plots(fit, data, values, table.get("target", required)),
        values,
        [caution for each in estimates.values() for caution in each.warnings],
        terminal=[*map(repr, scalars), *notes],
    )


def _estimates(fit: Fit, context: Context, table: Keys) -> dict[str, Estimate]:
    at, times = context.at, table.get("times")
    found = {"mtbf": asked.mtbf(fit, at=at), "mean_count": asked.mean_count(fit, at=at)}
    if times is not None:
        found["mtbf_at"] = asked.mtbf(fit, times, at)
        found["mean_count_at"] = asked.mean_count(fit, times, at)
    if "target" in table:
        found["time_to_reach"] = asked.time_to_reach(fit, table["target"], at)
    return found


def _plots(fit: Fit, data: EventData, values: Keywords, target: object) -> list[Plot]:
    try:
        steps = asked.mcf(data)
    except BayesaltError:  # periods that differ between systems
        return []
    values["mcf"] = steps.iloc[:: -(-len(steps) // _MOST_STEPS) or 1].to_dict("list")
    caption = "Mean cumulative function. A curve that bends upward is of a system that wears."
    found = [plot_of(caption, plots.mean_cumulative, fit)]
    if data.cost is not None:
        caption = "The cost of a system's repairs so far, with no model."
        found.append(plot_of(caption, plots.mean_cumulative, fit, cost=True))
    if len(steps):
        caption = "Duane plot. The current MTBF is above the average so far if reliability grows."
        if fit.require_spec().design.columns or group_columns(fit.require_spec()):
            caption += " It is that of the systems still watched, and steps when one leaves."
        line = target if isinstance(target, int | float) else None
        found.append(plot_of(caption, plots.duane, fit, target=line))
    return found
