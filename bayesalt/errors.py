"""Errors and warnings, and the checks of single arguments that raise them."""

from __future__ import annotations

import difflib
import math
import numbers
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, cast

import numpy as np

_silent: ContextVar[bool] = ContextVar("silent", default=False)


class BayesaltError(ValueError):
    """Something that the user can put right. The message names the place and the cure."""


class DataError(BayesaltError):
    """A table or file cannot be read as asked."""


class Unsettled(DataError):
    """A table has several readings. The argument ``key`` settles it, as one of the ``choices``."""

    def __init__(self, message: str, key: str = "", choices: Iterable[object] = ()) -> None:
        super().__init__(message)
        self.key, self.choices = key, tuple(choices)


class ModelError(BayesaltError):
    """A model cannot be built, or cannot answer the question."""


class SamplingError(BayesaltError):
    """The posterior cannot be sampled."""


class BayesaltWarning(UserWarning):
    """A result stands, but must be read with this in mind."""


class Caution(str):
    """The text of a warning that is kept with a result, and a stable ``code`` for programs."""

    code: str

    def __new__(cls, code: str, message: str) -> Caution:
        self = super().__new__(cls, message)
        self.code = code
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return Caution, (self.code, str(self))


def warn(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    """Raise each distinct caution as a warning at the caller's line, and return them."""
    distinct = tuple(dict.fromkeys(cautions))
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    for caution in () if _silent.get() else distinct:
        warnings.warn(str(caution), BayesaltWarning, stacklevel=level)
    return distinct


def unknown(what: str, name: object, known: Iterable[object]) -> str:
    """A message for a name that is not among those known, with the nearest as a hint."""
    names = [str(each) for each in known]
    near = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    listed = ", ".join(names[:40]) + (", …" if len(names) > 40 else "")
    return f"unknown {what} {name!r}.{hint} Known: {listed or 'none'}."


def one_of(name: str, value: object, choices: Iterable[str]) -> str:
    """The argument, if it is one of the choices."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise BayesaltError(unknown(name, value, choices))
    return value


def finite(name: str, value: Any) -> float:
    """The argument, if it is a finite number."""
    real: Any = value if isinstance(value, numbers.Real) else math.nan
    if isinstance(value, bool) or not abs(real) <= sys.float_info.max:
        raise BayesaltError(f"{name} is {value!r}, but must be a finite number.")
    return float(value)


def positive(name: str, value: object) -> float:
    """The argument, if it is a finite number above zero."""
    if (number := finite(name, value)) <= 0:
        raise BayesaltError(f"{name} is {value!r}, but must be above zero.")
    return number


def not_negative(name: str, value: object) -> float:
    """The argument, if it is a finite number, zero or more."""
    if (number := finite(name, value)) < 0:
        raise BayesaltError(f"{name} is {value!r}, but must be zero or more.")
    return number


def fraction(name: str, value: object) -> float:
    """The argument, if it lies strictly between 0 and 1."""
    if not 0 < (number := finite(name, value)) < 1:
        hint = f" For {number:g} %, write {number / 100:g}." if 1 < number < 100 else ""
        raise BayesaltError(f"{name} is {value!r}, but must lie strictly between 0 and 1.{hint}")
    return number


def whole(name: str, value: Any, least: int = 0) -> int:
    """The argument, if it is a whole number no smaller than ``least``."""
    inexact = finite(name, value) > 2**53 and not isinstance(value, numbers.Integral)
    if inexact or value != int(value) or value < least:
        raise BayesaltError(f"{name} is {value!r}, but must be a whole number, {least} or more.")
    return int(value)


@contextmanager
def silently() -> Iterator[None]:
    """Results made in here keep their cautions, but raise none. Other threads are not touched."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


@contextmanager
def quietly() -> Iterator[None]:
    """For fits and predictions that serve a check or a plot: their warnings are not the user's."""
    with silently(), np.errstate(all="ignore"):
        yield


@contextmanager
def ignoring(message: str = "", module: str = "") -> Iterator[None]:
    """Hide a library's warnings, by the start of their text or of their module's name.

    ``catch_warnings`` puts back a whole list of filters, and with it those of other threads.
    """
    entry = ("ignore", re.compile(message), Warning, re.compile(module), 0)
    filters = cast(list[object], warnings.filters)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(entry)
