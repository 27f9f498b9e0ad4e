"""Draws from another sampler, held against their model and made into a ``Fit``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm

from bayesalt import _compat
from bayesalt._deferred import xr
from bayesalt.errors import Caution, SamplingError, quietly
from bayesalt.models.core.spec import Spec, distinct_rows
from bayesalt.priors import Known
from bayesalt.results import Fit
from bayesalt.results.arviz_groups import data_groups
from bayesalt.sampling import cores
from bayesalt.sampling.convergence import convergence
from bayesalt.sampling.diagnostics import Run
from bayesalt.sampling.direct.sampler import MOST_PARAMETERS
from bayesalt.sampling.fits import by_chain, fit_of, observation_groups
from bayesalt.sampling.graph.density import Density
from bayesalt.sampling.runner import checked_model, sample

_PROBES, _DIRECTIONS = 1000, 12
_OTHER = "Give the model that was sampled, built from the same data and priors."
_NOT_ITS_OWN = Caution(
    "other_posterior",
    "These draws do not follow this model's posterior. They may be of other data or priors, from "
    "an approximation, or from a sampler that has not converged. Sample the model again.",
)


def adopted(model: pm.Model, idata: Any) -> Fit:
    changes, groups = checked_model(model), _groups(idata)
    given = _draws(model, groups["posterior"])
    chains, spec = groups["posterior"].sizes["chain"], changes.spec if changes else None
    if spec:
        _refuse_other_data(spec, groups)
    missing = [rv.name for rv in model.free_RVs if rv.name not in given]
    try:
        density = None if missing else Density(model)
    except SamplingError:  # discrete unknowns, say, which the user's sampler could handle
        density = None
    kept = {
        k: x for k, x in groups.items() if k == "sample_stats" or (k != "posterior" and not spec)
    }
    if density is None:
        variables = _completed(spec, given, missing)
        points = np.hstack([x.reshape(len(x), -1) for x in given.values()], dtype=float)
        points = points[:, np.ptp(points, axis=0) > 0]
    else:
        with cores.single_threaded_blas():
            points = _points(density, given)
            variables = given | _agreed(density.constrain(points), given)
            kept = observation_groups(density, points.reshape(chains, -1, density.size)) | kept
    if not points.size:
        raise SamplingError("Every draw is the same. Give the draws of a sampler.")
    run = _run(groups, points.reshape(chains, -1, points.shape[1]))
    if density is None:
        why = f"they lack {', '.join(missing)}" if missing else "its density cannot be evaluated"
        message = f"The draws could not be held against the model's density, since {why}."
        cautions = [Caution("draws_not_checked", message)]
        cautions += _far_off(model, variables) if spec and missing else []
    else:
        with cores.single_threaded_blas():
            cautions = _imbalance(density, points, run.effective)
    return fit_of(model, changes, by_chain(variables, chains), run, None, kept, cautions)


def _groups(idata: Any) -> dict[str, xr.Dataset]:
    groups = {}
    if isinstance(idata, xr.Dataset):
        groups = {"posterior": idata}
    elif hasattr(idata, "groups"):
        groups = _compat.groups_of(idata)
    elif isinstance(idata, Mapping) and all(np.ndim(each) > 1 for each in idata.values()):
        arrays = {
            name: (["chain", "draw", *(f"{name}_dim_{i}" for i in range(x.ndim - 2))], x)
            for name, x in zip(idata, map(np.asarray, idata.values()), strict=True)
        }
        if len({x.shape[:2] for _, x in arrays.values()}) == 1:
            groups = {"posterior": xr.Dataset(arrays)}
    sizes = groups["posterior"].sizes if "posterior" in groups else {}
    if "chain" not in sizes or sizes.get("draw", 0) < 10:
        raise SamplingError(
            "from_idata needs ArviZ data with a posterior group, or a dict of arrays by chain and "
            "draw, with ten or more draws in each chain."
        )
    return {  # without the sampler's messages
        name: group[[key for key, each in group.items() if each.dtype.kind in "biuf"]]
        for name, group in groups.items()
        if not name.startswith("warmup")
    }


def _draws(model: pm.Model, posterior: xr.Dataset) -> dict[str, np.ndarray]:
    """The model's variables by draw, with their elements in the model's order."""
    found = {}
    for name in (each for each in model.named_vars if each in posterior.data_vars):
        array, dims = posterior[name], model.named_vars_to_dims.get(name) or ()
        shared = [dim for dim in dims if dim in array.dims]
        array = array.transpose("chain", "draw", *(shared if len(shared) == len(dims) else ()), ...)
        if array.ndim != 2 + model[name].ndim:
            raise SamplingError(f"The draws of {name} have other dimensions than it has. {_OTHER}")
        for own, dim in zip(array.dims[2:], dims, strict=False):
            if (labels := model.coords.get(dim)) is None:
                continue
            wanted, seen = list(map(str, labels)), list(map(str, array[own].values))
            numbered = seen == list(map(str, range(len(wanted))))
            if sorted(seen) == sorted(wanted) and (own == dim or not numbered):
                array = array.isel({own: [seen.index(label) for label in wanted]})
            elif not numbered:
                raise SamplingError(
                    f"The draws of {name} are for {', '.join(seen[:8])}, but the model has "
                    f"{', '.join(wanted[:8])}. {_OTHER}"
                )
        found[name] = np.array(array.values).reshape(-1, *array.shape[2:])
    if not found:
        raise SamplingError(f"The draws have none of the model's variables. {_OTHER}")
    return found


def _refuse_other_data(spec: Spec, groups: Mapping[str, xr.Dataset]) -> None:
    for group, own in data_groups(spec).items():
        for name in (each for each in own.data_vars if each in groups.get(group, ())):
            ours, theirs = own[name].values, groups[group][name].values
            if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-6):
                raise SamplingError(f"The draws are of other data: {name} differs. {_OTHER}")


def _completed(
    spec: Spec | None, given: dict[str, np.ndarray], missing: list[str]
) -> dict[str, np.ndarray]:
    """What a life needs, from the parameters of a summary."""
    if not all(np.isfinite(each).all() for each in given.values()):
        raise SamplingError("Some of the draws are undefined or infinite. Sample again.")
    if spec is None:
        return given
    size = len(next(iter(given.values())))
    known = {k: np.full(size, x.value) for k, x in spec.priors.items() if isinstance(x, Known)}
    values = {name: x.reshape(size, -1) for name, x in (known | given).items()}
    try:
        with np.errstate(all="ignore"):
            values = {**spec.from_parameters(values), **values}
        made = {name: values[name] for name in spec.inputs if name not in given}
    except KeyError as error:
        raise SamplingError(
            f"The draws lack {error.args[0]}. Give those of the model's unknowns (with "
            f"{', '.join(missing)}), or of all its parameters: {', '.join(spec.quantities())}."
        ) from None
    with np.errstate(all="ignore"):
        some = {name: values[name][:: 1 + size // 200] for name in spec.inputs}
        if np.isnan(spec.log_likelihood(some, distinct_rows(spec)[0])).any():
            raise SamplingError(
                f"The draws of {', '.join(given)} have values that the model does not allow. Give "
                "each in its own unit, and not as a logarithm."
            )
    return known | given | {k: x[:, 0] if x.shape[1] == 1 else x for k, x in made.items()}


def _points(density: Density, given: Mapping[str, np.ndarray]) -> np.ndarray:
    first = density.constrain(density.start[None])
    for name in (each for each in first if each in given):
        if given[name].shape[1:] != first[name].shape[1:]:
            raise SamplingError(f"The draws of {name} have another length than it has. {_OTHER}")
    if not np.isfinite(points := density.unconstrain(given)).all():
        raise SamplingError(f"Some draws are undefined, or lie outside the priors. {_OTHER}")
    return points


def _agreed(found: dict[str, np.ndarray], given: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Single precision is allowed for, since JAX works in it."""
    for name in (each for each in found if each in given):
        ours, theirs = found[name].astype(float), given[name].astype(float)
        with np.errstate(all="ignore"):
            near = np.isclose(ours, theirs, 1e-3, 1e-4 * np.median(np.abs(ours)), equal_nan=True)
        if near.mean() < 0.98:
            raise SamplingError(
                f"The draws of {name} are not what the model works out from the others. {_OTHER}"
            )
    return found


def _run(groups: Mapping[str, xr.Dataset], points: np.ndarray) -> Run:
    diagnostics, statistics = convergence(points), groups.get("sample_stats", {})
    if "diverging" in statistics:
        diagnostics["divergences"] = int(statistics["diverging"].sum())
    return Run("external", points, diagnostics)


def _far_off(model: pm.Model, variables: Mapping[str, np.ndarray]) -> list[Caution]:
    """A small model is sampled here, and the given medians must lie within its 90 % intervals."""
    try:
        if Density(model).size > MOST_PARAMETERS:
            return []
        with quietly():
            ours = sample(model, "direct", seed=0, draws=500).values
    except SamplingError:
        return []
    for name, draws in ours.items():
        low, high = np.quantile(draws, [0.05, 0.95], axis=0)
        middle = np.median(variables[name], axis=0)
        if ((low < high) & ((middle < low) | (middle > high))).any():
            return [_NOT_ITS_OWN]
    return []


def _imbalance(density: Density, points: np.ndarray, effective: float) -> list[Caution]:
    """From the posterior itself, Metropolis takes a move as often as it takes the reverse.

    That holds for any density, with walls and kinks too. The moves are shifts and stretches along
    the draws' principal axes, so they find draws that are off centre, too narrow or too wide.
    """
    # The axes come from other draws than the probes, which they would otherwise fit too well.
    half = len(points) // 2
    learnt, probes = points[:half], points[half :: max(1, half // _PROBES)]
    centre, scale = learnt.mean(axis=0), learnt.std(axis=0) + 1e-12
    _, sizes, axes = np.linalg.svd(((learnt - centre) / scale)[:: max(1, half // 2000)], False)
    sizes *= np.sqrt(density.size / (sizes**2).sum())
    here, count = density(probes), min(len(probes), effective / 2)
    ends = np.unique(np.r_[: _DIRECTIONS // 2, -_DIRECTIONS // 2 : 0] % len(sizes))
    worst = float(np.isinf(here).mean() > 0.01)
    for size, axis in zip(sizes[ends], axes[ends], strict=True):
        along = ((probes - centre) / scale @ axis)[:, None]
        moves = [(size, 0.0), (-size, 0.0), (along / 2, np.log(1.5)), (-along / 3, -np.log(1.5))]
        with np.errstate(all="ignore"):
            taken = [
                np.exp(np.fmin(density(probes + step * axis * scale) + volume - here, 0.0))
                for step, volume in moves
            ]
        for gap in (taken[0] - taken[1], taken[2] - taken[3]):
            worst = max(worst, abs(gap.mean()) - 4.5 * gap.std() / np.sqrt(count))
    return [] if worst < 0.02 else [_NOT_ITS_OWN]
