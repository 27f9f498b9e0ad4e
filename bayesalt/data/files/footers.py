"""Totals and notes among the rows of a table, which would pass for further units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from bayesalt.data.names import tidy, words
from bayesalt.data.numbers import Readings, is_number, without_mark

_TOTAL = re.compile(
    r"(grand |sub|sous )?tota(l|ls|le|ux)|sum|(zwischen|gesamt)?summe|gesamt|insgesamt|somme"
)
_STATISTIC = re.compile(
    r"mean|average|avg|stdev|mttf|mtbf|moyenne|mittelwert|durchschnitt\w*|stabw"
)
_SUMMARY = re.compile(f"{_TOTAL.pattern}|{_STATISTIC.pattern}")
# These could as well name a unit, a design or a corner of the test.
_DOUBTFUL = re.compile(
    r"(min|max)(imum|i)?|mediane?|std|sd|standard\w*|variance|count|n|beta|eta|ecart|mittel|anzahl|"
    r"nombre|b"
)
_NOTE = re.compile(
    r"(notes?|n\.?b\.?|remarks?|comments?|source|remarques?|commentaires?|hinweis|anmerkung|"
    r"bemerkung|quelle)\s*\d*\s*:|\*+\s*\w{2}",
    re.IGNORECASE,
)
_FATE = re.compile(r"\b(fail|runn|surviv|suspen|censor|run.?out|rompu|ausfall|durchl)", re.I)
_SURVIVORS = re.compile(
    r"\b(surviv|suspen|censor|censur|run.?out|unfailed|still|stopped|terminated|truncated|"
    r"(not|no|without) fail|arr[eê]t|interromp|non rompu|sans d[eé]faill|[uü]berleb|durchl|"
    r"abgebr|gestoppt|ohne ausf|nicht ausgef)",
    re.IGNORECASE,
)
_TAIL = 40  # rows in which to look for all but totals and notes that call themselves so


def is_note(cell: object) -> bool:
    return isinstance(cell, str) and bool(_NOTE.match(cell.strip()))


def speaks_of_survivors(text: str) -> bool:
    """Whether a title or a note tells of units that did not fail, with their number or time."""
    return bool(_SURVIVORS.search(text) and re.search(r"\d", text))


def left_out(columns: Sequence[Sequence[Any]]) -> dict[int, str]:
    """The rows that are no results, by position, each with its label."""
    size = len(columns[0])
    rows = [_cells(columns, row) for row in range(max(size - 2 * _TAIL, 0), size)]
    found, start = dict[int, str](), size - len(rows)
    block: list[list[Any]] = []
    while len(rows) > 1 and len(block) < _TAIL and (label := _footer(rows[-1], rows[:-1])):
        block.append(rows.pop())
        found[start + len(rows)] = label
    if not any(
        _is_sure(x, found[size - 1 - i], rows, columns, size - len(block))
        for i, x in enumerate(block)
    ):
        found, rows = {}, rows + block[::-1]
    for column in columns[:2]:
        texts = {
            cell for cell in column[: start + len(rows)] if type(cell) is str and cell[:1] > "9"
        }
        marks = {text for text in texts if is_note(text) or _is_total(text)}
        # A label of neighbouring rows names their group, as the grade Average does.
        marks -= {a for a, b in pairwise(column if marks else ()) if type(a) is str and a == b}
        first = 0
        for row, cell in enumerate(column if marks else ()):
            if type(cell) is str and cell in marks:
                if _lacks_cells(_cells(columns, row), rows) or _sums_up(columns, first, row):
                    found[row] = cell
                first = row + 1
    return dict(sorted(found.items())) if len(found) < size else {}


def _cells(columns: Sequence[Sequence[Any]], row: int) -> list[Any]:
    cells = (column[row] for column in columns)
    return [tidy(x) if isinstance(x, str) else "" if x is None or x != x else x for x in cells]


def _is_total(text: str) -> bool:
    """Whether it begins or ends with a word for a total or a mean."""
    if len(text) >= 40 or not _SUMMARY.search(text.casefold()):
        return False
    return any(map(_SUMMARY.fullmatch, words(text)[:1] + words(text)[-1:]))


def _sums_up(columns: Sequence[Sequence[Any]], first: int, row: int) -> bool:
    """Whether a row has no figure but the sum or the mean of those from ``first`` to it."""
    pairs = [(_numbers(x[first:row]), _numbers([x[row]])) for x in columns if row - first > 1]
    fits = [
        len(above) > 1 and np.isclose(own[0], [above.sum(), above.mean()], 5e-3).any()
        for above, own in pairs
        if len(own)
    ]
    varied = any(len(own) and len(set(above)) > 1 for above, own in pairs)  # ties prove nothing
    return varied and all(fits)


def _lacks_cells(cells: Sequence[Any], others: Sequence[Sequence[Any]]) -> bool:
    """Within the table, a total must also look unlike a result, or be its own kind of total."""
    usual = np.median([sum(cell != "" for cell in row) for row in others])
    named = any(isinstance(x, str) and re.match(r"sub|sous|zwischen", x, re.I) for x in cells[:2])
    return named or sum(cell != "" for cell in cells) < usual


def _footer(cells: Sequence[Any], above: Sequence[Sequence[Any]]) -> str | None:
    """The label of a last row that may be a summary or a note."""
    filled = [(place, cell) for place, cell in enumerate(cells) if cell != ""]
    if not filled or not isinstance(label := filled[0][1], str) or is_number(label):
        return None
    own, earlier = words(label), [row[filled[0][0]] for row in above]
    if not own or any(isinstance(x, str) and shape(x) == shape(label) for x in earlier):
        return None
    if _calls_itself_so(label):
        return label
    others = [cell for _, cell in filled[1:]]
    if _DOUBTFUL.fullmatch(own[0]) and (own[0] != "b" or re.match(r"B(1|5|10|50)\b", label)):
        return label if others and all(map(is_number, others)) else None
    # A sentence by itself, under rows that have numbers.
    alone = not any(map(is_number, others)) and len(others) < len(cells) / 2
    prose = len(own) > 2 or (len(own) == 2 and any(map(is_number, earlier)))
    lone_fate = len(own) < 4 and _FATE.search(label)
    return label if alone and prose and any(map(is_number, above[0])) and not lone_fate else None


def _calls_itself_so(label: str) -> bool:
    named = _is_total(label) or _STATISTIC.fullmatch(words(label)[0]) or is_note(label)
    return bool(named or label.endswith(":") or re.match(r"B\d+[ -](life|vie|Lebens)", label))


def _is_sure(
    cells: Sequence[Any],
    label: str,
    others: Sequence[Sequence[Any]],
    columns: Sequence[Sequence[Any]],
    results: int,
) -> bool:
    """A row with a doubtful label must lack cells, or hold a statistic of the ``results``."""
    if _calls_itself_so(label) or not any(map(is_number, cells)) or _lacks_cells(cells, others):
        return True
    for cell, column in zip(cells, columns, strict=True):
        if is_number(cell) and len(above := _numbers(column[:results])) > 1:
            known = [above.min(), above.max(), np.median(above), above.std(), above.std(ddof=1)]
            named = {"min": known[:1], "max": known[1:2]}.get(label[:3].lower())
            if not np.isclose(_numbers([cell]), named or [*known[2:], len(above)], 0.01).any():
                return False
    return True


def _numbers(cells: Sequence[Any]) -> np.ndarray:
    both = Readings.of(without_mark(cell)[0] for cell in cells)
    return np.fmin(both.point, both.comma)[both.numeric]


def shape(text: str) -> str:
    """What numbered names share."""
    return re.sub(r"\d+", "0", text)
