"""Reading and writing studies as TOML."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path

from bayesalt._files import readable
from bayesalt._types import Keywords
from bayesalt.data.files.text import decoded
from bayesalt.errors import BayesaltError

_MOST_BYTES = 16 * 2**20
OPEN = "?"  # stands in a draft for what the user has yet to say


def toml_text(study: Mapping[str, object]) -> str:
    """A study that was given as options or as a dict, in the form of a file."""
    tables = {name: value for name, value in study.items() if isinstance(value, Mapping)}
    lines = _entries({name: value for name, value in study.items() if name not in tables})
    for name, table in tables.items():
        lines += ["", f"[{name}]", *_entries(table)]
    return "\n".join(lines)


def _entries(table: Mapping[str, object]) -> list[str]:
    return [f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items()]


def toml_key(key: object) -> str:
    text = str(key)
    return text if text.isascii() and text.isidentifier() else toml_value(text)


def toml_value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_entries(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return json.dumps(value if isinstance(value, int) else str(value), ensure_ascii=False)


def open_keys(table: Mapping[str, object]) -> Iterator[str]:
    """Those that a draft left for the user to answer, at any depth."""
    for key, value in table.items():
        if isinstance(value, str) and value == OPEN:
            yield key
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, Mapping) and key != "where":
                yield from open_keys(each)


def read(file: Path) -> Keywords:
    raw = readable(file, _MOST_BYTES).read_bytes()
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:  # as Windows editors save it
        text = decoded(raw, file.name, None, ())
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " In a path, write / for \\." if "\\" in text else ""
        raise BayesaltError(f"{file.name}: is not valid TOML ({error}).{hint}") from None
