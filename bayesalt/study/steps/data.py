"""``[data]``: the table, and the reader that its keys call for."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesalt import datasets
from bayesalt.errors import BayesaltError
from bayesalt.report import Section
from bayesalt.study.arguments import call
from bayesalt.study.context import Context, step

_MOST_LEVELS = 100  # of one column, in results.json


def source_of(context: Context, table: dict[str, Any]) -> Path:
    """Take ``source`` or ``dataset`` out of a table, and give the file that it names."""
    if ("source" in table) == ("dataset" in table):
        raise BayesaltError('give one of source = "file.csv" and dataset = "name".')
    if "source" in table:
        return context.path(table.pop("source"))
    return context.path(str(datasets.path(table.pop("dataset"))))


def read_data(context: Context, table: Mapping[str, Any]) -> Any:
    from bayesalt import data

    keys = dict(table)
    source, where = source_of(context, keys), keys.pop("where", {})
    reader: Any = data.read_life
    if "failures" in keys:
        reader = data.read_counts
    elif "value" in keys:
        reader = data.read_degradation
    if not isinstance(where, Mapping):
        raise BayesaltError("where must be a table, as in where = { angle_deg = [90, 180] }.")
    return call(reader, keys, source).where(where)


def _columns_named(value: Any, data: Any) -> list[str]:
    """The columns of the data that a table of the study names, at any depth."""
    if isinstance(value, str):
        names = [value] if data.table.has(value) else value.split(":")  # an interaction is a:b
        return [data.table.find(name) for name in names if data.table.has(name)]
    if isinstance(value, Mapping):
        value = [*value.values(), *(["profile"] if "profiles" in value else [])]
    parts = value if isinstance(value, list) else []
    return list(dict.fromkeys(name for part in parts for name in _columns_named(part, data)))


@step("data", 10, table="data")
def read(context: Context, table: Any) -> Section:
    data = context.data = read_data(context, table)
    model = context.study.get("model")
    columns = None if model is None else _columns_named(model, data)
    levels = {
        name: cells for name, cells in data.levels(columns).items() if len(cells) <= _MOST_LEVELS
    }
    values = {"source": data.table.origin, "time_unit": data.time_unit, **data.tally()}
    values["levels"] = levels
    return Section("Data", [data.describe(columns)], values=values, warnings=data.warnings)
