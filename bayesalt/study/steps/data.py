"""``[data]``: the table, and the reader that its keys call for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from bayesalt.data import Record
from bayesalt.data.headers import hints
from bayesalt.data.layout.columns import STRESSES, Column
from bayesalt.errors import Caution
from bayesalt.models.pooling.spec import used_columns
from bayesalt.report import Section
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context
from bayesalt.study.sources import read_data

_MOST_LEVELS = 100  # of one column, in results.json


def _columns_named(value: object, data: Record) -> list[str]:
    """The columns of the data that a table of the study names, at any depth."""
    if isinstance(value, str):
        names = [value] if data.table.has(value) else value.split(":")  # an interaction is a:b
        return [data.table.find(name) for name in names if data.table.has(name)]
    if isinstance(value, Mapping):
        value = [*value.values(), *(["profile"] if "profiles" in value else [])]
    parts = value if isinstance(value, list) else []
    return list(dict.fromkeys(name for part in parts for name in _columns_named(part, data)))


def read(context: Context, table: Keys) -> Section | None:
    if context.fit is not None:
        data, columns = context.fit.data, used_columns(context.fit.require_spec())
        columns += ["profile"] * bool(context.fit.require_spec().design.profiles)
        return _section(context, data, columns)
    if "data" not in context.study:
        return None
    data = context.data = read_data(context, table)
    model = context.study.get("model")
    return _section(context, data, None if model is None else _columns_named(model, data))


def _section(context: Context, data: Record, columns: list[str] | None) -> Section:
    levels = {
        name: cells for name, cells in data.levels(columns).items() if len(cells) <= _MOST_LEVELS
    }
    values: dict[str, object] = {
        "source": data.table.origin,
        "time_unit": data.time_unit,
        **data.tally(),
    }
    values["levels"] = levels
    notes = [*data.warnings, *(() if columns is None else _unused_stresses(context, data, columns))]
    return Section("Data", [data.describe(columns)], values=values, warnings=notes)


def _unused_stresses(context: Context, data: Record, columns: list[str]) -> Iterator[Caution]:
    """A life that ignores a stress is that on test, which a reader may take for that in use."""
    used = [*columns, *data.named, *_columns_named(context.study.get("many"), data)]
    if isinstance(contrast := context.study.get("contrast"), Mapping):
        sides = [list(x) for x in contrast.values() if isinstance(x, Mapping)]
        used += _columns_named(sides, data)
    for column in (Column(data.table, name) for name in data.table.names if name not in used):
        twin = any(hints(name) & column.hints & STRESSES for name in columns)
        if column.stressed and column.numeric and not twin and "profile" not in columns:
            levels = data.describe([column.name]).rpartition("; ")[2]
            what = "mixes those levels" if column.varies else "is that on test, and not in use"
            yield Caution(
                "unused_stress", f"The model has no term for {levels}, so its life {what}."
            )
