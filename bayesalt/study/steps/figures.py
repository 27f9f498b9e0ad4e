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
    prob = context.front.confidence
    if fit is not None and isinstance(fit.data, LifeData):
        caption = "Probability plot. Points that follow their line support the chosen law."
        drawings.append(plot_of(caption, plots.probability, fit, at, prob=prob))
        spec, use = fit.require_spec(), at if isinstance(at, Mapping) else None
        # An S-N diagram is the plot of life against amplitude.
        sn = spec.kind == "fatigue" or (
            spec.kind == "lognormal_basquin" and not spec.design.profiles
        )
        for column in () if sn else spec.design.stress_columns:
            caption = f"Life against {column}. The band widens away from the tested levels."
            drawings.append(plot_of(caption, plots.life_stress, fit, use, stress=column, prob=prob))
    need = context.requirement
    # With no requirement to mark, it would repeat a probability plot.
    repeats = (bool(drawings) or "modes" in context.study) and not (need and need.time)
    if life is not None and not repeats and (not is_of_repairs(fit) or (need and need.time)):
        caption = "Reliability at use conditions."
        drawings.append(plot_of(caption, plots.reliability, life, requirement=need, prob=prob))
    return Section("Plots", plots=drawings) if drawings else None
