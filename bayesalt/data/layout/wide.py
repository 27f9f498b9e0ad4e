"""Tables with a column for each level, each unit or each time."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np

from bayesalt.data import stacking
from bayesalt.data.headers import hints
from bayesalt.data.layout import conditions, fates, lives
from bayesalt.data.layout.columns import Column
from bayesalt.data.layout.outcome import Layout
from bayesalt.data.units import TIME_UNITS, is_unit, quantity, scale_in, time_unit_in

_OTHER_PARTS = ("count", "on_test", "suspension", "survivor", "censor", "status", "entry")
_NUMBER = r"\d+(?:[.,]\d+)?"
_FIRST = re.compile(r"initial|baseline|pre|new|neu|neuf|anfang\w*|t ?0", re.IGNORECASE)


def find(layout: Layout) -> bool:
    """Whether the table is of this kind. If so, its layout is filled in."""
    numeric = layout.spare(lambda x: x.numeric and not x.is_index and not x.says(*_OTHER_PARTS))
    numeric = [x for x in numeric if not x.fates <= {"0", "1"} or quantity(x.name)]
    numeric = [x for x in numeric if not x.name.startswith("column ")]
    family = _family(numeric)
    times = [x for x in layout.spare(lambda x: x.timed) if x not in family]
    if len(times) == 1:
        return _by_unit(layout, times[0], family or [x for x in numeric if x not in times])
    if times:
        return False
    if not family:
        return _by_name(layout, numeric)
    units = {_unit_after_number(each.name, family) for each in family}
    numbers = stacking.numbers_in([each.name for each in family])
    start = layout.spare(lambda x: x.numeric and x not in family and _FIRST.match(x.name))
    bare = units == {""} and not family[0].says("time", "unit", "lot", "design")
    if numbers and (units <= set(TIME_UNITS) or (bare and min(numbers) == 0)):
        sizes = layout.spare(lambda x: x.whole and x.says("count", "on_test"))
        if not (family[0].says("failure", "suspension") or (sizes and family[0].whole)):
            times_of = dict.fromkeys(start[:1], 0.0) | dict(zip(family, numbers, strict=True))
            return _by_time(layout, times_of)
        layout.ask(
            "time",
            "Each column counts the failures at one readout. Write a row for each lot and "
            "readout instead, and draft the study again.",
        )
        return True
    unit = units.pop() if len(units) == 1 else ""
    stressed = numbers and (is_unit(unit) if unit else family[0].stressed or bare)
    return _by_level(layout, family, numbers if stressed else None, unit)


def _family(columns: list[Column]) -> list[Column]:
    """The most columns whose headers differ only in a number, or in one word."""
    groups: dict[object, list[Column]] = defaultdict(list)
    for each in columns:
        if re.search(r"\d", each.name):
            groups[re.sub(rf"[-−]?{_NUMBER}|\s", "", each.name).casefold(), "number"].append(each)
        parts = re.findall(r"\w+", each.name.casefold())
        for place, part in enumerate(parts if len(parts) > 1 else ()):
            # A word that names a part of its own tells two kinds of column apart, not two levels.
            if len(part) == 1 or not hints(part) - {"design", "lot", "unit"}:
                groups[place, *parts[:place], *parts[place + 1 :]].append(each)
    largest = max(groups.values(), key=len, default=[])
    return largest if len(largest) > 1 else []


def _unit_after_number(name: str, family: list[Column]) -> str:
    """What follows the number that differs between the headers."""
    pieces = [
        re.findall(rf"({_NUMBER})\s*([^\d\s()\[\],;/_]*)", x)
        for x in (name, *(x.name for x in family))
    ]
    for place, (number, unit) in enumerate(pieces[0]):
        if any(place < len(other) and other[place][0] != number for other in pieces[1:]):
            return str(unit).casefold() if unit.casefold() in TIME_UNITS else str(unit)
    return ""


def _by_time(layout: Layout, times: dict[Column, float]) -> bool:
    layout.kind, last = "readings", list(times)[-1]
    layout.keys["value"] = {column.name: time for column, time in times.items()}
    layout.mark(times, "readings at one time")
    if units := layout.spare(lambda x: x.names_units and len(x.cells) == len(layout.table)):
        layout.take("unit", units[0], "name of the unit")
    if unit := TIME_UNITS.get(_unit_after_number(last.name, list(times))):
        layout.keys["time_unit"] = unit
    return True


def _by_unit(layout: Layout, time: Column, columns: list[Column]) -> bool:
    """One rising column of times, beside columns of readings."""
    rising = len(time.cells) == len(layout.table) and (np.diff(time.values) > 0).all()
    family = _family(columns)
    plain = all(not x.hints - {"unit", "number", "end"} for x in columns) and len(columns) > 2
    named = layout.spare(lambda x: x.names_units and not x.numeric)
    if not rising or len(columns) < 2 or not (family or plain) or fates.candidates(layout) or named:
        return False
    if any(x.says("failure") for x in columns) or all(
        len(x.cells) < len(time.cells) / 2 for x in columns
    ):
        return False
    layout.kind = "readings"
    lives.name_unit(layout, layout.take("time", time, "time of the readings"))
    layout.keys["value"] = [each.name for each in columns]
    layout.mark(columns, "readings of one unit")
    if family and all(is_unit(unit := _unit_after_number(x.name, family)) and unit for x in family):
        text = (
            "The columns seem to be levels of a stress, and not units. To have them taken as like "
            "units, list them; otherwise write a row for each reading."
        )
        layout.ask("value", text, [layout.keys["value"]])
    return True


def _by_name(layout: Layout, columns: list[Column]) -> bool:
    """Columns such as Old and New, which could as well be a time and something else."""
    if (
        len(columns) < 2
        or any(x.hints - {"design", "lot", "end", "plural"} for x in columns)
        or fates.candidates(layout)
    ):
        return False
    names = [each.name for each in columns]
    layout.ask(
        "time",
        "Is each column the lives of one design, or is one column the time?",
        [names, *names],
    )
    layout.mark(columns, "lives?")
    return True


def _by_level(layout: Layout, family: list[Column], numbers: list[float] | None, unit: str) -> bool:
    names, title = [each.name for each in family], re.sub(_NUMBER, "", family[0].name)
    scale = scale_in(unit) or (scale_in(title) if family[0].says("temperature") else None)
    if numbers is None:
        across, levels = "design", list[object](stacking.labels_in(names))
        layout.designs.append(across)
    else:
        heat = scale or family[0].says("temperature")
        across, levels = "temperature" if heat else "stress", list(numbers)
        layout.stresses.append(
            conditions.law_for(across, hints(f"{across} {title}"), scale, min(numbers))
        )
    layout.keys |= {"time": dict(zip(names, levels, strict=True)), "across": across}
    layout.mark(family, f"lives at one {across}" if numbers else "lives of one design")
    if time_unit := time_unit_in(title) or time_unit_in(family[0].table.cell_unit(names[0]) or ""):
        layout.keys["time_unit"] = time_unit
    if statuses := fates.candidates(layout):
        layout.mark(statuses, "status")
        if len(statuses) == len(family) and all(fates.is_plain(x) for x in statuses):
            layout.keys["failed"] = [each.name for each in statuses]
        else:
            layout.ask(
                "failed",
                "List the status column of each column of lives, in the same order, with the "
                "failed_values= if they are not F and S.",
            )
    timeless = not (family[0].says("time") or time_unit or scale or unit)
    # Columns that differ by a word could be two stages in the life of the same units.
    differing = set.symmetric_difference(*(set(each.words) for each in family[:2]))
    named = family[0].says("design", "lot") or all(len(word) < 2 for word in differing)
    ragged = any(each.blank.any() for each in family) and not layout.spare(lambda x: x.names_units)
    if (
        timeless
        or not (named or ragged)
        or (family[0].says("reading") and not family[0].says("time"))
    ):
        text = (
            "Is each of these columns the lives of other units? If not, name the one that is the "
            "life. If they are readings, rename the key to value, and use a model of degradation."
        )
        layout.ask("time", text, [layout.keys["time"]])
        if numbers is None:  # so that the answer alone settles the study
            layout.designs.remove(layout.keys.pop("across"))
    return True
