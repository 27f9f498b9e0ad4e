"""Tables that have a column for each level, unit or time, laid out with one row for each cell."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bayesalt._deferred import pd
from bayesalt.data.columns import plain_cell
from bayesalt.data.numbers import readings
from bayesalt.data.table import Table
from bayesalt.errors import DataError

_NUMBER = re.compile(r"((?<![\w.,])[-−]|)(\d+(?:[.,]\d+)?)")


def numbers_in(headers: Sequence[str]) -> list[float] | None:
    """The one number that differs between headers which are otherwise alike."""
    parts = [_NUMBER.split(header) for header in headers]
    if len({tuple(x.strip().casefold() for x in each[::3]) for each in parts}) > 1:
        return None
    columns = zip(
        *([a + b for a, b in zip(x[1::3], x[2::3], strict=True)] for x in parts), strict=True
    )
    varying = [column for column in columns if len(set(column)) > 1]
    if len(varying) != 1:
        return None
    both = [{x for x in readings(text) if x == x} for text in varying[0]]
    return [each.pop() for each in both] if all(len(each) == 1 for each in both) else None


def labels_in(headers: Sequence[str]) -> list[str]:
    """The headers without a unit in brackets at their ends."""
    labels = [re.sub(r"\s*[(\[][^(\[]*$", "", header) for header in headers]
    return labels if all(labels) and len(set(labels)) == len(labels) else list(headers)


def levels_of(table: Table, columns: Sequence[str] | Mapping[str, object]) -> dict[str, object]:
    """What each column stands for: as given, or else by the number or the name in its header."""
    names = [table.find(name) for name in columns]
    if len(set(names)) < len(names) or not names:
        raise DataError(f"{table.origin}: a list of columns must name each once.")
    if isinstance(columns, Mapping):
        return dict(zip(names, map(plain_cell, columns.values()), strict=True))
    return dict(zip(names, numbers_in(names) or labels_in(names), strict=True))


def stacked(
    table: Table, parts: Mapping[str, Sequence[str]], across: str, levels: Sequence[object]
) -> Table:
    """Each list of ``parts`` becomes one column, and ``across`` says which each was."""
    used = [table.find(name) for names in parts.values() for name in names]
    rest = table.frame.drop(columns=used)
    for name in (across, *parts):
        if replace(table, frame=rest).has(name):
            raise DataError(f"{table.origin}: there is a column {name!r} already. Rename it.")
    if len({len(names) for names in parts.values()} | {len(levels)}) > 1:
        raise DataError(f"{table.origin}: the lists of columns must be of one length.")
    frame = pd.concat([rest] * len(levels), ignore_index=True)
    for name, names in parts.items():
        columns = [table.column(each).to_numpy() for each in names]
        if any(column.dtype == object for column in columns):
            columns = [np.where(pd.isna(x), None, x.astype(object)) for x in columns]
        frame[name] = pd.Series(cells := np.concatenate(columns), dtype=cells.dtype)
    kind = object if any(isinstance(level, str) for level in levels) else float
    frame[across] = pd.Series(np.repeat(np.array(levels, kind), len(table)), dtype=kind)
    return replace(table, frame=frame, lines=np.tile(table.lines, len(levels)))


def filled(table: Table, name: str) -> Table:
    """The rows in which a column has something."""
    if (blank := table.blank(name)).all():
        raise DataError(f"{table.origin}: the columns of {name} are empty. Check their names.")
    return table.take(np.flatnonzero(~blank))
