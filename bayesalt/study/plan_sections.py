"""The answer of a plan, as a section of the report."""

from __future__ import annotations

from typing import Any

from bayesalt import plots
from bayesalt.plan import Plan
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.arguments import listed
from bayesalt.plan.core.procedure import Procedure
from bayesalt.plan.field.fleet import Forecast
from bayesalt.plan.field.replacement import Replacement
from bayesalt.plan.field.returns import Returns
from bayesalt.plan.fixed.tables import PlanTable
from bayesalt.plan.sequential_tests.plan import SequentialPlan
from bayesalt.report import Plot, Section, cells
from bayesalt.report.section import plot_of
from bayesalt.study.arguments import Keys, check_keys


def section_of(title: str, answer: Any, after: Keys) -> Section:
    """``after`` has the keys that follow a plan up: to check a design, or to follow a test."""
    parts, values, listing = [answer], answer.to_dict(), answer._listing()
    sheets = {}
    if "check" in after:
        check_keys(after["check"], ["runs", "method", "seed"])
        parts.append(answer.check(**after["check"]))
        values["check"] = parts[-1].to_dict()
    if isinstance(answer, SequentialPlan):
        limits = [{k: cells.read(str(x)) for k, x in row.items()} for row in answer.table()]
        sheets["Sequential limits"] = limits
        grid = [list(answer.table()[0]), *(row.values() for row in answer.table())]
        listing = ["{:>8}  {:>20}  {:>20}".format(*row) for row in grid]
        if after:
            failed = listed("failed", after["failed"]) if after.get("failed", []) != [] else []
            parts.insert(0, answer.follow(failed, after.get("exposure")))
            values["status"] = parts[0].to_dict()
    sentences = [part.sentence for part in parts]
    figures = {label: text for part in parts for label, text in part.figures().items()}
    if "Monte Carlo error" in figures:  # once, and last
        figures["Monte Carlo error"] = figures.pop("Monte Carlo error")
    lines = [f"{label}: {text}" for label, text in figures.items()]
    rows = [{"Figure": label, "Value": cells.read(text)} for label, text in figures.items()]
    notes = [each for part in parts for each in part.warnings]
    if isinstance(answer, PlanTable | Returns):
        name = "returns.csv" if isinstance(answer, Returns) else "plan_table.csv"
        return Section(
            title,
            [*sentences, *lines],
            [{k: cells.read(x) for k, x in row.items()} for row in answer.grid()],
            _plots(answer, after),
            values,
            notes,
            terminal=[*sentences, *lines, "\n".join(listing)],
            files={name: answer.to_csv()},
        )
    shown = listing if len(listing) < 25 else [*listing[:12], "       …", *listing[-3:]]
    terminal = [*sentences, *lines, *shown]
    drawings = _plots(answer, after)
    return Section(
        title, sentences, rows, drawings, values, notes, terminal, "\n".join(listing), sheets=sheets
    )


def _plots(answer: Answer, after: Keys) -> list[Plot]:
    if isinstance(answer, Procedure) and not answer.needed:
        return []
    drawings = []
    if isinstance(answer, Plan):
        caption = "The tests that reach the confidence, and the chance of passing them."
        drawings.append(plot_of(caption, plots.trade_off, answer))
    if isinstance(answer, SequentialPlan):
        caption = "Sequential chart. The test goes on while its path stays in the white band."
        drawings.append(plot_of(caption, plots.sequential_chart, answer, **after))
    if isinstance(answer, Procedure) and answer._by_life_ratio:
        caption = "Operating characteristic: the chance of passing, whatever the truth."
        drawings.append(plot_of(caption, plots.operating_characteristic, answer))
    if isinstance(answer, Forecast):
        caption = "Failures through the period. The band allows for chance and for the fit."
        drawings.append(plot_of(caption, plots.fleet_failures, answer))
    if isinstance(answer, Returns):
        drawings.append(plot_of("Returns so far, and the forecast.", plots.returns, answer))
    if isinstance(answer, Replacement):
        caption = "The cost of replacing at each age. A flat curve leaves room to choose."
        drawings.append(plot_of(caption, plots.replacement_cost, answer))
    if isinstance(answer, PlanTable) and any(each["confidence"] for each in answer.tests):
        drawings.append(
            plot_of("Each of these tests shows the requirement.", plots.plan_table, answer)
        )
    return drawings
