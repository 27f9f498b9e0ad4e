"""The plots that suit the study's data."""

from __future__ import annotations

from collections.abc import Mapping

from bayesalt import plots
from bayesalt.analysis.intensity import is_of_repairs
from bayesalt.data import LifeData
from bayesalt.report import Section
from bayesalt.report.section import plot_of
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context


def figures(context: Context, table: Keys) -> Section | None:
    fit, life, at, drawings = context.fit, context.life, context.at, []
    if fit is not None and isinstance(fit.data, LifeData):
        caption = "Probability plot. Points that follow their line support the chosen law."
        drawings.append(plot_of(caption, plots.probability, fit, at))
        spec = fit.require_spec()
        # A fatigue model draws its own S-N diagram.
        if spec.design.stress_columns and spec.kind != "fatigue":
            use = at if isinstance(at, Mapping) else None
            caption = "Life against stress. The band widens away from the tested levels."
            drawings.append(plot_of(caption, plots.life_stress, fit, use))
    need = context.requirement
    if life is not None and (not is_of_repairs(fit) or (need and need.time)):
        caption = "Reliability at use conditions."
        drawings.append(plot_of(caption, plots.reliability, life, requirement=need))
    return Section("Plots", plots=drawings) if drawings else None
