"""Excel workbooks. Formulas give the values that Excel stored, and are never evaluated."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING, Any

from bayesalt.data import layout, limits
from bayesalt.data.names import match
from bayesalt.errors import BayesaltError, DataError, unknown

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_workbook(
    raw: bytes, origin: str, wanted: Sequence[str], sheet: str | int | None
) -> tuple[layout.Cells, str]:
    """The table on a sheet, and its origin: with the sheet's name, if there are several."""
    import openpyxl

    if raw.startswith(OLD_EXCEL):
        raise DataError(
            f"{origin}: is an old .xls workbook, or has a password. Save it as .xlsx or CSV."
        )
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
                raise DataError(
                    f"{origin}: unpacks to more than the limit of "
                    f"{limits.UNPACKED_BYTES // 2**20:,} MiB. Save the one sheet as CSV."
                )
        with (
            warnings.catch_warnings(action="ignore"),  # about styles and extensions
            closing(openpyxl.load_workbook(io.BytesIO(raw), True, data_only=True)) as values,
            closing(openpyxl.load_workbook(io.BytesIO(raw), True)) as formulas,
        ):
            pairs = {each.title: (each, formulas[each.title]) for each in values.worksheets}
            title = _chosen(pairs, origin, wanted, sheet)
            origin = f"{origin}, sheet {title}" if len(pairs) > 1 else origin
            return layout.table_in(_rows(*pairs[title]), origin, wanted, ragged=True), origin
    except BayesaltError:
        raise
    except Exception as error:  # the zip and XML layers each report damage in many ways
        raise DataError(
            f"{origin}: is not a whole .xlsx workbook. Save it again as .xlsx or CSV."
        ) from error


def _chosen(
    sheets: dict[str, Any], origin: str, wanted: Sequence[str], sheet: str | int | None
) -> str:
    if sheet is not None:
        if (title := match(str(sheet), sheets)) is None:
            raise DataError(f"{origin}: {unknown('sheet', sheet, sheets)}")
        return title
    heads = {title: list(islice(_rows(*pair), layout.HEAD)) for title, pair in sheets.items()}
    scores = {
        title: max((layout.named(cells, wanted) for _, cells in head), default=-1)
        for title, head in heads.items()
    }
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and heads[best[0]]:
        raise DataError(
            f"{origin}: the table could be on any of the sheets {', '.join(best)}. "
            "Name one with sheet=."
        )
    return best[0]


def _rows(values: Any, formulas: Any) -> Iterator[layout.Row]:
    values.reset_dimensions()  # some programs write a wrong size
    formulas.reset_dimensions()
    written, read = formulas.iter_rows(), 0
    for line, row in enumerate(values.iter_rows(), 1):
        cells = ["" if cell.value is None else cell.value for cell in row]
        # A formula that was never calculated has no value, but must not pass for an empty cell.
        if doubts := [i for i, cell in enumerate(row) if _has_no_value(cell)]:
            twin, read = next(islice(written, line - read - 1, None)), line
            for i in doubts:
                cells[i] = "" if twin[i].value is None else str(twin[i].value)
        if used := layout.extent(cells):
            yield line, cells[:used]


def _has_no_value(cell: ReadOnlyCell) -> bool:
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")
