"""The classical estimates that need no law, beside a model with a free baseline."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesalt import _format
from bayesalt.errors import DataError, ModelError
from bayesalt.report import Plot, Section
from bayesalt.study.arguments import check_keys
from bayesalt.study.context import Context, step


@step("partial_likelihood", 56)
def partial(context: Context, table: Any) -> Section | None:
    if context.fit is None or (spec := context.fit.require_spec()).kind != "cox":
        return None
    from bayesalt.results.partial import partial_likelihood

    title, design = "Partial likelihood, for comparison", spec.design
    if design.laws or not design.codings:
        return None
    try:
        found = partial_likelihood(spec.data, design.codings, profiles=design.profiles or None)
    except (ModelError, DataError) as error:
        return Section(title, [f"There is no classical estimate: {error}"])
    text = [line for line in repr(found).splitlines() if not line.startswith("Warning")]
    if spec is not spec.base:
        text.append("This estimate takes no account of the groups.")
    values = {
        "effect": found.table().to_dict("index"),
        "statistic": found.statistic,
        "df": found.df,
        "p_value": found.p_value,
    }
    return Section(title, text, values=values, warnings=found.warnings)


@step("survival", 57, table="survival")
def survival(context: Context, table: Any) -> Section:
    from bayesalt.distributions.empirical import turnbull
    from bayesalt.results.strata import strata

    check_keys(table, ["by"])
    fit, by = context.need("fit", "[model]"), table.get("by")
    found = {name: turnbull(fit.data.take(rows)) for name, rows in strata(fit.data, by).items()}

    def life(steps: Any, p: float) -> str:
        time = steps.b_life(p)
        shown = _format.with_unit(_format.number(time), steps.time_unit)
        return "not reached" if np.isnan(time) else shown

    def draw(ax: Any) -> Any:
        from bayesalt.plots.survival import survival

        return survival(fit, by, ax=ax)

    return Section(
        "Survival with no law",
        [f"{k} ({s.method}): B10 {life(s, 0.1)}, median {life(s, 0.5)}" for k, s in found.items()],
        plots=[Plot("The data's own estimate should stay near the model's band.", draw)],
        values={
            name: {"method": steps.method, **steps.table().to_dict("list")}
            for name, steps in found.items()
        },
        warnings=[warning for steps in found.values() for warning in steps.warnings],
    )


@step("baseline", 58)
def baseline(context: Context, table: Any) -> Section | None:
    fit, life = context.fit, context.life
    if fit is None or life is None or life.law.support is None:
        return None
    if getattr(fit.require_spec().base, "distribution", None) != "flexible":
        return None
    first, last = life.law.support

    def draw(ax: Any) -> Any:
        from bayesalt.plots.survival import baseline

        return baseline(fit, context.at, ax=ax)

    span = _format.with_unit(f"{_format.number(first)} to {_format.number(last)}", life.time_unit)
    return Section(
        "Free baseline",
        [f"At these conditions, the data support the baseline from {span}."],
        plots=[Plot("Reliability at use conditions. In the grey, it is extrapolated.", draw)],
        values={"support": [first, last]},
    )
