"""``[contrast]``: is design b better than design a?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bayesalt import _format, plots
from bayesalt._types import Keywords
from bayesalt.analysis.intensity import is_of_repairs
from bayesalt.data.names import key as spelling
from bayesalt.errors import BayesaltError, quietly
from bayesalt.models.assembly import ReliabilityModel
from bayesalt.models.core.spec import carried_spec
from bayesalt.models.pooling.spec import used_columns
from bayesalt.report import Section, cells
from bayesalt.report.section import plot_of
from bayesalt.results import Estimate, Fit, Life, load
from bayesalt.sampling import sample
from bayesalt.stress import Profile
from bayesalt.stress.design import Conditions
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.conditions import conditions_of
from bayesalt.study.context import Context, needed, requirement_of
from bayesalt.study.converters import factory_call
from bayesalt.study.front_matter import fractions_in, times_in
from bayesalt.system.contrasts import Contrast, contrast
from bayesalt.verdict.requirement import DEMANDS

_FORMS = '{ column = "level" }, { study = "old.toml" } or { fit = "old/fit.nc" }'


def _sides(table: Keys) -> dict[str, Keys]:
    arguments.check_keys(table, ["a", "b", "p", "times"])
    for name in "ab":
        if not isinstance(table.get(name), Mapping) or not table[name]:
            raise BayesaltError(f"give {name} as {_FORMS}.")
    if table["a"] == table["b"]:
        raise BayesaltError("a and b are the same. Name the two designs to compare.")
    return {name: table[name] for name in "ab"}


def _file_key(context: Context, side: Keys) -> str | None:
    """``study`` or ``fit``, unless the data have a column of that name."""
    data = context.data
    return next(
        (x for x in ("study", "fit") if x in side and not (data and data.table.has(x))), None
    )


def _parted(context: Context, side: Keys) -> tuple[Keywords, Keywords]:
    """The levels of columns that the model has, and of those that it leaves out."""
    spec = needed(carried_spec(context.model or context.fit), "[model]")
    used = set(map(spelling, used_columns(spec)))
    inside = {name: level for name, level in side.items() if spelling(name) in used}
    return inside, {name: level for name, level in side.items() if name not in inside}


def _with(at: Conditions, levels: Keys) -> Conditions:
    if isinstance(at, Profile):
        return at.holding(levels)
    replaced = set(map(spelling, levels))
    return {**{k: x for k, x in (at or {}).items() if spelling(k) not in replaced}, **levels}


def narrow(context: Context, table: Keys) -> None:
    """If the model leaves the design out, it is fitted to b alone: a mixture is no one's life."""
    side = _sides(table)["b"]
    if _file_key(context, side) or context.model is None:
        return
    if outside := _parted(context, side)[1]:
        context.all_designs, context.design = context.data, outside
        context.model = _model_of(context, outside)
        context.data = context.model.spec.data


def _model_of(context: Context, design: Keys) -> ReliabilityModel:
    rows = needed(context.all_designs or context.data, "[data]").where(design)
    return arguments.call(*factory_call(context, context.study["model"]), rows)


def conditions(context: Context, table: Keys) -> None:
    """The study's own life and verdict are those of b, unless ``[at]`` names a design."""
    side, at = _sides(table)["b"], context.study.get("at", {})
    if _file_key(context, side) or context.life:
        return
    design = needed(carried_spec(context.model or context.fit), "[model]").design
    settled = set(map(spelling, design.columns)) <= set(map(spelling, side))
    if not settled and not {"at", "requirement"} & set(context.study):
        return
    if isinstance(at, Mapping) and "profile" not in at:
        context.at = _with(_parted(context, side)[0], at)


def _side(context: Context, side: Keys) -> tuple[Life, Fit | None, str]:
    """A design's life, the fit behind it, and where it comes from."""
    if (kind := _file_key(context, side)) is None:
        return _level(context, side)
    arguments.check_keys(side, [kind, "at"])
    at = conditions_of(context, side["at"]) if "at" in side else None
    if kind == "fit":
        fit = load(context.path(side[kind]))
        life, made = fit.life(at), fit
    else:
        inner = context.named(side[kind])
        own = inner.life if at is None else needed(inner.fit, "[model]").life(at)
        if own is None:
            raise BayesaltError(f"{side[kind]} gives no one life. Add [at] to it, or at here.")
        life, made = own, inner.fit  # type: ignore[assignment]
    label = "; ".join(filter(None, [side[kind], life.label]))
    return replace(life, label=label), made, label


def _level(context: Context, side: Keys) -> tuple[Life, Fit, str]:
    fit, (inside, outside) = needed(context.fit, "[model]"), _parted(context, side)
    if outside != context.design:  # so each design has a fit of its own, with its own shape
        if "model" not in context.study:
            raise BayesaltError(f"the fit has no {', '.join(outside)}. Add it to the model.")
        model = _model_of(context, outside)
        fit = arguments.call(sample, {"seed": 1, **context.study.get("sampling", {})}, model)
    life = fit.life(_with(context.at, inside))
    label = "; ".join(filter(None, [_format.conditions(outside), life.label]))
    return replace(life, label=label), fit, label


def designs(context: Context, table: Keys) -> Section:
    found, sides = {}, _sides(table)
    levels = [set(map(spelling, x)) for x in sides.values() if not _file_key(context, x)]
    if len(levels) == 2 and levels[0] != levels[1]:
        raise BayesaltError(
            "a and b name different columns. Give a level of the same ones in both."
        )
    for name, side in sides.items():
        try:
            found[name] = _side(context, side)
        except BayesaltError as error:
            raise type(error)(f"{name}: {error}") from None
    lives, fits, labels = zip(*found.values(), strict=True)
    both, prob = contrast(*lives), context.front.confidence
    if lives[0].source == lives[1].source and labels[0] == labels[1]:
        raise BayesaltError("a and b are the same. Name the two designs to compare.")
    if any(map(is_of_repairs, fits)) and not all(map(is_of_repairs, fits)):
        raise BayesaltError(
            "one design is a repairable system and the other is not. Fit both alike."
        )
    fractions, times = fractions_in(table) or (0.1, 0.5), _times(context, table, both)
    rows, values, estimates = _figures(both, fractions, times, prob, is_of_repairs(fits[0]))
    sentence = (
        both.sentence(fractions[0], prob) if {"b_life_ratio", "mtbf_ratio"} & set(values) else ""
    )
    if is_of_repairs(fits[0]):
        sentence = sentence.replace(f"B{100 * fractions[0]:.6g} life", "current MTBF")
    sentence = sentence or "The B-lives cannot be compared. See the difference in reliability."
    shared = lives[0].source == lives[1].source and not both.a.law.constant_hazard
    if shared and _is_one_factor(both):
        sentence += " The model gives both the same scatter, or Weibull slope."
    text = [f"{sentence} (a: {labels[0]}; b: {labels[1]})", _basis(fits, context)]
    cautions = [x for each in estimates for x in each.warnings]
    drawings = [
        plot_of(
            "Two designs. Bands that overlap can still differ: see the ratio.",
            plots.contrast,
            both,
            prob=prob,
        )
    ]
    return Section(
        "Two designs",
        text,
        rows,
        drawings,
        {"a": labels[0], "b": labels[1], "sentence": sentence, **values},
        cautions,
        terminal=[text[0], *map(repr, estimates)],
    )


def _is_one_factor(both: Contrast) -> bool:
    """Whether every B-life has the same ratio, which is then an assumption and no finding."""
    with quietly():
        early, late = (both.b.quantile(p) / both.a.quantile(p) for p in (0.1, 0.5))
    return bool(np.allclose(early, late, rtol=1e-4))


def _times(context: Context, table: Keys, both: Contrast) -> tuple[float, ...]:
    if times := times_in(table) or context.front.times:
        return times
    if "requirement" in context.study:
        need = requirement_of(context.study["requirement"])[0].timed_in(both.a.time_unit)
        if need.time:
            return (need.time,)
    if both.a.time_unit == DEMANDS:
        return (1.0,)
    with quietly():
        usual = [float(life.b_life(0.1).median()) for life in (both.a, both.b)]
    usual = [t for t in (*usual, both.a.horizon) if t and t < float("inf")]
    return tuple(float(f"{t:.1g}") for t in usual[:1])


def _figures(
    both: Contrast, fractions: tuple[float, ...], times: tuple[float, ...], prob: float, mtbf: bool
) -> tuple[list[dict[str, str]], Keywords, list[Estimate]]:
    rows, estimates, values = [], [], dict[str, list[object]]()

    def add(name: str, found: Estimate, sides: list[Estimate], level: float) -> Keywords:
        own = {k: cells.quantile(x, 0.5) for k, x in zip("ab", sides, strict=False)}
        row = {"Quantity": name, "a": "", "b": ""} | own | cells.bounded(found, prob, "b vs a")
        rows.append(row)
        estimates.append(found)
        each = {k: x.to_dict(prob) for k, x in zip("ab", sides, strict=False)}
        # Where neither can fail yet, or both are long dead, neither is the better.
        better = None if (found.values == level).mean() > 0.05 else found.prob_above(level)
        return {**found.to_dict(prob), "prob_b_better": better, **each}

    with quietly():
        for p in () if mtbf else fractions:
            name, sides = f"B{100 * p:.6g} life, ratio", [x.b_life(p) for x in (both.a, both.b)]
            try:
                entry = add(name, both.b_life_ratio(p), sides, 1)
            except BayesaltError:  # so many never fail
                if p == fractions[0]:
                    break
                continue
            values.setdefault("b_life_ratio", []).append({"p": p, **entry})
        if mtbf:
            entry = add("Current MTBF, ratio", both.mttf_ratio(), [both.a.mttf(), both.b.mttf()], 1)
            return rows, {"mtbf_ratio": entry}, estimates
        for t in times:
            name = f"Reliability at {cells.given(t, both.a.time_unit)}, difference"
            sides = [x.reliability(t) for x in (both.a, both.b)]
            entry = add(name, both.reliability_difference(t), sides, 0)
            values.setdefault("reliability_difference", []).append({"time": t, **entry})
        outlasts = add("Chance that b outlasts a", both.outlasts(), [], 0.5)
    return rows, {**values, "outlasts": outlasts}, estimates


def _basis(fits: tuple[Fit | None, ...], context: Context) -> str:
    if fits[0] is None or fits[1] is None or fits[0].source != fits[1].source:
        return "Each design has its own fit. A ratio above 1, or a difference above 0, favours b."
    return (
        "Both designs come from one fit, and share all that its model does not let differ, such as "
        "the Weibull slope. To give each its own, leave the design's column out of [model]. A "
        "ratio above 1, or a difference above 0, favours b."
    )
