"""Study files: one TOML file from a table to a report. Keys are the Python argument names."""

from bayesalt.study.result import Result
from bayesalt.study.runner import run

__all__ = ["Result", "run"]
