"""Running a study's steps in order."""

from __future__ import annotations

import importlib
import os
import pkgutil
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesalt.errors import BayesaltError
from bayesalt.study import steps
from bayesalt.study.arguments import check_keys
from bayesalt.study.context import STEPS, Context
from bayesalt.study.result import Result


def run(study: str | os.PathLike[str] | Mapping[str, Any]) -> Result:
    """Run a study file, or a dict with the same content."""
    if isinstance(study, Mapping):
        return run_steps(Context(study))
    return run_steps(Context(read(Path(study)), Path(study)))


def read(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise BayesaltError(f"{file}: cannot be read ({error.strerror}). Check the path.") from None
    except ValueError as error:
        raise BayesaltError(f"{file.name}: is not valid TOML in UTF-8 ({error}).") from None


def run_steps(context: Context, until: int | None = None) -> Result:
    """Run the steps in order, leaving out any whose order is above ``until``."""
    for module in pkgutil.iter_modules(steps.__path__):
        importlib.import_module(f"{steps.__name__}.{module.name}")
    study, sections, table = context.study, {}, None
    try:
        check_keys(study, ["title", *sorted({step.table for step in STEPS.values() if step.table})])
        if not set(study) - {"title"}:
            raise BayesaltError("the study is empty. Add [data] and [model].")
        for key, step in sorted(STEPS.items(), key=lambda item: item[1].order):
            if until is not None and step.order > until:
                break
            table = step.table
            if not (step.always or table in study):
                continue
            content = study.get(table or "", {})
            if not isinstance(content, Mapping):
                raise BayesaltError(f"must be a table, not {content!r}.")
            if section := step.function(context, content):
                sections[key] = section
    except BayesaltError as error:
        if context.file is None:
            raise
        place = f"{context.file.name}, [{table}]" if table else context.file.name
        raise type(error)(f"{place}: {error}") from None
    title = study.get("title") or (context.file.stem if context.file else "Reliability study")
    return Result(str(title), sections, context)
