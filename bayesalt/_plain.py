"""Specifications as plain data, so that they can be saved without code or pickles.

A dataclass marked ``@storable("tag")`` is written as its tag and its fields. The tag and the
field names are part of the saved format: never rename one, and give a new field a default.

A field may hold a function of the user's. Only its name is written, and the user gives it back on
loading. A second function of one name becomes ``name_2``. A partial is written as its function
and its arguments, and a NumPy ufunc such as ``np.log`` needs no giving back.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from bayesalt._deferred import pd
from bayesalt._ops import Array
from bayesalt._types import Function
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


def function_name(function: object) -> str:
    """What a user's function is called, in titles and in saved files."""
    while isinstance(function, functools.partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


class Encoder:
    """Makes JSON-ready data. Numeric arrays and functions are set aside, and named in its place.

    ``uses`` says where each function is used, so that two of one name can be told apart.
    """

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        self.functions: dict[str, Function] = {}
        self.uses: dict[str, str] = {}

    def __call__(self, value: Any, place: str = "the model") -> Any:
        if isinstance(value, Caution):
            return {"$": "caution", "code": value.code, "message": str(value)}
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"$": "float", "value": repr(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, pd.DataFrame):
            columns = {name: value[name].to_numpy() for name in value.columns}
            return {"$": "frame", "rows": len(value), "columns": self(columns)}
        if isinstance(value, list | tuple | range):
            return [self(each, place) for each in value]
        if isinstance(value, Mapping):
            return {"$": "mapping", "items": [self(item, place) for item in value.items()]}
        if "_tag" in vars(type(value)):
            return self._object(value)
        if callable(value):
            return self._function(value, place)
        raise BayesaltError(
            f"{place} holds a {type(value).__name__}, which cannot be saved. Use numbers, text "
            "or a function in its place."
        )

    def _array(self, value: np.ndarray) -> dict[str, object]:
        if value.dtype.kind not in "biuf":
            items = [each if type(each) is str else self(each) for each in value.tolist()]
            return {"$": "objects", "items": items}
        key = next((k for k, array in self.arrays.items() if array is value), None)
        self.arrays[key := key or f"array_{len(self.arrays)}"] = value
        return {"$": "array", "key": key, "dtype": value.dtype.name}

    def _object(self, value: Any) -> dict[str, Any]:
        names = (vars(value).get(each) for each in ("column", "inputs", "name"))
        column = next((name for name in names if isinstance(name, str)), None)
        owner = type(value).__name__ + (f"({column!r})" if column else "")
        fields = {
            field.name: self(getattr(value, field.name), f"{field.name} of {owner}")
            for field in dataclasses.fields(value)
            if field.init and field.metadata.get("saved", True)
        }
        return {"$": "object", "tag": value._tag, "fields": fields}

    def _function(self, value: Function, place: str) -> dict[str, object]:
        base = function_name(value)
        if isinstance(value, np.ufunc) and vars(np).get(base) is value:
            return {"$": "ufunc", "name": base}
        if isinstance(value, functools.partial) and _can_be_saved([value.args, value.keywords]):
            parts = [value.func, value.args, value.keywords]
            return {"$": "partial", "parts": self(parts, place)}
        names = itertools.chain([base], (f"{base}_{n}" for n in itertools.count(2)))
        name = next(name for name in names if self.functions.setdefault(name, value) == value)
        self.uses.setdefault(name, place)
        return {"$": "function", "name": name}


def _can_be_saved(value: object) -> bool:
    try:
        Encoder()(value)
    except BayesaltError:
        return False
    return True


def decode(plain: Any, arrays: Mapping[str, Array], functions: Mapping[str, Function]) -> Any:
    """The inverse of :class:`Encoder`. Sequences come back as tuples.

    Only storable classes, NumPy's ufuncs and ``functions`` can come out of it.
    """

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
            array, kind = np.asarray(arrays[plain["key"]]), np.dtype(plain["dtype"])
            if kind.kind not in "biuf" or kind.itemsize != array.itemsize:
                raise ValueError("an array's type is not that of its values")
            return array.astype(kind, copy=False) if kind.kind != "b" else array.view(kind)
        case "objects":
            return np.array(inner(plain["items"]), dtype=object)
        case "frame":
            columns = inner(plain["columns"])
            if not all(np.shape(each) == (plain["rows"],) for each in columns.values()):
                raise ValueError("a table's columns are not of its length")
            return pd.DataFrame(columns, index=range(plain["rows"]), copy=False)
        case "mapping":
            return dict(inner(plain["items"]))
        case "function":
            return functions[plain["name"]]
        case "ufunc" if isinstance(ufunc := vars(np).get(plain["name"]), np.ufunc):
            return ufunc
        case "partial":
            function, arguments, keywords = inner(plain["parts"])
            if isinstance(function, functools.partial):  # given back with its arguments bound
                return function
            return functools.partial(function, *arguments, **keywords)
        case "object" if plain["tag"] in CLASSES:
            cls, fields = CLASSES[plain["tag"]], plain["fields"]
            if set(fields) <= {field.name for field in dataclasses.fields(cls)}:
                return cls(**{name: inner(part) for name, part in fields.items()})
    raise BayesaltError(
        f"holds a kind of {plain.get('tag', plain['$'])!r} that this version of bayesalt does not "
        "know. Upgrade bayesalt to open it."
    )
