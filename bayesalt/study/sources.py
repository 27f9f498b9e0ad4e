"""The files that a study names, and the reader that their keys call for."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from bayesalt import data, datasets
from bayesalt._types import Keywords
from bayesalt.data import Record
from bayesalt.errors import BayesaltError
from bayesalt.study.arguments import Keys, call
from bayesalt.study.context import Context


def source_of(context: Context, table: Keywords) -> Path:
    """Take ``source`` or ``dataset`` out of a table, and give the file that it names."""
    if ("source" in table) == ("dataset" in table):
        raise BayesaltError('give one of source = "file.csv" and dataset = "name".')
    if "source" in table:
        return context.path(table.pop("source"))
    return context.path(str(datasets.path(table.pop("dataset"))))


def read_data(context: Context, table: Keys) -> Record:
    keys = dict(table)
    source, where = source_of(context, keys), keys.pop("where", {})
    reader: Callable[..., Record] = data.read_life
    if "failures" in keys and not {"time", "upper"} & set(keys):
        reader = data.read_counts
    elif "value" in keys:
        reader = data.read_degradation
    if not isinstance(where, Mapping):
        raise BayesaltError("where must be a table, as in where = { angle_deg = [90, 180] }.")
    return call(reader, keys, source).where(where)
