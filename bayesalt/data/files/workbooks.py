"""Workbooks. Formulas give the values that were stored, and are never evaluated."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cache, partial
from itertools import islice
from typing import Any

from bayesalt.data import limits
from bayesalt.data.files import rows, sheet_sizes
from bayesalt.data.files.sheet_sizes import Block, Survey
from bayesalt.data.names import match
from bayesalt.errors import BayesaltError, DataError, Unsettled, ignoring, unknown

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
Sheets = Mapping[str, Callable[[], Iterator[rows.Row]]]


def read_workbook(
    raw: bytes, origin: str, sought: rows.Sought, sheet: str | int | None
) -> tuple[rows.Cells, str]:
    """The table on a sheet, and its origin: with the sheet's name, if there are several."""
    table = partial(_table, origin=origin, sought=sought, sheet=sheet)
    try:
        if raw.startswith(OLD_EXCEL):
            return table(_by_calamine(raw))
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
                raise DataError(
                    f"{origin}: unpacks to more than the limit of "
                    f"{limits.UNPACKED_BYTES // 2**20:,} MiB. Save the one sheet as CSV."
                )
            if "content.xml" in archive.namelist():
                sheet_sizes.check_open_document(archive, origin)
                return table(_by_calamine(raw))
            import openpyxl

            survey = cache(partial(sheet_sizes.survey, archive, origin))
            with (
                ignoring(module="openpyxl"),  # about styles and extensions
                closing(openpyxl.load_workbook(io.BytesIO(raw), True, data_only=True)) as book,
            ):
                return table({x.title: partial(_excel_rows, x, survey) for x in book.worksheets})
    except BayesaltError:
        raise
    except Exception as error:  # the zip and XML layers each report damage in many ways
        kind = "old .xls workbook, or has a password" if raw.startswith(OLD_EXCEL) else None
        raise DataError(
            f"{origin}: is not a whole {kind or '.xlsx or .ods workbook'}. Save it again as .xlsx "
            "or CSV."
        ) from error


def _table(
    sheets: Sheets, origin: str, sought: rows.Sought, sheet: str | int | None
) -> tuple[rows.Cells, str]:
    title = _chosen(sheets, origin, sought.names, sheet)
    origin = f"{origin}, sheet {title}" if len(sheets) > 1 else origin
    return rows.table_in(sheets[title](), origin, sought, ragged=True), origin


def _chosen(sheets: Sheets, origin: str, wanted: Sequence[str], sheet: str | int | None) -> str:
    if sheet is not None:
        if (title := match(str(sheet), sheets)) is None:
            raise DataError(f"{origin}: {unknown('sheet', sheet, sheets)}")
        return title
    heads = {title: list(islice(read(), rows.HEAD)) for title, read in sheets.items()}
    scores = {
        title: max((rows.named(cells, wanted) for _, cells in head), default=-1)
        for title, head in heads.items()
    }
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and heads[best[0]]:
        message = (
            f"the table could be on any of the sheets {', '.join(best)}. Name one with sheet=."
        )
        raise Unsettled(f"{origin}: {message}", "sheet", best)
    return best[0]


def _excel_rows(sheet: Any, survey: Callable[[str], Survey]) -> Iterator[rows.Row]:
    """The size that a sheet declares is no guide: some programs write a wrong one."""
    found = survey(sheet.title)

    def cells() -> Iterator[Sequence[object]]:
        values = sheet.iter_rows(1, found.rows, 1, found.columns, values_only=True)
        for line, row in enumerate(values, 1):
            # A formula that was never calculated has no value, but must not pass for an empty cell.
            formulas = found.uncalculated.get(line)
            yield [formulas.get(i, cell) for i, cell in enumerate(row)] if formulas else row

    return _filled_rows(cells() if found.rows else (), found.merged)


def _by_calamine(raw: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))

    def read(title: str) -> Iterator[rows.Row]:
        sheet = book.get_sheet_by_name(title)
        merged = [(a + 1, b, c + 1) for (a, b), (c, _) in sheet.merged_cell_ranges or ()]
        return _filled_rows(sheet.to_python(skip_empty_area=False), merged)

    return {title: partial(read, title) for title in book.sheet_names}


def _filled_rows(cells: Iterable[Sequence[object]], merged: Iterable[Block]) -> Iterator[rows.Row]:
    """A cell that is merged downward gives its value to each row that has something else too."""
    starts: dict[int, list[tuple[int, int]]] = {}
    for first, column, last in merged:
        starts.setdefault(first, []).append((column, last))
    carried: dict[int, tuple[object, int]] = {}
    for line, row in enumerate(cells, 1):
        if row.count(None) + row.count("") == len(row):
            continue
        own = ["" if cell is None else cell for cell in row]
        # Under a header of two rows, the upper row's names are carried down likewise.
        for column, (value, last) in carried.items():
            own[column] = value if line <= last else own[column]
        carried |= {i: (own[i], last) for i, last in starts.get(line, ()) if i < len(own)}
        if used := rows.extent(own):
            yield line, own[:used]
