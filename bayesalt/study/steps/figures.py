"""The plots that suit the study's data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import bayesalt as ba
from bayesalt.report import Plot, Section
from bayesalt.study.context import Context, step


@step("plots", 60)
def figures(context: Context, table: Any) -> Section | None:
    fit, life, at, plots = context.fit, context.life, context.at, []
    if fit is not None and hasattr(fit.data, "typical_time"):
        caption = "Probability plot. Points that follow their line support the chosen law."
        plots.append(Plot(caption, lambda ax: ba.plots.probability(fit, at, ax=ax)))
        spec = fit.require_spec()
        # A fatigue model draws its own S-N diagram.
        if spec.design.stress_columns and spec.kind != "fatigue":
            use = at if isinstance(at, Mapping) else None
            caption = "Life against stress. The band widens away from the tested levels."
            plots.append(Plot(caption, lambda ax: ba.plots.life_stress(fit, use, ax=ax)))
    if life is not None:
        need = context.requirement
        caption = "Reliability at use conditions."
        plots.append(Plot(caption, lambda ax: ba.plots.reliability(life, requirement=need, ax=ax)))
    return Section("Plots", plots=plots) if plots else None
