"""From any source to a table."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from textwrap import shorten
from typing import IO, Any, TypeAlias

import numpy as np

from bayesalt._deferred import pd
from bayesalt._files import readable
from bayesalt._types import Keywords
from bayesalt.data import last_rows, limits
from bayesalt.data.columns import plain_frame
from bayesalt.data.files import footers, memory, text, workbooks
from bayesalt.data.files.rows import Cells, Sought
from bayesalt.data.names import match, tidy
from bayesalt.data.table import Table
from bayesalt.errors import Caution, DataError

Source: TypeAlias = (
    "str | os.PathLike[str] | IO[Any] | pd.DataFrame | Mapping[str, object] | Sequence[object] | "
    "np.ndarray | Table"
)
# The name of a column; or from Python, its cells.
Column: TypeAlias = "str | Sequence[object] | np.ndarray | None"
# The same; or several columns of one kind, perhaps each with the level that it stands for.
Columns: TypeAlias = "str | Sequence[object] | Mapping[str, object] | np.ndarray | None"

FILE_OPTIONS = ("sheet", "separator", "decimal", "encoding", "header", "summary_row", "fill_down")


def read_table(
    source: Source,
    columns: Iterable[object] = (),
    *,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    summary_row: bool | None = None,
    fill_down: Sequence[str] = (),
) -> Table:
    """A table from a file, or from what Python holds. That is copied, and never changed.

    ``columns`` are names that the header should hold. They help to find it, and to find the
    sheet, the separator and the code page.
    """
    if decimal not in (None, ".", ","):
        raise DataError(f'decimal is {decimal!r}. Give "." or ",".')
    for name, flag in (("header", header), ("summary_row", summary_row)):
        if not isinstance(flag, bool | None):
            raise DataError(f"{name} is {flag!r}. Give true or false.")
    if not isinstance(source, Table):
        sought = Sought([name for name in columns if isinstance(name, str)], header)
        source = _table(*_cells(source, sought, sheet, separator, encoding), decimal)
    table = replace(source, decimal=decimal or source.decimal)
    if summary_row and len(table) > 1:
        last = np.arange(len(table)) >= len(table) - max(last_rows.doubtful(table)[0], 1)
        note = Caution("rows_left_out", f"{table.place(last)}: left out, as a summary.")
        table = replace(table.take(np.flatnonzero(~last)), warnings=(*table.warnings, note))
    for name in map(table.find, [fill_down] if isinstance(fill_down, str) else fill_down):
        above = np.maximum.accumulate(np.arange(len(table)) * ~table.blank(name))
        frame = table.frame.copy()
        frame[name] = frame[name].to_numpy()[above]
        table = replace(table, frame=frame)
    return table


def _cells(
    source: object, sought: Sought, sheet: str | None, separator: str | None, encoding: str | None
) -> tuple[Cells, str, bool]:
    """With their origin, and whether a point among them is a decimal point."""
    raw, origin = None, "the table"
    if isinstance(source, str | os.PathLike) or hasattr(type(source), "read"):
        raw, origin = _content(source)
    if isinstance(raw, bytes) and raw.startswith((workbooks.ZIP, workbooks.OLD_EXCEL)):
        return *workbooks.read_workbook(raw, origin, sought, sheet), False
    if sheet is not None:
        raise DataError(f"{origin}: is not a workbook, so it has no sheets. Leave sheet= out.")
    if raw is None:
        return memory.cells_of(memory.frame_of(source), origin), origin, True
    if isinstance(raw, bytes) and raw.startswith(memory.PARQUET) and b"\0" in raw:
        return memory.cells_of(memory.read_parquet(raw, origin), origin), origin, True
    if isinstance(raw, bytes):
        raw = text.decoded(raw, origin, encoding, sought.names)
    cells, separator = text.read_text(raw, origin, sought, separator)
    return cells, origin, separator == ","


def _table(cells: Cells, origin: str, trust_point: bool, decimal: str | None) -> Table:
    header, columns, lines, units, titles = cells
    notes = []
    if labels := footers.left_out(columns):
        kept = np.setdiff1d(np.arange(len(lines)), list(labels))
        named = (
            f"{lines[row]} ({shorten(label, 60, placeholder=' ...')!r})"
            for row, label in list(labels.items())[:8]
        )
        more = f" and {len(labels) - 8} more" * (len(labels) > 8)
        message = (
            f"{origin}, row{'s' * (len(labels) > 1)} {', '.join(named)}{more}: left out, as a "
            "total, a summary or a note."
        )
        notes, lines = [Caution("rows_left_out", message)], lines[kept]
        columns = [
            x[kept] if isinstance(x, np.ndarray) else [x[i] for i in kept.tolist()] for x in columns
        ]
    if said := next(filter(footers.speaks_of_survivors, (*titles, *labels.values())), None):
        message = f"{origin}: says {shorten(said, 120)!r}, but no row is of a unit that survived."
        notes.append(Caution("survivors_in_note", f"{message} Add a row for any that did."))
    frame, usual, places = plain_frame(header, columns, decimal, trust_point=trust_point)
    named_units = {
        x: tidy(str(units[i])) for x, i in zip(frame, places, strict=True) if i < len(units)
    }
    return Table(frame, origin, lines, decimal, usual, named_units, tuple(notes))


def _content(source: Any) -> tuple[bytes | str, str]:
    if isinstance(source, str | os.PathLike):
        file = readable(source, limits.FILE_BYTES)
        return file.read_bytes(), tidy(file.name)
    origin = tidy(os.path.basename(str(getattr(source, "name", "the file"))))
    try:
        raw = source.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise DataError(f"{origin}: cannot be read ({error}). Give its path instead.") from None
    if len(raw) > limits.FILE_BYTES:
        raise DataError(f"{origin}: is past the limit of {limits.FILE_BYTES // 2**20} MiB.")
    return raw, origin


def table_with(
    source: Source | None, columns: Mapping[str, object], options: Mapping[str, Any]
) -> tuple[Table, Keywords]:
    """A reader's table, and its ``columns`` by argument. Cells given in place of a name join it.

    ``options`` holds the reader's other arguments.
    """
    given: Keywords = {key: value for key, value in columns.items() if value is not None}
    reading = {name: options[name] for name in FILE_OPTIONS}
    if source is None:
        if not given or any(isinstance(value, str) for value in given.values()):
            raise DataError("Give the source, a file or a table; or the cells of each column.")
        cells = {key: _as_cells(value) for key, value in given.items()}
        sizes = {key: len(each) for key, each in cells.items() if np.ndim(each)}
        if len(set(sizes.values())) > 1:
            each_size = ", ".join(f"{key}= has {size:,}" for key, size in sizes.items())
            raise DataError(f"Give one cell for each row in every column: {each_size}.")
        if not sizes:
            cells = {key: [value] for key, value in cells.items()}
        return read_table(cells, **reading), {**columns, **{key: key for key in given}}
    listed = [list(x) if isinstance(x, list | tuple | Mapping) else [x] for x in given.values()]
    table, names = (
        read_table(source, [x for each in listed for x in each], **reading),
        dict(columns),
    )
    for key, value in given.items():
        if isinstance(value, str | Mapping) or not np.ndim(value) or _are_names(value, table):
            continue
        if len(own := read_table({key: _as_cells(value)})) != len(table) or table.has(key):
            raise DataError(
                f"{table.origin}: {key}= names no column of it. To give the cells themselves, give "
                f"one for each of its {len(table):,} rows, and let no column be called {key}."
            )
        table, names[key] = replace(table, frame=table.frame.join(own.frame)), key
    return table, names


def _as_cells(value: object) -> Any:
    """By position, whatever a Series' index."""
    return value.reset_index(drop=True) if isinstance(value, pd.Series) else value


def _are_names(values: Any, table: Table) -> bool:
    """A list with one misspelt name is still one of names."""
    if not isinstance(values, list | tuple) or not all(isinstance(x, str) for x in values):
        return False
    return len(values) != len(table) or any(match(x, table.names) for x in values)
