"""What a packed sheet holds, from one pass over its XML, before a library lays out its cells."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from bayesalt.data import limits

Block: TypeAlias = tuple[int, int, int]  # merged cells: first row, column from 0, and last row
_PLACE = re.compile(r"\$?([A-Z]+)\$?(\d+)")


@dataclass
class Survey:
    """The last row and column that hold anything; and by row and column, formulas with no value."""

    rows: int = 0
    columns: int = 0
    merged: list[Block] = field(default_factory=list)
    uncalculated: dict[int, dict[int, str]] = field(default_factory=dict)


def _parse(
    archive: ZipFile,
    part: str,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None],
    text: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, keys: start(tag.rpartition(":")[2], keys)
    parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = text
    with archive.open(part) as stream:
        parser.ParseFile(stream)


def _place(name: str) -> tuple[int, int]:
    """The row, and the column from 0."""
    ((letters, digits),) = _PLACE.findall(name)
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - 64
    return int(digits), column - 1


def _targets(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to."""
    folder, name = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    paths = {x: posixpath.normpath(posixpath.join("/", folder, x.attrib["Target"])) for x in links}
    return {x.attrib["Id"]: (x.attrib["Type"], path.lstrip("/")) for x, path in paths.items()}


def _part_of(archive: ZipFile, title: str) -> str:
    book = next(x for kind, x in _targets(archive, "").values() if kind.endswith("officeDocument"))
    sheets = ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
    keys = next(each.attrib for each in sheets if each.get("name") == title)
    return _targets(archive, book)[next(x for name, x in keys.items() if name.endswith("}id"))][1]


class _Scan:
    def __init__(self, origin: str) -> None:
        self.found, self.origin = Survey(), origin
        self.line, self.column, self.inside, self.is_text = 0, -1, "", False
        self.texts: dict[str, str] = {}

    def start(self, tag: str, keys: dict[str, str]) -> None:
        self.inside = tag
        if tag == "c":
            self.column = _place(keys["r"])[1] if "r" in keys else self.column + 1
            self.texts, self.is_text = {}, keys.get("t") == "str"
        elif tag == "row":
            self.line, self.column = int(float(keys.get("r", self.line + 1))), -1
        elif tag == "f":
            self.texts["f"] = ""
        elif tag == "mergeCell":
            first, *rest = map(_place, keys["ref"].split(":"))
            self.found.merged += [(*first, last) for last, _ in rest]

    def text(self, data: str) -> None:
        if self.inside in ("v", "t", "f"):
            self.texts[self.inside] = self.texts.get(self.inside, "")[:100] + data

    def end(self, tag: str) -> None:
        self.inside, found = "", self.found
        if tag == "c" and self.texts:
            if set(self.texts) == {"f"} and not self.is_text:
                found.uncalculated.setdefault(self.line, {})[self.column] = f"={self.texts['f']}"
            if self.line > found.rows or self.column >= found.columns:
                found.rows = max(found.rows, self.line)
                found.columns = max(found.columns, self.column + 1)
                limits.check_size(self.origin, found.rows, found.columns)


def survey(archive: ZipFile, origin: str, title: str) -> Survey:
    """Of an Excel sheet. One whose filled cells lie too far apart is refused."""
    scan = _Scan(origin)
    _parse(archive, _part_of(archive, title), scan.start, scan.end, scan.text)
    return scan.found


def check_open_document(archive: ZipFile, origin: str) -> None:
    """Refuse one whose repeated rows and cells stand for too many, on all its sheets together."""
    line = column = rows = columns = done = 0

    def start(tag: str, keys: dict[str, str]) -> None:
        nonlocal line, column, rows, columns
        counts = [int(x) for name, x in keys.items() if name.endswith("-repeated")]
        if tag == "table-row":
            line, column = line + max(counts, default=1), 0
        elif tag in ("table-cell", "covered-table-cell"):
            column += max(counts, default=1)
            if any(name.endswith(("value", "value-type", "formula")) for name in keys):
                rows, columns = line, max(columns, column)
                limits.check_size(origin, done + rows, columns, limits.DENSE_CELLS)

    def end(tag: str) -> None:
        nonlocal line, rows, done
        if tag == "table":
            done, line, rows = done + rows, 0, 0

    _parse(archive, "content.xml", start, end)
