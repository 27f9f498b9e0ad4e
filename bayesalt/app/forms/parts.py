"""The part of each column: as the layout found it, unless the user gives it another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from bayesalt._types import Keywords
from bayesalt.app.forms.fields import Field, Form, code
from bayesalt.app.forms.options import arguments_of
from bayesalt.app.words import PARTS
from bayesalt.data.layout import Layout, Question
from bayesalt.data.layout.conditions import law_for
from bayesalt.data.units import scale_in

UNUSED = "not used"
MOST_COLUMNS = 60  # that are shown, each with its list of parts
_SEVERAL = {"time", "failed", "censored", "count", "value", "returns"}
_SEVERAL |= {"stress", "covariates", "group"}
_STATUS = {"failed", "censored", "suspensions", "survivors", "on_test", "suspension_times"}
_OF_STATUS = ("failed_values", "blank_status")


def columns_in(value: object) -> list[str]:
    names = list(value) if isinstance(value, list | tuple | Mapping) else [value]
    return [each for each in names if isinstance(each, str)]


def named_columns(keys: Keywords) -> dict[str, str]:
    """By column, the argument that names it."""
    listed = (key for key in keys if key in PARTS or key == "until")
    return {name: key for key in reversed(list(listed)) for name in columns_in(keys[key])}


def part_field(name: str) -> str:
    return f"part-{code(name)}"


def chosen_parts(form: Form, kind: str, names: list[str]) -> dict[str, str]:
    """By column, the part that the user gave it."""
    keys = [key for key in arguments_of(kind) if key in PARTS]
    keys += [*["stress"] * (kind != "events"), *["covariates"] * (kind == "lives"), "group"]
    options = [*((PARTS[key], key) for key in keys), (UNUSED, UNUSED)]
    chosen: dict[str, str] = {}
    for name in names[:MOST_COLUMNS]:
        entry = Field(part_field(name), f"Part of {name}", refresh=True)
        key = form.choose("parts", entry, options, UNUSED)
        if key in chosen.values() and key not in (*_SEVERAL, UNUSED):
            entry.error = "Another column has this part. Keep one."
        elif key is not None:
            chosen[name] = key
    return chosen


def give_parts(layout: Layout, chosen: Mapping[str, str], model: Keywords) -> None:
    """Change the layout, and drop the questions that this settles. Groups go to ``model``."""
    before, by_key = dict(layout.keys), defaultdict(list)
    for name, key in chosen.items():
        _release(layout, name)
        by_key[key].append(name)
    for key, names in by_key.items():
        if key == "stress":
            layout.stresses += [law_of(layout, name) for name in names]
        elif key == "covariates":
            layout.designs += names
        elif key != UNUSED:
            (model if key == "group" else layout.keys)[key] = names if names[1:] else names[0]
    for key, other in (("failed", "censored"), ("censored", "failed")):
        if key in by_key and other not in by_key:
            layout.keys.pop(other, None)
    new_status = any(layout.keys.get(key) != before.get(key) for key in ("failed", "censored"))
    settled = {*by_key, *(_OF_STATUS if new_status else ())}
    settled |= {"all_failed", "runout"} if _STATUS & set(by_key) else set()
    for key in _OF_STATUS if new_status else ():
        layout.keys.pop(key, None)
    left = (_without(each, chosen) for each in layout.questions if each.key not in settled)
    layout.questions = [each for each in left if each is not None]


def law_of(layout: Layout, name: str) -> dict[str, str]:
    """The law that the header suggests; none if it names no stress."""
    column = layout.column(name)
    if not (column.stressed and column.numeric):
        return {"law": "?", "column": name}
    lowest = float(column.values[column.values == column.values].min())
    return law_for(name, column.hints, scale_in(column.title), lowest)


def _release(layout: Layout, name: str) -> None:
    for key, value in list(layout.keys.items()):
        if key in PARTS and name in columns_in(value):
            rest: object = [x for x in columns_in(value) if x != name]
            if isinstance(value, Mapping):
                rest = {x: level for x, level in value.items() if x != name}
            layout.keys[key] = rest
            if not rest:
                del layout.keys[key]
    layout.stresses = [law for law in layout.stresses if law["column"] != name]
    layout.held = [law for law in layout.held if law["column"] != name]
    layout.designs = [each for each in layout.designs if each != name]
    layout.parts.pop(name, None)


def _without(question: Question, chosen: Mapping[str, str]) -> Question | None:
    """Less its choices of columns that now have a part; None if those were all."""
    if question.key not in PARTS or not question.choices:
        return question
    kept = [x for x in question.choices if not set(columns_in(x)) & set(chosen)]
    if len(kept) == len(question.choices):
        return question
    return replace(question, choices=kept, outcomes=()) if kept else None


def show_parts(form: Form, found: Layout, final: Layout, model: Keywords) -> None:
    """Name each column's part in the first entry of its list, as it stands after the answers."""
    before, after = named_columns(found.keys), named_columns(final.keys)
    after |= {law["column"]: "stress" for law in (*final.stresses, *final.held)}
    after |= dict.fromkeys(final.designs, "covariates")
    after |= dict.fromkeys(columns_in(model.get("group")), "group")
    open_ = any(each.needed and not form.typed(each.name) for each in form.groups["questions"])
    for name, entry in zip(final.table.names, form.groups["parts"], strict=False):
        words, key = found.parts.get(name, UNUSED), after.get(name)
        if form.typed(entry.name):
            words = "as found"
        elif key is not None and (words == UNUSED or "?" in words or before.get(name, key) != key):
            words = PARTS.get(key, "end of observation")
        elif key is None and (name in before or _is_stale(words, open_)):
            words = UNUSED
        entry.options[0] = ("", words)


def _is_stale(words: str, still_open: bool) -> bool:
    return words == "stress" or ("?" in words and not still_open)
