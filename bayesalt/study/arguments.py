"""From the tables of a study file to Python arguments. Nothing in a file is evaluated."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

from bayesalt._plain import CLASSES
from bayesalt.errors import BayesaltError, unknown
from bayesalt.priors import Prior
from bayesalt.study.type_checks import check_type, hint_of

T = TypeVar("T")
Keys: TypeAlias = Mapping[str, Any]  # a table of a study file, as TOML gave it

_NOT_WRITTEN = {
    "anchored",
    "borrowed",
    "flat",
    "known",
    "pymc_distribution",
}  # priors that only code makes
_BY_LABEL = {"effect", "group_sd"}


def check_keys(table: object, known: Iterable[str], what: str = "key") -> None:
    if not isinstance(table, Mapping):
        raise BayesaltError(f"expected a table of keys and values, not {table!r}.")
    known = list(known)
    for key in table:
        if key not in known:
            raise BayesaltError(unknown(what, key, known))


def call(function: Callable[..., T], table: Keys, *args: object, **fixed: object) -> T:
    """Call a function with a table's keys as arguments, after checking them by name."""
    parameters = [
        each
        for each in list(inspect.signature(function).parameters.values())[len(args) :]
        if each.name not in fixed and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    check_keys(table, (each.name for each in parameters))
    for each in parameters:
        if each.default is each.empty and each.name not in table:
            raise BayesaltError(f"the key {each.name!r} is missing. Add it.")
        if each.name in table:
            check_type(each.name, table[each.name], hint_of(function, each))
    return function(*args, **fixed, **table)


def _subclasses(base: type) -> dict[str, type]:
    return {tag: cls for tag, cls in CLASSES.items() if issubclass(cls, base)}


def tagged(value: object, key: str, base: type) -> object:
    """Objects from tables such as ``{ law = "arrhenius", column = "t" }``, at any depth."""
    if isinstance(value, list):
        return [tagged(each, key, base) for each in value]
    if not isinstance(value, Mapping):
        return value
    known = _subclasses(base)
    if not isinstance(value.get(key), str) or value[key] not in known:
        raise BayesaltError(unknown(key, value.get(key), known))
    rest = {k: v for k, v in value.items() if k != key}
    nested = {k: tagged(v, key, base) for k, v in rest.items() if _holds(v, key)}
    return call(known[value[key]], rest | nested)


def _holds(value: object, key: str) -> bool:
    if isinstance(value, list):
        return any(_holds(each, key) for each in value)
    return isinstance(value, Mapping) and key in value


def prior(value: object) -> Any:
    """A prior from ``{ between = [0.5, 0.9], prob = 0.9 }`` or ``{ gamma = [2, 1e4] }``."""
    if not isinstance(value, Mapping):
        return value
    known = {k: v for k, v in _subclasses(Prior).items() if k not in _NOT_WRITTEN}
    tags = [key for key in value if key in known]
    if len(tags) != 1:
        raise BayesaltError(
            f"{dict(value)} is not a prior. Name one of {', '.join(known)}, as in "
            "{ between = [0.5, 0.9], prob = 0.9 }."
        )
    cls, given = known[tags[0]], value[tags[0]]
    if not isinstance(given, Mapping):
        names, values = (
            inspect.signature(cls).parameters,
            given if isinstance(given, list) else [given],
        )
        if len(values) > len(names):
            raise BayesaltError(f"{tags[0]} takes at most {len(names)} values: {', '.join(names)}.")
        given = dict(zip(names, values, strict=False))
    return call(cls, {**given, **{k: v for k, v in value.items() if k != tags[0]}})


def priors(value: object) -> object:
    """The ``priors`` key: "flat", or priors by parameter, and for a vector also by label."""
    if not isinstance(value, Mapping):
        return value

    def by_label(entry: object) -> bool:
        return isinstance(entry, Mapping) and not any(key in CLASSES for key in entry)

    return {
        name: priors(entry) if name in _BY_LABEL and by_label(entry) else prior(entry)
        for name, entry in value.items()
    }
