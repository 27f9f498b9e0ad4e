"""The state of a study as it runs, and the running of its steps."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TypeVar

from bayesalt.data import Record
from bayesalt.errors import BayesaltError, Caution
from bayesalt.models.assembly import ReliabilityModel
from bayesalt.plan import Plan
from bayesalt.priors.choice import GivenPrior
from bayesalt.report import Section
from bayesalt.results import Fit, Life
from bayesalt.stress.design import Conditions
from bayesalt.study.arguments import Keys, call, check_keys
from bayesalt.study.front_matter import FrontMatter
from bayesalt.study.toml_files import OPEN, open_keys, read
from bayesalt.study.type_checks import check_lists, check_type
from bayesalt.study.wording import in_toml
from bayesalt.verdict import Decision, Requirement

T = TypeVar("T")


@dataclass(frozen=True)
class Step:
    """One step of a study. Its section goes under ``key`` in the results.

    One with a ``table`` gets that table, and runs only if the study has it, unless ``always``.
    One with none always runs, and gets ``{}``.
    """

    key: str
    function: Callable[[Context, Keys], Section | None]
    table: str | None = None
    always: bool = False


@dataclass
class Context:
    """Each step reads what earlier ones left here."""

    study: Keys
    file: Path | None = None
    steps: Sequence[Step] = ()
    parents: tuple[Path, ...] = ()  # the study files that led to this one
    inputs: list[Path] = field(default_factory=list)  # the files that were read
    studies: dict[Path, Context] = field(default_factory=dict)  # those run as parts, by file
    borrowed: dict[str, GivenPrior] = field(default_factory=dict)  # priors from an earlier fit
    front: FrontMatter = field(default_factory=FrontMatter)
    data: Record | None = None
    all_designs: Record | None = None  # if ``data`` is narrowed to the rows of one ``design``
    design: Keys = field(default_factory=dict)
    model: ReliabilityModel | None = None
    fit: Fit | None = None
    at: Conditions = None
    life: Life | None = None
    requirement: Requirement | None = None
    decision: Decision | None = None
    plan: Plan | None = None

    def run(self, until: str | None = None) -> dict[str, Section]:
        """Run the steps in order, and stop after the one whose key is ``until``."""
        study, sections, table = self.study, {}, None
        try:
            check_keys(study, ["title", *sorted({each.table for each in self.steps if each.table})])
            check_type("title", study.get("title", ""), str)
            if not set(study) - {"title", "report"} and self.fit is None:
                raise BayesaltError("the study is empty. Add [data] and [model].")
            for table in ("data", "model"):
                if keys := list(open_keys({table: study.get(table)})):
                    raise BayesaltError(
                        f'{" and ".join(keys)} {"is" if len(keys) == 1 else "are"} still "{OPEN}". '
                        "Answer the TO DO above each."
                    )
            for step in self.steps:
                table = step.table
                if table is None or step.always or table in study:
                    content = study.get(table or "", {})
                    if not isinstance(content, Mapping):
                        raise BayesaltError(f"must be a table, not {content!r}.")
                    check_lists(step.key, content)
                    if section := step.function(self, content):
                        sections[step.key] = section
                if step.key == until:
                    break
        except BayesaltError as error:
            if self.file is not None:
                place = f"{self.file.name}, [{table}]" if table in study else self.file.name
                error.args = (f"{place}: {in_toml(str(error))}",)
            raise
        return sections if self.file is None else reworded(sections, in_toml)

    def named(self, name: object) -> Context:
        """A study that this one names, as far as its life. It runs once, so draws are shared."""
        file = self.path(name).resolve()
        chain = (*self.parents, *([self.file.resolve()] if self.file else []))
        if file in chain:
            cycle = " → ".join(each.name for each in (*chain[chain.index(file) :], file))
            raise BayesaltError(
                f"the studies name each other in a cycle: {cycle}. Remove one link."
            )
        if file not in self.studies:
            inner = Context(read(file), file, self.steps, chain, self.inputs, self.studies)
            inner.run(until="life")
            self.studies[file] = inner
        return self.studies[file]

    def path(self, name: object) -> Path:
        """A file that the study names, relative to the study's own file."""
        if not isinstance(name, str):
            raise BayesaltError(f"{name!r} is not a file name. Put the name in quotes.")
        self.inputs.append((self.file.parent if self.file else Path()) / name)
        return self.inputs[-1]


def reworded(sections: Mapping[str, Section], reword: Callable[[str], str]) -> dict[str, Section]:
    """The sections, with their warnings in the user's language."""
    return {
        key: replace(each, warnings=[Caution(x.code, reword(x)) for x in each.warnings])
        for key, each in sections.items()
    }


def requirement_of(table: Keys) -> tuple[Requirement, Sequence[str]]:
    """``[requirement]``, and the reasons that it waives."""
    check_keys(table, [*(each.name for each in fields(Requirement)), "accept"])
    keys = {key: value for key, value in table.items() if key != "accept"}
    return call(Requirement, keys), table.get("accept", ())


def needed(value: T | None, table: str) -> T:
    """What an earlier step left, or an error that names the table which gives it."""
    if value is None:
        raise BayesaltError(f"this needs a {table} table. Add one.")
    return value
