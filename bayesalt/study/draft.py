"""A first study file for a table. What the table does not settle is a question in it."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field

from bayesalt import _format
from bayesalt.data import CountData, LifeData, WarrantyData
from bayesalt.data.layout import Layout, Question
from bayesalt.study.draft_models import model_for
from bayesalt.study.toml_files import OPEN, toml_key, toml_value
from bayesalt.study.wording import in_toml

_NEWER = re.compile(r"\b(new|neu|nouveau|nouvelle|improved|after|redesign)", re.IGNORECASE)


@dataclass
class Draft:
    """The lines of the file, and the questions that the user must answer before it runs."""

    lines: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)

    def put(self, key: str, value: object, why: str = "", *, off: bool = False) -> None:
        entry = f"{'# ' * off}{toml_key(key)} = {toml_value(value)}"
        self.lines.append(f"{entry:<34} # {why}" if why else entry)

    def say(self, text: str) -> None:
        self.lines += textwrap.wrap(text, 98, initial_indent="# ", subsequent_indent="#   ")

    def ask(self, text: str) -> None:
        self.questions.append(text)
        self.say(f"TO DO: {text}")

    def open_keys(self, questions: list[Question]) -> None:
        waiting = []
        for each in questions:
            waiting.append(each.key)
            if each.text:
                self.ask(question_text(each))
                self.lines += [f"{key} = {toml_value(OPEN)}" for key in reversed(waiting)]
                waiting = []


def question_text(question: Question) -> str:
    outcomes = [*question.outcomes, *[""] * len(question.choices)]
    choices = (
        f"{toml_value(choice)}{f' (gives {outcome})' * bool(outcome)}"
        for choice, outcome in zip(question.choices, outcomes, strict=False)
    )
    text = in_toml(question.text)
    return f"{text} Choices for {question.key}: {'; '.join(choices)}." if question.choices else text


def what_was_read(layout: Layout) -> str:
    """In one line, for the engineer to check. It gives no tally that an answer could change."""
    record, table = layout.record, layout.table
    if record is None or any(not each.of_model for each in layout.questions):
        return f"{table.origin}: {_format.plural(len(table), 'row')}"
    named = [law["column"] for law in (*layout.stresses, *layout.held)]
    line = record.describe([*named, *layout.designs, *filter(None, [layout.modes])])
    if isinstance(record, LifeData) and record.failures:
        inexact = record.count[record.failed & ~record.exact].sum()
        line += f"; {inexact:,} of the failures in intervals" * (
            bool(inexact) and layout.kind == "lives"
        )
    if (
        times := record.last_seen if isinstance(record, LifeData) else record.row_times
    ) is not None:
        ends = dict.fromkeys(_format.given(float(f"{x:.6g}")) for x in (times.min(), times.max()))
        line += f"; times {_format.with_unit(' to '.join(ends), record.time_unit)}"
    return line


def draft(layout: Layout, source: str, options: Mapping[str, object]) -> Draft:
    """A commented study of a table, which the study reaches as ``source`` with ``options``."""
    study, origin = Draft(), layout.table.origin
    study.say("Check each line against your test, then: bayesalt run THIS_FILE")
    study.put("title", origin.rpartition(".")[0] or origin)
    study.lines += ["", "[data]"]
    kind = {"kind": layout.kind} if layout.kind in ("events", "warranty") else {}
    for key, value in {"source": source, **kind, **options, **layout.keys}.items():
        study.put(key, value, layout.parts.get(value, "") if isinstance(value, str) else "")
    study.open_keys([each for each in layout.questions if not each.of_model])
    if layout.kind == "warranty":
        study.put("warranty", 12, "the age after which a failure is not returned", off=True)
    elif "time_unit" not in layout.keys and all(x.key != "time_unit" for x in layout.questions):
        study.put("time_unit", "h", "a label for the results", off=True)
    if type(layout.record) is LifeData and layout.record.failed.all() and not layout.questions:
        study.say("Every unit is taken as failed. Mark a survivor as 1000+, or add a status.")
    if layout.unused:
        study.say(f"Not used: {', '.join(layout.unused)}.")
    _model(study, layout)
    (_field_questions if kind else _questions_to_put)(study, layout)
    return study


def _model(study: Draft, layout: Layout) -> None:
    study.lines += ["", "[model]"]
    entries, questions = model_for(layout)
    for key, (value, why) in entries.items():
        study.put(key, value, why)
    if layout.stresses and all(each.key != "stress" for each in layout.questions):
        for law in layout.stresses:
            if law.get("degrees") == OPEN:
                study.ask(f'Give the scale of {law["column"]}: degrees = "C", "K" or "F".')
        study.lines += ["stress = [", *(f"  {toml_value(law)}," for law in layout.stresses), "]"]
    study.open_keys([each for each in layout.questions if each.of_model] + questions)
    if isinstance(layout.record, WarrantyData):
        study.put("group", layout.record.cohort, "to let shipments differ", off=True)
    for name in layout.lots:
        why = f"NOT USED YET: {len(layout.column(name).cells)} levels; or a stress, or a covariate"
        study.put("group", name, why, off=True)
    for law in layout.held:
        study.say(
            f"{held_text(layout, law)} For another level, use the kind accelerated_life, with:"
            if layout.kind == "lives"
            else held_text(layout, law)
        )
        constant = "activation_energy" if law["law"] == "arrhenius" else "exponent"
        study.put("stress", [law], off=True)
        study.lines.append(f"# priors = {{ {constant} = {{ between = [LOW, HIGH] }} }}")
    if not layout.held and "priors" not in entries:
        study.lines.append("# priors = { NAME = { between = [LOW, HIGH], prob = 0.9 } }")


def held_text(layout: Layout, law: Mapping[str, str]) -> str:
    level = layout.column(law["column"]).labels[0]
    return (
        f"Every unit ran at {law['column']} = {level}, so the life is at that level, and not in "
        "use."
    )


def _questions_to_put(study: Draft, layout: Layout) -> None:
    """The tables that ask for a life, a verdict and a plan. Each waits behind a comment sign."""
    record = layout.record
    _two_designs(study, layout)
    if layout.stresses or layout.designs:
        study.lines += ["", "# For a life, give the conditions of use.", "# [at]"]
    for name in (*(law["column"] for law in layout.stresses), *layout.designs):
        table = record.table if record and record.table.has(name) else layout.table
        levels = table.as_numbers([name]).column(name).dropna().tolist() if table.has(name) else [0]
        if name in layout.designs:
            study.put(name, levels[0], off=True)
        else:
            levels = [x for x in levels if not isinstance(x, str)] or [0]
            span = f"tested from {_format.given(min(levels))} to {_format.given(max(levels))}"
            study.put(name, float(min(levels)), span, off=True)
    on_demand = isinstance(record, CountData) and record.trials is not None
    study.lines += ["", "# For a verdict, state what the product must achieve.", "# [requirement]"]
    study.put("reliability", 0.95, "or, alone: mttf = ...", off=True)
    if not on_demand:
        times = None if record is None else record.row_times
        longest = 1000.0 if times is None else float(times.max())
        study.put("time", float(f"{longest / 2:.1g}"), off=True)
    study.put("confidence", 0.9, off=True)
    if type(record) is LifeData:
        study.lines += ["", "# To see which distribution fits best.", "# [rank_laws]"]
    study.lines += ["", "# To size a test that would show the requirement.", "# [plan]"]
    study.put("failures" if on_demand else "units", 0 if on_demand else 10, off=True)


def _two_designs(study: Draft, layout: Layout) -> None:
    """It runs as drafted only if nothing else, such as a use level, is needed."""
    record = layout.record
    for name in layout.designs[:1]:
        table = record.table if record and record.table.has(name) else layout.table
        cells = table.as_numbers([name]).column(name).dropna().tolist() if table.has(name) else []
        levels = sorted(dict.fromkeys(cells), key=lambda x: bool(_NEWER.search(str(x))))
        if len(levels) > 1:
            plain = layout.kind == "lives" and not (layout.stresses or layout.questions)
            off = not plain or len(levels) > 2 or len(layout.designs) > 1
            study.lines += [
                "",
                "# Is b better than a? For a Weibull slope each, leave in [model] just",
            ]
            study.lines += ['#   kind = "life".', f"{'# ' * off}[contrast]"]
            study.put("a", {name: levels[0]}, "the design to beat", off=off)
            study.put("b", {name: levels[1]}, off=off)


def _field_questions(study: Draft, layout: Layout) -> None:
    if layout.kind == "warranty":
        off = "# " * layout.asks("only_failed")
        study.lines += ["", f"{off}[plan.returns]"]
        study.put("periods", 6, "to forecast", off=bool(off))
        study.put("shipments", [1000, 1000], "the units still to be shipped, by period", off=True)
        study.put("cost", 100, "of one return", off=True)
        _questions_to_put(study, layout)
        return
    tables: dict[str, dict[str, object]] = {
        "For a verdict on the current MTBF.|requirement": {"mtbf": 100, "confidence": 0.9},
        "For the further test time to reach an MTBF.|repairs": {"target": 100},
        "For the repairs to come.|plan.forecast": {"period": 100},
        "For the best age to replace.|plan.replacement": {"planned_cost": 10, "failure_cost": 1},
    }
    for head, keys in tables.items():
        why, _, name = head.partition("|")
        study.lines += ["", f"# {why}", f"# [{name}]"]
        for key, value in keys.items():
            study.put(key, value, off=True)
