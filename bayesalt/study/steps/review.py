"""The tables that a design review asks for: percentiles, reliability, factors and the equation."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from bayesalt import _format
from bayesalt._types import Keywords
from bayesalt.analysis.intensity import is_of_repairs
from bayesalt.data.names import respelled
from bayesalt.errors import BayesaltError, ModelError, quietly
from bayesalt.models.pooling.spec import group_columns, ungrouped
from bayesalt.plots.paper import thinned
from bayesalt.report import Section, cells
from bayesalt.results import Estimate, Fit, Life
from bayesalt.stress.design import Conditions
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context
from bayesalt.study.equations import equations
from bayesalt.study.front_matter import FrontMatter
from bayesalt.study.triage import note_on
from bayesalt.verdict.requirement import DEMANDS, unit_of

_FRACTIONS = (0.001, 0.01, 0.05, 0.1, 0.2, 0.5, 0.632, 0.9)
_MOST_LEVELS = 24


def front_matter(context: Context, table: Keys) -> Section:
    need = context.study.get("requirement")
    required = need.get("confidence", 0.9) if isinstance(need, Mapping) else None
    front = context.front = FrontMatter.of(table, required)
    return Section("Report", values={**front.about, "confidence": front.confidence})


def _life(context: Context, key: str, asked: Sequence[float]) -> Life | None:
    """The study's life, if tables of it apply."""
    life = None if is_of_repairs(context.fit) else context.life
    if life is None and asked and not (key == "times" and "contrast" in context.study):
        raise BayesaltError(
            f"{key} in [report] needs a life. Add [model] and [at]; for a repairable system, give "
            "times in [repairs]."
        )
    return life if life and (asked or life.time_unit != DEMANDS) else None


def _bounds(life: Life, prob: float) -> str:
    where = f"Conditions: {life.label}. " if life.label else ""
    if life.size == 1:
        return f"{where}The parameters are taken as known, so there are no bounds."
    return (
        f"{where}The lower bound is one-sided, at {_format.percent(prob)} confidence. The interval "
        "is two-sided."
    )


def _noted(rows: list[dict[str, str]], notes: Sequence[str]) -> list[dict[str, str]]:
    return [row | {"Note": x} for row, x in zip(rows, notes, strict=True)] if any(notes) else rows


def percentiles(context: Context, table: Keys) -> Section | None:
    asked, prob = context.front.fractions, context.front.confidence
    if (life := _life(context, "p", asked)) is None:
        return None
    with quietly():
        found = {p: life.b_life(p) for p in asked or _FRACTIONS}
    rows = [
        {"Fraction failed": cells.Cell(_format.percent(p), p), "Name": f"B{100 * p:.6g}"}
        | cells.bounded(each, prob, "Life")
        for p, each in found.items()
    ]
    return Section(
        "Percentiles",
        [_bounds(life, prob)],
        _noted(rows, [note_on(each.warnings) for each in found.values()]),
        values=[
            {"p": p, **each.to_dict(prob), "note": note_on(each.warnings)}
            for p, each in found.items()
        ],
        warnings=[x for each in found.values() for x in each.warnings] if asked else (),
        terminal=[_line(each, life, prob) for each in found.values()] if asked else [],
    )


def reliability(context: Context, table: Keys) -> Section | None:
    asked, prob = context.front.times, context.front.confidence
    if (life := _life(context, "times", asked)) is None:
        return None
    need = context.requirement
    times = asked or _usual_times(life, need.time if need else None)
    in_hours = unit_of(life.time_unit or "")[0] == "clock time"
    with quietly():
        found = {t: life.reliability(t) for t in times}
        rates = {t: life.fit_rate(t) for t in times if in_hours}
    rows, values = [], list[Keywords]()
    for t, each in found.items():
        row = {"Time": cells.given(t, life.time_unit)}
        rows.append(row | cells.bounded(each, prob, "Reliability", in_percent=True))
        values.append({"time": t, **each.to_dict(prob), "note": note_on(each.warnings)})
        if rates:
            rows[-1]["Average rate"] = cells.quantile(rates[t], 0.5)
            values[-1]["fit_rate"] = rates[t].to_dict(prob)
            if life.size > 1:
                rows[-1][f"Upper {_format.percent(prob)} bound"] = cells.quantile(rates[t], prob)
    text = _bounds(life, prob)
    if rates:
        text += " The failure rate is in FIT, failures in 10⁹ device-hours"
        constant = life.law.constant_hazard
        text += ", and is constant." if constant else ", averaged from new to that time."
    elif life.time_unit is None and context.data is not None:
        text += " Give time_unit in [data] to label these; hours also give the rate in FIT."
    shown = [*found.values(), *rates.values()] if asked else []
    return Section(
        "Reliability at chosen times",
        [text],
        _noted(rows, [note_on(each.warnings) for each in found.values()]),
        values=values,
        warnings=[x for each in shown for x in each.warnings],
        terminal=[_line(each, life, prob) for each in shown],
    )


def _line(estimate: Estimate, life: Life, prob: float) -> str:
    name, value, *ends = cells.estimate_row(estimate, omit=life.label, prob=prob).values()
    return f"{name}: {value}" + "".join(f" ({_format.percent(prob)} interval {x})" for x in ends)


def _usual_times(life: Life, required: float | None) -> list[float]:
    """Round times about the required one, or else over the early part of the life."""
    if required:
        return [*(_rounded(required * x) for x in (0.25, 0.5)), required, _rounded(required * 2)]
    medians = np.median(life.quantile([0.001, 0.01, 0.1, 0.5]), axis=0)
    times = [t for t in medians if 0 < t < math.inf] or [life.horizon or 1.0]
    times += [times[0] / 2, times[-1] * 2] if len(times) < 3 else []
    return sorted({_rounded(t) for t in times})


def _rounded(time: float) -> float:
    return float(f"{time:.1g}")


def acceleration(context: Context, table: Keys) -> Section | None:
    fit, use, prob = context.fit, context.at, context.front.confidence
    if fit is None or use is None or not (design := fit.require_spec().design).stress_columns:
        return None
    if fit.require_spec().kind == "fatigue" and "fatigue_limit" in fit.values:
        return None  # near its limit, an S-N curve is no faster clock
    tested = design.tested(fit.data.table)
    columns = list(design.stress_columns)
    levels = np.unique(np.column_stack([tested.numbers(name) for name in columns]), axis=0)
    if len(levels) > _MOST_LEVELS:
        return None
    held = {**design.reference, **_spelt(use, fit)}
    found, fraction, in_use, few = [], None, None, thinned(fit, 100)
    for level in levels:
        test = held | dict(zip(columns, map(float, level), strict=True))
        with quietly(), suppress(BayesaltError):  # such as the foot of a ramp, where none ages
            # As fit.acceleration_factor does, but with one search for the life in use.
            there, on_test = fit._pair(use, test, {})
            in_use = in_use or there
            factor = in_use.b_life(0.1) / on_test.b_life(0.1)
            found.append(({name: test[name] for name in columns}, factor))
            try:
                few.acceleration_factor(test, use, fraction)
            except ModelError:
                fraction = 0.1
    if not found:
        return None
    text = f"The life in use ({_format.conditions(use)}) over the life at each tested level."
    if fraction:
        text += " In this model it depends on the fraction failed, and is given for the B10 life."
    rows = [
        {name: cells.given(x) for name, x in level.items()}
        | cells.bounded(factor, prob, "Acceleration factor")
        for level, factor in found
    ]
    values = [{"test": level, "p": fraction, **factor.to_dict(prob)} for level, factor in found]
    return Section("Acceleration factors", [text], rows, values=values, terminal=[])


def _spelt(use: Conditions, fit: Fit) -> Keywords:
    """The conditions of use that are no stress, which hold for the tested levels too."""
    spec = fit.require_spec()
    names = [*spec.design.columns, *group_columns(spec)]
    if isinstance(use, Mapping):
        return dict(respelled(use, names))
    constant = [name for name in use.columns if name not in use.varying] if use else []
    return {name: x for name, x in use.peak().items() if name in constant} if use else {}


def equation(context: Context, table: Keys) -> Section | None:
    if (fit := context.fit) is None:
        return None
    spec = fit.require_spec()
    estimates = [each for name in fit.quantities() for each in fit.parameter(name).elements()]
    numbers = {each.name: float(each.median()) for each in estimates}
    lines, notes = equations(ungrouped(spec), numbers)
    if not lines:
        return None
    unit = f", with t in {spec.data.time_unit}" if spec.data.time_unit else ""
    text = f"With the median of each parameter{unit}"
    text += ", for a typical group" * bool(group_columns(spec))
    text += ", at constant conditions." if spec.design.columns else "."
    if any(line.startswith("AF") for line in lines):
        notes.insert(0, f"AF is the acceleration from {_format.conditions(spec.design.reference)}.")
    notes.append("The equation has no uncertainty: take estimates and bounds from the tables.")
    return Section(
        "Fitted equation",
        [" ".join([text, *notes])],
        values={"lines": lines},
        terminal=[],
        listing="\n".join(lines),
        sheets={"Fitted equation": [{"Equation": line} for line in lines]},
    )
