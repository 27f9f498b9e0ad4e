"""Drafting a study for a table, and answering its questions as its user would."""

import re
import tomllib

import bayesalt as ba
from bayesalt.cli import main
from bayesalt.study.context import Context
from bayesalt.study.sources import read_data
from bayesalt.study.toml_files import open_keys, toml_value


def drafted(source, folder, answers):
    """The study file. It must ask just what ``answers`` has; an answer of None removes its key."""
    study = folder / "study.toml"
    assert main(["init", str(source), "--out", str(study)]) == 0
    text = study.read_text("utf-8")
    assert set(open_keys(tomllib.loads(text))) == set(answers)
    assert ("TO DO" in text) == bool(answers)
    for key, value in answers.items():
        line = "" if value is None else f"{key} = {toml_value(value)}"
        text = re.sub(rf'\b{key} = "\?"', lambda _, line=line: line, text)
    study.write_text(text, "utf-8")
    return study


def contents(study):
    """Its tables, and its data as they are read."""
    tables = tomllib.loads(study.read_text("utf-8"))
    return tables, read_data(Context(tables, study), tables["data"])


def in_brief(data):
    """Units, failures, those in intervals, and the total time; or units and readings."""
    if not isinstance(data, ba.data.LifeData):
        return tuple(data.tally().values())[:2]
    inexact = data.count[data.failed & ~data.exact].sum()
    return data.units, data.failures, inexact, round(data.count @ data.last_seen)
