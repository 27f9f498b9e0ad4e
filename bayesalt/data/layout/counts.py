"""Tables that count failures: by time, by readout, in an exposure or in trials."""

from __future__ import annotations

import numpy as np

from bayesalt.data.headers import hints
from bayesalt.data.layout import lives
from bayesalt.data.layout.columns import Column
from bayesalt.data.layout.outcome import Layout
from bayesalt.data.life_tables import FRACTION


def _counting(column: Column) -> bool:
    return (
        column.whole
        and not (column.is_index and hints(" ".join(column.words[-1:])) & {"number", "rank"})
        and not column.says("time_unit", "mode", "date", "censor")
        and not ({"at", "time", "zeit", "temps"} & set(column.words))
        and not (column.says("time") and not column.says("count", "maybe_count"))
    )


def find(layout: Layout) -> bool:
    """Whether the table is of this kind. If so, its layout is filled in."""
    if _as_fractions(layout):
        return True
    counts = layout.spare(_counting)
    failures = [x for x in counts if x.says("failure") and not x.says("suspension")]
    removed = [x for x in counts if x.says("suspension") and x not in failures]
    left = [x for x in counts if x.says("survivor") and x not in failures + removed]
    sizes = [
        x
        for x in counts
        if x.says("on_test", "count", "maybe_count", "trials")
        and x not in failures + removed + left
        and not x.is_index
    ]
    if not failures or not _is_count(failures[0], removed + left, sizes):
        return False
    trials = [x for x in sizes if x.says("trials") and not x.says("on_test")]
    bounds = lives.bounds(layout)
    times = layout.spare(lambda x: x.timed and x not in (*failures, *removed, *left, *sizes))
    if not (times or bounds or sizes):
        return False  # two columns of times
    layout.one_of("failures", failures, "count of failures")
    if not bounds and (trials or not times):
        layout.kind = "counts"
        if times:
            layout.ask(
                "trials",
                "Are these failures on demand? For a rate in time, rename the key to "
                "exposure, give it the column of times, and use the kind exponential_gamma.",
                [x.name for x in trials],
            )
        else:
            layout.one_of("trials", trials or sizes, "number of trials")
        return True
    if not (bounds or removed or left or sizes) and _in_exposures(layout, times):
        return True
    if bounds:
        layout.take("lower", bounds[0], "start of the interval")
        time: Column | None = layout.take("upper", bounds[1], "end of the interval")
    else:
        time = layout.one_of("time", times, "time")
    lives.name_unit(layout, time)
    _units(layout, removed, left, sizes, failures[0])
    if failures[0].says("cumulative") and (np.diff(failures[0].values) >= 0).all():
        layout.keys["cumulative"] = True
    if time is not None:
        if time.says("inspection") and not (sizes or "survivors" in layout.keys):
            layout.keys["inspected"] = True
        _series(layout, time)
    return True


def _as_fractions(layout: Layout) -> bool:
    """Results such as 1/77, of a qualification."""
    found = layout.spare(
        lambda x: not x.says("date", "time") and all(map(FRACTION.fullmatch, x.labels[:500]))
    )
    found = [
        x
        for x in found
        if x.says("failure", "status", "survivor") or "0/" in {y[:2] for y in x.labels}
    ]
    if not found or not (times := layout.spare(lambda x: x.timed)):
        return False
    result = found[0]
    layout.take("failures", result, "failures among the units on test")
    layout.keys["on_test"] = result.name
    if len(found) > 1 or not result.says("failure") or result.says("survivor"):
        text = (
            f"Is {result.name} the failures, and then the units on test? If not, write those two "
            "in a column each, and draft the study again."
        )
        layout.ask("failures", text, [result.name])
    lives.name_unit(layout, time := layout.one_of("time", times, "time"))
    if time is not None:
        _series(layout, time)
    return True


def _is_count(failures: Column, others: list[Column], sizes: list[Column]) -> bool:
    """A column of 0 and 1 is a status, unless its header or the sizes beside it say otherwise."""
    if np.nanmax(failures.values) > 1 or any(np.nanmax(x.values) > 1 for x in others):
        return bool(others or sizes) or failures.says("plural") or not failures.fates <= {"1", "2"}
    plural = failures.says("count", "maybe_count", "number", "plural")
    # One failure among so many, or so many units that all failed? Sizes that are never small tell.
    large = any(x.says("on_test") or np.nanmin(x.values) >= 10 for x in sizes)
    return plural or large


def _in_exposures(layout: Layout, times: list[Column]) -> bool:
    """With nothing but times and failures, those are exposures unless the times are a sequence."""
    named = layout.spare(
        lambda x: (
            (x not in times and len(x.cells) == len(layout.table) > 1 and not x.numeric)
            or x.is_index
        )
    )
    rising = len(times) == 1 and (np.diff(times[0].values) > 0).all()
    if rising and not named and not times[0].says("exposure"):
        return False
    layout.kind = "counts"
    lives.name_unit(layout, layout.one_of("exposure", times, "total time in which they failed"))
    # Places with times of their own are machines in service; lots with one time are on test.
    in_service = named and not named[0].says("lot") and len(times[0].cells) > len(layout.table) / 2
    if "exposure" in layout.keys and not (in_service or times[0].says("exposure")):
        text = (
            "Is this the total time of all units in each row? If it is the time of each, add a "
            "column with the units on test, and draft the study again."
        )
        layout.ask("exposure", text, [times[0].name])
    return True


def _units(
    layout: Layout, removed: list[Column], left: list[Column], sizes: list[Column], failures: Column
) -> None:
    if removed:
        layout.one_of("suspensions", removed, "count of units taken off unfailed")
    if sizes:
        size = layout.one_of("on_test", sizes, "count of units on test")
        layout.mark(left, "follows from the others")
        coded = failures.fates <= {"0", "1"} or failures.fates == {"1", "2"}
        if size and coded and not (size.says("on_test") or failures.says("plural") or left):
            text = (
                f"Does {failures.name} count failures among {size.name}? If it is a status for "
                "the whole row, rename this key to count, and the key failures to failed."
            )
            layout.ask("on_test", text, [size.name])
    elif left and not removed and _follows(left[0], failures):
        layout.take("survivors", left[0], "count of units still working")
    elif left:
        layout.mark(left[:1], "count of survivors")
        text = (
            f"Does {left[0].name} count the units still on test? If they were taken off at that "
            "time, rename the key to suspensions."
        )
        layout.ask("survivors", text, [left[0].name])
    elif not removed:
        text = (
            "No column counts survivors. Did every unit fail? If not, add a column of "
            "suspensions. If these are repairs of one system, or failures in a total time, they "
            'are no lives: for repairs, write kind = "events".'
        )
        layout.ask("all_failed", text, [True])


def _follows(left: Column, failures: Column) -> bool:
    """Whether each count is the one before, less the failures."""
    steps = -np.diff(left.values)
    new = np.nan_to_num(failures.values)
    return bool((steps == new[1:]).all() or (steps == np.diff(new)).all())


def _series(layout: Layout, time: Column) -> None:
    """Lots and levels part the groups of units. Dates and remarks do not."""
    others = layout.spare(lambda x: x.varies and not (x.dated or x.says("comment", "date", "mode")))
    if not time.varies:
        return
    parting = [x for x in others if x.stressed or x.says("lot", "design")]
    settled = len(parting) == len(others) or (parting and len(time.cells) < len(layout.table))
    if settled and layout.spare(lambda x: x.varies):
        layout.keys["series"] = [each.name for each in parting]
