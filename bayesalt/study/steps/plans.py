"""``[plan]``: a demonstration test. A table within it names another function of ``ba.plan``."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesalt import plan as planning
from bayesalt._types import Keywords
from bayesalt.analysis.intensity import is_of_repairs
from bayesalt.errors import BayesaltError, Caution, quietly, unknown
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.fixed.impossible import ImpossiblePlan
from bayesalt.report import Section
from bayesalt.results import Fit, load
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.conditions import conditions_of
from bayesalt.study.context import Context, needed
from bayesalt.study.converters import CONVERTERS
from bayesalt.study.plan_sections import section_of

_TITLES: dict[Callable[..., Answer], str] = {
    planning.demonstrate: "Demonstration test",
    planning.assess: "Confidence of a given test",
    planning.two_risks: "Test for two risks",
    planning.sequential: "Sequential test",
    planning.progress: "Test under way",
    planning.cheapest: "Cheapest test",
    planning.best_action: "Ship, test or redesign",
    planning.accelerated_test: "Design of an accelerated test",
    planning.forecast: "Fleet forecast",
    planning.returns: "Warranty returns",
    planning.replacement: "Replacement",
    planning.demonstrated: "What the test has shown",
    planning.table: "Table of tests",
    planning.units_to_estimate: "Units for an estimate",
    planning.precision: "Precision of an accelerated test",
    planning.acceleration: "Acceleration factor",
}
KINDS = {function.__name__: function for function in _TITLES}
_FROM_FITS = ("prior", "producer_prior", "shape", "sigma", "acceleration")
_SHARED = (*_FROM_FITS, "at", "test_at")
_FIELD = ("forecast", "returns", "replacement")
_ESTIMATING = ("accelerated_test", "precision", "units_to_estimate")
_FOLLOW_UPS = {"sequential": ("failed", "exposure"), **dict.fromkeys(_ESTIMATING, ("check",))}


def _parameters(kind: str) -> list[str]:
    names = list(inspect.signature(KINDS[kind]).parameters)
    return ["prior" if name == "fit" else name for name in names if name != "requirement"]


def keys_of(kind: str) -> list[str]:
    return [*_parameters(kind), *_FOLLOW_UPS.get(kind, ())]


def takes_requirement(kind: str) -> bool:
    return "requirement" in inspect.signature(KINDS[kind]).parameters


def _is_law(value: object) -> bool:
    """Whether ``acceleration`` holds stresses and constants, and not the factor itself."""
    return isinstance(value, Mapping) and bool(set(value) & set(_parameters("acceleration")))


def _keys(kind: str, table: Keys) -> Keywords | None:
    """The keys of one kind of plan, with those of ``[plan]`` that all share; None if not asked."""
    if kind == "acceleration":  # which is both a question and a key that the others share
        return dict(table[kind]) if _is_law(table.get(kind)) else None
    others = [name for name in KINDS if name in table and name != "acceleration"]
    own = {key: value for key, value in table.items() if key not in others}
    if kind == "demonstrate":
        arguments.check_keys(table, dict.fromkeys([*_parameters(kind), *list(KINDS)[1:]]))
        if _is_law(own.get("acceleration")) and len(own) == 1:
            return None
        if not others or set(own) - set(_SHARED):
            return own
        for key in own:
            if not any(key in _parameters(name) for name in others):
                raise BayesaltError(f"{key} is not used by {' or '.join(others)}. Leave it out.")
    if kind not in others:
        return None
    arguments.check_keys(table[kind], keys_of(kind))
    shared = {key: own[key] for key in _SHARED if key in own and key in _parameters(kind)}
    if kind in _ESTIMATING:  # whose shape is a planning value, for use without a fit
        stated = {"stress", "failing", "b_life"} & set(table[kind]) or (
            kind == "units_to_estimate" and "duration" not in table[kind]
        )
        unused = ["test_at", *(["prior"] if stated else ["shape", "sigma"])]
        shared = {key: value for key, value in shared.items() if key not in unused}
    return shared | dict(table[kind])


def _converted(context: Context, kind: str, keys: Keywords) -> Keywords:
    """The study's own fit is the prior unless another is given."""
    known = context.fit is not None or context.life is not None
    stated = "stress" in keys or (
        kind in _ESTIMATING and {"shape", "sigma", "distribution"} & set(keys)
    )
    if known and "prior" in _parameters(kind) and not stated:
        keys.setdefault("prior", "fit")
    whole_fit = kind in _ESTIMATING or "at" in keys or "test_at" in keys
    whole_fit = whole_fit or context.life is None or (kind == "forecast" and "ages" not in keys)
    whole_fit = whole_fit or kind == "returns" or (kind in _FIELD and is_of_repairs(context.fit))
    if kind == "demonstrate" and context.fit and not whole_fit:  # so that it can choose a stress
        whole_fit = bool(context.fit.require_spec().design.laws) and _is_plain(context)
    fits: dict[str, Fit] = {}
    for key, value in keys.items():
        if key == "constants" and isinstance(value, Mapping):
            keys[key] = {name: arguments.prior(each) for name, each in value.items()}
        elif key in ("at", "test_at", "highest", "stress"):
            keys[key] = _conditions(context, kind, key, value)
        elif key == "acceleration" and _is_law(value):
            keys[key] = arguments.call(planning.acceleration, _converted(context, key, dict(value)))
        elif isinstance(value, Mapping) and {"fit", "relevance"} & set(value):
            keys[key] = fits[repr(value)] = fits.get(repr(value)) or _fit_from(context, value)
        elif isinstance(value, Mapping):
            keys[key] = CONVERTERS["prior"](context, value)
        elif value == "fit" and key in _FROM_FITS:
            keys[key] = _own_fit(context) if whole_fit else needed(context.life, "[model]")
        elif value == "none" and key.endswith("prior"):
            keys[key] = None
        elif isinstance(value, str) and key.endswith("prior"):
            raise BayesaltError(
                f"{key} has an {unknown('value', value, ['fit', 'none'])} For a saved fit, write "
                '{ fit = "fit.nc" }.'
            )
    own_units = kind == "forecast" and "ages" not in keys  # which keep their own conditions
    if not own_units and ("stress" in keys or any(isinstance(x, Fit) for x in keys.values())):
        keys.setdefault("at", context.at)
    if kind == "demonstrated" and (need := context.requirement):
        keys = {"confidence": need.confidence, "time": need.time or ()} | keys
        keys.setdefault("time_unit", need.time_unit)
    return keys


def _conditions(context: Context, kind: str, key: str, value: Any) -> object:
    if key == "stress":
        return CONVERTERS["stress"](context, value)
    if key == "highest" or (key == "test_at" and (kind == "precision" or isinstance(value, str))):
        return value
    found = conditions_of(context, value)
    if key == "test_at" and isinstance(found, Mapping):  # where a range may stand for a level
        return {name: arguments.prior(each) for name, each in found.items()}
    return found


def _fit_from(context: Context, table: Keys) -> Fit:
    """A saved fit, or else the study's own, with any discount."""
    keys = dict(table)
    fit = load(context.path(keys.pop("fit"))) if "fit" in keys else _own_fit(context)
    return arguments.call(planning.discounted, keys, fit) if keys else fit


def _is_plain(context: Context) -> bool:
    """Whether the study's life is its fit at ``[at]``, which no other table has changed."""
    if context.fit is None or (life := context.life) is None:
        return True
    try:
        with quietly():
            plain = context.fit.life(context.at)
    except BayesaltError:
        return False
    times = np.median(life.quantile([0.01, 0.3]), axis=0)
    return plain.size == life.size and np.allclose(
        plain.log_survival(times), life.log_survival(times), equal_nan=True
    )


def _own_fit(context: Context) -> Fit:
    if not _is_plain(context):
        raise BayesaltError(
            "this needs the fit at other conditions, but the study's life is more than its "
            "fit at [at]. Give acceleration instead of test_at, or plan in a study of its own."
        )
    return needed(context.fit, "[model]")


def plan(kind: str, context: Context, table: Keys) -> Section | None:
    if (keys := _keys(kind, table)) is None:
        return None
    after = {key: keys.pop(key) for key in _FOLLOW_UPS.get(kind, ()) if key in keys}
    keys, function = _converted(context, kind, keys), KINDS[kind]
    first = []
    if kind in _FIELD:
        first = [keys.pop("prior", None) or needed(context.life, "[model]")]
    elif takes_requirement(kind):
        first = [needed(context.requirement, "[requirement]")]
    try:
        answer = arguments.call(function, keys, *first)
        if isinstance(answer, ImpossiblePlan):
            raise answer.refusal
    except planning.NoPlan as error:
        if context.life is None:
            error.key = "plan" if kind == "demonstrate" else f"plan_{kind}"
            raise
        # The study's verdict is worth a report even though no test can change it.
        text, notes = [error.reason, *map(str, error.advice)], [Caution("no_plan", error.reason)]
        return Section(_TITLES[function], text, values=error.to_dict(), warnings=notes)
    if isinstance(answer, planning.Plan):
        context.plan = context.plan or answer
    return section_of(_TITLES[function], answer, after)
