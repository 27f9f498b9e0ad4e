"""What is asked of a fit: the use conditions, the requirement and the forecasts."""

from __future__ import annotations

from dataclasses import dataclass, field

from bayesalt import _format
from bayesalt._types import Keywords, Level
from bayesalt.app.forms import fields
from bayesalt.app.forms.fields import Field, Form, code, given, positive, share, whole
from bayesalt.app.forms.parts import columns_in
from bayesalt.app.words import LABELS
from bayesalt.data.layout import Layout
from bayesalt.data.table import label
from bayesalt.data.units import SECONDS

_CLOCK = ("min", "h", "days", "weeks", "months", "years")
_MOST_LEVELS = 200


@dataclass
class Subject:
    """What must be known of a model to ask it a question, with no need to read its table again.

    ``stresses`` has the tested range of each in words; ``designs`` and ``groups`` have levels.
    """

    kind: str = "lives"
    time_unit: str | None = None
    on_demand: bool = False
    stresses: dict[str, str] = field(default_factory=dict)
    designs: dict[str, list[Level]] = field(default_factory=dict)
    groups: dict[str, list[Level]] = field(default_factory=dict)


def subject_of(layout: Layout, model: Keywords) -> Subject:
    record = layout.record
    table = record.table if record else layout.table

    def levels(name: str) -> list[Level]:
        if not table.has(name):
            return []
        return list(table.as_numbers([name]).column(name).dropna().unique().tolist())

    def tested(law: dict[str, str]) -> str:
        numbers = [x for x in levels(law["column"]) if not isinstance(x, str)]
        scale = {"C": "°C", "F": "°F", "K": "K"}.get(law.get("degrees", ""))
        if not numbers:
            return f"In {scale}." if scale else ""
        ends = dict.fromkeys(map(_format.given, (min(numbers), max(numbers))))
        return f"Tested at {_format.with_unit(' to '.join(ends), scale)}."

    return Subject(
        layout.kind,
        record.time_unit if record else layout.keys.get("time_unit"),
        model["kind"] == "binomial_beta",
        {law["column"]: tested(law) for law in layout.stresses},
        {name: levels(name)[:_MOST_LEVELS] for name in layout.designs},
        {name: levels(name)[:_MOST_LEVELS] for name in columns_in(model.get("group"))},
    )


def at_field(name: str) -> str:
    return f"at-{code(name)}"


def questions(form: Form, subject: Subject) -> Keywords:
    """The tables of the study that follow the fit."""
    tables = {"at": conditions(form, subject), "requirement": requirement(form, subject)}
    if not tables["requirement"]:  # the confidence is then that of the report's intervals
        level = confidence(Form(form.values), "", needed=False)
        tables["report"] = {} if level in (None, 0.9) else {"confidence": level}
    tables |= _contrast(form, subject) | _from_the_field(form, subject)
    return {name: table for name, table in tables.items() if table}


def conditions(form: Form, subject: Subject) -> Keywords:
    at: Keywords = {}
    for name, tested in subject.stresses.items():
        entry = Field(at_field(name), f"{name} in use", hint=tested, key=name, needed=True)
        at[name] = form.read("use", entry, fields.number)
    for name, levels in subject.designs.items():
        if levels:
            entry = Field(at_field(name), f"The {name} to judge", key=name)
            at[name] = _level(form, "use", entry, levels, 0)
    for name, levels in subject.groups.items():
        entry = Field(at_field(name), f"For which {name}?", key=name)
        options = [("A new one, not yet seen", "new"), *((label(x), x) for x in levels)]
        at[name] = form.choose("use", entry, options, "All of them together")
    return {name: level for name, level in at.items() if level is not None}


def _level(form: Form, group: str, entry: Field, levels: list[Level], usual: int) -> Level:
    others = [(label(each), each) for each in levels if each != levels[usual]]
    chosen = form.choose(group, entry, others, label(levels[usual]))
    return levels[usual] if chosen is None else chosen


def requirement(form: Form, subject: Subject, needed: bool = False) -> Keywords:
    """Empty if none is given. A plan's ``subject`` is of no kind, and may also be on demand."""
    unit = f" ({subject.time_unit})" * bool(subject.time_unit)
    converts = subject.time_unit in SECONDS and not subject.on_demand
    unit, mean = unit * (not converts), "mtbf" if subject.kind == "events" else "mttf"
    reliability = Field("reliability", "Reliability", hint="Such as 95 %. For a B10 life, 90 %.")
    time = Field("time", f"At the time{unit}")
    mttf = Field(mean, f"Or else, least {LABELS[mean]}{unit}")
    need = given(reliability=form.read("requirement", reliability, share))
    if subject.on_demand:
        reliability.hint = "The least chance of working on one demand, such as 99 %."
    else:
        time.hint = "Empty for a reliability on demand." * (not subject.kind)
        need |= given(time=form.read("requirement", time, positive))
        need |= given(**{mean: form.read("requirement", mttf, positive)})
    other = None
    if converts:
        options = [(each, each) for each in _CLOCK if each != subject.time_unit]
        entry = Field("time_unit", "Unit of that time")
        other = form.choose("requirement", entry, options, str(subject.time_unit))
    level = confidence(form, "requirement", needed=needed or bool(need))
    if mean in need and len(need) > 1:
        mttf.error = f"Give either a reliability with its time, or an {LABELS[mean]}, and not both."
    elif "time" in need and "reliability" not in need:
        form.lacks(reliability, "Give the reliability that must hold at that time.")
    elif list(need) == ["reliability"] and subject.kind and not subject.on_demand:
        form.lacks(time, "Give the time at which this reliability must hold.")
    elif needed and not need and not (mttf.error or time.error):
        form.lacks(reliability, f"Give a reliability with its time, or an {LABELS[mean]}.")
    return need and need | given(confidence=level, time_unit=other)


def confidence(form: Form, group: str, needed: bool) -> float | None:
    entry = Field("confidence", "Confidence", needed=needed)
    level = form.read(group, entry, share, "90 %")
    if level is not None and level < 0.5:
        entry.error = "Give a confidence of 50 % or more."
    return level


def _contrast(form: Form, subject: Subject) -> dict[str, Keywords]:
    """Of the first column of designs. Any other is as in the use conditions."""
    for name, levels in list(subject.designs.items())[:1]:
        if len(levels) > 1:
            entries = Field("contrast-b", f"Compare the {name}"), Field("contrast-a", "With")
            b, a = (_level(form, "use", x, levels, n) for x, n in zip(entries, (1, 0), strict=True))
            if a == b:
                entries[1].error = "Choose two that differ."
            return {"contrast": {"a": {name: a}, "b": {name: b}}}
    return {}


def _from_the_field(form: Form, subject: Subject) -> dict[str, Keywords]:
    unit = f" ({subject.time_unit})" * bool(subject.time_unit)
    if subject.kind == "events":
        hint = "Gives the further test time to reach it."
        target = form.read("forecast", Field("target", f"Target MTBF{unit}", hint=hint), positive)
        entry = Field("period", f"Forecast the repairs in the next{unit}")
        period = form.read("forecast", entry, positive)
        return {
            "repairs": given(target=target),
            "plan": {"forecast": {"period": period}} if period else {},
        }
    if subject.kind != "warranty":
        return {}
    periods = Field("periods", LABELS["periods"], hint="Empty for no forecast.")
    hint = "One number for every period, or one for each, as 400; 450; 500."
    shipments = Field("shipments", "Units still to be shipped", hint=hint)
    returns = given(
        periods=form.read("forecast", periods, whole(1, 1200), "6"),
        shipments=form.read("forecast", shipments, fields.several(whole(0))),
        cost=form.read("forecast", Field("cost", "Cost of one return"), positive),
    )
    if returns and "periods" not in returns:
        form.lacks(periods, "Give the number of periods.")
    return {"plan": {"returns": returns} if returns else {}}
