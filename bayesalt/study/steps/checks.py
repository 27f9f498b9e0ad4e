"""The priors in words, ``[checks]``, ``[compare]`` and ``[prior_life]``."""

from __future__ import annotations

from collections.abc import Mapping

from bayesalt.analysis.intensity import is_of_repairs, mtbf
from bayesalt.checks import Comparison, check, compare, describe_priors, prior_life
from bayesalt.checks.prior_draws import flat_priors
from bayesalt.data import DegradationData, LifeData
from bayesalt.errors import BayesaltError, quietly
from bayesalt.plots.priors import prior_posterior
from bayesalt.report import Plot, Section, cells
from bayesalt.report.section import plot_of
from bayesalt.results import Estimate, Fit
from bayesalt.sampling import sample
from bayesalt.stress.design import Conditions
from bayesalt.study import arguments
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, needed, requirement_of
from bayesalt.study.converters import factory_call

_MOST_ROWS = 30
_ALWAYS_DRAWN: tuple[str, ...] = (
    "posterior_predictive",
    "stress_levels",
    "path_shape",
    "serial_correlation",
)
_ALWAYS_DRAWN += ("trend_shape",)


def life_from_priors(context: Context, table: Keys) -> None:
    if context.fit is not None:
        raise BayesaltError("this is for a study with no data. Give priors in [model] instead.")
    keys = {k: arguments.priors(v) if k == "priors" else v for k, v in table.items()}
    context.life = arguments.call(prior_life, {"seed": 1, **keys})


def comparison(context: Context, table: Keys) -> Section:
    arguments.check_keys(table, ["models", "name", "average", "leave_out", "weights", "refit"])
    name, others = str(table.get("name", "model")), table.get("models")
    if not isinstance(others, Mapping) or not others:
        raise BayesaltError(
            "name the other models under [compare.models], each by what it changes in [model], "
            'as in lognormal = { distribution = "lognormal" }.'
        )
    if name in others:
        raise BayesaltError(f"{name!r} names [model] itself. Rename one of them.")
    fits = {name: needed(context.fit, "[model]")}
    fits |= {key: _alternative(context, key, changes) for key, changes in others.items()}
    options = {key: table[key] for key in ("leave_out", "weights", "refit") if key in table}
    if "requirement" in context.study:
        need = requirement_of(context.study["requirement"])[0]
        options["quantity"] = lambda life: need.measure(life) if need.time else life.mttf()
    result = compare(fits, context.study.get("at") if context.at is None else context.at, **options)
    text = [result.heading, f"The life and the decision below are from {name} alone."]
    if _switch(table, "average", False):
        context.life = result.life()
        text[1] = (
            "The lives, reliabilities and decision are from the average. The parameters, equation, "
            f"acceleration factors, classical estimates, checks and data plots are of {name} alone."
        )
    sampler = [w for fit in fits.values() for w in fit.warnings]
    return Section(
        "Comparison of models",
        text,
        _with_numbers(result),
        [Plot("The models side by side.", result.plot)],
        values=result.to_dict(),
        warnings=[*result.warnings, *sampler],
        terminal=[text[0], *map(_line, result.rows()), text[1]],
    )


def _with_numbers(result: Comparison) -> list[dict[str, str]]:
    rows = result.rows()
    for row in rows:
        if (name := row["Model"]) in result.fits:
            for heading, score in (
                ("elpd",) * 2,
                ("From the best", "difference"),
                ("Weight", "weight"),
            ):
                row[heading] = cells.Cell(row[heading], result.scores.loc[name, score])
        if (estimate := result.estimates.get(name)) is not None:
            row |= {"Median": cells.quantile(estimate, 0.5)}
            row |= {"90 % interval": cells.interval(estimate, 0.9)}
    return rows


def _alternative(context: Context, name: str, changes: object) -> Fit:
    """A table with a ``kind`` stands alone; any other changes keys of ``[model]``."""
    try:
        if not isinstance(changes, Mapping):
            raise BayesaltError(f"must be a table of keys as in [model], not {changes!r}.")
        table = changes if "kind" in changes else {**context.study["model"], **changes}
        model = arguments.call(*factory_call(context, table), context.data)
        return arguments.call(sample, {"seed": 1, **context.study.get("sampling", {})}, model)
    except BayesaltError as error:
        raise type(error)(f"model {name!r}: {error}") from None


def _line(row: Mapping[str, str]) -> str:
    cells = [f"{key.lower()} {cell}" for key, cell in row.items() if cell]
    return f"{row['Model']}: {', '.join(cells[1:])}"


def priors(context: Context, table: Keys) -> Section | None:
    if (fit := context.fit) is None:
        return None

    rows = describe_priors(fit)
    text = [
        "A stated prior is what was assumed before the test. A default is no belief: it is scaled "
        "to the data, and tuned so that the bounds hold with few failures. The result may well lie "
        "outside its range."
    ]
    if len(rows) > _MOST_ROWS:
        text.append(f"The first {_MOST_ROWS} of {len(rows):,}; results.json has all.")
    values = {
        row["Parameter"]: {"source": row["Source"], "words": row["In words"], "prior": row["Prior"]}
        for row in rows
    }
    stated = [f"{r['Parameter']}: {r['Prior']}" for r in rows if r["Source"] == "stated"]
    shown, whole = rows[:_MOST_ROWS], {"Priors": rows} if len(rows) > _MOST_ROWS else {}
    return Section("Priors", text, shown, values=values, terminal=stated[:_MOST_ROWS], sheets=whole)


def checks(context: Context, table: Keys) -> Section | None:
    arguments.check_keys(table, ["enabled", "only", "skip", "seed"])
    if not _switch(table, "enabled", True) or (context.fit is None and not table):
        return None

    fit = needed(context.fit, "[model]")
    options = {key: value for key, value in table.items() if key != "enabled"}
    answer, at = _answer(context, fit), _conditions(context, fit)
    found = check(fit, at if answer is None else None, estimate=answer, **options)
    rows = [
        {
            "Check": each.title,
            "Result": "flagged" if each.flagged else "not flagged",
            "Number": each.number,
            "Finding": each.finding,
        }
        for each in found.values()
    ]
    always = (
        () if isinstance(fit.data, LifeData) else _ALWAYS_DRAWN
    )  # which have a probability plot
    always += ("out_of_line",)
    if worn := isinstance(fit.data, DegradationData):  # whose paths are drawn in their band
        always = ("stress_levels", "path_shape", "serial_correlation")
    plots = [
        Plot(f"{each.title}. {each.finding}", each.plot)
        for name, each in found.items()
        if each.flagged or name in always or (each.measure == "p" and each.value < 0.05)
    ]
    drawable = not (flat_priors(fit.require_spec()) or is_of_repairs(fit))
    drawable = drawable and fit.require_spec().kind != "limited_failure"  # whose B10 may be endless
    matters = "prior_sensitivity" in found and (
        (fit.require_spec().stated and not worn) or found["prior_sensitivity"].flagged
    )
    if matters and at is not None and drawable:
        caption = "What the data changed: B10 at use conditions, before and after."
        plots.append(plot_of(caption, prior_posterior, fit, at=at))
    flagged = ", ".join(found[name].title.lower() for name in found.flagged) or "none"
    summary = f"Checks run: {len(found)}. Flagged: {flagged}."
    text = [f"{summary} Passing them does not prove the model at use conditions."]
    if found.skipped:
        reasons = (f"{k.replace('_', ' ').capitalize()}: {why}" for k, why in found.skipped.items())
        text.append(f"Not run. {' '.join(reasons)}")
    return Section("Checks", text, rows, plots, found.to_dict(), found.warnings, terminal=[summary])


def _answer(context: Context, fit: Fit) -> Estimate | None:
    """The quantity that the study is about, if its draws are those of the fit."""
    if context.life is None or context.life.source != fit.source:
        return None
    with quietly():
        if context.decision:
            return context.decision.estimate
        return mtbf(fit, at=context.at) if is_of_repairs(fit) else context.life.b_life(0.1)


def _conditions(context: Context, fit: Fit) -> Conditions:
    """The conditions of use, if the fit can answer at them with no more said."""
    at = {} if context.at is None else context.at
    try:
        with quietly():
            fit.life(at)
    except BayesaltError:
        return None
    return at


def _switch(table: Keys, key: str, default: bool) -> bool:
    if not isinstance(value := table.get(key, default), bool):
        raise BayesaltError(f"{key} is {value!r}, but must be true or false.")
    return value
