"""``[system]`` and ``[modes]``: a life made of parts, and the ranking of those parts."""

from __future__ import annotations

from collections.abc import Mapping

from bayesalt import _format, handbook, plots
from bayesalt.errors import BayesaltError, one_of, whole
from bayesalt.report import Section, cells, estimate_row
from bayesalt.report.section import plot_of
from bayesalt.results import Fit, Life, load
from bayesalt.study import arguments, converters
from bayesalt.study.arguments import Keys
from bayesalt.study.context import Context, needed
from bayesalt.study.converters import handbook_prior
from bayesalt.system import competing_modes, k_of_n, part, rank

_KINDS = ("study", "fit", "fixed", "handbook", "parts")
_OWN_KEYS = ("name", "count", "usage", "at", "structure", "k")


def system(context: Context, table: Keys) -> Section:
    arguments.check_keys(table, ["structure", "k", "time_unit", "parts"])
    if context.data is not None or "at" in context.study:
        raise BayesaltError("data and conditions belong to the parts. Remove [data] and [at].")
    rows: list[dict[str, str]] = []
    context.life = _block(context, table, table.get("time_unit"), rows)
    text = [f"The parts are {_structure(table)}."]
    return Section("System", text, rows, terminal=[], values={"parts": [r["Part"] for r in rows]})


def _structure(table: Keys) -> str:
    return f"{table['k']} out of n" if "k" in table else f"in {table.get('structure', 'series')}"


def _block(
    context: Context, table: Keys, time_unit: str | None, rows: list[dict[str, str]]
) -> Life:
    """The life of a block. A row that describes each of its parts is added to ``rows``."""
    if not isinstance(table.get("parts"), list) or not table["parts"]:
        raise BayesaltError("list the parts, each under [[system.parts]].")
    lives = []
    for number, entry in enumerate(table["parts"], 1):
        arguments.check_keys(entry, [*_KINDS, *_OWN_KEYS])
        name = str(entry.get("name", f"part {number}"))
        try:
            inner: list[dict[str, str]] = []
            life, basis = _life(context, entry, time_unit, inner)
            life = part(life, name, usage=entry.get("usage"), time_unit=time_unit)
            lives += [life] * whole("count", entry.get("count", 1), 1)
        except BayesaltError as error:
            raise type(error)(f"{name}: {error}") from None
        usage = _format.given(entry.get("usage", ""))
        rows.append(
            {"Part": name, "Count": str(entry.get("count", 1)), "Usage": usage, "Known from": basis}
        )
        rows += [{**row, "Part": f"{name} / {row['Part']}"} for row in inner]
    structure = table.get("structure", "k_of_n" if "k" in table else "series")
    one_of("structure", structure, ["series", "parallel", "k_of_n"])
    if (structure == "k_of_n") != ("k" in table):
        raise BayesaltError('give k with structure = "k_of_n", and with no other.')
    return k_of_n({"series": len(lives), "parallel": 1}.get(structure) or table["k"], lives)


def _life(
    context: Context, entry: Keys, time_unit: str | None, rows: list[dict[str, str]]
) -> tuple[Life, str]:
    """A part's life, and in words where it comes from."""
    kinds = [kind for kind in _KINDS if kind in entry]
    if len(kinds) != 1:
        raise BayesaltError(f"a part needs exactly one of {', '.join(_KINDS)}.")
    kind, value = kinds[0], entry[kinds[0]]
    if kind != "parts" and {"structure", "k"} & set(entry):
        raise BayesaltError("structure and k belong with parts. Remove them.")
    if kind not in ("study", "fit") and "at" in entry:
        raise BayesaltError("at belongs with study or fit. Remove it.")
    if kind == "parts":
        return _block(context, entry, time_unit, rows), f"its parts, {_structure(entry)}"
    if kind == "handbook":
        prior = handbook_prior(context, value)
        return handbook.life(prior), f"handbooks: a rate of {prior}"
    if kind == "fixed":
        if not isinstance(value, Mapping) or "distribution" not in value:
            raise BayesaltError(
                'write fixed = { distribution = "weibull", scale = 1e4, shape = 2 }.'
            )
        return Life.fixed(**value), _format.conditions(value)
    fit: Fit | None
    life: Life | None
    if kind == "fit":
        fit = load(context.path(value))
        life = fit.life(entry.get("at"))
    else:
        inner = context.named(value)
        fit = inner.fit
        life = needed(inner.fit, "[model]").life(entry["at"]) if "at" in entry else inner.life
    if life is None:
        raise BayesaltError(f"{value} gives no one life. Add [at] to it, or at to this part.")
    facts = [
        value,
        *([fit.require_spec().title, repr(fit.data)] if fit else []),
        life.label and f"Conditions: {life.label}",
    ]
    return life, ". ".join(filter(None, facts))


def modes(context: Context, table: Keys) -> Section:
    if "model" in context.study:
        raise BayesaltError("[modes] fits its own models. Remove [model].")
    keys = {"seed": 1, **table}
    stress = keys.get("stress")
    if isinstance(stress, Mapping) and "law" not in stress:
        keys["stress"] = {mode: converters.stress(context, each) for mode, each in stress.items()}
    elif stress is not None:
        keys["stress"] = converters.stress(context, stress)
    if isinstance(priors := keys.get("priors"), Mapping):
        names = set(needed(context.data, "[data]").table.column(keys.get("mode", "")).astype(str))
        each = {mode: arguments.priors(own) for mode, own in priors.items() if mode in names}
        keys["priors"] = {**priors, **each} if each else arguments.priors(priors)
    found = arguments.call(competing_modes, keys, needed(context.data, "[data]"))
    at = context.at = context.at or context.study.get("at")
    context.life = found.life(at)
    others = [mode for mode in found.fits if len(found.fits) > 1]
    gains = {mode: found.life(at, without=mode).b_life(0.1) for mode in others}
    caption = "Failure modes. Each line is that mode as if it acted alone."
    drawings = [plot_of(caption, plots.modes, found, at, prob=context.front.confidence)]
    values, text, rows, lines = {}, [], [], []
    for mode, fit in found.fits.items():
        failures = fit.data.tally()["failures"]
        estimates = {name: fit.parameter(name) for name in fit.quantities()}
        text.append(f"{mode}, {_format.plural(failures, 'failure')}: {fit.require_spec().title}")
        priors = {name: str(prior) for name, prior in fit.priors.items()}
        for name, estimate in estimates.items():
            extra = {"Prior": priors.get(name, "")}
            rows += [{"Mode": mode} | estimate_row(x) | extra for x in estimate.elements()]
        if gains:
            rows.append({"Mode": mode} | estimate_row(gains[mode], "B10 life without it"))
        lines += [text[-1], *(f"{mode}, {each!r}" for each in estimates.values())]
        values[mode] = {
            "failures": failures,
            "parameters": {name: each.to_dict() for name, each in estimates.items()},
            "b10_without": gains[mode].to_dict() if gains else None,
        }
        if fit.require_spec().design.columns:  # whose points the overlay cannot show
            caption = f"Probability plot of {mode}, with the other modes as suspensions."
            drawings.append(plot_of(caption, plots.probability, fit))
    lines += map(repr, gains.values())
    return Section("Failure modes", text, rows, drawings, values, terminal=lines)


def parts(context: Context, table: Keys) -> Section | None:
    if not {"system", "modes"} & set(context.study):
        return None
    life, need = needed(context.life, "[system]"), context.requirement
    ranking = rank(life, (need.time or need.mttf) if need else None)
    time = _format.with_unit(_format.number(ranking.attrs["time"]), life.time_unit)
    text = [f"By {time}, the largest share of the risk is in “{ranking.index[0]}”."]
    if ranking["uncertainty_share"].any():
        least_known = ranking["uncertainty_share"].idxmax()
        text.append(f"The largest share of the uncertainty is in “{least_known}”: test it next.")
    rows = [
        {
            "Part": name,
            f"Chance of failing by {time}": cells.Cell(
                _format.number(row.unreliability, 2), row.unreliability
            ),
            "Share of the risk": cells.Cell(f"{100 * row.risk_share:.1f} %", row.risk_share),
            "Share of the uncertainty": cells.Cell(
                f"{100 * row.uncertainty_share:.1f} %", row.uncertainty_share
            ),
        }
        for name, row in ranking.iterrows()
    ]
    plot = plot_of(
        "Redesign what holds the risk, and test what holds the uncertainty.", plots.parts, ranking
    )
    values = {"time": ranking.attrs["time"], "ranking": ranking.reset_index().to_dict("records")}
    return Section("Parts", text, rows, [plot], values)
