"""From a table to its layout. Each kind of table is tried in turn, and the readers check it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from bayesalt._types import Keywords
from bayesalt.data import doubts, last_rows
from bayesalt.data.counts import read_counts
from bayesalt.data.degradation import read_degradation
from bayesalt.data.events import read_events
from bayesalt.data.layout import conditions, counts, field, lives, other_records, readings, wide
from bayesalt.data.layout.outcome import Layout, Question
from bayesalt.data.life import LifeData
from bayesalt.data.life_reader import read_life
from bayesalt.data.record import Record
from bayesalt.data.sources import read_table
from bayesalt.data.table import Table
from bayesalt.data.warranty.reader import read_warranty
from bayesalt.errors import DataError, Unsettled, quietly

READERS: dict[str, Callable[..., Record]] = {
    "lives": read_life,
    "counts": read_counts,
    "readings": read_degradation,
    "events": read_events,
    "warranty": read_warranty,
}


def layout_of(table: Table, value: str | None = None) -> Layout:
    """``value`` names the column of readings, where the table does not show that it has one."""
    rows, why = last_rows.doubtful(table)
    layout = Layout(read_table(table, summary_row=True) if rows else table)
    if rows:
        last = "Is the last row" if rows == 1 else f"Are the last {rows} rows"
        layout.ask("summary_row", f"{last} a summary, and no result? There, {why}.", [True, False])
    other_records.refuse_blocks(layout)
    if value is not None:
        readings.find(layout, table.find(value))
    elif not any(each(layout) for each in (field.returns, wide.find, counts.find, readings.find)):
        lives.find(layout)
    conditions.find(layout)
    layout.mark(layout.spare(lambda x: x.names_units), "name of the unit, not needed")
    _try(layout, table)
    return layout


def read_with(layout: Layout, table: Table, answers: Keywords) -> Record:
    """The table, with these answers, and with the first choice of every other question."""
    firsts = {x.key: x.choices[0] for x in layout.questions if x.choices and not x.of_model}
    with quietly():
        return READERS[layout.kind](table, **layout.keys | firsts | answers)


def _try(layout: Layout, table: Table) -> None:
    """Whatever the reader finds open or doubtful becomes a question."""
    while all(x.choices or x.of_model or x.key == "unit" for x in layout.questions):
        try:
            layout.record = record = read_with(layout, table, {})
        except DataError as error:
            text = _within(table, str(error))
            if isinstance(error, Unsettled) and not layout.asks(error.key):
                layout.ask(error.key, text, error.choices)
                continue
            if not layout.questions:
                raise
            return
        _doubts(layout, record)
        break
    if layout.record is not None:
        layout.questions = [_with_outcomes(layout, table, each) for each in layout.questions]


def _within(table: Table, message: str) -> str:
    """A message without the table's name."""
    return message.removeprefix(f"{table.origin}: ").replace(f"{table.origin}, row", "Row", 1)


def _doubts(layout: Layout, record: Record) -> None:
    for each in record.warnings:
        text = _within(record.table, each)
        if each.code == "tied_at_end" and isinstance(record, LifeData):
            ends = doubts.tied_ends(record.table, record.lower, record.count, record.named)
            text = text.partition(" If the test")[0] + (
                " Was the test stopped there? If they did fail, put all_failed=True in place "
                "of this key."
            )
            layout.ask("runout", text, [ends if len(ends) > 1 else ends[0]])
        elif each.code == "survivors_in_note":
            layout.ask("all_failed", f"The table {text} Did every unit fail?", [True])
        elif each.code == "time_units_by_row":
            raise DataError(each)
        elif each.code == "time_is_logarithm":
            for key in {"time", "upper", "exposure", "failure_times"} & set(layout.keys):
                text = f"{text[0].upper()}{text[1:]} Which column holds the times?"
                layout.ask(key, text, [layout.keys[key]])
        elif each.code == "may_be_gaps":
            layout.ask("gaps", f"{text[0].upper()}{text[1:]}", [True, False])
        elif each.code == "ends_at_failure":
            text = (
                "At what age did the observation end? Give a number or a column. If it ended at "
                "the last failure, remove this key."
            )
            layout.ask("until", text)
        elif each.code == "repeated_units":
            names = [x.name for x in layout.columns if repr(x.name) in each]
            text = f"{text} If each row is a new life in that place, name the column here."
            layout.ask("group", text, names[:1], of_model=True)


def _with_outcomes(layout: Layout, table: Table, question: Question) -> Question:
    """What each choice would make of the table, so that the user can tell the right one."""
    if question.of_model or not question.text or len(table) > 20_000:
        return question
    outcomes = []
    for choice in question.choices[:6]:
        try:
            outcomes.append(
                read_with(layout, table, {question.key: choice})
                .describe([])
                .rpartition(": ")[2]
                .partition(";")[0]
            )
        except DataError:
            outcomes.append("")
    alike = len(outcomes) > 1 and len(set(outcomes)) == 1
    return replace(question, outcomes=() if alike else outcomes)
