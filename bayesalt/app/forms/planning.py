"""The study of a test to be run, and that of a test that is over."""

from __future__ import annotations

import math

from bayesalt._types import Keywords
from bayesalt.app.forms import asking
from bayesalt.app.forms.asking import Subject
from bayesalt.app.forms.fields import (
    Field,
    Form,
    code,
    given,
    number,
    positive,
    several,
    share,
    uncertain,
    whole,
)
from bayesalt.app.words import CHOICES, LABELS

_RANGE = "A number, or a 90 % range such as {}."
_STRESSES = {
    "temperature": ("activation_energy", "In eV. " + _RANGE.format("0.6 to 0.8")),
    "humidity": ("humidity_exponent", "Peck's; give both humidities in per cent."),
    "voltage": ("voltage_exponent", "Of an inverse power."),
    "swing": ("swing_exponent", "Coffin and Manson's, for thermal cycles."),
}
_UNITS = ("h", "days", "months", "years", "min", "cycles", "km", "miles")


def to_be_run(form: Form, subject: Subject | None) -> Keywords:
    """With the ``subject`` of a fit, these tables are to follow those of that fit."""
    at = asking.conditions(form, subject) if subject else {}
    need = asking.requirement(form, subject or Subject(kind=""), needed=True)
    unit = None if subject else _time_unit(form, "requirement")
    if "time" in need or "mttf" in need:
        need |= given(time_unit=unit)
    own = f" ({subject.time_unit})" if subject and subject.time_unit else ""
    units = Field("units", "Units", hint="Give this or the duration, and get the other.")
    duration = Field("duration", f"Duration{own}", hint="Of each unit, on the test's own clock.")
    plan = given(
        units=form.read("test", units, whole(1)),
        duration=form.read("test", duration, positive),
        failures=form.read(
            "test", Field("failures", "Failures allowed", needed=True), whole(0), "0"
        ),
    )
    if plan.get("units", math.inf) <= plan.get("failures", 0) and "reliability" in need:
        units.error = "Give more units than the failures that are allowed."
    elif "units" in plan and "duration" in plan:
        duration.error = "Give the units or the duration, and not both: the plan finds the other."
    elif {"mttf", "mtbf"} & set(need) and not {"units", "duration"} & set(plan):
        form.lacks(units, "Give the units, or else the duration.")
    plan |= _shape(form) | _acceleration(form)
    plan |= _from_a_fit(form, subject, at, plan) if subject else _knowledge(form, need)
    return ({"at": at} if at else {}) | {"requirement": need, "plan": plan}


def finished(form: Form) -> Keywords:
    lots = "For lots of different durations, list both, as 77; 45."
    units = Field("units", "Units", hint=lots, needed=True)
    duration = Field("duration", "Duration", hint="Of each unit. Empty for trials on demand.")
    time = Field("time", "Time in use", hint="At which to give the reliability.")
    done = given(
        units=form.read("test", units, several(whole(1))),
        duration=form.read("test", duration, several(positive)),
        time_unit=_time_unit(form, "test"),
        failures=form.read("test", Field("failures", "Failures", needed=True), whole(0), "0"),
        confidence=asking.confidence(form, "test", needed=True),
        time=form.read("test", time, several(positive)),
    )
    if "duration" not in done:
        del done["time_unit"]
    return {"plan": {"demonstrated": done | _shape(form)} | _acceleration(form)}


def _time_unit(form: Form, group: str) -> str:
    entry = Field("time_unit", LABELS["time_unit"])
    return form.choose(group, entry, [(each, each) for each in _UNITS[1:]], _UNITS[0]) or _UNITS[0]


def _shape(form: Form) -> Keywords:
    shape = Field("shape", LABELS["shape"], hint=_RANGE.format("1.5 to 3"))
    sigma = Field("sigma", "Or else, lognormal sigma")
    found = given(
        shape=form.read("shape", shape, uncertain), sigma=form.read("shape", sigma, uncertain)
    )
    if len(found) > 1:
        sigma.error = "Give a Weibull slope or a lognormal sigma, and not both."
    return found


def _acceleration(form: Form) -> Keywords:
    entry = Field("acceleration", LABELS["acceleration"], hint=_RANGE.format("8 to 15"))
    factor = form.read("shape", entry, uncertain)
    law: Keywords = {}
    for stress, (constant, hint) in _STRESSES.items():
        words = LABELS[stress]
        used = any(map(form.typed, (f"{stress}-use", f"{stress}-test", constant)))
        pair = [
            form.read("stresses", Field(f"{stress}-{x}", f"{words} {where}", needed=used), number)
            for x, where in (("use", "in use"), ("test", "on test"))
        ]
        form.groups["stresses"][-2].key = stress
        own = Field(constant, LABELS[constant], hint=hint, needed=used)
        value = form.read("stresses", own, uncertain)
        law |= {stress: pair, constant: value} if used else {}
        if stress == "temperature":
            scales = [(words, scale) for scale, words in CHOICES["degrees"].items()]
            scale = Field("degrees", LABELS["degrees"], needed=used)
            degrees = form.choose("stresses", scale, scales)
            law |= {"degrees": degrees} if used else {}
    if law and factor is not None:
        entry.error = "Give the factor or the stresses below, and not both."
    return given(acceleration=law or factor)


def _counted(form: Form, prior: object) -> Keywords:
    entry = Field("role", "What it is used for", key="prior")
    entry.hint = "Let it count only if whoever signs off accepts it as evidence."
    options = [("It counts as evidence, and shortens the test", True)]
    if form.choose("knowledge", entry, options, "It predicts the chance of passing"):
        return {"prior": prior}
    return {"prior": "none", "producer_prior": prior}


def _knowledge(form: Form, need: Keywords) -> Keywords:
    entry = Field("knowledge", LABELS["prior"], refresh=True)
    entry.hint = "The chance of passing needs some. With none, the plan is the classical one."
    options = [
        ("A range for the reliability", "reliability"),
        ("A range for the MTTF", "mttf"),
        ("Failures among earlier units", "trials"),
        ("Failures in a total time", "exposure"),
    ]
    if (kind := form.choose("knowledge", entry, options, "None")) is None:
        return {}

    def entry_for(name: str, words: str, hint: str = "") -> Field:
        return Field(f"{kind}-{name}", words, hint=hint, needed=True)

    if kind in ("trials", "exposure"):
        failures = form.read("knowledge", entry_for("failures", "Earlier failures"), whole(0))
        if kind == "trials":
            size = entry_for("size", "Among so many units", "That each ran for the required time.")
            amount: float | None = form.read("knowledge", size, whole(1))
        else:
            amount = form.read("knowledge", entry_for("size", "In this total time"), positive)
        return _counted(form, {"experience": {"failures": failures, kind: amount}})
    hint = "You are 90 % sure that it lies between these two."
    entries = entry_for("low", "From", hint), entry_for("high", "To")
    low, high = (form.read("knowledge", x, positive if kind == "mttf" else share) for x in entries)
    if low is not None and high is not None and high <= low:
        entries[1].error = "Give a value above the lower end."
    return _counted(form, {"between": [low, high], "prob": 0.9, "on": kind})


def _from_a_fit(form: Form, subject: Subject, at: Keywords, plan: Keywords) -> Keywords:
    test_at: Keywords = {}
    for name, tested in subject.stresses.items():
        hint = f"{tested} If empty, as in use."
        entry = Field(f"test-{code(name)}", f"{name} on test", hint=hint, key="test_at")
        if (level := form.read("test", entry, number)) is not None:
            test_at[name] = level
            if "acceleration" in plan:
                entry.error = "Give a level on test or an acceleration of your own, and not both."
    entry = Field("relevance", LABELS["relevance"])
    entry.hint = "Empty for the same product. For one that has changed, a share such as 50 %."
    relevance = form.read("knowledge", entry, share)
    found = _counted(form, "fit" if relevance is None else {"relevance": relevance})
    form.notes["shape"].append("What you leave empty here is taken from the fit.")
    if (
        found["prior"] == "none"
        and not subject.on_demand
        and subject.kind not in ("counts", "events")
    ):
        found |= {} if {"shape", "sigma"} & set(plan) else {"shape": "fit"}
    if test_at:
        test_at = at | test_at  # or a stress left out would be at its middle tested level
        found |= {"test_at": test_at} | (
            {"acceleration": "fit"} if found["prior"] == "none" else {}
        )
    return found
