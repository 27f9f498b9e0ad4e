"""A form. To ask it for a value is also to put that value's field on the page."""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar

from bayesalt._types import Keywords
from bayesalt.app.words import in_page, keys_in
from bayesalt.data.numbers import readings

T = TypeVar("T")
Values: TypeAlias = Mapping[str, Sequence[str]]  # what was typed or chosen, by field


def code(value: object) -> str:
    """Stands for a column or a choice in a form, so that a request never spells one."""
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()[:10]


def given(**keys: object) -> Keywords:
    return {key: value for key, value in keys.items() if value is not None}


@dataclass
class Field:
    """``key`` is the argument or column that it gives; a change of one with ``refresh`` may
    change the rest of the form."""

    name: str
    label: str
    control: str = "text"  # or select, ticks or file
    hint: str = ""
    key: str = ""
    needed: bool = False
    refresh: bool = False
    options: list[tuple[str, str]] = field(default_factory=list)
    values: Sequence[str] = ()
    error: str = ""


class Form:
    """Unless it is ``final``, a field that is needed may still be empty."""

    def __init__(self, values: Values, *, final: bool = False) -> None:
        self.values, self.final = dict(values), final
        self.groups: dict[str, list[Field]] = defaultdict(list)
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.problems: list[str] = []  # those that belong to no one field
        self.complete = True

    def __iter__(self) -> Iterator[Field]:
        return (each for group in list(self.groups.values()) for each in group)

    @property
    def ready(self) -> bool:
        return self.complete and not self.problems and not any(each.error for each in self)

    @property
    def carried(self) -> list[tuple[str, str]]:
        """The values whose fields are not shown just now. They go with the page, unseen."""
        shown = {each.name for each in self}
        return [(k, x) for k, values in self.values.items() if k not in shown for x in values if x]

    def has_entries(self, group: str) -> bool:
        return any(each.error or any(each.values) for each in self.groups[group])

    def typed(self, name: str) -> str:
        return next(iter(self.values.get(name, ())), "").strip()

    def add(self, group: str, entry: Field) -> Field:
        entry.values, entry.key = self.values.get(entry.name, entry.values), entry.key or entry.name
        for fields in self.groups.values():  # an option that has become a question moves there
            fields[:] = [each for each in fields if each.name != entry.name]
        self.groups[group].append(entry)
        return entry

    def lacks(self, entry: Field, message: str) -> None:
        self.complete = False
        entry.error = entry.error or message * self.final

    def read(
        self, group: str, entry: Field, parse: Callable[[str], T], default: str = ""
    ) -> T | None:
        entry.values = [default]
        if not (text := next(iter(self.add(group, entry).values), "").strip()):
            if entry.needed:
                self.lacks(entry, "Fill this in.")
            return None
        try:
            return parse(text)
        except ValueError as error:
            entry.error = str(error)
            return None

    def choose(
        self, group: str, entry: Field, options: Sequence[tuple[str, T]], blank: str = "Choose…"
    ) -> T | None:
        """One of the options, each a label and a value; None while the first entry stands."""
        by_code = {code(value): (label, value) for label, value in options}
        entry.control = "select"
        entry.options = [("", blank), *((key, label) for key, (label, _) in by_code.items())]
        self.add(group, entry)
        if (chosen := self.typed(entry.name)) in by_code:
            return by_code[chosen][1]
        if chosen and self.final:
            entry.error = "What was chosen here no longer fits. Check this entry."
        elif entry.needed:
            self.lacks(entry, "Choose an answer.")
        return None

    def ticks(self, group: str, entry: Field, options: Sequence[tuple[str, T]]) -> list[T]:
        entry.control, entry.options = "ticks", [(code(value), label) for label, value in options]
        self.add(group, entry)
        ticked = [value for _, value in options if code(value) in entry.values]
        if entry.needed and not ticked:
            self.lacks(entry, "Tick at least one.")
        return ticked

    def blame(self, message: str) -> None:
        """Put a message of the library beside the field that it is about, or else above all."""
        fields = {each.key: each for each in self if not each.name.startswith("part-")}
        own = {key: each.label for key, each in fields.items() if each.name in ("time", "failures")}
        named = [key for key in fields if re.search(rf"(^|: ){re.escape(key)} (is|must) ", message)]
        words = in_page(message.removeprefix("at=: "), own)
        for key in (*named, *keys_in(message)):
            if key in fields:
                fields[key].error = words
                return
        self.problems.append(words[:1].upper() + words[1:])


def number(text: str) -> float:
    if found := re.fullmatch(r"([-+]?[1-9][0-9]{0,2})\.([0-9]{3})", text):
        raise ValueError(f"Its point could part thousands. Write {found[1]}{found[2]} or {text}0.")
    return _number(text)


def _number(text: str) -> float:
    if re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text):
        found = {float(text)}
    else:
        found = {each for each in readings(text) if not math.isnan(each)}
    if len(found) > 1:
        either = " or ".join(f"{each:.12g}" for each in sorted(found))
        raise ValueError(f"{text} could be {either}. Write it as one of those.")
    if not found or not math.isfinite(value := found.pop()):
        raise ValueError("Give a number alone, such as 1200 or 2.5e6.")
    return value


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise ValueError("Give a number above zero.")
    return value


def whole(least: int, most: int = 10**12) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (value := number(text)).is_integer() or not least <= value <= most:
            span = f"{least} or more" if most == 10**12 else f"from {least} to {most}"
            raise ValueError(f"Give a whole number, {span}.")
        return int(value)

    return parse


def share(text: str) -> float:
    """0.95, 95 and 95 % are all the same. So a share of 1 % or less needs its sign."""
    try:
        value = _number(text.removesuffix("%").strip())
    except ValueError:
        value = math.nan
    if text.endswith("%") or value > 1:
        value = float(f"{value / 100:.15g}")
    if not 0 < value < 1:
        raise ValueError("Give a share above 0 and under 100 %, such as 95 % or 0.95.")
    return value


def several(parse: Callable[[str], T]) -> Callable[[str], T | list[T]]:
    """Parted by semicolons, since a comma or a space may lie within a number."""

    def parse_each(text: str) -> T | list[T]:
        if re.search(r"[0-9], ?[0-9]{2}", text):
            raise ValueError("A comma is unclear here. Part several by semicolons, as 77; 45.")
        found = [parse(each.strip()) for each in text.split(";")]
        return found if len(found) > 1 else found[0]

    return parse_each


def uncertain(text: str) -> float | Keywords:
    """A number, or a 90 % range."""
    ends = re.split(r"\s+to\s+|\s*–\s*|(?<=\d)\s*-\s*(?=[\d.])", text)
    try:
        low, *high = map(positive, ends)
    except ValueError as error:
        raise ValueError(f"{error} For a range, write as 1.5 to 3.") from None
    if len(high) > 1 or (high and high[0] <= low):
        raise ValueError("Write a range with its lower end first, as 1.5 to 3.")
    return {"between": [low, *high]} if high else low
