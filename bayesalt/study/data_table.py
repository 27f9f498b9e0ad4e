"""The data as they were read, for the report."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesalt import _format
from bayesalt.data import LifeData
from bayesalt.report import Section, cells
from bayesalt.study.context import Context, needed

_MOST_ROWS = 12


def with_rows(section: Section, context: Context) -> Section:
    """The data's section with a table: lives by tested level, or else the first rows."""
    data = context.all_designs or needed(context.data, "[data]")
    columns = list(context.fit.require_spec().design.columns) if context.fit else []
    columns = [name for name in (*context.design, *columns) if data.table.has(name)]
    if data.table.has("profile") and "profiles" in context.study.get("model", {}):
        columns = ["profile"]
    if isinstance(data, LifeData):
        rows = _by_level(data, columns)
        rows = rows if len(rows) <= 2 * _MOST_ROWS else _by_level(data, [])
        return replace(section, table=rows)
    frame = data.table.frame.iloc[:_MOST_ROWS, :6]
    rows = [{k: cells.given(v) for k, v in row.items()} for row in frame.to_dict("records")]
    more = [f"The first {len(rows)} of {len(data):,} rows:"] if len(data) > len(rows) else []
    return replace(section, text=[*section.text, *more], table=rows)


def _by_level(data: LifeData, columns: list[str]) -> list[dict[str, str]]:
    if not columns:
        return [_tally(data)]
    levels = data.table.frame.groupby([data.table.find(name) for name in columns], observed=True)
    if levels.ngroups > 2 * _MOST_ROWS:
        return [_tally(data)]
    return [
        dict(zip(columns, map(cells.given, level), strict=True))
        | _tally(data.take(rows.index.to_numpy()))
        for level, rows in levels
    ]


def _tally(data: LifeData) -> dict[str, str]:
    def span(low: np.ndarray, high: np.ndarray) -> str:
        ends = dict.fromkeys(map(_format.given, (low.min(), high.max()) if len(low) else ()))
        return _format.with_unit(" to ".join(ends), data.time_unit) if ends else ""

    failed = data.failed
    row = {"Units": cells.given(data.units), "Failures": cells.given(data.failures)}
    row["Failed at"] = span(data.lower[failed], data.upper[failed])
    if not failed.all():
        row["Suspended at"] = span(data.lower[~failed], data.lower[~failed])
    if data.entry.any():
        row["Entered at"] = span(data.entry, data.entry)
    return row
