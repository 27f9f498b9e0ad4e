"""The ArviZ groups that follow from a specification and its draws."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesalt.models.spec import Spec, Values


def data_groups(spec: Spec) -> dict[str, Any]:
    import xarray as xr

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


def pointwise_log_likelihood(spec: Spec, values: Values, chains: int) -> Any:
    import xarray as xr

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
