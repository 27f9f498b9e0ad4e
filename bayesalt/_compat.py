"""The differences between PyMC 5 with ArviZ 0.23, and PyMC 6 with ArviZ 1."""

from __future__ import annotations

import functools
import gc
import importlib
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np


@functools.cache
def library(name: str) -> Any:
    """Import ArviZ, or a library that imports it, without its daily notice."""
    with warnings.catch_warnings(), _no_collection():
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


@functools.cache
def _array_stats() -> Any:
    """ArviZ 1's functions on bare arrays; None under ArviZ 0.23."""
    from importlib.metadata import version

    return None if version("arviz").startswith("0.") else library("arviz_stats.base").array_stats


def inference_data(groups: Mapping[str, Any]) -> Any:
    """This stack's container of xarray datasets: an InferenceData or a DataTree."""
    if _array_stats() is None:
        return library("arviz").InferenceData(**groups)
    return library("xarray").DataTree.from_dict(dict(groups))


def groups_of(idata: Any) -> dict[str, Any]:
    """The datasets in either container, by group."""
    if hasattr(idata, "children"):
        return {name: child.to_dataset() for name, child in idata.children.items()}
    return {name: idata[name] for name in idata.groups()}


def convergence(chains: np.ndarray) -> tuple[float, float, float]:
    """Bulk and tail effective sample size, and R-hat, of draws by chain and draw."""
    stats = _array_stats() or library("arviz")
    halves = chains if len(chains) > 1 else chains[:, : chains.shape[1] // 2 * 2].reshape(2, -1)
    return (
        float(stats.ess(chains, method="bulk")),
        float(stats.ess(chains, method="tail", prob=(0.05, 0.95))),
        float(stats.rhat(halves)),
    )


def pareto_k(log_weights: np.ndarray) -> float:
    """The Pareto shape of the upper tail of importance weights."""
    kept = log_weights[np.isfinite(log_weights)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if _array_stats() is None:
            return float(library("arviz").psislw(kept)[1])
        return float(_array_stats().psislw(-kept)[1])  # ArviZ 1 takes minus the log weights
