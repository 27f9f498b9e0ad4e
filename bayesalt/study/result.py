"""What a study gave, for the terminal, for JSON and for the report."""

from __future__ import annotations

import itertools
import json
import math
import os
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from bayesalt._display import Shown
from bayesalt._files import write_bytes, write_text
from bayesalt.errors import BayesaltError, Caution
from bayesalt.plan import Plan
from bayesalt.report import Section, figures
from bayesalt.report.html import render
from bayesalt.report.section import Headline
from bayesalt.report.workbook import workbook
from bayesalt.results import Fit, Life
from bayesalt.study.context import Context
from bayesalt.study.data_table import with_rows
from bayesalt.study.headline import headline
from bayesalt.study.triage import triaged
from bayesalt.verdict import Decision


@dataclass(frozen=True, repr=False)
class Result(Shown):
    """A study's ``fit``, ``life``, ``decision`` and ``plan``; each is None if it has none."""

    title: str
    sections: Mapping[str, Section]
    _context: Context

    @property
    def fit(self) -> Fit | None:
        return self._context.fit

    @property
    def life(self) -> Life | None:
        return self._context.life

    @property
    def decision(self) -> Decision | None:
        return self._context.decision

    @property
    def plan(self) -> Plan | None:
        return self._context.plan

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Those that bear on what the study asks, the gravest first."""
        return triaged((x for each in self.sections.values() for x in each.warnings), self._context)

    def to_dict(self) -> dict[str, object]:
        """The content of ``results.json``."""
        values = {key: s.values for key, s in self.sections.items() if s.values is not None}
        warnings = [{"code": each.code, "message": str(each)} for each in self.warnings]
        return {"title": self.title, **values, "warnings": warnings}

    def to_json(self) -> str:
        return to_json(self.to_dict())

    def to_html(self) -> str:
        return render(self.title, *self._page, self.warnings, self._pictures)

    def write(self, out: str | os.PathLike[str]) -> list[Path]:
        """Write ``report.html``, ``results.json``, ``results.xlsx``, ``figures/`` and ``fit.nc``.

        If there is no fit, an older ``fit.nc`` there is renamed ``earlier-fit-1.nc``.
        """
        named = {"report.html": self.to_html(), "results.json": self.to_json()}
        named |= {k: text for each in self.sections.values() for k, text in each.files.items()}
        texts = {Path(out, name): text for name, text in named.items()}
        book, folder = workbook(self.title, *self._page, self.warnings), Path(out, "figures")
        saved = [] if self.fit is None else [Path(out, "fit.nc")]
        inputs = [each for each in self._context.inputs if each.exists()]
        for path in (*texts, sheets := Path(out, "results.xlsx")):
            if path.exists() and any(map(path.samefile, inputs)):
                raise BayesaltError(
                    f"{path}: the study reads this file, and the report would replace it. Write "
                    "the report to another folder."
                )
        if self.fit is None:
            self._set_aside(Path(out, "fit.nc"))
        else:  # first, since it alone may be refused
            self.fit.save(saved[0])
        write_bytes(sheets, book)  # next, since a spreadsheet program may hold it open
        for path, text in texts.items():
            write_text(path, text.removesuffix("\n") + "\n")
        figures.write(folder, self._pictures)
        return [*texts, *saved, sheets, *([folder] if self._pictures else [])]

    @cached_property
    def _page(self) -> tuple[Headline, dict[str, Section]]:
        sections = dict(self.sections)
        if "data" in sections:
            sections["data"] = with_rows(sections["data"], self._context)
        return headline(self._context, sections), sections

    @cached_property
    def _pictures(self) -> list[figures.Picture]:
        return figures.pictures(self.sections)

    def _set_aside(self, fit: Path) -> None:
        """An earlier run's fit must not pass for this one's, unless this run was made from it."""
        if not fit.is_file() or any(fit.samefile(x) for x in self._context.inputs if x.exists()):
            return
        names = (fit.with_name(f"earlier-fit-{number}.nc") for number in itertools.count(1))
        try:
            fit.rename(next(name for name in names if not name.exists()))
        except OSError as error:
            raise BayesaltError(
                f"{fit}: cannot be set aside ({error.strerror}). Move it."
            ) from None

    def __repr__(self) -> str:
        parts = {
            s.title: s.text if s.terminal is None else s.terminal for s in self.sections.values()
        }
        lines = [self.title]
        for title, paragraphs in (parts | {"Warnings": self.warnings}).items():
            if paragraphs:
                wrapped = (
                    x if "\n" in x else textwrap.fill(x, 94, subsequent_indent="  ")
                    for x in paragraphs
                )
                lines += ["", title, *(textwrap.indent(each, "  ") for each in wrapped)]
        return "\n".join(lines)


def to_json(value: object) -> str:
    """Strict JSON: infinity is the text "Infinity", and an undefined number is null."""
    return json.dumps(_strict(value), indent=2, allow_nan=False)


def _strict(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value if value is None or isinstance(value, bool | int | float | str) else str(value)
