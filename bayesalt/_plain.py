"""Specifications as plain data, so that they can be saved without code or pickles.

A dataclass marked ``@storable("tag")`` is written as its tag and its fields. The tag and the
field names are part of the saved format: never rename one, and give a new field a default.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from bayesalt.errors import BayesaltError, Caution

T = TypeVar("T", bound=type)

CLASSES: dict[str, type] = {}


def storable(tag: str) -> Callable[[T], T]:
    """Register a dataclass under a tag, which also names it in study files."""

    def register(cls: T) -> T:
        if tag in CLASSES and CLASSES[tag].__qualname__ != cls.__qualname__:
            raise TypeError(f"the tag {tag!r} is taken by {CLASSES[tag].__qualname__}")
        CLASSES[tag] = cls
        cls._tag = tag  # type: ignore[attr-defined]
        return cls

    return register


def encode(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    """JSON-ready data. Numeric arrays go into ``arrays``, and are named in their place."""
    import pandas as pd

    if isinstance(value, Caution):
        return {"$": "caution", "code": value.code, "message": str(value)}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"$": "float", "value": repr(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in "biuf":
            return {"$": "objects", "items": [encode(each, arrays) for each in value.tolist()]}
        key = f"array_{len(arrays)}"
        arrays[key] = value
        return {"$": "array", "key": key, "dtype": value.dtype.name}
    if isinstance(value, pd.DataFrame):
        columns = {name: value[name].to_numpy() for name in value.columns}
        return {"$": "frame", "rows": len(value), "columns": encode(columns, arrays)}
    if isinstance(value, list | tuple):
        return [encode(each, arrays) for each in value]
    if isinstance(value, Mapping):
        return {"$": "mapping", "items": [encode(item, arrays) for item in value.items()]}
    if "_tag" in vars(type(value)):
        fields = [field for field in dataclasses.fields(value) if field.metadata.get("saved", True)]
        encoded = {field.name: encode(getattr(value, field.name), arrays) for field in fields}
        return {"$": "object", "tag": value._tag, "fields": encoded}
    if callable(value):
        return {"$": "function", "name": getattr(value, "__name__", type(value).__name__)}
    raise BayesaltError(f"A {type(value).__name__} cannot be saved: use numbers or text instead.")


def decode(plain: Any, arrays: Mapping[str, Any], functions: Mapping[str, Any]) -> Any:
    """The inverse of :func:`encode`. Sequences come back as tuples."""
    import pandas as pd

    def inner(part: Any) -> Any:
        return decode(part, arrays, functions)

    if isinstance(plain, list):
        return tuple(map(inner, plain))
    if not isinstance(plain, dict):
        return plain
    match plain["$"]:
        case "caution":
            return Caution(plain["code"], plain["message"])
        case "float":
            return float(plain["value"])
        case "array":
            return np.asarray(arrays[plain["key"]]).astype(plain["dtype"])
        case "objects":
            return np.array(inner(plain["items"]), dtype=object)
        case "frame":
            return pd.DataFrame(inner(plain["columns"]), index=range(plain["rows"]))
        case "mapping":
            return dict(inner(plain["items"]))
        case "function":
            name = plain["name"]
            if name not in functions:
                raise BayesaltError(
                    f"the model uses your function {name!r}, and a saved fit holds no code. "
                    f"Pass it back: load(path, functions={{{name!r}: ...}})."
                )
            return functions[name]
    return CLASSES[plain["tag"]](**{name: inner(part) for name, part in plain["fields"].items()})
