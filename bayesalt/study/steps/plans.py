"""``[plan]``: a demonstration test. A table within it names another function of ``ba.plan``."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayesalt import plan as planning
from bayesalt import plots
from bayesalt._types import Keywords
from bayesalt.errors import BayesaltError, Caution, unknown
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.arguments import listed
from bayesalt.plan.core.procedure import Procedure
from bayesalt.plan.sequential_tests.plan import SequentialPlan
from bayesalt.report import Plot, Section
from bayesalt.report.section import plot_of
from bayesalt.results import Fit, load
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.conditions import conditions_of
from bayesalt.study.context import Context, needed
from bayesalt.study.converters import CONVERTERS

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
}
KINDS = {function.__name__: function for function in _TITLES}
_SHARED = ("prior", "producer_prior", "shape", "acceleration", "at", "test_at")
_UNCERTAIN = (*_SHARED[:4], "sigma", "failed_in_use", "failed_at_highest")
_FOLLOW_UPS = {"sequential": ("failed", "exposure"), "accelerated_test": ("check",)}


def _parameters(kind: str) -> list[str]:
    names = list(inspect.signature(KINDS[kind]).parameters)
    return ["prior" if name == "fit" else name for name in names if name != "requirement"]


def _keys(kind: str, table: Keys) -> Keywords | None:
    """The keys of one kind of plan, with those of ``[plan]`` that all share; None if not asked."""
    own = {key: value for key, value in table.items() if key not in KINDS}
    others = [name for name in KINDS if name in table]
    if kind == "demonstrate":
        arguments.check_keys(table, [*_parameters(kind), *list(KINDS)[1:]])
        if not others or set(own) - set(_SHARED):
            return own
        for key in own:
            if not any(key in _parameters(name) for name in others):
                raise BayesaltError(f"{key} is not used by {' or '.join(others)}. Leave it out.")
    if kind not in others:
        return None
    arguments.check_keys(table[kind], [*_parameters(kind), *_FOLLOW_UPS.get(kind, ())])
    shared = {key: own[key] for key in _SHARED if key in own and key in _parameters(kind)}
    if kind == "accelerated_test":  # whose shape is a planning value, for use without a fit
        shared.pop("prior" if "stress" in table[kind] else "shape", None)
    return shared | dict(table[kind])


def _converted(context: Context, kind: str, keys: Keywords) -> Keywords:
    """The study's own fit is the prior unless another is given."""
    known = context.fit is not None or context.life is not None
    if known and "prior" not in keys and "stress" not in keys:
        keys["prior"] = "fit"
    whole_fit = kind == "accelerated_test" or "at" in keys or "test_at" in keys
    whole_fit = whole_fit or context.life is None or (kind == "forecast" and "ages" not in keys)
    fits: dict[str, Fit] = {}
    for key in _UNCERTAIN:
        value = keys.get(key)
        if isinstance(value, Mapping) and {"fit", "relevance"} & set(value):
            keys[key] = fits[repr(value)] = fits.get(repr(value)) or _fit_from(context, value)
        elif isinstance(value, Mapping):
            keys[key] = CONVERTERS["prior"](context, value)
        elif value == "fit" and key in _SHARED:
            keys[key] = _own_fit(context) if whole_fit else needed(context.life, "[model]")
        elif value == "none" and key.endswith("prior"):
            keys[key] = None
        elif isinstance(value, str) and key.endswith("prior"):
            raise BayesaltError(
                f"{key} has an {unknown('value', value, ['fit', 'none'])} For a saved fit, write "
                '{ fit = "fit.nc" }.'
            )
    for key in {"at", "test_at"} & set(keys):
        keys[key] = conditions_of(context, keys[key])
    if "stress" in keys:
        keys["stress"] = CONVERTERS["stress"](context, keys["stress"])
    if kind == "accelerated_test" or any(isinstance(each, Fit) for each in keys.values()):
        keys.setdefault("at", context.at)
    return keys


def _fit_from(context: Context, table: Keys) -> Fit:
    """A saved fit, or else the study's own, with any discount."""
    keys = dict(table)
    fit = load(context.path(keys.pop("fit"))) if "fit" in keys else _own_fit(context)
    return arguments.call(planning.discounted, keys, fit) if keys else fit


def _own_fit(context: Context) -> Fit:
    """The study's fit, unless another table has made the study's life something else."""
    fit, life = needed(context.fit, "[model]"), context.life
    if life is not None:
        plain, times = fit.life(context.at), np.median(life.quantile([0.01, 0.3]), axis=0)
        if plain.size != life.size or not np.allclose(
            plain.log_survival(times), life.log_survival(times), equal_nan=True
        ):
            raise BayesaltError(
                "this needs the fit at other conditions, but the study's life is more than its "
                "fit at [at]. Give acceleration instead of test_at, or plan in a study of its own."
            )
    return fit


def plan(kind: str, context: Context, table: Keys) -> Section | None:
    if (keys := _keys(kind, table)) is None:
        return None
    after = {key: keys.pop(key) for key in _FOLLOW_UPS.get(kind, ()) if key in keys}
    keys, function = _converted(context, kind, keys), KINDS[kind]
    first = []
    if kind == "forecast":
        first = [keys.pop("prior", None) or needed(context.life, "[model]")]
    elif kind != "accelerated_test":
        first = [needed(context.requirement, "[requirement]")]
    try:
        answer = arguments.call(function, keys, *first)
        if isinstance(answer, planning.Plan) and not answer.possible:
            raise planning.NoPlan(answer.sentence)
    except planning.NoPlan as error:
        if context.life is None:
            raise
        # The study's verdict is worth a report even though no test can change it.
        values = {"sentence": str(error), "possible": False}
        notes = [Caution("no_plan", str(error))]
        return Section(_TITLES[KINDS[kind]], [str(error)], values=values, warnings=notes)
    if isinstance(answer, planning.Plan):
        context.plan = context.plan or answer
    return _section(kind, answer, after)


def _section(kind: str, answer: Any, after: Keys) -> Section:
    parts, values, listing = [answer], answer.to_dict(), ""
    if "check" in after:
        arguments.check_keys(after["check"], ["runs", "method", "seed"])
        parts.append(answer.check(**after["check"]))
        values["check"] = parts[-1].to_dict()
    if kind == "sequential":
        cells = [list(answer.table()[0]), *(row.values() for row in answer.table())]
        listing = "\n".join("{:>8}  {:>20}  {:>20}".format(*row) for row in cells)
        if after:
            failed = listed("failed", after["failed"]) if after.get("failed", []) != [] else []
            parts.insert(0, answer.follow(failed, after.get("exposure")))
            values["status"] = parts[0].to_dict()
    sentences = [part.sentence for part in parts]
    figures = {label: text for part in parts for label, text in part.figures().items()}
    if "Monte Carlo error" in figures:  # once, and last
        figures["Monte Carlo error"] = figures.pop("Monte Carlo error")
    return Section(
        _TITLES[KINDS[kind]],
        sentences,
        [{"Figure": label, "Value": text} for label, text in figures.items()],
        _plots(kind, answer, after)
        if not isinstance(answer, planning.Plan | SequentialPlan) or answer.needed
        else (),
        values,
        [each for part in parts for each in part.warnings],
        terminal=[
            *sentences,
            *(f"{label}: {text}" for label, text in figures.items()),
            *(
                rows
                if len(rows := listing.splitlines()) < 25
                else [*rows[:12], "       …", *rows[-3:]]
            ),
        ],
        listing=listing,
    )


def _plots(kind: str, answer: Answer, after: Keys) -> list[Plot]:
    drawings = []
    if isinstance(answer, planning.Plan):
        caption = "The tests that reach the confidence, and the chance of passing them."
        drawings.append(plot_of(caption, plots.trade_off, answer))
    if kind == "sequential":
        caption = "Sequential chart. The test goes on while its path stays in the white band."
        drawings.append(plot_of(caption, plots.sequential_chart, answer, **after))
    if isinstance(answer, Procedure) and answer._by_life_ratio:
        caption = "Operating characteristic: the chance of passing, whatever the truth."
        drawings.append(plot_of(caption, plots.operating_characteristic, answer))
    if kind == "forecast":
        caption = "Failures through the period. The band allows for chance and for the fit."
        drawings.append(plot_of(caption, plots.fleet_failures, answer))
    return drawings
