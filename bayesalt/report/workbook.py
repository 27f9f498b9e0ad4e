"""Every table of a report as a sheet, with numbers as numbers and all else as text."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bayesalt.errors import Caution
from bayesalt.report.cells import Cell
from bayesalt.report.section import Headline, Section, headings

Row = Sequence[str | float | None]
_PARTS = {1: [""], 2: [", from", ", to"], 3: ["", ", from", ", to"]}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST = 32_767  # characters in a cell


def workbook(
    title: str, headline: Headline, sections: Mapping[str, Section], cautions: Sequence[Caution]
) -> bytes:
    from openpyxl import Workbook

    facts = {"Title": title, **headline.about, "Verdict": headline.verdict, **headline.facts}
    summary: list[Row] = [["Item", "Value"], *([k, x] for k, x in facts.items() if x)]
    summary += [["Note", sentence] for sentence in headline.sentences]
    sheets: list[tuple[str, list[Row], Sequence[str]]] = [("Summary", summary, ())]
    if cautions:
        sheets.append(("Warnings", [["Code", "Warning"], *([x.code, x] for x in cautions)], ()))
    for section in sections.values():
        for name, table in section.sheets.items():
            sheets.append((name, _grid(table), ()))
        if section.table and section.title not in section.sheets:
            sheets.append((section.title, _grid(section.table), section.text))
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "bayesalt"
    for name, rows, notes in sheets:
        _fill(book.create_sheet(_sheet_name(name, book.sheetnames)), rows, notes)
    book.save(buffer := io.BytesIO())
    return _timeless(buffer)


def _grid(table: Sequence[Mapping[str, str]]) -> list[Row]:
    columns = [
        column
        for heading in headings(table)
        for column in _columns(heading, [row.get(heading, "") for row in table])
    ]
    return list(zip(*columns, strict=True))


def _columns(heading: str, cells: Sequence[str]) -> Iterator[Row]:
    """An interval takes a column for each end. A unit joins the heading if all rows share it."""
    figures = [cell for cell in cells if isinstance(cell, Cell)]
    units = {cell.unit for cell in figures}
    unit = f" ({next(iter(units))})" if len(units) == 1 and None not in units else ""
    for place, part in enumerate(_PARTS[max((len(x.numbers) for x in figures), default=1)]):
        entries = [x.numbers if isinstance(x, Cell) else (x,) for x in cells]
        yield [heading + part + unit, *(x[place] if place < len(x) else None for x in entries)]
    if len(units) > 1:
        yield [f"{heading}, unit", *(x.unit if isinstance(x, Cell) else None for x in cells)]


def _sheet_name(title: str, taken: Sequence[str]) -> str:
    name = re.sub(r"[\\/?*\[\]:']", " ", _NOT_XML.sub(" ", title))[:31].strip() or "Table"
    names = (name, *(f"{name[:27]} {number}" for number in range(2, len(taken) + 3)))
    return next(each for each in names if each.lower() not in map(str.lower, taken))


def _fill(sheet: Any, rows: Sequence[Row], notes: Sequence[str]) -> None:
    from openpyxl.styles import Alignment, Font

    wrapped, bold = Alignment(wrap_text=True, vertical="top"), Font(bold=True)
    for number, row in enumerate([*rows, [], *([note] for note in notes)], 1):
        for place, value in enumerate(row, 1):
            cell = sheet.cell(number, place)
            _put(cell, value)
            if number <= len(rows):
                cell.alignment = wrapped
            if number == 1:
                cell.font = bold
    for cell, column in zip(sheet[1], zip(*rows, strict=True), strict=True):
        longest = max(len(x) if isinstance(x, str) else 11 for x in column)
        sheet.column_dimensions[cell.column_letter].width = min(longest + 3, 70)
    sheet.freeze_panes = "A2"


def _put(cell: Any, value: str | float | None) -> None:
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else "∞" if value > 0 else "−∞"
    if isinstance(value, str) and value:
        cell.value = _NOT_XML.sub(" ", str(value))[:_LONGEST]
        cell.data_type = "s"  # and no formula or error code, whatever it begins with
        if value.lstrip()[:1] in tuple("=+-@"):
            cell.quotePrefix = True  # so that it stays text when it is edited
    elif value != "":
        cell.value = value


def _timeless(saved: io.BytesIO) -> bytes:
    """Without the time of day, so that a run repeats to the byte."""
    with (
        zipfile.ZipFile(saved) as source,
        zipfile.ZipFile(buffer := io.BytesIO(), "w") as target,
    ):
        for name in source.namelist():
            content = source.read(name)
            if name == "docProps/core.xml":
                content = re.sub(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>", b"", content)
            target.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
