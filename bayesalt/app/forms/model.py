"""``[model]``: the drafted one, and what the user changes in it."""

from __future__ import annotations

from collections.abc import Mapping

from bayesalt._types import Keywords
from bayesalt.app.forms.fields import Field, Form, code, given, number, uncertain, whole
from bayesalt.app.forms.reading import Reading, second_table
from bayesalt.app.words import CHOICES, LABELS, in_page
from bayesalt.data.layout import Layout
from bayesalt.errors import BayesaltError, quietly
from bayesalt.models.sn_curves.spec import TITLES
from bayesalt.stress import StressLaw
from bayesalt.stress.design import Design
from bayesalt.study.arguments import tagged
from bayesalt.study.draft import held_text
from bayesalt.study.draft_models import model_for

_LIVES = {
    "weibull": "Weibull",
    "lognormal": "Lognormal",
    "exponential": "Exponential (constant rate)",
    "loglogistic": "Log-logistic",
    "gamma": "Gamma",
    "normal": "Normal",
    "weibull3": "Three-parameter Weibull",
}
_PATHS = {
    "linear": "Straight paths",
    "power": "Power of time",
    "square_root": "Square root of time",
    "first_order": "Paths that level off",
    "paris": "Crack growth (Paris)",
}
_KINDS = {
    "wiener": "Wiener process",
    "gamma_process": "Gamma process",
    "power_law_process": "Power law (Crow-AMSAA)",
    "log_linear_process": "Log-linear (Cox-Lewis)",
    "exponential_gamma": "Constant failure rate",
    "binomial_beta": "Constant chance on demand",
    "weibull_cox": "Weibull, with one slope for all designs",
}
LAWS: list[tuple[str, dict[str, str]]] = [
    *(
        (f"Arrhenius, in {words}", {"law": "arrhenius", "degrees": str(scale)})
        for scale, words in CHOICES["degrees"].items()
    ),
    ("Inverse power", {"law": "inverse_power"}),
    ("Coffin-Manson", {"law": "coffin_manson"}),
    ("Exponential in the stress", {"law": "exponential"}),
]
_NO_STRESS = {"law": "none"}


def model_table(form: Form, reading: Reading, layout: Layout) -> Keywords:
    """The layout's ``stresses`` become those of the model."""
    laws = [_law(form, each) for each in layout.stresses] + _of_histories(form, reading)
    layout.stresses = [law for law in laws if law["law"] != "none"]
    constants = _held(form, layout)
    drafted = layout
    if reading.model.get("profiles"):  # whose stresses are no columns of this table
        drafted = Layout(layout.table, layout.kind, layout.keys, record=layout.record)
        drafted.designs, drafted.stresses = (
            layout.designs,
            layout.stresses * (layout.kind != "readings"),
        )
    with quietly():
        entries, questions = model_for(drafted)
    model: Keywords = {key: value for key, (value, _) in entries.items()}
    model |= {"stress": layout.stresses} if layout.stresses else {}
    entry = Field("model", "Model", key="distribution", refresh=True)
    others = [(words, x) for words, x in _alternatives(layout) if words != _name(model)]
    if chosen := form.choose("model", entry, others, f"{_name(model)} (suggested)"):
        model = _changed(model, chosen)
    kept = (
        why for key, (_, why) in entries.items() if key in model and key not in ("kind", "path")
    )
    if notes := [why for why in kept if why and not why.startswith("or ")]:
        entry.hint = f"It takes it that {'; '.join(map(_as_clause, notes))}."
    for question in questions:
        entry = Field(question.key, LABELS[question.key], needed=True)
        entry.hint = question.text.partition(": ")[2].capitalize().replace("? the", "? The")
        model |= given(**{question.key: form.read("use", entry, number)})
    if layout.kind == "readings":
        entry = Field("start", "Reading when new, if known", hint="The same for every unit.")
        model |= given(start=form.read("model", entry, number))
    if priors := model.get("priors", {}) | _known_shape(form, model) | _named(layout, constants):
        model["priors"] = priors
    return model | reading.model


def sampling_table(form: Form) -> Keywords:
    entry = Field("draws", "Draws", hint="Leave it empty, unless a warning asks for more.")
    return given(draws=form.read("model", entry, whole(100, 200_000)))


def _as_clause(why: str) -> str:
    return why.replace("where every unit's line begins", "every unit's line begins at one reading")


def _law(form: Form, found: Mapping[str, str]) -> dict[str, str]:
    """A law with a "?" in it is a question."""
    name, own = found["column"], {key: value for key, value in found.items() if key != "column"}
    entry = Field(f"law-{code(name)}", f"Law for {name}", key=f"law of {name}", refresh=True)
    if "?" in own.values():
        entry.needed, entry.label = True, f"By which law does {name} age a unit?"
        chosen = form.choose("questions", entry, [*LAWS, ("It is no stress", _NO_STRESS)])
    else:
        usual = next(words for words, law in LAWS if law == own)
        chosen = form.choose("model", entry, [x for x in LAWS if x[1] != own], usual)
    chosen = chosen or own
    return {"law": chosen["law"], "column": name} | chosen


def _of_histories(form: Form, reading: Reading) -> list[dict[str, str]]:
    if not reading.model.get("profiles") or reading.second is None:
        return []
    try:
        table = second_table(reading.second)
    except BayesaltError as error:
        form.problems.append(in_page(str(error)))
        return []
    names = [x for x in table.names if x.casefold() not in ("profile", "start", "time")]
    laws = [_law(form, {"law": "?", "column": name}) for name in names]
    if all(law["law"] == "none" for law in laws):
        form.problems.append("No column of the histories is a stress. Give one its law.")
    return laws


def _held(form: Form, layout: Layout) -> dict[str, object]:
    """A stress at one level needs its constant from elsewhere. Those given, by column."""
    constants: dict[str, object] = {}
    for law in list(layout.held):
        name = law["column"]
        entry = Field(f"held-{code(name)}", f"Life at which {name}?", refresh=True)
        tested = f"At the tested level, {layout.column(name).labels[0]}"
        if not form.choose("use", entry, [("At a level of use, which I give", True)], tested):
            entry.hint = held_text(layout, law)
            continue
        layout.held.remove(law)
        layout.stresses.append(law := _law(form, law))
        heat = law["law"] == "arrhenius"
        words = "Activation energy (eV)" if heat else f"Constant of the law for {name}"
        hint = f"A number or a 90 % range, as {'0.6 to 0.8' if heat else '2 to 4'}."
        entry = Field(f"constant-{code(name)}", words, hint=hint, needed=True)
        constants[name] = form.read("use", entry, uncertain)
    layout.stresses = [law for law in layout.stresses if law["law"] != "none"]
    return constants


def _named(layout: Layout, constants: Mapping[str, object]) -> Keywords:
    """The constants by the names that the model gives them."""
    if not constants or any("?" in law.values() for law in layout.stresses):
        return {}
    laws = [tagged(law, "law", StressLaw) for law in layout.stresses]
    terms = Design(tuple(law for law in laws if isinstance(law, StressLaw))).terms
    return given(**{term.name: constants.get(term.columns[0]) for term in terms})


def _name(model: Keywords) -> str:
    if model["kind"] in _KINDS:
        return _KINDS[model["kind"]]
    return _PATHS[model["path"]] if "path" in model else _LIVES[model["distribution"]]


def _alternatives(layout: Layout) -> list[tuple[str, Keywords]]:
    if layout.kind == "readings":
        found: list[tuple[str, Keywords]] = [(x, {"path": key}) for key, x in _PATHS.items()]
        return found + [(_KINDS[kind], {"kind": kind}) for kind in ("wiener", "gamma_process")]
    if layout.kind == "events":
        return [(_KINDS["log_linear_process"], {"kind": "log_linear_process"})]
    if layout.kind == "counts":
        return []
    found = [(words, {"distribution": law}) for law, words in _LIVES.items()]
    if layout.designs:
        return found[1:]
    found.append(("Weibull, where only some units can fail", {"kind": "limited_failure"}))
    loads = [law["column"] for law in layout.stresses if law["law"] == "inverse_power"]
    if len(loads) == len(layout.stresses) == 1 and layout.kind == "lives":
        for curve, title in TITLES.items():
            found.append(
                (f"Fatigue: {title}", {"kind": "fatigue", "stress": loads[0], "curve": curve})
            )
    return found


def _changed(model: Keywords, chosen: Keywords) -> Keywords:
    """What the draft inferred from its own path or law does not carry over to another."""
    kept = ["kind", "stress", "covariates", "unit_effects"]
    kept += ["destructive"] * ("path" in chosen)
    changed = {key: model[key] for key in kept if key in model} | chosen
    return changed | ({"kind": "accelerated_life"} if changed["kind"] == "weibull_cox" else {})


def _known_shape(form: Form, model: Keywords) -> Keywords:
    weibull = model["kind"] in ("weibull_cox", "limited_failure")
    law = "weibull" if weibull else model.get("distribution")
    if (key := {"weibull": "shape", "lognormal": "sigma"}.get(law or "")) is None:
        return {}
    hint = "From earlier tests: a number, or a 90 % range. The verdict names it as assumed."
    entry = Field(f"known-{key}", f"{LABELS[key]}, if known", hint=hint, key=key)
    return given(**{key: form.read("model", entry, uncertain)})
