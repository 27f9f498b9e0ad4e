"""The classical estimates that need no law, beside a model with a free baseline."""

from __future__ import annotations

from typing import cast

import numpy as np

from bayesalt import _format, plots
from bayesalt.analysis.partial_likelihood import partial_likelihood
from bayesalt.analysis.strata import strata
from bayesalt.data import LifeData
from bayesalt.distributions.nonparametric.empirical import Steps, turnbull
from bayesalt.errors import DataError, ModelError
from bayesalt.models.core.lives import law_name
from bayesalt.models.pooling.spec import ungrouped
from bayesalt.report import Section
from bayesalt.report.section import plot_of
from bayesalt.study.arguments import Keys, check_keys
from bayesalt.study.context import Context, needed


def partial(context: Context, table: Keys) -> Section | None:
    if context.fit is None or (spec := context.fit.require_spec()).kind != "cox":
        return None

    title, design = "Partial likelihood, for comparison", spec.design
    if design.speeded or not design.codings:
        return None
    try:
        found = partial_likelihood(
            cast(LifeData, spec.data), design.codings, profiles=design.profiles or None
        )
    except (ModelError, DataError) as error:
        return Section(title, [f"There is no classical estimate: {error}"])
    text = [line for line in repr(found).splitlines() if not line.startswith("Warning")]
    if spec is not ungrouped(spec):
        text.append("This estimate takes no account of the groups.")
    values = {
        "effect": found.table().to_dict("index"),
        "statistic": found.statistic,
        "df": found.df,
        "p_value": found.p_value,
    }
    return Section(title, text, values=values, warnings=found.warnings)


def survival(context: Context, table: Keys) -> Section:
    check_keys(table, ["by"])
    fit, by = needed(context.fit, "[model]"), table.get("by")
    found = {
        name: turnbull(cast(LifeData, fit.data).take(rows))
        for name, rows in strata(fit.data, by).items()
    }

    def life(steps: Steps, p: float) -> str:
        time = steps.b_life(p)
        shown = _format.with_unit(_format.number(time), steps.time_unit)
        return "not reached" if np.isnan(time) else shown

    return Section(
        "Survival with no law",
        [f"{k} ({s.method}): B10 {life(s, 0.1)}, median {life(s, 0.5)}" for k, s in found.items()],
        plots=[
            plot_of(
                "The data's own estimate should stay near the model's band.",
                plots.survival,
                fit,
                by,
            )
        ],
        values={
            name: {"method": steps.method, **steps.table().to_dict("list")}
            for name, steps in found.items()
        },
        warnings=[warning for steps in found.values() for warning in steps.warnings],
    )


def baseline(context: Context, table: Keys) -> Section | None:
    fit, life = context.fit, context.life
    if fit is None or life is None or life.law.support is None:
        return None
    if law_name(ungrouped(fit.require_spec())) != "flexible":
        return None
    first, last = life.law.support

    span = _format.with_unit(f"{_format.number(first)} to {_format.number(last)}", life.time_unit)
    return Section(
        "Free baseline",
        [f"At these conditions, the data support the baseline from {span}."],
        plots=[
            plot_of(
                "Reliability at use conditions. In the grey, it is extrapolated.",
                plots.baseline,
                fit,
                context.at,
            )
        ],
        values={"support": [first, last]},
    )
