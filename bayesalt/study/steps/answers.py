"""``[at]`` and ``[requirement]``: the life at use conditions, and the verdict."""

from __future__ import annotations

from collections.abc import Mapping

from bayesalt.analysis.intensity import is_of_repairs
from bayesalt.errors import silently
from bayesalt.report import Section, estimate_row
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, needed, requirement_of
from bayesalt.study.triage import asks_for_mean, note_on
from bayesalt.verdict import decide


def conditions(context: Context, table: Keys) -> None:
    """An earlier step may have made ``context.at`` from this table already."""
    context.at = dict(table) if context.at is None else context.at
    context.life = context.life or needed(context.fit, "[model]").life(context.at)


def life(context: Context, table: Keys) -> Section | None:
    if context.life is None and context.fit is not None:
        # With conditions left open there is no one life, which matters only if one is asked for.
        wanted = "requirement" in context.study or context.at
        if context.fit.require_spec().design.columns and not wanted:
            return None
        context.life = context.fit.life(context.at)
    if (life := context.life) is None or is_of_repairs(context.fit):
        return None
    asked = {"b10", "never_fails", *["mttf"] * asks_for_mean(context)}
    with silently():
        estimates = {"b10": life.b_life(0.1), "median": life.b_life(0.5), "mttf": life.mttf()}
    if (never := life.never_fails()).upper(0.95) > 1e-6:
        estimates["never_fails"] = never
    notes = {key: note_on(each.warnings) for key, each in estimates.items()}
    rows = [estimate_row(each, omit=life.label) for each in estimates.values()]
    if any(notes.values()):
        rows = [row | {"Note": note} for row, note in zip(rows, notes.values(), strict=True)]
    return Section(
        "Life at use conditions",
        [f"Conditions: {life.label}."] if life.label else [],
        rows,
        terminal=["; ".join(filter(None, [repr(x), notes[k]])) for k, x in estimates.items()],
        values={
            "at": context.at if isinstance(context.at, Mapping | None) else str(context.at),
            **{key: each.to_dict() for key, each in estimates.items()},
            "notes": {key: note for key, note in notes.items() if note},
        },
        warnings=[x for key, each in estimates.items() if key in asked for x in each.warnings],
    )


def decision(context: Context, table: Keys) -> Section | None:
    context.requirement, accept = requirement_of(table)
    if context.life is None and "plan" in context.study:
        return None
    life = needed(context.life, "[model]")
    decision = context.decision = decide(life, context.requirement, accept=accept)
    need = context.requirement = decision.requirement
    rule = (
        f"The verdict is “met” at a probability of {need.confidence:g} or more, and “not met” at "
        f"{1 - need.confidence:.6g} or less, unless a reason withholds it."
    )
    return Section(
        "Decision",
        [*decision.lines, rule],
        [estimate_row(decision.estimate, omit=life.label, prob=need.confidence)],
        terminal=[decision.sentence, repr(decision.estimate), *decision.lines[1:]],
        values={"requirement": dict(table), **decision.to_dict()},
        warnings=decision.warnings,
    )
