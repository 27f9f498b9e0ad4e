"""A table as the page shows it: its first rows, and those that a message names."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from bayesalt import _format
from bayesalt.app.forms.parts import MOST_COLUMNS
from bayesalt.app.forms.reading import Reading
from bayesalt.app.words import in_page
from bayesalt.data import Table
from bayesalt.data.record import shorten
from bayesalt.data.table import label
from bayesalt.study.draft import what_was_read

_FIRST_ROWS = 6


@dataclass
class Row:
    line: int
    cells: list[str]
    is_bad: bool
    message: str = ""
    after_gap: bool = False


@dataclass
class Preview:
    """``problem`` is empty if it stands beside a row."""

    line: str = ""
    problem: str = ""
    notes: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    extent: str = ""


def preview(reading: Reading) -> Preview:
    def named(message: str) -> str:
        """By the name that the user knows the file by."""
        return in_page(message).replace(reading.upload.path.name, reading.upload.name, 1)

    table, layout = reading.table, reading.layout
    shown = Preview(problem=named(reading.problem))
    if table is None:
        return shown
    if layout is not None and layout.record is not None and reading.settled:
        line, notes = what_was_read(layout), layout.record.warnings
    else:
        line, notes = f"{table.origin}: {_format.plural(len(table), 'row')}", table.warnings
    shown.line = f"Read {line.replace(table.origin, reading.upload.name, 1)}."
    shown.notes = [named(each) for each in notes]
    shown.names = [table.title(name) for name in table.names[:MOST_COLUMNS]]
    place = re.match(rf"{re.escape(table.origin)}, rows? (\d+(?:, \d+)*)", reading.problem)
    shown.rows = _rows(table, [int(x) for x in place[1].split(", ")] if place else [])
    for row in [each for each in shown.rows if each.is_bad][:1]:
        row.message, shown.problem = shown.problem, ""
    shown.extent = f"{len(shown.rows)} of {_format.plural(len(table), 'row')}"
    if len(table.names) > MOST_COLUMNS:
        shown.extent += f", and the first {MOST_COLUMNS} of {len(table.names):,} columns"
    return shown


def _rows(table: Table, bad: list[int]) -> list[Row]:
    """The last is shown too, since a total may hide there."""
    wanted = np.isin(table.lines, bad)
    wanted[: len(table) if len(table) <= 2 * _FIRST_ROWS else _FIRST_ROWS] = True
    wanted[-1:] = True
    positions = np.flatnonzero(wanted)
    cells = table.frame.iloc[positions, :MOST_COLUMNS]
    texts = cells.astype(object).where(cells.notna(), "").to_numpy()
    return [
        Row(
            line := int(table.lines[at]),
            [shorten(label(cell), 40) for cell in row],
            line in bad,
            after_gap=bool(at and not wanted[at - 1]),
        )
        for at, row in zip(positions, texts, strict=True)
    ]
