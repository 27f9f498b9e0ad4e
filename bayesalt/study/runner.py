"""Running a study's steps in order."""

from __future__ import annotations

import importlib
import os
import pkgutil
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayesalt._files import as_path, readable
from bayesalt.errors import BayesaltError
from bayesalt.study import steps
from bayesalt.study.arguments import check_keys
from bayesalt.study.context import STEPS, Context
from bayesalt.study.hints import check_lists, check_type
from bayesalt.study.result import Result

_MOST_BYTES = 16 * 2**20


def run(study: str | os.PathLike[str] | Mapping[str, Any]) -> Result:
    """Run a study file, or a dict with the same content."""
    if isinstance(study, Mapping):
        return run_steps(Context(study))
    file = as_path(study)
    return run_steps(Context(read(file), file))


def read(file: Path) -> dict[str, Any]:
    raw = readable(file, _MOST_BYTES).read_bytes()
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:  # as Windows editors save it
        from bayesalt.data.text_files import decoded

        text = decoded(raw, file.name, None, ())
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = " In a path, write / for \\." if "\\" in text else ""
        raise BayesaltError(f"{file.name}: is not valid TOML ({error}).{hint}") from None


def run_steps(context: Context, until: int | None = None) -> Result:
    """Run the steps in order, leaving out any whose order is above ``until``."""
    for module in pkgutil.iter_modules(steps.__path__):
        importlib.import_module(f"{steps.__name__}.{module.name}")
    study, sections, table = context.study, {}, None
    try:
        check_keys(study, ["title", *sorted({step.table for step in STEPS.values() if step.table})])
        check_type("title", study.get("title", ""), str)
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
            check_lists(key, content)
            if section := step.function(context, content):
                sections[key] = section
    except BayesaltError as error:
        if context.file is None:
            raise
        place = f"{context.file.name}, [{table}]" if table else context.file.name
        raise type(error)(f"{place}: {error}") from None
    title = study.get("title") or (context.file.stem if context.file else "Reliability study")
    return Result(str(title), sections, context)


def run_named(context: Context, name: Any) -> Context:
    """A study that another names, as far as its life. It runs once, so its draws are shared."""
    file = context.path(name).resolve()
    chain = (*context.parents, *([context.file.resolve()] if context.file else []))
    if file in chain:
        cycle = " → ".join(each.name for each in (*chain[chain.index(file) :], file))
        raise BayesaltError(f"the studies name each other in a cycle: {cycle}. Remove one link.")
    if file not in context.studies:
        inner = Context(read(file), file, chain, inputs=context.inputs, studies=context.studies)
        run_steps(inner, until=45)
        context.studies[file] = inner
    return context.studies[file]
