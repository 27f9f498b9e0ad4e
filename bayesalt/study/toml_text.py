"""Writing studies as TOML."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any


def toml_text(study: Mapping[str, Any]) -> str:
    """A study that was given as options or as a dict, in the form of a file."""
    tables = {name: value for name, value in study.items() if isinstance(value, Mapping)}
    lines = _entries({name: value for name, value in study.items() if name not in tables})
    for name, table in tables.items():
        lines += ["", f"[{name}]", *_entries(table)]
    return "\n".join(lines)


def _entries(table: Mapping[str, Any]) -> list[str]:
    return [f"{toml_key(key)} = {toml_value(value)}" for key, value in table.items()]


def toml_key(key: Any) -> str:
    text = str(key)
    return text if text.isascii() and text.isidentifier() else toml_value(text)


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_entries(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return json.dumps(value if isinstance(value, int) else str(value), ensure_ascii=False)
