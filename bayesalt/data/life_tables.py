"""Tables of lives that have no row for each unit, laid out with a status and a count.

Each function gives the new table, and the arguments of ``read_life`` that name its columns.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesalt._deferred import pd
from bayesalt._types import Keywords
from bayesalt.data import stacking
from bayesalt.data.headers import hints
from bayesalt.data.record import times, whole_numbers
from bayesalt.data.table import Table
from bayesalt.errors import DataError, Unsettled

FRACTION = re.compile(r"(\d+) ?/ ?(\d+)")
_STATUS = "status of the unit"


def from_levels(table: Table, names: Keywords, across: str | None) -> tuple[Table, Keywords]:
    """A column of times for each level; its status and count may be lists in the same order."""
    levels = stacking.levels_of(table, names["time"])
    lists = {k: list(x) for k, x in names.items() if isinstance(x, list | tuple | Mapping)}
    long = stacking.stacked(table, lists, across or "level", list(levels.values()))
    for key in set(lists) - {"time"}:
        lone = long.blank("time") & ~long.blank(key)
        long.refuse(lone, f"a level has a {key} but no time. Fill in the time, or empty both.")
    return stacking.filled(long, "time"), {**names, **{key: key for key in lists}}


def from_two_columns(table: Table, names: Keywords) -> tuple[Table, Keywords]:
    """Times of failure and of suspension; or one for all, and another for those that failed."""
    failures, others = names["failure_times"], names["suspension_times"] or names["time"]
    if None in (failures, others) or None not in (names["suspension_times"], names["time"]):
        raise DataError("failure_times= goes with one of suspension_times= and time=.")
    both = ~table.blank(failures) & ~table.blank(others)
    neither = table.blank(failures) & table.blank(others)
    table.refuse(
        neither, f"{failures} and {others} are both empty. Fill in one, or remove the row."
    )
    units = [x for x in table.names if "unit" in hints(x) and x not in (failures, others)]
    if names["time"] is None and units:
        problem = (
            f"one {units[0]} has both a failure and a suspension. Empty one; or if {others} is the "
            "length of every unit's test, name it as time=."
        )
        table.refuse(both, problem)
    long = stacking.stacked(table, {"age": [failures, others]}, _STATUS, ["failed", "suspended"])
    if names["time"] is not None:
        long = long.take(np.flatnonzero(np.r_[np.ones(len(table), bool), ~both]))
    long = stacking.filled(long, "age")
    long = long.take(np.argsort(long.lines, kind="stable"))
    return long, {**names, "time": "age", "failed": _STATUS}


def from_counts(
    table: Table,
    names: Keywords,
    unit: str | None,
    series: str | Sequence[str] | None,
    inspected: bool | None,
    cumulative: bool | None,
) -> tuple[Table, Keywords]:
    """Failures by time, with the units that were suspended, on test or still working."""
    time = names["time"] or names["upper"]
    if time is None or (names["lower"] is None) != (names["upper"] is None):
        raise DataError("failures= needs time=, or both lower= and upper=.")
    sizes = [key for key in ("on_test", "survivors") if names[key] is not None]
    if len(sizes) > 1:
        raise DataError("Give on_test= or survivors=, not both.")
    ends, failures = times(table, time, unit=unit), whole_numbers(table, names["failures"], 0)
    removed = 0 * failures
    if names["suspensions"] is not None:
        removed = whole_numbers(table, names["suspensions"], 0)
    if inspected is None and not sizes and names["lower"] is None:
        raise Unsettled(
            f"{table.origin}: Were the failures found at inspections, or did they happen at just "
            "these times? Give inspected=True or inspected=False.",
            "inspected",
            [True, False],
        )
    used = [table.find(name) for name in names.values() if name is not None]
    starts = np.zeros(len(table))
    for rows in _series(table, ends, used, series) if sizes or inspected or cumulative else ():
        starts[rows[1:]] = ends[rows[:-1]]
        own_rows = table.take(rows)
        failures[rows] = _new_failures(
            own_rows, names["failures"], failures[rows], cumulative, bool(sizes)
        )
        if sizes:
            entering = _entering(own_rows, names, failures[rows], removed[rows])
            removed[rows] = entering - failures[rows] - np.r_[entering[1:], 0]
    if names["lower"] is not None:
        starts = times(table, names["lower"], empty=0.0, unit=unit)
    starts = ends if inspected is False else starts
    table.refuse(
        (ends == 0) & (failures > 0),
        "so these units had failed before the test. Leave them out.",
        time,
    )
    own = {
        "last working": np.r_[starts, ends],
        "found failed": np.r_[ends, np.full(len(ends), np.inf)],
    }
    own["units in the row"] = counts = np.r_[failures, removed]
    frame = pd.concat([table.frame.drop(columns=used)] * 2, ignore_index=True).assign(**own)
    long = replace(table, frame=frame, lines=np.tile(table.lines, 2))
    order = np.argsort(long.lines, kind="stable")
    parts = dict.fromkeys(names) | dict(zip(["lower", "upper", "count"], own, strict=True))
    return long.take(order[counts[order] > 0] if counts.any() else order), parts


def from_fractions(table: Table, names: Keywords) -> tuple[Table, Keywords]:
    """One column that is named for both holds the failures over the units on test."""
    name = table.find(names["failures"])
    found = [FRACTION.fullmatch(cell) for cell in table.labels(name)]
    problem = "but failures= and on_test= both name it. Write failures/units, as in 1/77."
    table.refuse(np.array([each is None for each in found]), problem, name)
    failures, units = np.array([each.groups() for each in found if each], float).T
    frame = table.frame.assign(**{name: failures, "sample size in " + name: units})
    return replace(table, frame=frame), {**names, "on_test": "sample size in " + name}


def _series(
    table: Table, ends: np.ndarray, used: Sequence[str], series: str | Sequence[str] | None
) -> list[np.ndarray]:
    """The rows of each group of units that was followed through time, in the order of time."""
    if series == "rows" or (series is None and np.ptp(ends) == 0):
        return list(np.arange(len(table))[:, None])
    others = [x for x in table.names if x not in used and len(table.distinct(x)[1]) > 1]
    if series is None and others:
        raise Unsettled(
            f"{table.origin}: Which rows are readouts of the same units? Give series= the columns "
            f"that tell the groups apart, among {', '.join(others)}; series=[] if there is one "
            'group; or series="rows" if each row has units of its own.',
            "series",
            [others, [], "rows"],
        )
    labels = [table.labels(x) for x in ([series] if isinstance(series, str) else series or ())]
    codes = pd.MultiIndex.from_arrays([*labels, 0 * ends]).factorize()[0]
    order, found = np.lexsort([ends, codes]), []
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        if np.ptp(ends[rows]) == 0:
            found += list(rows[:, None])
            continue
        problem = (
            "one group of units is read twice at this time. Give series= the columns that tell "
            'groups apart, or series="rows" if each row has units of its own.'
        )
        table.take(rows).refuse(np.diff(ends[rows], prepend=-1) == 0, problem, series=["rows"])
        found.append(rows)
    return found


def _new_failures(
    table: Table, name: str, counts: np.ndarray, cumulative: bool | None, ask: bool
) -> np.ndarray:
    """Those of each interval by itself."""
    steps = np.diff(counts, prepend=0)
    if cumulative is None and ask and (steps >= 0).all() and counts[:-1].any():
        raise Unsettled(
            f"{table.origin}: Does {name} count the new failures of each readout, or all so far? "
            "Give cumulative=False or cumulative=True.",
            "cumulative",
            [False, True],
        )
    if cumulative:
        table.refuse(steps < 0, "but a cumulative count cannot fall. Check cumulative=.", name)
    return steps if cumulative else counts


def _entering(
    table: Table, names: Keywords, failures: np.ndarray, removed: np.ndarray
) -> np.ndarray:
    """The units that began each interval.

    A column of units on test may hold that; or the first sample size throughout; or the units that
    are left. Only where the numbers add up exactly is it taken as one of the last two.
    """
    name, lost = names["on_test"] or names["survivors"], failures + removed
    given = np.where(table.blank(name), -1, whole_numbers(table, name, 0))
    table.refuse_blank(name, (given < 0) & (np.arange(len(given)) < 1))
    first = given[0] + (failures[0] if names["survivors"] else 0)
    implied = first - np.r_[0, np.cumsum(lost)[:-1]]
    entering = np.where(given < 0, implied, given + (failures if names["survivors"] else 0))
    if names["on_test"] and (entering != implied).any():
        if (given[given >= 0] == given[0]).all():
            entering = implied
        elif (given[1:] == given[:-1] - lost[1:]).all():
            entering = given + lost
    left = entering - lost
    table.refuse(left < 0, f"which is fewer than its {names['failures']}. Correct the row.", name)
    table.refuse(
        entering > np.r_[entering[0], left[:-1]],
        "which is more than were left after the readout before. Correct it; or if each row has "
        'units of its own, give series="rows".',
        name,
        series=["rows"],
    )
    return entering
