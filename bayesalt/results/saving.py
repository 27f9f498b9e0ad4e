"""The saved format: one netCDF file with ArviZ's groups, and a group that describes the model."""

from __future__ import annotations

import dataclasses
import io
import json
import os
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from bayesalt import _plain
from bayesalt._deferred import xr
from bayesalt._files import atomic, readable
from bayesalt._types import Function, Keywords
from bayesalt._version import __version__
from bayesalt.data import LifeData, limits
from bayesalt.errors import BayesaltError, DataError
from bayesalt.models.core.spec import Spec
from bayesalt.results import file_sizes
from bayesalt.results.arviz_groups import data_groups
from bayesalt.results.draws import Draws

FORMAT_VERSION = 1

_OWN = "bayesalt"  # the group that describes the model
_HDF5 = b"\x89HDF\r\n\x1a\n"
_MOST_POINTWISE = 2_000_000  # values of the log likelihood; a larger one is recomputed on loading
_DAMAGED = "is cut off or damaged. Copy it again, or repeat the fit."


def save(fit: Draws, path: str | os.PathLike[str]) -> None:
    import h5netcdf

    groups, derived = dict(fit.groups), {}
    if fit.spec is not None:
        derived = data_groups(fit.spec)
        draws = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]
        if draws * derived["observed_data"].sizes[fit.spec.row_dim] <= _MOST_POINTWISE:
            derived["log_likelihood"] = fit.log_likelihood()
    names = _netcdf_names([*groups.values(), *derived.values()])
    encode = _plain.Encoder()
    stored = (f.name for f in dataclasses.fields(fit) if f.name not in ("groups", "_kept"))
    fields = {name: getattr(fit, name) for name in stored}
    content = {
        "fit": encode(fields),
        # netCDF has no place for every name and label, so the true ones are kept here.
        "labels": encode({name: _labels(group) for name, group in groups.items()}),
        "names": {safe: name for name, safe in names.items()},
        "functions": encode.uses,
    }
    if encode.uses and fit.spec is not None:
        content["witness"] = encode(_witness(fit.spec, fit.posterior))
    description = np.frombuffer(json.dumps(content).encode("ascii"), dtype=np.uint8)
    arrays = {**encode.arrays, "description": description}
    own = xr.Dataset(
        {key: ([f"{key}_{axis}" for axis in range(a.ndim)], a) for key, a in arrays.items()},
        attrs={"format_version": FORMAT_VERSION, "checksum": _checksum(groups.values())},
    )
    tree = {name: _portable(group, names) for name, group in {**derived, **groups}.items()}
    tree["posterior"].attrs.update(_notes(fit))
    tree[_OWN] = own
    # Each block gets a checksum of its own, so that damage is found and never read as a number.
    packed = {"zlib": True, "complevel": 1, "fletcher32": True}
    with atomic(path) as temporary:
        with h5netcdf.File(image := io.BytesIO(), "w") as file:
            for name, group in tree.items():  # to_netcdf would import Dask, to ask it for a lock
                numeric = [k for k, a in group.items() if a.size > 1 and a.dtype.kind in "biuf"]
                store = xr.backends.H5NetCDFStore(file, name, mode="w", lock=False)
                group.dump_to_store(store, encoding=dict.fromkeys(numeric, packed))
        temporary.write_bytes(image.getbuffer())


def read(path: str | os.PathLike[str], functions: Mapping[str, Function]) -> Keywords:
    """The fields of a saved fit."""
    if not isinstance(functions, Mapping) or not all(map(callable, functions.values())):
        raise BayesaltError(f"functions is {functions!r}. Give a dict from name to function.")
    file = readable(path, file_sizes.MOST_BYTES)
    try:
        fields, witness = _fields(file, functions)
    except BayesaltError as error:
        raise DataError(f"{path}: {error}") from None
    except Exception as error:  # HDF5, xarray and JSON each report damage in many ways
        raise DataError(f"{path}: {_DAMAGED}") from error
    if witness is not None:
        found = _witness(fields["spec"], fields["groups"]["posterior"])
        if not np.allclose(found, witness, rtol=1e-5, atol=1e-7, equal_nan=True):
            raise DataError(
                f"{path}: the functions given ({', '.join(functions)}) do not give the likelihood "
                "that was saved. Pass back the very functions that the model was built with."
            )
    return fields


def _group(file: Path, name: str) -> xr.Dataset:
    with xr.open_dataset(file, group=name, engine="h5netcdf", decode_timedelta=False) as group:
        return group.load()


def _own_group(file: Path) -> xr.Dataset:
    with file.open("rb") as stream:
        if not _HDF5.startswith(stream.read(len(_HDF5))):
            raise DataError("is not a saved fit. Give a file that Fit.save wrote.")
    if _OWN not in file_sizes.check_declared(file):
        raise DataError("is a netCDF file, but not one that Fit.save wrote. Open it with ArviZ.")
    own = _group(file, _OWN)
    if (version := int(own.attrs["format_version"])) > FORMAT_VERSION:
        raise DataError(
            f"was saved in format {version}, and bayesalt {__version__} reads formats up to "
            f"{FORMAT_VERSION}. Upgrade bayesalt to open this newer file."
        )
    return own


def _fields(file: Path, functions: Mapping[str, Function]) -> tuple[Keywords, np.ndarray | None]:
    own = _own_group(file)
    file_sizes.check_description(description := own["description"].values.tobytes())
    content = json.loads(description)
    if missing := {k: use for k, use in content["functions"].items() if k not in functions}:
        listed = " and ".join(f"{name!r} (the {use})" for name, use in missing.items())
        example = ", ".join(f"{name!r}: ..." for name in missing)
        raise DataError(
            f"the model uses your function {listed}, and a saved fit holds no code. Pass it "
            f"back: load(path, functions={{{example}}})."
        )
    fields, labels, witness = (
        _plain.decode(content.get(key), own, functions) for key in ("fit", "labels", "witness")
    )
    data = fields["spec"] and fields["spec"].data
    if isinstance(data, LifeData) and np.abs(data.count).sum(dtype=float) > limits.UNITS:
        raise DataError(f"has more than the limit of {limits.UNITS:,} units, so it {_DAMAGED}")
    groups = {
        name: _renamed(_group(file, name), content["names"]).assign_coords(coords)
        for name, coords in labels.items()
    }
    if _checksum(groups.values()) != own.attrs["checksum"]:
        raise DataError("its draws were changed after it was saved. Repeat the fit.")
    return {**fields, "groups": groups}, witness


def _witness(spec: Spec, posterior: xr.Dataset) -> np.ndarray:
    """Some values of the likelihood, by which a wrong function is noticed on loading."""
    values = {name: np.atleast_1d(posterior[name].values[0, 0])[None] for name in spec.inputs}
    with np.errstate(all="ignore"):
        by_row = np.ravel(spec.log_likelihood(values, spec.rows()))
    return np.array([part.sum() for part in np.array_split(by_row, 16)])


def _checksum(groups: Iterable[xr.Dataset]) -> str:
    total = 0
    for group in groups:
        for name in sorted(group.data_vars, key=str):
            if group[name].dtype.kind in "biuf":
                values = np.nan_to_num(group[name].values.astype("<f8"))
                total = zlib.crc32(np.ascontiguousarray(values).tobytes(), total)
    return f"{total:08x}"


def _notes(fit: Draws) -> dict[str, str]:
    """What someone with ArviZ alone should see. Loading does not use it."""
    priors = {} if fit.spec is None else fit.spec.priors
    warnings = [{"code": each.code, "message": str(each)} for each in fit.warnings]
    return {
        "inference_library": "bayesalt",
        "method": fit.method,
        "seed": str(fit.seed),
        "priors": json.dumps(dict(priors), default=str),
        "warnings": json.dumps(warnings),
        "versions": json.dumps(dict(fit.versions)),
    }


def _netcdf_names(groups: Iterable[xr.Dataset]) -> dict[str, str]:
    """A name that netCDF allows, for each variable and dimension whose own name it does not."""
    names = sorted({str(name) for group in groups for name in (*group.variables, *group.dims)})
    changed: dict[str, str] = {}
    for name in names:
        safe = "".join(c if c.isprintable() and c != "/" else "_" for c in name)[:60].strip()
        safe = safe if safe[:1].isalnum() else f"x{safe}"
        while safe != name and (safe in names or safe in changed.values()):
            safe += "_"
        if safe != name:
            changed[name] = safe
    return changed


def _renamed(group: xr.Dataset, names: Mapping[str, str]) -> xr.Dataset:
    return group.rename({k: v for k, v in names.items() if k in group.variables or k in group.dims})


def _labels(group: xr.Dataset) -> dict[str, np.ndarray]:
    return {
        dim: np.array(
            [each if type(each) in (bool, int, float) else str(each) for each in items], "O"
        )
        for dim in group.dims
        if group[dim].dtype.kind in "OU" and (items := group[dim].values.tolist())
    }


def _portable(group: xr.Dataset, names: Mapping[str, str]) -> xr.Dataset:
    """A copy with only the names, labels and attributes that netCDF can hold."""
    labels = {
        dim: ["".join(c if c.isprintable() else " " for c in str(each)) for each in items]
        for dim, items in _labels(group).items()
    }
    group = _renamed(group.assign_coords(labels), names).drop_encoding()
    group.attrs = {k: v if isinstance(v, int | float) else str(v) for k, v in group.attrs.items()}
    return group
