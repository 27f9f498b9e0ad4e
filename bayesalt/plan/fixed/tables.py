"""A table of the tests that show a requirement: units against duration and failures allowed."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesalt import _format
from bayesalt._files import write_text
from bayesalt._types import Numbers
from bayesalt.errors import BayesaltError, Caution, warn
from bayesalt.plan.core.answer import Answer
from bayesalt.plan.core.arguments import listed
from bayesalt.plan.core.background import Background
from bayesalt.plan.core.knowledge import gather
from bayesalt.plan.core.known import Factor, Knowledge, Known, TestConditions
from bayesalt.plan.core.outcomes import Test
from bayesalt.plan.fixed import sizing
from bayesalt.stress.design import Conditions
from bayesalt.verdict import Requirement

_COLUMNS = ("units", "duration", "failures", "confidence", "assurance")


@dataclass(frozen=True, repr=False, kw_only=True)
class PlanTable(Answer):
    """Tests that each show the requirement, with the ``solved`` one of their two sizes.

    Each of ``tests`` has its ``units``, ``duration``, ``failures``, ``confidence`` and
    ``assurance``. The solved size is 0 where no test is needed, and None where none will do.
    """

    requirement: Requirement
    solved: str
    replacement: bool
    tests: tuple[dict[str, float | None], ...]

    @property
    def _given(self) -> str:
        return "duration" if self.solved == "units" else "units"

    @property
    def sentence(self) -> str:
        need = self.requirement
        what = "units" if self.solved == "units" else "duration of each unit"
        kept = f" (failed units are {'replaced' if self.replacement else 'not replaced'})"
        if need.on_demand:
            what, kept = "trials", ""
        return (
            f"The {what} needed for {need.text(self.time_unit)}, with "
            f"{_format.percent(need.confidence)} confidence{kept}."
        )

    def _figures(self) -> dict[str, str | None]:
        return {}

    def grid(self) -> list[dict[str, str]]:
        """The table as text: a row for each given size, and a column for each count of failures."""
        rows: dict[float | None, dict[str, str]] = {}
        for test in self.tests:
            size = test[self._given]
            first = {self._given.capitalize(): self._cell(self._given, size)}
            row = rows.setdefault(size, {} if self.requirement.on_demand else first)
            cell = self._cell(self.solved, test[self.solved])
            if test["assurance"] is not None:
                cell += f" (assurance {test['assurance']:.2f})"
            row[_format.plural(test["failures"] or 0, "failure")] = cell
        return list(rows.values())

    def _cell(self, name: str, size: float | None) -> str:
        if not size:
            return "no test works" if size is None else "none needed"
        return f"{size:,.0f}" if name == "units" else self._least_time(size)

    def _listing(self) -> list[str]:
        grid = self.grid()
        cells = [list(grid[0]), *(list(row.values()) for row in grid)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return ["   ".join(map(str.rjust, row, widths)) for row in cells]

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """One line for each test. With a ``path``, the text is also written there."""
        rows = ([("" if x is None else f"{x:.12g}") for x in test.values()] for test in self.tests)
        text = "".join(",".join(row) + "\n" for row in [_COLUMNS, *rows])
        if path is not None:
            write_text(path, text)
        return text


def table(
    requirement: Requirement,
    units: Numbers | None = None,
    duration: Numbers | None = None,
    failures: int | Sequence[int] = (0, 1, 2, 3),
    *,
    shape: Factor = None,
    sigma: Factor = None,
    prior: Knowledge = None,
    producer_prior: Knowledge = None,
    acceleration: Factor = None,
    at: Conditions = None,
    test_at: TestConditions = None,
    replacement: bool | None = None,
) -> PlanTable:
    """The units needed for each ``duration`` and count of ``failures`` allowed.

    With a list of ``units`` in place of the durations, it gives the duration for each. With
    neither, the durations lie about the required time. See :func:`demonstrate` for the rest.
    """
    known = Known(prior, producer_prior, shape, sigma, acceleration, at, test_at)
    knowledge, level = gather(requirement, known), requirement.confidence
    if units is not None and duration is not None:
        raise BayesaltError("Give one of units= and duration=; the table solves for the other.")
    knowledge.check_unit(duration=duration)
    rules = [knowledge.test(count, replacement) for count in listed("failures", failures)]
    if units is None:
        times = _usual_durations(knowledge) if duration is None else listed("duration", duration)
        sizes = [sizing.open_test(knowledge, rules[0], None, time) for time in times]
    else:
        plain = replace(rules[0], failures=0)
        sizes = [sizing.open_test(knowledge, plain, n, None) for n in listed("units", units)]
    solved, rows, notes = "units" if units is None else "duration", [], list(knowledge.warnings)
    for blank in (replace(size, failures=rule.failures) for size in sizes for rule in rules):
        possible = units is None or blank.units >= blank.fewest_units
        test = sizing.solve(knowledge.judge, blank, level) if possible else None
        rows.append(_row(knowledge, blank, test, solved, notes))
    return PlanTable(
        requirement=knowledge.need,
        solved=solved,
        replacement=rules[0].replacement,
        tests=tuple(rows),
        basis=knowledge.basis,
        time_unit=knowledge.time_unit,
        warnings=warn({each.code: each for each in reversed(notes)}.values()),
    )


def _row(
    knowledge: Background, blank: Test, test: Test | None, solved: str, notes: list[Caution]
) -> dict[str, float | None]:
    row = {name: vars(test or blank).get(name) for name in _COLUMNS}
    if test is None or not (test.units and test.duration):
        return row | {solved: None if test is None else 0}
    confidence, _, effective = map(float, knowledge.judge.appraise(test))
    if effective < sizing.FEWEST_DRAWS:
        return row | {solved: None}
    notes += [*knowledge.too_short(test), *knowledge.backfires(test)]
    notes += sizing.weight_cautions(effective)
    assurance = float(knowledge.producer.outcomes(test)[0]) if knowledge.producer else None
    return row | {"confidence": confidence, "assurance": assurance}


def _usual_durations(knowledge: Background) -> list[float]:
    need = knowledge.need
    if only := knowledge.borderline.only_duration:
        return [knowledge.runnable(only)]
    shares = [0.05, 0.1, 0.2, 0.5, 1] if need.mttf else [0.5, 1, 1.5, 2, 3]
    times = np.multiply(shares, (need.mttf or need.mission) / knowledge.acceleration.median)
    if knowledge.acceleration.known != 1:
        times = np.array([round(x, 1 - math.floor(math.log10(x))) for x in times])
    return list(dict.fromkeys(map(knowledge.runnable, times.tolist())))
