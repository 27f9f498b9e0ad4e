"""Tables with a row for each unit, or for each count of equal units."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from bayesalt.data import doubts
from bayesalt.data.dates import is_duration
from bayesalt.data.headers import only_counts
from bayesalt.data.layout import fates, field
from bayesalt.data.layout.columns import Column
from bayesalt.data.layout.outcome import Layout
from bayesalt.data.numbers import without_mark


def name_unit(layout: Layout, time: Column | None) -> None:
    """Durations of three parts are exact in any unit, so they are given in hours."""
    if time is None or layout.asks("time"):
        return
    exact = any(is_duration(cell) and str(cell).count(":") == 2 for cell in time.cells[:50])
    if unit := time.time_unit or ("h" if exact else None):
        layout.keys["time_unit"] = unit


def bounds(layout: Layout) -> tuple[Column, Column] | None:
    """Two columns of numbers, named as the ends of an interval and never in the wrong order."""
    others = ("date", "count", "entry", "reading")
    free = layout.spare(lambda x: x.numeric and not x.stressed and not x.says(*others))
    for low, high in itertools.permutations(free, 2):
        named = high.says("upper", "end") or (low.says("lower") and high.timed)
        if low.says("lower", "start") and named and not high.says("lower"):
            own_time = [x for x in free if x.timed and x not in (low, high)]
            if not (low.values > high.values).any() and (low.timed or high.timed or not own_time):
                return low, high
    return None


def find(layout: Layout) -> None:
    if _two_columns(layout):
        return _count(layout, None)
    if pair := bounds(layout):
        return _intervals(layout, *pair)
    entries = layout.spare(lambda x: x.numeric and x.says("entry"))
    times = layout.spare(lambda x: x.timed and x not in entries)
    if not times and _dates(layout):
        return _count(layout, None)
    if entries:
        layout.one_of("entry", entries, "age when observation began")
    time = layout.one_of(
        "time",
        _likeliest(times) or _unnamed_times(layout),
        "time at failure, or when last seen working",
    )
    if time is None:
        return None
    if layout.asks("time") and not entries:
        _offer_entry(layout, times)
    name_unit(layout, time)
    marked = any(without_mark(cell)[1] for cell in time.cells)
    status = fates.find(layout, time.values, needed=not marked)
    if not entries and field.repairs(layout, time, status):
        layout.questions = [x for x in layout.questions if x.key not in ("all_failed", "runout")]
        return None
    _count(layout, time)
    if status is None and not marked:
        _unexplained(layout, time)
    if time.says("inspection"):
        text = (
            "Were the failures only found at these times? Then give the step between inspections; "
            "for a single inspection, give the longest time. If they are exact, remove this key."
        )
        layout.ask(
            "resolution",
            text,
            [float(np.nanmin(np.diff(np.unique([0, *time.values])), initial=np.inf))],
        )
    return None


def _offer_entry(layout: Layout, times: list[Column]) -> None:
    """Of two times, one that is never the later may be where the observation began."""
    for early, late in itertools.permutations(times if len(times) == 2 else (), 2):
        same_unit = early.time_unit == late.time_unit
        if same_unit and (early.values < late.values).all():
            text = (
                f"Is {early.name} the age at which a unit's observation began? If the two are "
                "readings of a meter, write their difference in the table. If neither, remove "
                "this key."
            )
            layout.ask("entry", text, [early.name])
            layout.questions = [
                replace(x, choices=(late.name, early.name)) if x.key == "time" else x
                for x in layout.questions
            ]


def _likeliest(times: list[Column]) -> list[Column]:
    """One that calls itself the time to failure, and that every unit has."""
    return [x for x in times if x.says("failure") and not x.blank.any()] or times


def _unnamed_times(layout: Layout) -> list[Column]:
    """Where no header says time: the columns of positive numbers that have no other part."""
    found = layout.spare(
        lambda x: x.numeric and not x.hints - {"failure", "maybe_count"} and not x.is_index
    )
    found = [x for x in found if np.nanmin(x.values) >= 0 and not x.fates <= {"0", "1"}]
    return [x for x in found if not x.says("maybe_count")] or [
        x for x in found if x.name.split()[0] == "N"
    ]


def _two_columns(layout: Layout) -> bool:
    """Times of failure beside those of suspension, or beside the length of each unit's test."""
    free = layout.spare(
        lambda x: (
            x.numeric
            and not x.fates <= {"0", "1"}
            and not x.says("mode", "date")
            and not x.stressed
        )
    )
    failures = [x for x in free if x.says("failure") and not x.says("suspension")]
    others = [
        x for x in free if x.says("suspension", "survivor") and not x.says("failure", "lower")
    ]
    lengths = [x for x in free if x.timed and x not in failures + others and not x.blank.any()]
    if len(failures) != 1 or any(x.varies for x in fates.candidates(layout)):
        return False
    if len(others) == 1:
        layout.take("suspension_times", others[0], "times of suspension")
    elif (
        failures[0].blank.any()
        and len(lengths) == 1
        and not (failures[0].values > lengths[0].values).any()
    ):
        layout.take("time", lengths[0], "length of the test")
    else:
        return False
    name_unit(layout, layout.take("failure_times", failures[0], "times of failure"))
    return True


def _intervals(layout: Layout, low: Column, high: Column) -> None:
    layout.take("lower", low, "last seen working")
    layout.take("upper", high, "first seen failed")
    name_unit(layout, high if high.time_unit else low)
    open_ended = low.blank.any() or high.blank.any() or np.isinf(high.values).any()
    status = fates.find(layout, np.fmax(low.values, high.values), needed=not open_ended)
    _count(layout, None)
    if not (low.says("lower") or open_ended):
        text = (
            f"Did each failure happen between {low.name} and {high.name}? If those are the ages at "
            "which a unit entered and left the test, rename the keys to entry and time. If they "
            "are readings of a clock, write their difference in the table."
        )
        layout.ask("lower", text, [low.name])
    elif status is None and not open_ended:
        layout.ask(
            "all_failed",
            "No row is of survivors. Did every unit fail? If not, add those that did not.",
            [True],
        )


def _dates(layout: Layout) -> bool:
    dates = layout.spare(lambda x: x.dated)
    if len(dates) < 2:
        return False
    ends = [
        x
        for x in dates
        if x.says("failure", "suspension", "end") or x.blank.any() or "return" in x.name.lower()
    ]
    starts = (
        [x for x in dates if x not in ends]
        if ends
        else [x for x in dates if x.says("start", "shipped")]
    )
    layout.one_of("start", starts or dates, "date of entry into service")
    end = layout.one_of("end", ends or [x for x in dates if x not in starts], "date of failure")
    layout.keys["time_unit"] = "days"
    sure = end is not None and end.says("failure")
    if (
        not fates.find(layout, np.arange(len(layout.table), dtype=float), needed=not sure)
        and not sure
    ):
        layout.ask(
            "all_failed",
            "Did every unit with an end date fail then? If not, add a column of status.",
            [True],
        )
    return True


def _count(layout: Layout, time: Column | None) -> None:
    whole = layout.spare(lambda x: x.whole and not (x.stressed or x.timed or x.says("reading")))
    named = [x for x in whole if x.says("count", "maybe_count", "on_test")]
    unnamed = [x for x in whole if not x.hints and (time is None or _counts_ties(x, time))]
    doubtful = [
        x for x in named + unnamed if only_counts(x.title) or doubts.could_count(x.table, x.name)
    ]
    if sure := [x for x in named if _surely_counts(x, time)]:
        layout.one_of("count", sure, "count of units in the row")
    elif doubtful:
        layout.mark(doubtful[:1], "count of units in the row?")
        text = "number of units that each row stands for? If not, remove this key."
        layout.ask("count", f"Is {doubtful[0].name} the {text}", [doubtful[0].name])


def _surely_counts(column: Column, time: Column | None) -> bool:
    """A frequency or a weight may be that of a load, or of the part."""
    if column.is_index:
        return False
    small = time is None or np.nanmin(column.values) <= 3
    tally = column.words in (["freq"], ["frequency"], ["frequence"], ["n"], ["number"])
    return only_counts(column.title) or (tally and small) or column.fates == {"1"}


def _counts_ties(column: Column, time: Column) -> bool:
    """A count has some ones, in no order; or it is largest at the end of the test."""
    values, last = column.values, time.values == np.nanmax(time.values)
    scattered = values.min() == 1 and values.max() > 2 and (np.diff(values) < 0).any()
    return bool(scattered or values[last].max() > 2 * np.median(values))


def _unexplained(layout: Layout, time: Column) -> None:
    """With no status, a column of measurements may mean that these are no lives at all."""
    measured = layout.spare(
        lambda x: x.numeric and not (x.stressed or x.names_units or x.is_index or x.says("rank"))
    )
    for column in (x for x in measured if len(x.cells) > max(3, len(layout.table) / 2)):
        text = (
            f"Did each unit fail at its {time.name}? If {column.name} is a reading of wear "
            f"instead, draft the study again with --value {column.name!r}. If it counts units, "
            "call it failures, suspensions or survivors, and give a column of failures."
        )
        layout.ask("all_failed", text, [True])
