"""How each key of ``[model]`` becomes its factory's argument."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from bayesalt import handbook
from bayesalt._types import Keywords
from bayesalt.errors import BayesaltError, one_of
from bayesalt.fatigue import HandbookCurve
from bayesalt.models.assembly import FACTORIES, ReliabilityModel
from bayesalt.models.pooling.grouping import Group
from bayesalt.priors import Gamma
from bayesalt.priors.choice import merged
from bayesalt.priors.mixture import GammaMixture
from bayesalt.stress import Coding, StressLaw
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys, call
from bayesalt.study.conditions import profile_of
from bayesalt.study.context import Context
from bayesalt.study.sources import source_of


def handbook_prior(context: Context, sources: object) -> Gamma | GammaMixture:
    """A mixture from tables, each with a ``form``, its arguments and an ``error_factor``."""
    named = handbook.part_stress, handbook.parts_count, handbook.ute, handbook.fides
    forms: dict[str, Callable[..., handbook.Rate]] = {
        each.__name__: each for each in (*named, handbook.field_data)
    }
    forms["quoted"] = lambda rate: handbook.Rate(rate)
    rates, factors, weights = [], [], []
    for source in sources if isinstance(sources, list) else [sources]:
        if not isinstance(source, Mapping):
            raise BayesaltError(f"handbook holds {source!r}. Give a table with a form.")
        keys = dict(source)
        factors.append(keys.pop("error_factor", None))
        weights.append(keys.pop("weight", 1.0))
        name, form = keys.pop("name", None), one_of("form", keys.pop("form", None), forms)
        if "source" in keys:
            keys["source"] = context.path(keys["source"])
        rate = call(forms[form], keys)
        rates.append(rate if name is None else replace(rate, name=str(name)))
    return handbook.mixture(rates, factors, weights)


def stress(context: Context, value: object) -> object:
    return arguments.tagged(value, "law", StressLaw)


def covariates(context: Context, value: object) -> object:
    return arguments.tagged(value, "coding", Coding)


def prior(context: Context, value: object) -> object:
    if isinstance(value, Mapping) and list(value) == ["handbook"]:
        return handbook_prior(context, value["handbook"])
    return arguments.prior(value)


def profiles(context: Context, value: object) -> object:
    if isinstance(value, str):
        return context.path(value)
    if not isinstance(value, Mapping):
        raise BayesaltError("profiles must be a file name, or a table of profiles by name.")
    if isinstance(value.get("kind"), str):
        return profile_of(context, value)
    if any(isinstance(value.get(key), str) for key in ("source", "dataset")):
        arguments.check_keys(value, ("source", "dataset"))
        return source_of(context, dict(value))
    return {name: profile_of(context, each) for name, each in value.items()}


def group(context: Context, value: object) -> object:
    if isinstance(value, list):
        return [group(context, each) for each in value]
    return call(Group, value) if isinstance(value, Mapping) else value


def handbook_curve(context: Context, table: Keys) -> HandbookCurve:
    return arguments.call(HandbookCurve, table)


CONVERTERS: dict[str, Callable[[Context, Any], object]] = {
    "covariates": covariates,
    "group": group,
    "handbook": handbook_curve,
    "prior": prior,
    "priors": lambda context, value: arguments.priors(value),
    "profiles": profiles,
    "scatter": stress,
    "stress": stress,
    "threshold": lambda context, value: arguments.prior(value),
}


def factory_call(context: Context, table: Keys) -> tuple[Callable[..., ReliabilityModel], Keywords]:
    """The factory that a ``[model]`` table names, and its arguments."""
    keys = dict(table)
    factory = FACTORIES[one_of("kind", keys.pop("kind", None), sorted(FACTORIES))]
    keys = {k: CONVERTERS[k](context, v) if k in CONVERTERS else v for k, v in keys.items()}
    if context.borrowed:
        keys["priors"] = merged(context.borrowed, keys.get("priors"))
    return factory, keys
