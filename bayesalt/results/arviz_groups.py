"""The ArviZ groups that follow from a specification and its draws."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayesalt._deferred import pd, xr
from bayesalt.models.assembly import ReliabilityModel
from bayesalt.models.core.spec import Spec, Values


def data_groups(spec: Spec) -> dict[str, xr.Dataset]:
    rows = spec.rows()
    coords = {spec.row_dim: np.arange(len(rows[spec.observed]))}
    observed = {spec.observed: (spec.row_dim, rows.pop(spec.observed))}
    constant = {
        f"{name}_data": ([spec.row_dim, *(f"{name}_axis{i}" for i in range(1, array.ndim))], array)
        for name, array in rows.items()
    }
    return {
        "observed_data": xr.Dataset(observed, coords),
        "constant_data": xr.Dataset(constant, coords),
    }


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


def draws_dataset(model: ReliabilityModel, variables: Mapping[str, np.ndarray]) -> xr.Dataset:
    """From plain arrays and tuples, xarray would import Dask, just to ask if they are Dask's."""
    arrays, coords = {}, {}
    for name, values in variables.items():
        named = model.named_vars_to_dims.get(name) or [None] * (values.ndim - 2)
        dims = ["chain", "draw", *(dim or f"{name}_dim_{i}" for i, dim in enumerate(named))]
        arrays[name] = xr.Variable(dims, values, fastpath=True)
        for dim, length in zip(dims, values.shape, strict=True):
            labels = model.coords.get(dim)
            index = pd.Index(np.arange(length) if labels is None else list(labels))
            coords[dim] = xr.Variable([dim], index)
    return xr.Dataset(arrays, coords)
