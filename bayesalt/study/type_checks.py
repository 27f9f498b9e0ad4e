"""Checking a study's values against the annotations of the function that takes them."""

from __future__ import annotations

import inspect
import numbers
import os
import sys
import types
import typing
from collections import abc
from collections.abc import Callable
from typing import Any

from bayesalt.errors import BayesaltError
from bayesalt.priors.choice import Lender

# The functions that take these check them, and can say more of what is wrong than a type does.
_CHECKED_LATER = (
    "Column",
    "Columns",
    "Conditions",
    "Constant",
    "Correlation",
    "Course",
    "Distribution",
    "Factor",
    "GivenPrior",
    "Groups",
    "Knowledge",
    "Level",
    "Numbers",
    "Parameter",
    "TestConditions",
    "TestLevels",
)

_WORDS: dict[object, str] = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
}


def hint_of(function: Callable[..., object], parameter: inspect.Parameter) -> object:
    """A parameter's type, in which whatever is imported only for type checking is ``Any``."""
    if parameter.annotation is parameter.empty:
        return Any
    holder = types.SimpleNamespace(__annotations__={"value": parameter.annotation})
    names = vars(sys.modules[function.__module__]) | dict.fromkeys(_CHECKED_LATER, Any)
    names["Levels"] = abc.Mapping[str, Any]
    while True:
        try:
            return typing.get_type_hints(holder, names)["value"]
        except NameError as error:
            names[str(error.name)] = Any
        except (AttributeError, TypeError):
            return Any


def check_type(name: str, value: object, hint: object) -> None:
    if not _fits(value, hint):
        raise BayesaltError(f"{name} is {repr(value)[:80]}, but must be {_in_words(hint)}.")


def check_lists(name: str, value: object) -> None:
    """Refuse, at any depth, a list that holds both numbers and lists: no argument takes one."""
    if isinstance(value, abc.Mapping):
        for key, each in value.items():
            check_lists(key, each)
    elif isinstance(value, list):
        if all(any(isinstance(each, kind) for each in value) for kind in (list, numbers.Real)):
            raise BayesaltError(f"{name} mixes numbers and lists. Check its brackets.")
        for each in value:
            check_lists(name, each)


def _options(hint: object) -> tuple[object, ...]:
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return typing.get_args(hint) if is_union else (hint,)


def _fits(value: object, hint: object) -> bool:
    if len(_options(hint)) > 1:
        return any(_fits(value, option) for option in _options(hint))
    kind, inner = typing.get_origin(hint) or hint, typing.get_args(hint)
    if kind is Any or not isinstance(kind, type):
        return True
    if kind in (int, float):  # whole numbers are checked where they are used: 1e3 is one
        return isinstance(value, numbers.Real) and not isinstance(value, bool)
    if issubclass(kind, abc.Mapping):
        return isinstance(value, abc.Mapping) and all(
            _fits(each, inner[1]) for each in (value.values() if inner else ())
        )
    if kind in (list, tuple, abc.Sequence, abc.Iterable, abc.Collection):
        if isinstance(value, str | abc.Mapping) or not isinstance(value, abc.Iterable):
            # Many arguments take one item for a list of one.
            return kind is abc.Sequence and bool(inner) and _single(value, inner[0])
        return not inner or all(_fits(each, inner[0]) for each in value) or kind is tuple
    return isinstance(value, kind) or (kind.__name__ == "ndarray" and isinstance(value, list))


def _single(value: object, item: object) -> bool:
    return item is Any or (isinstance(value, str) and str in _options(item))


def _in_words(hint: object) -> str:
    words = []
    for option in _options(hint):
        kind = typing.get_origin(option) or option
        if kind in _WORDS:
            words.append(_WORDS[kind])
        elif kind is abc.Callable:
            words.append("a function, which only Python can give")
        elif isinstance(kind, type) and issubclass(kind, abc.Mapping):
            words.append("a table such as { name = value }")
        elif isinstance(kind, type) and issubclass(kind, abc.Iterable):
            inner = typing.get_args(option)
            each = f", each item {_in_words(inner[0])}" if inner and inner[0] is not Any else ""
            words.append(f"a list{each}")
        elif kind not in (types.NoneType, os.PathLike, Lender):
            words.append(f"a table that describes a {getattr(kind, '__name__', 'value')}")
    return " or ".join(dict.fromkeys(words))
