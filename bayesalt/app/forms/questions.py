"""What a layout leaves open, as lists to choose from.

A question's text says what else may be done with its key in a study file. Each such way is an
entry here too.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from bayesalt._types import Keywords
from bayesalt.app.forms.fields import Field, Form, given
from bayesalt.app.forms.options import arguments_of, is_typed, option
from bayesalt.app.forms.parts import columns_in
from bayesalt.app.words import CHOICES, LABELS, NONE_OF_THESE, in_page
from bayesalt.data.layout import Layout, Question
from bayesalt.data.table import label

SECOND = "second table"  # stands for the table that a further upload gives
_OWN = "own value"
_LISTING = re.compile(
    r" Give “[^.?]*” or “[^.?]*”\.$| Its values are: .*| And what does an empty .*"
)


def ask(form: Form, question: Question, layout: Layout | None) -> Keywords | None:
    """The keys that the answer sets, with None for one that it removes; None until there is one."""
    key, text = question.key, _LISTING.sub("", in_page(question.text)).strip()
    text = text[:1].upper() + text[1:] or LABELS[key]
    entries = [*_choices(question), *(_other_ways(question, layout) if layout else ())]
    if layout is not None and not question.of_model:  # the user may have changed the table's kind
        taken = set(arguments_of(layout.kind))
        entries = [each for each in entries if set(given(**each[1])) <= taken]
    if is_typed(key) and key not in ("sheet", "time_unit"):
        entries.append(("Another answer, which I give below", {key: _OWN}))
    if len(entries) == 1 and entries[0][1] == {key: _OWN}:
        form.notes["questions"].append(text)
        answer = entries[0][1]
    elif entries:
        entry = Field(f"answer-{key}", text, key=key, needed=True, refresh=True)
        answer = form.choose("questions", entry, entries) or {}
    else:  # the table itself must change, or the parts of its columns
        form.notes["questions"].append(text)
        form.problems += [text] * form.final
        form.complete, answer = False, {}
    if answer == {key: _OWN}:
        value = option(form, "questions", key, layout, needed=True)
        return None if value is None else {key: value}
    return answer or None


def _choices(question: Question) -> Iterator[tuple[str, Keywords]]:
    outcomes = [*question.outcomes, *[""] * len(question.choices)]
    for choice, outcome in zip(question.choices, outcomes, strict=False):
        yield _words(question, choice) + f" ({outcome})" * bool(outcome), {question.key: choice}


def _words(question: Question, choice: object) -> str:
    key = question.key
    if isinstance(choice, str | bool) and choice in CHOICES.get(key, {}):
        return CHOICES[key][choice]
    if isinstance(choice, bool):
        return "Yes" if choice else "No"
    several = isinstance(choice, list | tuple | Mapping)
    names = ", ".join(map(label, choice)) if several else label(choice)  # type: ignore[call-overload]
    if key == "series":
        return f"One group for each {names}" if choice else "All rows are of one group"
    if key == "failed_values":
        return f"Failed: {names}"
    if key == "time" and several:
        return f"Each is a column of lives: {names}"
    confirms = len(question.choices) == 1 and re.search(
        r"(^|\. )(Is|Are|Does|Did|Was|Were) ", question.text
    )
    return f"Yes: {names}" if confirms else names


def _other_ways(question: Question, layout: Layout) -> Iterator[tuple[str, Keywords]]:
    key, text = question.key, question.text
    if "rename" in text:
        yield from _renamed(question, layout)
    if key == "stress":
        for name, part in layout.parts.items():
            if part == "stress?" and layout.column(name).numeric:
                yield name, {key: [name]}
        yield "Pool the levels", {key: []}
    elif key == "profiles":
        yield "I have a table of the histories", {key: SECOND}
        yield "Leave the histories out, and pool the units", {key: None}
    elif key == "only_failed":
        yield "I have a table of the units sold", {"shipments": SECOND}
    elif key == "unit" or (key == "until" and layout.kind == "events"):
        for column in layout.spare(lambda x: key == "unit" or x.numeric or x.dated):
            yield f"The column {column.name}", {key: column.name}
    if "all_failed=True" in text:
        status = ("failed", "blank_status") if key == "failed_values" else ()
        yield CHOICES["all_failed"][True], {"all_failed": True, **dict.fromkeys(status)}
    if "remove this key" in text:
        yield NONE_OF_THESE, {key: None}


def _renamed(question: Question, layout: Layout) -> Iterator[tuple[str, Keywords]]:
    keys, name = layout.keys, next(iter(columns_in(question.choices[0])), None)
    if question.key == "survivors":
        yield "No: they were taken off at that time", {"suspensions": name}
    elif question.key == "on_test" and "failures" in keys:
        changes = {"count": name, "failed": keys["failures"], "failures": None}
        yield "No: it is the status of the whole row", changes | {"series": None, "inspected": None}
    elif question.key == "lower" and "upper" in keys:
        changes = {"entry": name, "time": keys["upper"], "upper": None}
        yield "No: they are the ages at which a unit entered and left", changes
    elif question.key == "trials":
        for column in layout.spare(lambda x: x.timed):
            yield f"No: they are failures in the time {column.name}", {"exposure": column.name}
