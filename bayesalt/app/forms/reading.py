"""A table, read as its layout and the user's answers say."""

from __future__ import annotations

import copy
import functools
from dataclasses import dataclass, field, replace
from pathlib import Path

from bayesalt._types import Keywords
from bayesalt.app.folder import Upload
from bayesalt.app.forms import options, parts
from bayesalt.app.forms.fields import Field, Form
from bayesalt.app.forms.questions import SECOND, ask
from bayesalt.data import Table, read_table
from bayesalt.data.layout import Layout, Question, layout_of
from bayesalt.data.layout.inference import READERS
from bayesalt.errors import BayesaltError, Unsettled, quietly

KINDS = {
    "lives": "Lives of units",
    "readings": "Readings of wear",
    "events": "A log of repairs",
    "warranty": "Shipments and their returns",
    "counts": "Failures in a total time, or in trials",
}
# What the readers ask by themselves. The layout met these with its own parts and first choices, so
# after any other they are left for the reader to ask again, if they still arise.
_OF_THE_READER = {"inspected", "cumulative", "series", "dayfirst", "time_unit"}
_OF_THE_READER |= {"by", "same_period", "padded", "only_failed"}
_TIMES = ("time", "upper", "exposure", "failure_times")


@dataclass
class Reading:
    """``layout`` has the answers in its keys, and a record if ``settled`` or as a stand-in.

    ``model`` has the answers that are for ``[model]``, and ``problem`` what the reader refused.
    """

    upload: Upload
    second: Upload | None
    file_options: Keywords = field(default_factory=dict)
    table: Table | None = None
    layout: Layout | None = None
    model: Keywords = field(default_factory=dict)
    settled: bool = False
    problem: str = ""

    @property
    def needs_second(self) -> bool:
        own = self.layout.keys.get("shipments") if self.layout else None
        return SECOND in (own, self.model.get("profiles"))


@functools.lru_cache(maxsize=2)
def _table(path: Path, given: tuple[tuple[str, object], ...]) -> Table:
    keys: Keywords = dict(given)
    with quietly():
        return read_table(path, **keys)


@functools.lru_cache(maxsize=2)
def _layout(
    path: Path, given: tuple[tuple[str, object], ...], value: str | None
) -> tuple[Layout, str]:
    """With the message of one that cannot be found, whose columns then have no parts."""
    table = _table(path, given)
    try:
        with quietly():
            return layout_of(table, value), ""
    except BayesaltError as error:
        return Layout(table), str(error)


def second_table(upload: Upload) -> Table:
    """Named so that its rows are not taken for those of the first."""
    origin = f"{upload.name} (the second table)"
    try:
        return replace(_table(upload.path, ()), origin=origin)
    except BayesaltError as error:
        raise BayesaltError(str(error).replace(upload.path.name, origin, 1)) from None


def read(form: Form, upload: Upload, second: Upload | None) -> Reading:
    reading = Reading(upload, second)
    try:
        if (table := _opened(form, reading)) is not None:
            if not table.names:
                raise BayesaltError(f"{table.origin}: has no cells. Give a table of results.")
            reading.table = table
            _lay_out(form, reading, table)
    except BayesaltError as error:
        reading.problem = str(error)
    form.complete &= reading.settled
    return reading


def _opened(form: Form, reading: Reading) -> Table | None:
    given = reading.file_options
    for key in options.OF_THE_FILE:
        if (value := options.option(form, "options", key, None)) is not None:
            given[key] = value
    while True:
        try:
            return _table(reading.upload.path, tuple(given.items()))
        except Unsettled as error:
            if error.key in given:
                raise
            if (answer := ask(form, _question(error, reading), None)) is None:
                return None
            given |= answer


def _question(error: Unsettled, reading: Reading) -> Question:
    name = reading.upload.path.name
    text = str(error).removeprefix(f"{name}: ").replace(f"{name}, row", "Row", 1)
    return Question(error.key, text, error.choices)


def _lay_out(form: Form, reading: Reading, table: Table) -> None:
    source = reading.upload.path, tuple(reading.file_options.items())
    found, refusal = _layout(*source, None)
    entry = Field("kind", "The table holds", refresh=True)
    others = [(words, kind) for kind, words in KINDS.items() if kind != found.kind]
    kind = form.choose("kind", entry, others, KINDS[found.kind]) or found.kind
    chosen = parts.chosen_parts(form, kind, table.names)
    values = [name for name, key in chosen.items() if key == "value"]
    if kind != found.kind and len(values) == 1:
        found, refusal = _layout(*source, values[0])
    reading.layout = layout = _as_kind(found, kind)
    parts.give_parts(layout, chosen, reading.model)
    try:
        stand_ins = _answer(form, reading, layout, bool(chosen) or kind != found.kind)
        _complete(layout, found)
        layout.keys |= options.further_options(form, layout)
        if refusal and not chosen and kind == found.kind:
            raise BayesaltError(refusal)
        _try(form, reading, table, layout, stand_ins)
    finally:
        parts.show_parts(form, found, layout, reading.model)
        for each in form.groups["parts"] if refusal and not chosen else ():
            each.options[0] = ("", "not known")


def _as_kind(found: Layout, kind: str) -> Layout:
    """A copy to change, with what the reader of this kind takes."""
    taken = options.arguments_of(kind)
    layout = copy.copy(found)
    layout.kind, layout.record, layout.parts = kind, None, dict(found.parts)
    layout.keys = {key: value for key, value in found.keys.items() if key in taken}
    layout.questions = [
        each
        for each in found.questions
        if each.key in taken or (each.of_model and kind == found.kind)
    ]
    # A log of repairs has no law of stress. The report warns of one that is left out.
    layout.stresses = [] if kind == "events" else list(found.stresses)
    layout.held = [] if kind == "events" else list(found.held)
    layout.designs = list(found.designs) if kind == "lives" else []
    return layout


def _answer(form: Form, reading: Reading, layout: Layout, departed: bool) -> Keywords | None:
    """Put the layout's questions. It gives the first choice of each left open, if all have one."""
    stand_ins: Keywords = {}
    blocked = False
    # One with no text is a part of the next, whose answer may make it needless.
    for question in sorted(layout.questions, key=lambda each: not each.text):
        if question.key == "blank_status" and layout.keys.get("all_failed"):
            continue
        if departed and question.key in _OF_THE_READER:
            continue
        if (answer := ask(form, question, layout)) is not None:
            departed |= any(answer != {question.key: first} for first in question.choices[:1])
            _take(reading.model if question.of_model else layout.keys, answer)
        elif question.choices and not question.of_model:
            stand_ins[question.key] = question.choices[0]
        elif not question.of_model:
            blocked = True
    layout.stresses += [parts.law_of(layout, name) for name in reading.model.pop("stress", ())]
    layout.questions = []
    return None if blocked else stand_ins


def _take(keys: Keywords, answer: Keywords) -> None:
    keys |= answer
    for key in (key for key, value in answer.items() if value is None):
        del keys[key]


def _complete(layout: Layout, found: Layout) -> None:
    """What follows from the columns that hold the times, if those are not the ones first found."""
    keys = layout.keys
    if layout.kind == "lives" and isinstance(keys.get("time"), list | dict):
        if "across" not in keys:
            keys["across"] = "design"
            layout.designs.append("design")
    elif "time" in keys or layout.kind != "lives":
        keys.pop("across", None)
        layout.designs = list(filter(layout.table.has, layout.designs))
        layout.stresses = [law for law in layout.stresses if layout.table.has(law["column"])]
    named = parts.named_columns(keys)
    layout.stresses = [law for law in layout.stresses if law["column"] not in named]
    times = [keys[key] for key in _TIMES if isinstance(keys.get(key), str)]
    moved = times and times != [found.keys[key] for key in _TIMES if key in found.keys]
    if moved and keys.get("time_unit") == found.keys.get("time_unit"):
        _take(keys, {"time_unit": layout.column(times[0]).time_unit})


def _try(
    form: Form, reading: Reading, table: Table, layout: Layout, stand_ins: Keywords | None
) -> None:
    """What the reader finds open, now that it has these answers, is a further question."""
    if reading.needs_second:
        entry = form.add("questions", Field("second-file", "That table", "file", refresh=True))
        if reading.second is None:
            form.lacks(entry, "Choose the file.")
            return
        entry.hint = f"Loaded: {reading.second.name}."
    asked: set[str] = set()
    while stand_ins is not None:
        keys = reading.file_options | layout.keys | stand_ins
        if keys.get("shipments") == SECOND and reading.second:
            keys["shipments"] = second_table(reading.second)
        try:
            with quietly():
                layout.record = READERS[layout.kind](table, **_for_a_table(keys))
        except Unsettled as error:
            if stand_ins:
                return
            if error.key in asked or error.key in keys:
                raise
            asked.add(error.key)
            question = _question(error, reading)
            if (answer := ask(form, question, layout)) is None:
                return
            _take(layout.keys, answer)
            if SECOND in answer.values():
                return _try(form, reading, table, layout, stand_ins)
        except BayesaltError:
            if not stand_ins:
                raise
            return
        else:
            reading.settled = not stand_ins
            return


def _for_a_table(keys: Keywords) -> Keywords:
    """The file has been opened already."""
    return {k: x for k, x in keys.items() if k == "decimal" or k not in options.OF_THE_FILE}
