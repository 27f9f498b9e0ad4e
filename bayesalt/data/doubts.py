"""Signs that a table has been misread. The readers warn of them, and a draft asks about them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from bayesalt import _format
from bayesalt.data import last_rows
from bayesalt.data.headers import hints
from bayesalt.data.names import words
from bayesalt.data.table import Table
from bayesalt.data.units import SECONDS, TIME_UNITS, time_unit_in
from bayesalt.errors import Caution

NEAR = 2e-3  # a rig stops a little past its limit


def is_index(values: np.ndarray) -> bool:
    return len(values) > 2 and bool((np.diff(values) == 1).all())


def could_count(table: Table, name: str) -> bool:
    """Whether a column holds whole numbers that are neither all 1 nor a row's number."""
    values = table.plain_numbers(name)
    if values is None or not ((values >= 0) & (values == np.floor(values))).all():
        return False
    return bool((values != 1).any()) and not is_index(values)


def unnamed_count(table: Table, named: Collection[str]) -> Iterator[Caution]:
    for name in table.names:
        own = hints(name)
        counts = own & {"count", "maybe_count", "on_test"} and not own & {"time", "load", "reading"}
        if counts and name not in named and could_count(table, name):
            yield Caution(
                "unnamed_count",
                f"{table.origin}: each row is taken as one unit, although there is a column "
                f"{name!r}. If it counts units, give count={name!r}.",
            )


def repeated(table: Table, name: str, within: Sequence[str]) -> np.ndarray:
    """The rows whose unit came before. Units may be numbered afresh within each level or lot."""
    parted = [x for x in within if hints(x) & {"lot", "design", "temperature", "load", "humidity"}]
    parted += [x for x in within if x not in parted and _numbers_afresh(table, name, x)]
    return np.asarray(table.frame.duplicated([name, *parted])) & ~table.blank(name)


def _numbers_afresh(table: Table, name: str, other: str) -> bool:
    codes, cells = table.distinct(other)
    in_blocks = np.count_nonzero(np.diff(codes)) == len(cells) - 1 < len(table) / 3
    return in_blocks and not table.frame.duplicated([name, other]).any()


def may_name_units(header: str) -> bool:
    own = hints(header)
    return "unit" in own and not own & {"design", "lot", "mode", "count", "time"}


def repeated_units(table: Table, named: Collection[str]) -> Iterator[Caution]:
    spare = [name for name in table.names if name not in named]
    for name in spare:
        if not may_name_units(name):
            continue
        again = repeated(table, name, [each for each in spare if each != name])
        if again.any() and (
            len(table.distinct(name)[1]) > 1 or table.column(name).dtype.kind in "if"
        ):
            yield Caution(
                "repeated_units",
                f"{table.place(again)}: {name!r} repeats a name, but each row is taken as a unit "
                "with a life of its own. That is wrong for inspections, and for a log of repairs, "
                'which read_events reads (kind = "events").',
            )


def tied_ends(
    table: Table, times: np.ndarray, counts: np.ndarray, named: Collection[str]
) -> list[float]:
    """The times at which many lives end together and none later: in all, or at one level."""
    parts = [np.ones(len(table), bool)]
    for name in (each for each in table.names if each not in named):
        codes, cells = table.distinct(name)
        parts += [codes == code for code in range(len(cells))] if 1 < len(cells) <= 8 else []
    found = set()
    for rows in (each for each in parts if each.any()):
        top = float(f"{times[rows].max():.3g}")
        at_top = np.abs(times[rows] - top) <= NEAR * top
        tied, rest = counts[rows][at_top].sum(), times[rows][~at_top]
        others = np.bincount(np.unique(rest, return_inverse=True)[1], counts[rows][~at_top])
        # Where lives are few whole cycles, or are counted by inspection, ties are the rule.
        usual = others.max(initial=1)
        round_top = (
            top == float(f"{top:.2g}")
            and top >= 100
            and (rest != [float(f"{x:.2g}") for x in rest]).any()
        )
        enough = 2 if round_top and rows.all() else 3
        if (
            tied >= enough
            and tied > (1 if round_top else 2) * usual
            and (len(rest) or not rows.all())
        ):
            found.add(top)
    return sorted(found)


def unmarked_runouts(table: Table, ends: Sequence[float]) -> Iterator[Caution]:
    if ends:
        times = " and ".join(map(_format.given, ends))
        cure = f"runout={ends[0]:.12g}" if len(ends) == 1 else f"runout={[*ends]}"
        yield Caution(
            "tied_at_end",
            f"{table.origin}: Several lives end together at {times}, "
            f"and are taken as failures. If the test was stopped there, give {cure}; if they did "
            "fail, all_failed=True.",
        )


def looks_reversed(times: np.ndarray, failed: np.ndarray) -> bool:
    """Whether the failures are those at the end of the test, and the survivors are scattered."""
    together = failed.any() and (times[failed] == times.max()).all()
    return bool(together and len(set(times[~failed])) > 2 and (times[~failed] < times.max()).all())


def reversed_status(table: Table, column: str) -> Caution:
    return Caution(
        "status_reversed",
        f"{table.origin}: by {column}, every failure is at the last time, and the survivors were "
        "taken off before it. Check that the status is not read the wrong way round.",
    )


def _other_scales(table: Table, time: str) -> Iterator[Caution]:
    """Signs that the numbers of a column are not its times, in one unit."""
    if {"log", "ln", "lg", "logarithm", "logarithme", "logarithmus"} & set(words(time)):
        yield Caution(
            "time_is_logarithm",
            f"{table.origin}: the header of {time} speaks of a logarithm, but its numbers are "
            "taken as the times themselves. If they are logarithms, add a column of the times.",
        )
    for name in table.names:
        cells = [str(x).lower() for x in table.distinct(name)[1][:9] if x is not None]
        units = {TIME_UNITS.get(x) for x in cells}
        telling = "unit" in hints(name) or "count" in hints(name) or any(len(x) > 2 for x in cells)
        if len(units) > 1 and None not in units and (telling or "h" in cells):
            yield Caution(
                "time_units_by_row",
                f"{table.origin}: {name} gives the rows different units of time, but every {time} "
                'is taken in one. Convert them, or write the unit in each cell, as in "3 d".',
            )


def of_any_table(
    table: Table, summary_row: bool | None, time: str | None, time_unit: str | None
) -> list[Caution]:
    """What every reader has to say."""
    found = [each for each in table.warnings if each.code != "survivors_in_note"]
    rows, why = last_rows.doubtful(table) if summary_row is None else (0, "")
    if rows:
        message = (
            f"{table.place(np.arange(len(table)) >= len(table) - rows)}: {why}. Give "
            "summary_row=True to leave that out as a summary, or summary_row=False to keep it."
        )
        found.append(Caution("last_row_total", message))
    found += _other_scales(table, time) if time and table.has(time) else ()
    own = (
        time
        and not table.cell_unit(time)
        and table.is_numeric(time)
        and time_unit_in(table.title(time))
    )
    seconds = SECONDS.get((time_unit or "").lower())
    if own and seconds and SECONDS.get(own, seconds) != seconds:
        message = (
            f"{table.origin}: the header of {time} says {own}, but its numbers are taken to be in "
            f"{time_unit}. time_unit= names their unit, and does not convert them."
        )
        found.append(Caution("time_unit_differs", message))
    return found


def says_cumulative(header: str) -> bool:
    return any(x == "cum" or x.startswith(("cumul", "kumul", "accumul")) for x in words(header))
