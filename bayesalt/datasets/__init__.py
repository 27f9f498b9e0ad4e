"""Example data, bundled with credit to their sources."""

from __future__ import annotations

from pathlib import Path

from bayesalt._deferred import pd
from bayesalt.errors import one_of

__all__ = ["load", "names", "path"]


def names() -> list[str]:
    """The bundled data sets. The manual's page on data says where each comes from."""
    return sorted(file.stem for file in Path(__file__).parent.glob("*.csv"))


def path(name: str) -> Path:
    """The CSV file of a bundled data set."""
    return Path(__file__).with_name(f"{one_of('dataset', name, names())}.csv")


def load(name: str) -> pd.DataFrame:
    """A bundled data set as a DataFrame."""
    return pd.read_csv(path(name))
