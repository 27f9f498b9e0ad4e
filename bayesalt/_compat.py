"""The differences between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from __future__ import annotations

import atexit
import functools
import gc
import importlib
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from bayesalt._deferred import xr

# PyMC and PyTensor change their process-wide settings and warning filters as they work on a graph.
# They hold Python's lock for all of that, so threads lose nothing by taking turns.
GRAPH_LOCK = threading.RLock()


@functools.cache
def library(name: str) -> ModuleType:
    """Import ArviZ, or a library that imports it, without its daily notice."""
    with GRAPH_LOCK, warnings.catch_warnings(), _no_collection():
        warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
        return importlib.import_module(name)


@contextmanager
def _no_collection() -> Iterator[None]:
    """An import makes many objects that all stay, so searching them for garbage is time lost."""
    if not gc.isenabled() or gc.get_freeze_count():  # the program manages the collector itself
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # with the next line, this files them as old without a search
        gc.unfreeze()
        gc.enable()
        # Python searches them all twice as it exits. This skips the first, and keeps the last.
        atexit.register(gc.disable)


@functools.cache
def _array_stats() -> Any:
    """ArviZ 1's functions on bare arrays; None under ArviZ 0.23."""
    from importlib.metadata import version

    return None if version("arviz").startswith("0.") else library("arviz_stats.base").array_stats


def inference_data(groups: Mapping[str, xr.Dataset]) -> xr.DataTree:
    """This stack's container of xarray datasets: an InferenceData or a DataTree."""
    if _array_stats() is None:
        return library("arviz").InferenceData(**groups)
    return library("xarray").DataTree.from_dict(dict(groups))


def groups_of(idata: xr.DataTree) -> dict[str, xr.Dataset]:
    """The datasets in either container, by group."""
    if hasattr(idata, "children"):
        return {name: child.to_dataset() for name, child in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}
