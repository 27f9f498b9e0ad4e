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


@step("data", 10, table="data")
def read(context: Context, table: Any) -> Section:
    data = context.data = read_data(context, table)
    levels = {name: cells for name, cells in data.levels().items() if len(cells) <= _MOST_LEVELS}
    values = {"source": data.table.origin, "time_unit": data.time_unit, **data.tally()}
    values["levels"] = levels
    return Section("Data", [repr(data)], values=values, warnings=data.warnings)
