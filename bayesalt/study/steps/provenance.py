"""What is needed to repeat the run."""

from __future__ import annotations

import hashlib
import json
import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

from bayesalt._version import __version__
from bayesalt.report import Section
from bayesalt.study.context import Context, step


@step("run", 90)
def provenance(context: Context, table: Any) -> Section:
    libraries = ("pymc", "pytensor", "arviz", "nutpie", "numpy", "scipy", "pandas")
    versions = {"bayesalt": __version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in libraries}
    files = []
    for path in dict.fromkeys([*filter(None, [context.file]), *context.inputs]):
        with path.open("rb") as file:
            files.append(
                {"name": path.name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}
            )
    rows = [{"Item": f"SHA-256 of {each['name']}", "Value": each["sha256"]} for each in files]
    fit = context.fit
    if fit is not None:
        rows.append({"Item": "Seed", "Value": str(fit.seed)})
    rows.append({"Item": "Versions", "Value": ", ".join(map(" ".join, versions.items()))})
    if context.file is None:
        study = "\n".join(_toml(context.study))
    else:
        study = context.file.read_text(encoding="utf-8-sig", errors="replace")
    return Section(
        "To repeat this run",
        ["Save the study below beside its files, and give it to `bayesalt run`."],
        rows,
        values={"files": files, "seed": fit and fit.seed, "versions": versions, "study": study},
        terminal=[],
        listing=study,
    )


def _toml(study: Mapping[str, Any]) -> list[str]:
    """A study that was given as options or as a dict, in the form of a file."""
    tables = {name: value for name, value in study.items() if isinstance(value, Mapping)}
    lines = _entries({name: value for name, value in study.items() if name not in tables})
    for name, table in tables.items():
        lines += ["", f"[{name}]", *_entries(table)]
    return lines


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
        return repr(float(value))
    return json.dumps(value if isinstance(value, int) else str(value), ensure_ascii=False)
