"""The state of a study as it runs, and the registry of its steps."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from bayesalt.errors import BayesaltError
from bayesalt.report import Section

if TYPE_CHECKING:
    from bayesalt.plan import Decision, Plan, Requirement
    from bayesalt.results import Fit, Life


@dataclass
class Context:
    """Each step reads what earlier ones left here."""

    study: Mapping[str, Any]
    file: Path | None = None
    parents: tuple[Path, ...] = ()  # the study files that led to this one
    inputs: list[Path] = field(default_factory=list)  # the files that were read
    studies: dict[Path, Context] = field(default_factory=dict)  # those run as parts, by file
    borrowed: dict[str, Any] = field(default_factory=dict)  # priors from an earlier fit
    data: Any = None
    model: Any = None
    fit: Fit | None = None
    at: Any = None
    life: Life | None = None
    requirement: Requirement | None = None
    decision: Decision | None = None
    plan: Plan | None = None

    def path(self, name: Any) -> Path:
        """A file that the study names, relative to the study's own file."""
        if not isinstance(name, str):
            raise BayesaltError(f"{name!r} is not a file name. Put the name in quotes.")
        self.inputs.append((self.file.parent if self.file else Path()) / name)
        return self.inputs[-1]

    def need(self, name: str, table: str) -> Any:
        """What an earlier step left, or an error that names the table which gives it."""
        if getattr(self, name) is None:
            raise BayesaltError(f"this needs a {table} table. Add one.")
        return getattr(self, name)


StepFunction: TypeAlias = Callable[[Context, Any], Section | None]
Converter: TypeAlias = Callable[[Context, Any], Any]


@dataclass(frozen=True)
class Step:
    function: StepFunction
    order: int
    table: str | None
    always: bool


STEPS: dict[str, Step] = {}
CONVERTERS: dict[str, Converter] = {}


def step(
    key: str, order: int, *, table: str | None = None, always: bool = False
) -> Callable[[StepFunction], StepFunction]:
    """Register a step, whose section goes under ``key`` in the results.

    Steps run and are shown by ``order``. One with a ``table`` gets that table of the study, and
    runs only if it is there, unless ``always``. One with none always runs, and gets ``{}``.
    """

    def register(function: StepFunction) -> StepFunction:
        if key in STEPS and STEPS[key].function.__module__ != function.__module__:
            raise TypeError(f"the step {key!r} is registered twice")
        STEPS[key] = Step(function, order, table, always or table is None)
        return function

    return register


def converter(key: str) -> Callable[[Converter], Converter]:
    """Register how a key of ``[model]`` becomes the factory's argument."""

    def register(function: Converter) -> Converter:
        CONVERTERS[key] = function
        return function

    return register
