"""Profiles in a study: in ``[model]``, ``[at]``, ``[residual_life]`` and ``[missions]``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bayesalt import _format
from bayesalt.errors import BayesaltError, one_of
from bayesalt.report import Plot, Section, estimate_row
from bayesalt.study import arguments
from bayesalt.study.context import Context, converter, step
from bayesalt.study.steps.data import read_data, source_of

if TYPE_CHECKING:
    from bayesalt.stress import Profile

KINDS = ("constant", "steps", "cycle", "ramp", "measured")


def profile_of(context: Context, value: Any) -> Profile:
    """From ``{ kind = "steps", start = [...], levels = {...} }``, or a name among the model's."""
    from bayesalt.stress import Profile

    if isinstance(value, str):
        known = context.model.spec.design.profiles if context.model else {}
        return known[one_of("profile", value, known)]
    if not isinstance(value, Mapping):
        raise BayesaltError(f'{value!r} is not a profile. Write {{ kind = "steps", ... }}.')
    keys = dict(value)
    kind, then = one_of("kind of profile", keys.pop("kind", None), KINDS), keys.pop("then", None)
    if kind == "measured":
        keys["source"] = source_of(context, keys)
    profile = arguments.call(getattr(Profile, kind), keys)
    if then is None:
        return profile
    arguments.check_keys(then, ("later", "start"))
    later = {"later": profile_of(context, then["later"])} if "later" in then else {}
    return arguments.call(profile.then, {**then, **later})


def conditions_of(context: Context, table: Any) -> Any:
    """A table of conditions, or the profile in it with the other conditions held constant."""
    if not isinstance(table, Mapping):
        raise BayesaltError(f"expected a table of conditions, not {table!r}.")
    constant = {name: value for name, value in table.items() if name != "profile"}
    return (
        profile_of(context, table["profile"]).holding(constant) if "profile" in table else constant
    )


@converter("profiles")
def profiles(context: Context, value: Any) -> Any:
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


@converter("scatter")
def scatter(context: Context, value: Any) -> Any:
    from bayesalt.stress import StressLaw

    return arguments.tagged(value, "law", StressLaw)


@step("mission", 33)
def mission(context: Context, table: Any) -> None:
    """A ``profile`` under ``[at]``, with the options ``rule`` and ``group`` beside it."""
    at = context.study.get("at")
    if not isinstance(at, Mapping) or "profile" not in at or context.fit is None:
        return
    spec = context.fit.require_spec()
    if "profile" in (*spec.columns, *spec.group_columns):
        return
    options = {key: at[key] for key in ("rule", "group") if key in at and key not in spec.columns}
    try:
        context.at = conditions_of(context, {k: v for k, v in at.items() if k not in options})
        context.life = context.fit.life(context.at, **options)
    except BayesaltError as error:
        raise type(error)(f"[at] {error}") from None


@step("missions", 42, table="missions")
def missions(context: Context, table: Any) -> Section:
    from bayesalt.results.missions import missions

    arguments.check_keys(table, ("data", "candidates", "prior", "rule", "group"))
    for key in ("data", "candidates"):
        if not isinstance(table.get(key), Mapping):
            raise BayesaltError(f"the table [missions.{key}] is missing. Add it.")
    candidates = {name: conditions_of(context, at) for name, at in table["candidates"].items()}
    options = {key: value for key, value in table.items() if key not in ("data", "candidates")}
    field = read_data(context, table["data"])
    found = missions(field, candidates, context.need("fit", "[model]"), **options)
    ranked = sorted(found.probabilities, key=lambda name: -found.probabilities[name])
    text = [f"The most probable mission is {ranked[0]}, given {field!r}."]
    if context.life is None:
        context.life = found.life
        text.append("The life and the decision are averaged over the missions.")
    rows = [
        {
            "Mission": name,
            "Before": _format.probability(found.prior[name], 2),
            "After the field data": _format.probability(found.probabilities[name], 2),
        }
        for name in ranked
    ]
    return Section(
        "Missions",
        text,
        rows,
        terminal=[*text, *repr(found).splitlines()[: len(ranked)]],
        values={"probabilities": found.probabilities, "prior": found.prior},
        warnings=(*field.warnings, *found.warnings),
    )


@step("residual_life", 48, table="residual_life")
def residual_life(context: Context, table: Any) -> Section:
    life = context.need("life", "[at]")
    further = arguments.call(life.given_survival, table)
    estimates = {
        "survival": life.reliability(table["age"]),
        "mean": life.residual_life(table["age"]),
        "b10": further.b_life(0.1),
        "median": further.b_life(0.5),
    }
    names = ["Chance of reaching that age", "Mean further life"]
    names += ["Further time by which 10 % fail", "Median further life"]
    rows = [estimate_row(each, name) for name, each in zip(names, estimates.values(), strict=True)]
    age = _format.with_unit(_format.given(table["age"]), life.time_unit)
    text = f"For a unit that has survived to {age}" + (f" ({life.label})." if life.label else ".")
    lines = [
        f"{name}: {repr(x).rpartition(': ')[2]}"
        for name, x in zip(names, estimates.values(), strict=True)
    ]
    return Section(
        "Remaining life",
        [text],
        rows,
        terminal=[text, *lines],
        values={"age": table["age"], **{key: each.to_dict() for key, each in estimates.items()}},
        warnings=[warning for each in estimates.values() for warning in each.warnings],
    )


@step("profiles", 59)
def histories(context: Context, table: Any) -> Section | None:
    """A plot of each condition that varies, in the test and in use."""
    if context.fit is None:
        return None
    from bayesalt.stress import Profile

    design = context.fit.require_spec().design
    tested = [
        name for each in design.profiles.values() for name in each.only(design.columns).varying
    ]
    sources: list[tuple[Any, str, str]] = [
        (context.fit, name, "in the test") for name in dict.fromkeys(tested)
    ]
    if isinstance(context.at, Profile):
        sources += [(context.at, name, "in use") for name in context.at.varying]
    plots = [_plot(source, name, f"{name} {where}.") for source, name, where in sources]
    return Section("Profiles", plots=plots) if plots else None


def _plot(source: Any, column: str, caption: str) -> Plot:
    def draw(ax: Any) -> Any:
        from bayesalt.plots.histories import profiles

        return profiles(source, column, ax=ax)

    return Plot(caption, draw)
