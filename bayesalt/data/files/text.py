"""CSV and its relatives, in any encoding and with any separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from bayesalt.data import limits
from bayesalt.data.files import rows
from bayesalt.data.names import key
from bayesalt.data.numbers import is_number
from bayesalt.errors import DataError

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)]
_CODE_PAGES = [*_WINDOWS, "gb18030", "cp850", "cp866", "mac_roman", "iso8859_2", "iso8859_15"]
_STRAY = re.compile("[\udc80-\udcff]")
_SAMPLE = 2**18
_SEPARATORS = "\t;|,"  # a tie goes to the one that is least likely to be part of a cell
_NO_SEPARATOR = "\x1f"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def decoded(raw: bytes, origin: str, encoding: str | None, words: Sequence[str]) -> str:
    """A file's text. ``words`` are expected in it, which tells one code page from another."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if encoding is None and (mended := _mostly_utf8(raw)) is not None:
        return mended
    name = encoding or marked or _unmarked_encoding(raw, words)
    try:
        return raw.decode(name).lstrip("\ufeff")
    except (LookupError, TypeError):
        raise DataError(f'encoding is {name!r}. Give a name such as "utf-8" or "cp1252".') from None
    except ValueError as error:
        raise DataError(
            f"{origin}: is not text in {name} ({error}). Give encoding=, or save it as UTF-8."
        ) from None


def _mostly_utf8(raw: bytes) -> str | None:
    """UTF-8 into which a few Western letters were pasted as single bytes."""
    if b"\0" in raw or _decodes(raw, "utf-8"):
        return None
    text = raw.decode("utf-8-sig", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) < 3 * strays:
        return None
    return _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 255]).decode("cp1252", "replace"), text)


def _unmarked_encoding(raw: bytes, words: Sequence[str]) -> str:
    start = raw[:4096].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decodes(raw, "utf-8"):
        return "utf-8"
    from charset_normalizer import from_bytes

    lines = dict.fromkeys(line for line in raw.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, 2000))
    fitting = [name for name in _CODE_PAGES if _decodes(sample, name)]
    guesses = {match.encoding: match for match in from_bytes(sample, cp_isolation=fitting)}
    # A few accents say little, so Western European stands unless it gives runs of odd letters.
    western = "cp1252" in fitting and not re.search(rb"[\x80-\xff]{3}", sample)
    ranked = [*["cp1252"] * western, *(name for name in guesses if name in fitting), *fitting]
    expected = [key(word) for word in words if not word.isascii()]

    def found(name: str) -> int:
        text = key(sample.decode(name)) if expected else ""
        return sum(word in text for word in expected)

    return max(dict.fromkeys(ranked), key=found)


def _decodes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def read_text(
    text: str, origin: str, sought: rows.Sought, separator: str | None
) -> tuple[rows.Cells, str]:
    """The table in a text, and its separator."""
    text = text.rstrip("\x1a\0")  # old programs end a file with these
    if "\0" in text:
        raise DataError(f"{origin}: is not a text table. Save it as CSV or as .xlsx.")
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    if max(text.count("\n"), text.count("\r")) > limits.ROWS + rows.HEAD:
        limits.check_size(origin, len(re.findall(r"[^\r\n][\r\n]", text[: 2**26])), 1)
    separator = separator or _sniffed(text[:_SAMPLE], origin, sought.names)
    return rows.table_in(_rows(text, separator, origin), origin, sought, ragged=False), separator


def _rows(text: str, separator: str, origin: str) -> Iterator[rows.Row]:
    if not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n':
        raise DataError(f'separator is {separator!r}. Give one character, such as ";" or "\\t".')
    # The line after the last is read as a row of its own, unless a quote was left open.
    stream = io.StringIO(f"{text}\n\0", newline="")
    reader, line = csv.reader(stream, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            joined = "".join(cells)
            if joined == "\0":
                return
            if "\0" in joined or (reader.line_num > line and _swallows_rows(cells, separator)):
                raise csv.Error
            if joined.strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise DataError(
            f'{origin}, row {line}: a quote (") is opened and not closed, or a cell is far too '
            "long. Correct the row."
        ) from None


def _swallows_rows(cells: Sequence[str], separator: str) -> bool:
    """Whether a cell of several lines holds rows of the table, as between two ditto marks."""
    later = (line.split(separator) for cell in cells for line in cell.splitlines()[1:])
    return any(len(row) == len(cells) > 1 and any(map(is_number, row)) for row in later)


def _sniffed(sample: str, origin: str, wanted: Sequence[str]) -> str:
    """The separator under which the header names the wanted columns and the rows match it.

    ``csv.Sniffer`` is misled by titles and by decimal commas, so each candidate is parsed.
    """

    def score(separator: str) -> tuple[int, bool, float, bool]:
        head: list[rows.Row] = []
        try:
            head.extend(islice(_rows(sample, separator, origin), rows.HEAD))
        except DataError:  # the sample may end inside a quote
            head = head or [(1, [""])]
        head = [(line, cells[: limits.COLUMNS + 1]) for line, cells in head or [(1, [""])]]
        position = rows.header_position(head, wanted)
        header, body = head[position][1], [cells for _, cells in head[position + 1 :]]
        numeric = any(is_number(cell) for cells in body for cell in rows.filled(cells))
        fitting = sum(rows.extent(cells) <= len(header) <= len(cells) for cells in body)
        sound = not any(map(is_number, rows.filled(header)))
        usable = sound and (numeric or len(header) > 1)
        return rows.named(header, wanted), usable, fitting / max(len(body), 1), len(header) > 1

    scores = {
        each: score(each) for each in [*_SEPARATORS, _NO_SEPARATOR] if each in sample + "\x1f"
    }
    best = max(scores, key=lambda each: scores[each])
    if not scores[best][0] and not scores[best][3] and (spaced := score(" "))[0] and spaced[2] == 1:
        return " "
    return best
