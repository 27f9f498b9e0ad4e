"""The ArviZ groups that follow from a specification and its draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from bayesalt._deferred import pd, xr
from bayesalt._types import Keywords
from bayesalt.data import LifeData
from bayesalt.models.assembly import ReliabilityModel
from bayesalt.models.core.spec import Spec, Values


def data_groups(spec: Spec) -> dict[str, xr.Dataset]:
    """``file_row`` gives the place of each unit's row in its file."""
    arrays: Keywords = {}
    coords: Keywords = {}
    for name, array in spec.rows().items():
        dims = spec.row_dims(name, array)
        arrays[name] = (list(dims), array)
        coords |= {dim: np.array(labels) for dim, labels in dims.items() if labels is not None}
    observed = {spec.observed: arrays.pop(spec.observed)}
    constant = {f"{name}_data": each for name, each in arrays.items()}
    constant["file_row"] = ([spec.row_dim], spec.data.table.lines[spec.row_sources()])
    if isinstance(spec.data, LifeData):
        observed["failed"] = ([spec.row_dim], spec.data.failed[spec.row_sources()])
    return {
        "observed_data": xr.Dataset(observed, {spec.row_dim: coords[spec.row_dim]}),
        "constant_data": xr.Dataset(constant, coords),
    }


def replicated(
    spec: Spec, values: Values, chains: int, draws: int, rng: np.random.Generator
) -> xr.Dataset:
    """Repeats of the test, for ``draws`` of each chain, which keep their numbers."""
    rows, length = spec.rows(), len(next(iter(values.values()))) // chains
    chosen = np.unique(np.linspace(0, length - 1, draws).round().astype(int))
    places = (length * np.arange(chains)[:, None] + chosen).ravel()
    with np.errstate(all="ignore"):
        drawn = [spec.draw({k: x[i] for k, x in values.items()}, rows, rng) for i in places]
        found = spec.recorded(np.array(drawn), rng)
    dims = ("chain", "draw", spec.row_dim)
    coords = dict(zip(dims, (np.arange(chains), chosen, np.arange(len(drawn[0]))), strict=True))
    return xr.Dataset(
        {k: (dims, x.reshape(chains, len(chosen), -1)) for k, x in found.items()}, coords
    )


def pointwise_log_likelihood(spec: Spec, values: Values, chains: int) -> xr.Dataset:
    rows = spec.rows()
    size, units = len(next(iter(values.values()))), len(rows[spec.observed])
    result: np.ndarray = np.empty((size, units))
    block = max(1, 2**16 // units)
    with np.errstate(all="ignore"):
        for start in range(0, size, block):
            part = {name: draws[start : start + block] for name, draws in values.items()}
            result[start : start + block] = spec.log_likelihood(part, rows)
    result = result.reshape(chains, -1, units)
    dims = ("chain", "draw", spec.row_dim)
    coords = {dim: np.arange(length) for dim, length in zip(dims, result.shape, strict=True)}
    return xr.Dataset({spec.observed: (dims, result)}, coords)


def draws_dataset(
    model: ReliabilityModel,
    variables: Mapping[str, np.ndarray],
    leading: Sequence[str] = ("chain", "draw"),
) -> xr.Dataset:
    """From plain arrays and tuples, xarray would import Dask, just to ask if they are Dask's."""
    arrays, coords = {}, {}
    for name, values in variables.items():
        rank = values.ndim - len(leading)  # a joint density has fewer than its variable
        named = (model.named_vars_to_dims.get(name) or [None] * rank)[:rank]
        dims = [*leading, *(dim or f"{name}_dim_{i}" for i, dim in enumerate(named))]
        arrays[name] = xr.Variable(dims, values, fastpath=True)
        for dim, length in zip(dims, values.shape, strict=True):
            labels = model.coords.get(dim)
            index = pd.Index(
                np.arange(length) if labels is None else list(labels), tupleize_cols=False
            )
            coords[dim] = xr.Variable([dim], index)
    return xr.Dataset(arrays, coords)
