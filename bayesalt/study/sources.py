"""The files that a study names, and the reader that their keys call for."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from bayesalt import datasets
from bayesalt._types import Keywords
from bayesalt.data import Record
from bayesalt.data.layout.inference import READERS
from bayesalt.errors import BayesaltError, one_of
from bayesalt.models.repairs.trends import TRENDS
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
    reader = READERS[one_of("kind", keys.pop("kind", None) or _kind(context, keys), READERS)]
    if isinstance(keys.get("shipments"), str):
        keys["shipments"] = context.path(keys["shipments"])
    if not isinstance(where, Mapping):
        raise BayesaltError("where must be a table, as in where = { angle_deg = [90, 180] }.")
    return call(reader, keys, source).where(where)


def _kind(context: Context, keys: Keys) -> str:
    model = context.study.get("model")
    if isinstance(model, Mapping) and model.get("kind") in list(TRENDS):
        return "events"
    if {"shipped", "returns", "sold", "returned", "cohort", "timing"} & set(keys):
        return "warranty"
    if "failures" in keys and not {"time", "upper"} & set(keys):
        return "counts"
    return "readings" if "value" in keys else "lives"
