"""Plots of test plans: the trade-off, the operating characteristic and the sequential chart."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import special

from bayesalt import _format, _style
from bayesalt._deferred import ticker
from bayesalt._types import Axes, Numbers
from bayesalt.errors import BayesaltError, finite
from bayesalt.plan.core.arguments import listed
from bayesalt.plan.core.beliefs import NoClassicalPlan
from bayesalt.plan.core.procedure import Procedure
from bayesalt.plan.field.fleet import Forecast
from bayesalt.plan.fixed import sizing
from bayesalt.plan.fixed.maps import map_of
from bayesalt.plan.fixed.plan import Plan
from bayesalt.plan.fixed.tables import PlanTable
from bayesalt.plan.sequential_tests.plan import SequentialPlan

_STAR = {"color": _style.colour(1), "markersize": 14, "markeredgecolor": "white", "zorder": 5}


def _expect(plan: object, kind: type, maker: str) -> None:
    if not isinstance(plan, kind):
        raise BayesaltError(f"Expected the result of {maker}, not a {type(plan).__name__}.")
    if isinstance(plan, Plan | SequentialPlan) and not plan.needed:
        raise BayesaltError("This plan needs no test, so there is nothing to plot.")


def trade_off(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Units against duration: the tests that reach the confidence, over a map of assurance.

    Where each trial has a fixed length, it shows confidence and assurance against the trials.
    """
    _expect(plan, Plan, "plan.demonstrate")
    ax, knowledge, rules = _style.axes(ax), plan._knowledge, plan._test
    if knowledge.borderline.only_duration is not None:
        return _by_trials(plan, ax)
    level = plan.requirement.confidence
    units = np.geomspace(max(plan.units / 8, rules.fewest_units), plan.units * 8, 28)
    ends = (sizing.solve(knowledge.judge, replace(rules, units=n), level) for n in units[[0, -1]])
    spans = [plan.duration, plan.classical_duration, *(end and end.duration for end in ends)]
    known = np.clip([span for span in spans if span], plan.duration / 100, plan.duration * 100)
    durations = np.geomspace(known.min() / 1.6, known.max() * 1.6, 36)
    found = map_of(knowledge, rules, units, durations)
    if found.assurance is not None:
        steps = np.linspace(0, 1, 11)
        shading = ax.contourf(durations, units, found.assurance, steps, cmap="Blues", alpha=0.6)
        ax.figure.colorbar(shading, ax=ax, label="Assurance (chance of passing)")
        ax.grid(False)
    # The sign-off rule asks more than the confidence, by about as much as it does of this plan.
    scores = special.ndtri(
        np.clip([level, plan.confidence, knowledge.judge.shown(rules)], 1e-9, 1 - 1e-9)
    )
    signed = special.ndtr(scores @ [1, 1, -1])
    curves = [(f"{_format.percent(level)} confidence", found.confidence, signed, "solid")]
    if knowledge.customer is not None and plan.classical_duration:
        alone = replace(knowledge, customer=None, producer=None)
        curves += [
            (
                "the same with no prior",
                map_of(alone, rules, units, durations).confidence,
                level,
                "dashed",
            )
        ]
    for label, confidence, least, line in curves:
        if (confidence < least).any() and (confidence > least).any():
            look = {"colors": _style.INK, "linestyles": line, "linewidths": 1.6}
            ax.contour(durations, units, confidence, [least], **look)
            ax.plot([], [], color=_style.INK, linestyle=line, label=label)
    ax.plot(plan.duration, plan.units, "*", label="this plan", **_STAR)
    ax.set(xlim=durations[[0, -1]], ylim=(0.9 * units[0], units[-1]), ylabel="Units on test")
    ax.set_xlabel(_style.axis_label("Duration of each unit", plan.time_unit))
    _style.log_axis(ax, "x")
    _style.log_axis(ax, "y")
    _style.legend(ax, loc="upper right")
    return ax


def _by_trials(plan: Plan, ax: Axes) -> Axes:
    most = 1.6 * max(plan.units, plan.classical_units or 0) + 2
    units = np.unique(np.linspace(plan._test.fewest_units, most, 120).round())
    knowledge, duration = plan._knowledge, np.array([plan.duration])
    found = map_of(knowledge, plan._test, units, duration)
    ax.plot(
        units, found.confidence[:, 0], color=_style.INK, label="confidence after the worst pass"
    )
    if knowledge.customer is not None:
        alone = map_of(replace(knowledge, customer=None), plan._test, units, duration)
        ax.plot(
            units, alone.confidence[:, 0], "--", color=_style.INK, label="the same with no prior"
        )
    if found.assurance is not None:
        label = "assurance (chance of passing)"
        ax.plot(units, found.assurance[:, 0], color=_style.colour(0), label=label)
    ax.axhline(plan.requirement.confidence, color=_style.colour(1), linewidth=0.8, linestyle=":")
    ax.plot(plan.units, plan.confidence, "*", label="this plan", **_STAR)
    name = "Trials" if plan.requirement.on_demand else "Units on test"
    ax.set(xlabel=name, ylabel="Probability", ylim=(0, 1.02), xlim=(0, units[-1]))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    _style.legend(ax)
    return ax


def plan_table(table: PlanTable, *, ax: Axes | None = None) -> Axes:
    """Units against duration, with a line for each count of failures allowed."""
    _expect(table, PlanTable, "plan.table")
    ax, tests = _style.axes(ax), [x for x in table.tests if x["units"] and x["duration"]]
    if not tests:
        raise BayesaltError("This table has no test to run, so there is nothing to plot.")
    points = np.array(sorted([x["duration"], x["units"], x["failures"]] for x in tests))
    durations, units, failures = points.T
    ax.set_ylabel("Trials" if table.requirement.on_demand else "Units on test")
    if np.ptp(durations) == 0:
        ax.bar_label(ax.bar(failures, units, color=_style.colour(0)), fmt="{:,.0f}")
        ax.set(xlabel="Failures allowed", xticks=np.unique(failures))
        return ax
    for index, count in enumerate(np.unique(failures)):
        look = {"color": _style.colour(index), "marker": _style.marker(index)}
        ax.plot(
            durations[failures == count], units[failures == count], label=f"{count:.0f}", **look
        )
    ax.set(
        xlim=(durations.min() / 1.1, durations.max() * 1.1),
        ylim=(units.min() / 1.2, units.max() * 1.2),
    )
    ax.set_xlabel(_style.axis_label("Duration of each unit", table.time_unit))
    _style.log_axis(ax, "x")
    _style.log_axis(ax, "y")
    ax.legend(title="Failures allowed", fontsize=8, title_fontsize=8)
    return ax


def operating_characteristic(plan: Plan | SequentialPlan, *, ax: Axes | None = None) -> Axes:
    """The chance of passing against the true MTTF or reliability, with the classical plan's."""
    _expect(plan, Procedure, "plan.demonstrate or plan.sequential")
    ax, need, good = _style.axes(ax), plan.requirement, getattr(plan, "good", None)
    failures = plan.failures if isinstance(plan, Plan) else plan.max_failures // 4
    ratios = np.exp(np.linspace(-2.5, 4.2, 37) / math.sqrt(failures + 1))
    truths = need.target * ratios if need.mttf else need.target ** (1 / ratios)
    truths = np.unique(np.clip([*truths, good or need.target], 1e-6 * need.target, None))
    lives = []
    for truth in truths:
        try:
            lives.append(plan._knowledge.truth(truth))
        except NoClassicalPlan:  # so low a reliability lies past where these lives end
            truths = truths[truths != truth]
    ax.plot(
        truths, [plan._pass_chance(x) for x in lives], color=_style.colour(0), label="this plan"
    )
    if isinstance(plan, Plan) and plan._knowledge.customer is not None:
        twin = replace(plan._test, units=plan.classical_units or 0)
        if plan.classical_duration:
            twin = replace(plan._test, duration=plan.classical_duration)
        if twin.units:
            chances = [each.pass_chance(twin) for each in lives]
            ax.plot(truths, chances, "--", color=_style.INK, linewidth=1.2, label="classical plan")
    ax.axvline(need.target, color=_style.colour(1), linewidth=1, label="requirement")
    if good and good != need.target:
        ax.axvline(good, color=_style.colour(2), linewidth=1, linestyle="-.", label="good product")
    ax.set(ylim=(0, 1.02), ylabel="Chance of passing")
    if need.mttf:
        ax.set(xlim=truths[[0, -1]], xlabel=_style.axis_label("True MTTF", plan.time_unit))
        _style.log_axis(ax, "x")
    else:
        when = _format.with_unit(f"at {_format.given(need.time)}", plan.time_unit)
        ax.set_xlabel(_style.text(f"True reliability {'on demand' if need.on_demand else when}"))
        ax.set_xlim(max(truths[0], 1 - 6 * (1 - need.target)), 1)
        ax.ticklabel_format(axis="x", useOffset=False)
    _style.legend(ax)
    return ax


def sequential_chart(
    plan: SequentialPlan,
    failed: Numbers = (),
    exposure: float | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """The two boundaries, and the path of a test: its exposure at each failure, and now."""
    _expect(plan, SequentialPlan, "plan.sequential")
    ax, most, end = _style.axes(ax), plan.max_failures, plan.max_exposure * 1.08
    counts = np.arange(most + 1)
    # Each count of failures is a strip of the chart: reject on its left, and accept on its right.
    edges = np.append(counts - 0.5, most + 0.5)
    reject, accept = np.minimum([*plan.reject, end], end), [*plan.accept, end, end]
    fill = {"step": "post", "alpha": 0.25, "linewidth": 1.2}
    ax.fill_betweenx(edges, 0, reject, color=_style.colour(1), label="reject", **fill)
    ax.fill_betweenx(edges, accept, end, color=_style.colour(2), label="accept", hatch="//", **fill)
    times = sorted(finite("failed", x) for x in listed("failed", failed)) if np.size(failed) else []
    if times or exposure is not None:
        now = times[-1] if exposure is None else finite("exposure", exposure)
        if now < max(times, default=0) or min(times, default=0) < 0:
            raise BayesaltError("Each exposure in failed= must lie between 0 and exposure=.")
        path = [0, *times, now], [*range(len(times) + 1), len(times)]
        ax.step(*path, where="post", color=_style.INK, label="the test so far")
        ax.plot(now, len(times), "o", color=_style.INK)
    name = _style.axis_label("Total time on test", plan.time_unit)
    ax.set(xlim=(0, end), ylim=(-0.5, most + 0.5), ylabel="Failures")
    ax.set_xlabel(name if plan.trial_duration is None else "Trials")
    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    _style.legend(ax, loc="upper left")
    return ax


def fleet_failures(forecast: Forecast, *, ax: Axes | None = None) -> Axes:
    """The failures so far through the period, with their prediction band."""
    _expect(forecast, Forecast, "plan.forecast")
    ax, times = _style.axes(ax), np.linspace(0, forecast.period, 11)
    counts = [0 * forecast.draws, *map(forecast._until, times[1:-1]), forecast.draws]
    label = _format.plural(forecast.units, "unit")
    _style.band(ax, times, np.column_stack(counts), forecast.prob, _style.colour(0), label=label)
    ax.set(xlim=(0, forecast.period), xlabel=_style.axis_label("Time from now", forecast.time_unit))
    ax.set(ylabel="Failures so far", ylim=(0, None))
    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    _style.legend(ax, forecast.prob, loc="upper left")
    return ax
