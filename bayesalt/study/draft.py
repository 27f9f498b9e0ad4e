"""A first study file for a table. What the table does not make plain is left for the user."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bayesalt import _format
from bayesalt._ops import Array
from bayesalt.data import Table
from bayesalt.data.status import failure_flags, unnamed_status
from bayesalt.errors import BayesaltError, DataError
from bayesalt.study.toml_files import toml_key, toml_value

# Words in a header that suggest a column's part, in English, French and German.
_HINTS = {
    "lower": "lower left low from",
    "upper": "upper right high to",
    "entry": "entry",
    "start": "start started installed debut",
    "end": "end ended removed fin",
    "count": "count counts qty quantity units number nombre anzahl",
    "trials": "trials demands",
    "failures": "failures",
    "unit": "unit specimen sample serial vehicle id",
    "time": "time life age duration hours hour h days minutes seconds years months cycles km "
    "kilocycles megacycles kilometers miles revolutions exposure duree temps heures zeit stunden",
    "temperature": "temperature temp temperatur",
    "power": "stress voltage volts v kv mpa ksi amplitude load force angle field pressure tension "
    "contrainte spannung",
}
_UNITS = {"h": "h", "hours": "h", "heures": "h", "stunden": "h", "km": "km", "kilometers": "km"}
_UNITS |= {word: word for word in ("days", "cycles", "kilocycles", "minutes", "years", "miles")}


@dataclass
class Draft:
    """The lines of the file, and the questions that the user must answer before it runs."""

    table: Table
    lines: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)

    def put(self, key: str, value: object, why: str = "", *, off: bool = False) -> None:
        entry = f"{'# ' * off}{toml_key(key)} = {toml_value(value)}"
        self.lines.append(f"{entry:<34} # {why}" if why else entry)

    def ask(self, question: str) -> None:
        self.questions.append(question)
        self.lines.append(f"# TO DO: {question}")

    def spare(self) -> list[str]:
        return [name for name in self.table.names if name not in self.used]

    def take(self, part: str, *, numeric: bool = True) -> str | None:
        """The first unused column whose header suggests this part."""
        for name in self.hinted(part):
            if not numeric or self.table.is_numeric(name):
                self.used.add(name)
                return name
        return None

    def hinted(self, part: str) -> list[str]:
        return [name for name in self.spare() if _words(name) & set(_HINTS[part].split())]

    def levels(self, name: str) -> int:
        return len(self.table.distinct(name)[1])


def draft(table: Table, source: str, options: Mapping[str, object]) -> Draft:
    """A commented study of ``table``, which the study reaches as ``source`` with ``options``."""
    study = Draft(table)
    study.lines.append("# Check each line against your test, then: bayesalt run THIS_FILE")
    study.put("title", table.origin.rpartition(".")[0] or table.origin)
    study.lines += ["", "[data]"]
    for key, value in {"source": source, **options}.items():
        study.put(key, value)
    stress = _stresses(study)
    model, longest = _counts(study) or _readings(study) or _lives(study, bool(stress))
    study.lines += ["", "[model]"]
    for key, (value, why) in model.items():
        study.put(key, value, why, off=key in ("start", "threshold"))
    if "threshold" in model:
        study.ask("give start, the reading of a new unit, and threshold, that of a failed one.")
    _conditions(study, stress)
    study.lines += ["", "# For a verdict, state what the product must achieve.", "# [requirement]"]
    study.put("reliability", 0.95, "or, alone: mttf = ...", off=True)
    if model["kind"][0] != "binomial_beta":
        study.put("time", float(f"{longest / 2:.1g}"), off=True)
    study.put("confidence", 0.9, off=True)
    study.lines += ["", "# To size a test that would show the requirement.", "# [plan]"]
    study.put("failures" if model["kind"][0] == "binomial_beta" else "units", 10, off=True)
    return study


def _words(name: str) -> set[str]:
    plain = "".join(c for c in unicodedata.normalize("NFD", name) if not unicodedata.combining(c))
    return set(re.findall(r"[a-z]+", plain.lower()))


def _stresses(study: Draft) -> list[dict[str, str]]:
    laws = []
    for part, law in (("temperature", "arrhenius"), ("power", "inverse_power")):
        for name in study.hinted(part):
            if study.table.is_numeric(name) and study.levels(name) > 1:
                study.used.add(name)
                laws.append({"law": law, "column": name})
                scales = _words(name) & {"c", "k", "f", "celsius", "kelvin", "fahrenheit"}
                if law == "arrhenius":
                    laws[-1]["degrees"] = scales.pop()[0].upper() if len(scales) == 1 else "?"
    return laws


def _time(study: Draft, key: str, why: str, name: str | None = None) -> float:
    """Name the column of times, and give the longest."""
    if name is None:
        numeric = [each for each in study.spare() if study.table.is_numeric(each)]
        name = study.take("time") or (numeric[0] if len(numeric) == 1 else None)
    if name is None:
        study.put(key, "?", why, off=True)
        study.ask(f"name the column of times, among {', '.join(study.spare())}.")
        return 1000.0
    study.used.add(name)
    study.put(key, name, why)
    units = {_UNITS[word] for word in _words(name) & set(_UNITS)}
    plain = len(units) == 1 and not _words(name) & {"thousand", "million", "k"}
    plain = plain and not re.search(r"\d", name)
    study.put("time_unit", units.pop() if plain else "h", "a label for the results", off=not plain)
    try:
        return float(study.table.marked_numbers(name)[0].max())
    except DataError:
        return 1000.0  # running the study names the cell


_Model = tuple[dict[str, tuple[object, str]], float]


def _counts(study: Draft) -> _Model | None:
    names = [name for name in study.hinted("failures") if _words(name) <= {"failures", "n", "of"}]
    if not names or not study.table.is_numeric(names[0]) or study.table.numbers(names[0]).max() < 2:
        return None
    study.used.add(names[0])
    study.put("failures", names[0], "how many failed")
    if trials := study.take("trials"):
        study.put("trials", trials, "in how many demands")
        return {"kind": ("binomial_beta", "a constant chance of failing on demand")}, 2.0
    longest = _time(study, "exposure", "in how much total time")
    return {"kind": ("exponential_gamma", "a constant failure rate")}, longest


def _readings(study: Draft) -> _Model | None:
    table, times, units = study.table, study.hinted("time"), study.hinted("unit")
    values = [n for n in study.spare() if n not in times + units and table.is_numeric(n)]
    if any(name.lower() in ("failed", "censored", "status") for name in table.names):
        return None
    if len(times) != 1 or len(values) != 1 or study.levels(values[0]) < max(8, len(table) / 4):
        return None
    longest = _time(study, "time", "when each reading was taken")
    study.used.add(values[0])
    study.put("value", values[0], "what was measured")
    if unit := study.take("unit", numeric=False):
        study.put("unit", unit, "which unit it was measured on")
    readings, ages = table.numbers(values[0]), table.numbers(times[0])
    first = _format.number(np.median(readings[ages == ages.min()]))
    model = {
        "kind": ("wiener", "or gamma_process, degradation_path, ..."),
        "start": (0, f"the earliest readings are near {first}"),
        "threshold": (float(readings[ages.argmax()]), ""),
    }
    return model, longest


def _lives(study: Draft, stressed: bool) -> _Model:
    status, longest = _status_column(study), 1000.0
    for key, why in (("entry", "age when observation began"), ("count", "units in each row")):
        if name := study.take(key):
            study.put(key, name, why)
    if study.hinted("lower") and study.hinted("upper"):
        longest = _time(study, "lower", "last seen working", study.take("lower", numeric=False))
        study.put("upper", study.take("upper", numeric=False), "first seen failed")
    elif study.hinted("start") and study.hinted("end") and not study.hinted("time"):
        for key in ("start", "end"):
            study.put(key, study.take(key, numeric=False), "a date")
        study.put("time_unit", "days", "the unit of the times between them")
    else:
        longest = _time(study, "time", "at failure, or when last seen working")
    if status:
        _status(study, status)
    else:
        study.lines.append(
            "# No status column was found: a unit failed unless marked, as in 1000+."
        )
    kind = "accelerated_life" if stressed else "life"
    return {"kind": (kind, ""), "distribution": ("weibull", "or lognormal, ...")}, longest


def _status_column(study: Draft) -> str | None:
    for name in study.spare():
        if name.lower() in ("failed", "censored"):
            study.used.add(name)
            return name
        try:
            unnamed_status(study.table, set(study.table.names) - {name})
        except DataError:
            study.used.add(name)
            return name
    return None


def _status(study: Draft, name: str) -> None:
    readings: dict[str, Array] = {}
    for key, columns in (("failed", (name, None)), ("censored", (None, name))):
        try:
            readings[key] = failure_flags(study.table, columns[0], columns[1], None)[0]
        except BayesaltError:
            continue
    # One reading, or two that agree: the header or the words settle which units failed.
    if readings and all(
        np.array_equal(each, readings[min(readings)]) for each in readings.values()
    ):
        key = max(readings)
        study.put(key, name, f"{np.sum(readings[key])} of {len(study.table)} rows are failures")
        return
    values = sorted({str(cell) for cell in study.table.distinct(name)[1] if cell is not None})[:8]
    study.put("failed", name, off=True)
    study.put("failed_values", values, "keep those that mean failed", off=True)
    study.ask(f"say which values of {name} mean failed, and remove the two # signs above.")


def _conditions(study: Draft, stress: list[dict[str, str]]) -> None:
    if stress:
        study.lines += ["stress = [", *(f"  {toml_value(law)}," for law in stress), "]"]
    for law in stress:
        if law.get("degrees") == "?":
            study.ask(f'give the scale of {law["column"]}: degrees = "C", "K" or "F".')
    study.lines.append("# priors = { NAME = { between = [LOW, HIGH], prob = 0.9 } }")
    for name in study.spare():
        if 1 < study.levels(name) < len(study.table):
            why = f"NOT USED YET: {study.levels(name)} levels; or a stress, or a covariate"
            study.put("group", name, why, off=True)
    if stress:
        study.lines += ["", "# For a life, give the conditions of use.", "# [at]"]
    for law in stress:
        tested = study.table.numbers(law["column"])
        span = f"tested from {_format.given(tested.min())} to {_format.given(tested.max())}"
        study.put(law["column"], float(tested.min()), span, off=True)
