"""Finding the header and the rows of data among a file's lines."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import TypeAlias

import numpy as np

from bayesalt.data import limits
from bayesalt.data.names import key, tidy
from bayesalt.data.numbers import is_number
from bayesalt.errors import DataError

Row: TypeAlias = tuple[int, Sequence[object]]  # its number in the file, and its cells; "" is empty
Cells: TypeAlias = tuple[
    Sequence[object], Sequence[Sequence[object]], np.ndarray
]  # header, columns and row numbers

HEAD = 200  # the header lies within this many filled rows

_COMMENT = re.compile(r"#+(\s.*)?|```\w*", re.DOTALL)
_UNIT = re.compile(
    r"\[\D*\]|\(\D*\)|[-–%]|° ?[CF]|deg ?[CF]?|hours|hrs?|min|sec|days|years|cycles"
    r"|[µμmkMG]?(?:[hmsKVAWNΩ]|Hz|Pa|bar)|ksi|psi|% ?RH"
)
_SUMMARY = re.compile(
    r"((grand )?totals?|totale|sum|summe|gesamt|somme|mean|average|moyenne|mittelwert) ?:?",
    re.IGNORECASE,
)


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


def table_in(rows: Iterable[Row], origin: str, wanted: Sequence[str], *, ragged: bool) -> Cells:
    """The table among filled rows. Unless ``ragged``, no row may be longer than the header."""
    rows = iter(rows)
    if not (head := list(islice(rows, HEAD))):
        raise DataError(f"{origin}: is empty. It needs a header and rows of data.")
    limits.check_size(origin, 1, max(extent(cells) for _, cells in head))
    position = header_position(head, wanted)
    line, header = head[position]
    if all(map(is_number, filled(header))) and not named(header, wanted):
        raise DataError(
            f"{origin}, row {line}: holds numbers. Add a header that names the columns."
        )
    if position and all(map(is_number, filled(head[position - 1][1])[:1])):
        _refuse_data_above(head[position - 1], head[position:], origin)
    below = head[position + 1 :]
    if len(below) > 1 and _holds_units(below[0][1], below[1][1]):
        below = below[1:]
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
        if len(cells) > width and (used := extent(cells)) > width:
            if not ragged:
                raise DataError(
                    f"{origin}, row {line}: has {used} cells, but the header has {width}. Put "
                    "quotes round a value that holds the separator, or give separator=."
                )
            width = used
        lines.append(line)
        body.append(cells)
        if len(body) % 1000 == 0:
            limits.check_size(origin, len(body), width)
    limits.check_size(origin, len(body), width)
    if not body:
        raise DataError(f"{origin}: has no rows of data below its header.")
    _refuse_summary(list(zip(lines[-3:], body[-3:], strict=True)), body[:-3], origin)
    columns = [[cells[i] if i < len(cells) else "" for cells in body] for i in range(width)]
    return [*header, *[""] * (width - len(header))], columns, np.array(lines)


def _holds_units(cells: Sequence[object], first: Sequence[object]) -> bool:
    """Whether a row holds nothing but units of measurement, one of them above a number."""
    if not all(_UNIT.fullmatch(str(cell)) for cell in filled(cells)):
        return False
    pairs = zip(cells, first, strict=False)
    return any(filled([unit]) and any(map(is_number, filled([cell]))) for unit, cell in pairs)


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


def _refuse_summary(last: Sequence[Row], earlier: Sequence[Sequence[object]], origin: str) -> None:
    """A total under the table would pass for one more unit."""
    for line, cells in last:
        for i, cell in enumerate(cells):
            if not (isinstance(cell, str) and _SUMMARY.fullmatch(cell.strip())):
                continue
            if not filled(cells[:i]) and not any(row[i : i + 1] == [cell] for row in earlier):
                raise DataError(
                    f"{origin}, row {line}: {cell!r} marks a summary, not a result. Remove the row."
                )
