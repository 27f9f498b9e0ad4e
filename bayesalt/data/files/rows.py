"""Finding the header and the rows of data among a file's lines."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

import numpy as np

from bayesalt.data import limits
from bayesalt.data.files.footers import is_note
from bayesalt.data.headers import hints
from bayesalt.data.names import key, tidy
from bayesalt.data.numbers import is_number
from bayesalt.data.units import is_unit
from bayesalt.errors import DataError

Row: TypeAlias = tuple[int, Sequence[object]]  # its number in the file, and its cells; "" is empty


class Cells(NamedTuple):
    """``lines`` are the rows' numbers in the file, and ``units`` a row of them under the header.

    ``titles`` are the lines above the header.
    """

    header: Sequence[object]
    columns: Sequence[Sequence[object]]
    lines: np.ndarray
    units: Sequence[object] = ()
    titles: Sequence[str] = ()


@dataclass(frozen=True)
class Sought:
    """The columns that the header should name, and whether there is one if the user says."""

    names: Sequence[str] = ()
    header: bool | None = None


HEAD = 200  # the header lies within this many filled rows

_COMMENT = re.compile(r"#+(\s.*)?|```\w*", re.DOTALL)
_BRACKETED = re.compile(r"\[\D*\]|\(\D*\)|[-–]|h+:mm(:ss)?|\w/\w")
_FATES = {"failure", "suspension", "survivor", "end", "load"}  # which a cell may hint at too
_NUMBERED = re.compile(r"\[\d+\]$")  # a repeated name, picked by its place
_UNNAMED = re.compile(r"column\d+")


def filled(cells: Sequence[object]) -> list[object]:
    kept = (tidy(cell) if isinstance(cell, str) else cell for cell in cells)
    return [cell for cell in kept if cell != ""]


def extent(cells: Sequence[object]) -> int:
    """The number of cells up to the last one that is filled."""
    return next((n for n in range(len(cells), 0, -1) if filled(cells[n - 1 : n])), 0)


def named(cells: Sequence[object], wanted: Sequence[str]) -> int:
    """How many of the wanted columns a row names."""
    return len({key(name) for name in wanted} & {key(cell) for cell in cells if cell != ""})


def header_position(head: Sequence[Row], wanted: Sequence[str]) -> int:
    """The row that names most of the wanted columns, or else the fullest row of words."""
    rows = [filled(cells) for _, cells in head]
    wordy = [not any(map(is_number, cells)) for cells in rows]
    scores = [(named(cells, wanted), wordy[i], len(cells)) for i, cells in enumerate(rows)]
    if most := max(scores)[0]:
        tops = (i for i, score in enumerate(scores[:-1]) if score[:2] == (most, True))
        first = next((i for i in tops if _heads_numbers(head[i][1], head[i + 1][1], wanted)), None)
        return scores.index(max(scores)) if first is None else first
    extents = [extent(cells) for _, cells in head]
    usual = Counter(extents[len(head) // 2 :]).most_common(1)[0][0]
    first = next((i for i, n in enumerate(extents) if n >= usual and not wordy[i]), None)
    if not first:
        return 0 if first == 0 else scores.index(max(scores))
    best = max(scores[:first])
    if best[2] == usual == 1:  # with one column, a title is as wide as the header below it
        return first - 1
    return scores.index(best) if best[2] > 1 else first


def _heads_numbers(
    header: Sequence[object], below: Sequence[object], wanted: Sequence[str]
) -> bool:
    pairs = zip(header, below, strict=False)
    return any(named([name], wanted) and any(map(is_number, filled([c]))) for name, c in pairs)


def table_in(rows: Iterable[Row], origin: str, sought: Sought, *, ragged: bool) -> Cells:
    """The table among filled rows. Unless ``ragged``, no row may be longer than the header."""
    rows, wanted = iter(rows), sought.names
    if not (head := list(islice(rows, HEAD))):
        raise DataError(f"{origin}: is empty. It needs a header and rows of data.")
    limits.check_size(origin, 1, max(extent(cells) for _, cells in head))
    position = header_position(head, wanted)
    line, header = head[position]
    below = head[position + 1 :]
    units: Sequence[object] = ()
    headless = not named(header, wanted) and _is_data(header, [cells for _, cells in below])
    if headless if sought.header is None else not sought.header:
        if not all(_UNNAMED.fullmatch(key(name)) for name in wanted):
            raise DataError(
                f"{origin}, row {line}: holds numbers. Add a header that names the columns, or "
                'name them by their place, as in time="column 1".'
            )
        below, header = head[position:], [""] * len(header)
    elif position and all(map(is_number, filled(head[position - 1][1])[:1])):
        _refuse_data_above(head[position - 1], head[position:], origin)
    if len(below) > 1 and _holds_units(below[0][1], below[1][1]):
        (_, units), *below = below
    for line, cells in below:
        if cells != header and named(cells, wanted) == len(wanted) > 1:
            raise DataError(
                f"{origin}, row {line}: a second table starts here. Join the two under one "
                "header, with a column that tells them apart."
            )
    width, lines, body = len(header), [], []
    for line, cells in chain(below, rows):
        if cells == header or _is_comment(cells):  # files that were joined repeat their header
            continue
        if len(cells) > width and is_note(cells[0]):  # whose commas part no cells
            cells = cells[:1]
        if len(cells) > width and (used := extent(cells)) > width:
            if not ragged:
                raise DataError(
                    f"{origin}, row {line}: has {used} cells, but the header has {width}. Put "
                    "quotes round a value that holds the separator, or give separator=."
                )
            width = used
        lines.append(line)
        body.append(tuple(cells))  # which the garbage collector need not visit again
        if len(body) % 1000 == 0:
            limits.check_size(origin, len(body), width)
    limits.check_size(origin, len(body), width)
    if not body:
        raise DataError(f"{origin}: has no rows of data below its header.")
    columns = [[cells[i] if i < len(cells) else "" for cells in body] for i in range(width)]
    if position and not any(map(_NUMBERED.search, wanted)):
        header = _under(head[position - 1][1], header)
    titles = [" ".join(map(str, filled(cells))) for _, cells in head[:position]]
    return Cells([*header, *[""] * (width - len(header))], columns, np.array(lines), units, titles)


def _under(above: Sequence[object], header: Sequence[object]) -> Sequence[object]:
    """Where a header repeats its names, each with the label that spans it in the row above."""
    names = [tidy(str(cell)) for cell in header]
    spans = [""]
    for cell in (*above, *[""] * len(header)):
        spans.append(tidy(str(cell)) or spans[-1])
    joined = [
        f"{span} {name}".strip() if name and names.count(name) > 1 else name
        for name, span in zip(names, spans[1:], strict=False)
    ]
    distinct = len(set(filled(joined))) == len(filled(joined))
    return joined if distinct and joined != names and len(filled(above)) > 1 else header


def _is_data(cells: Sequence[object], below: Sequence[Sequence[object]]) -> bool:
    """Whether a first row is like those under it, so that the table has no header."""
    if all(map(is_number, filled(cells))):
        return True

    def shape(cell: object) -> str:
        return "0" if is_number(cell) else re.sub(r"\d[\d.,]*", "0", str(cell).strip())

    figures = False
    for place, cell in enumerate(cells):
        under = {shape(x) for row in below for x in filled(row[place : place + 1])}
        if not filled([cell]):
            continue
        if "0" in shape(cell) and shape(cell) in under:
            figures = True
        elif (
            is_number(cell)
            or under == {"0"}
            or (shape(cell) not in under and (hints(str(cell)) - _FATES or "0" in "".join(under)))
        ):
            return False
    return figures


def _holds_units(cells: Sequence[object], first: Sequence[object]) -> bool:
    """Whether a row holds nothing but units of measurement, one of them above a number."""
    if not all(_BRACKETED.fullmatch(x) or is_unit(x) for x in map(str, filled(cells))):
        return False
    pairs = zip(cells, first, strict=False)
    return any(filled([unit]) and str(cell).strip()[:1].isdigit() for unit, cell in pairs)


def _is_comment(cells: Sequence[object]) -> bool:
    first = cells[0]
    if not (isinstance(first, str) and first[:1] in "#`" and _COMMENT.fullmatch(first)):
        return False
    return not any(map(is_number, filled(cells[1:])))


def _refuse_data_above(above: Row, table: Sequence[Row], origin: str) -> None:
    def kinds(cells: Sequence[object]) -> list[bool]:
        return [is_number(cell) for cell in filled(cells)]

    if len(table) > 1 and kinds(above[1]) == kinds(table[1][1]):
        raise DataError(
            f"{origin}, row {above[0]}: looks like data, but lies above the header in row "
            f"{table[0][0]}. Move the header to the top."
        )
