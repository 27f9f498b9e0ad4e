"""The saved format: one netCDF file with ArviZ's groups, and a group that describes the model."""

from __future__ import annotations

import dataclasses
import functools
import json
import os
from collections.abc import Mapping
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _plain, models
from bayesalt._files import atomic
from bayesalt._version import __version__
from bayesalt.errors import BayesaltError, DataError
from bayesalt.results.groups import data_groups

if TYPE_CHECKING:
    from bayesalt.results.fit import Fit

FORMAT_VERSION = 1


@functools.cache
def library_versions() -> dict[str, str]:
    names = ("pymc", "pytensor", "arviz", "nutpie", "numpy", "scipy")
    return {"bayesalt": __version__, **{name: metadata.version(name) for name in names}}


def save(fit: Fit, path: str | os.PathLike[str]) -> None:
    import xarray as xr

    arrays: dict[str, np.ndarray] = {}
    fields = {f.name: getattr(fit, f.name) for f in dataclasses.fields(fit) if f.name != "groups"}
    description = json.dumps(_plain.encode(fields, arrays))
    own = xr.Dataset(
        {key: ([f"{key}_{axis}" for axis in range(a.ndim)], a) for key, a in arrays.items()},
        attrs={"format_version": FORMAT_VERSION, "description": description},
    )
    groups = {**fit.groups, **({} if fit.spec is None else data_groups(fit.spec)), "bayesalt": own}
    with atomic(path) as temporary:
        xr.DataTree.from_dict(groups).to_netcdf(temporary, engine="h5netcdf")


def read(path: str | os.PathLike[str], functions: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a saved fit."""
    import xarray as xr

    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            groups = {name: child.to_dataset().load() for name, child in tree.children.items()}
        own = groups.pop("bayesalt")
    except (OSError, KeyError) as error:
        raise DataError(f"{path}: is not a whole saved fit ({error}).") from None
    if own.attrs["format_version"] > FORMAT_VERSION:
        raise DataError(f"{path}: was saved by a newer bayesalt. Upgrade to open it.")
    models.factories()
    try:
        fields = _plain.decode(json.loads(own.attrs["description"]), own, functions)
    except BayesaltError as error:
        raise DataError(f"{path}: {error}") from None
    return {**fields, "groups": groups}
