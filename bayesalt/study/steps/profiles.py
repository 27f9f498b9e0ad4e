"""Profiles in a study: in ``[model]``, ``[at]``, ``[residual_life]`` and ``[missions]``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import cast

from bayesalt import _format, plots
from bayesalt.analysis.missions import missions
from bayesalt.data import LifeData
from bayesalt.errors import BayesaltError
from bayesalt.models.pooling.spec import used_columns
from bayesalt.report import Section, cells, estimate_row
from bayesalt.report.section import plot_of
from bayesalt.results import Fit
from bayesalt.stress import Profile
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.conditions import conditions_of
from bayesalt.study.context import Context, needed
from bayesalt.study.sources import read_data


def mission(context: Context, table: Keys) -> None:
    """A ``profile`` under ``[at]``, with the options ``rule`` and ``group`` beside it."""
    at = context.study.get("at")
    if not isinstance(at, Mapping) or "profile" not in at or context.fit is None:
        return
    spec = context.fit.require_spec()
    if "profile" in used_columns(spec):
        return
    options = {
        key: at[key] for key in ("rule", "group") if key in at and key not in spec.design.columns
    }
    try:
        context.at = conditions_of(context, {k: v for k, v in at.items() if k not in options})
        context.life = context.fit.life(context.at, **options)
    except BayesaltError as error:
        raise type(error)(f"[at] {error}") from None


def field_missions(context: Context, table: Keys) -> Section:
    arguments.check_keys(table, ("data", "candidates", "prior", "rule", "group"))
    for key in ("data", "candidates"):
        if not isinstance(table.get(key), Mapping):
            raise BayesaltError(f"the table [missions.{key}] is missing. Add it.")
    candidates = {name: conditions_of(context, at) for name, at in table["candidates"].items()}
    options = {key: value for key, value in table.items() if key not in ("data", "candidates")}
    field = read_data(context, table["data"])
    found = missions(cast(LifeData, field), candidates, needed(context.fit, "[model]"), **options)
    ranked = sorted(found.probabilities, key=lambda name: -found.probabilities[name])
    text = [f"The most probable mission is {ranked[0]}, given {field!r}."]
    if context.life is None:
        context.life = found.life
        text.append("The life and the decision are averaged over the missions.")
    rows = [
        {
            "Mission": name,
            "Before": cells.Cell(_format.probability(found.prior[name], 2), found.prior[name]),
            "After the field data": cells.Cell(
                _format.probability(found.probabilities[name], 2), found.probabilities[name]
            ),
        }
        for name in ranked
    ]
    return Section(
        "Missions",
        text,
        rows,
        terminal=[*text, *repr(found).splitlines()[: len(ranked)]],
        values={"probabilities": found.probabilities, "prior": found.prior},
        warnings=(*field.warnings, *found.warnings),
    )


def residual_life(context: Context, table: Keys) -> Section:
    life = needed(context.life, "[at]")
    further = arguments.call(life.given_survival, table)
    estimates = {
        "survival": life.reliability(table["age"]),
        "mean": life.residual_life(table["age"]),
        "b10": further.b_life(0.1),
        "median": further.b_life(0.5),
    }
    names = ["Chance of reaching that age", "Mean further life"]
    names += ["Further time by which 10 % fail", "Median further life"]
    rows = [estimate_row(each, name) for name, each in zip(names, estimates.values(), strict=True)]
    age = _format.with_unit(_format.given(table["age"]), life.time_unit)
    text = f"For a unit that has survived to {age}" + (f" ({life.label})." if life.label else ".")
    lines = [
        f"{name}: {repr(x).rpartition(': ')[2]}"
        for name, x in zip(names, estimates.values(), strict=True)
    ]
    return Section(
        "Remaining life",
        [f"{text} {lines[2]}."],
        rows,
        terminal=[text, *lines],
        values={"age": table["age"], **{key: each.to_dict() for key, each in estimates.items()}},
        warnings=[warning for each in estimates.values() for warning in each.warnings],
    )


def histories(context: Context, table: Keys) -> Section | None:
    """A plot of each condition that varies, in the test and in use."""
    if context.fit is None:
        return None

    design = context.fit.require_spec().design
    tested = [
        name for each in design.profiles.values() for name in each.only(design.columns).varying
    ]
    sources: list[tuple[Fit | Profile, str, str]] = [
        (context.fit, name, "in the test") for name in dict.fromkeys(tested)
    ]
    if isinstance(context.at, Profile):
        sources += [(context.at, name, "in use") for name in context.at.varying]
    drawings = [plot_of(f"{c} {where}.", plots.profiles, each, c) for each, c, where in sources]
    return Section("Profiles", plots=drawings) if drawings else None
