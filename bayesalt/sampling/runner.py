"""``sample``: from a PyMC model to a ``Fit``, by the quickest method that can be trusted."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _compat
from bayesalt.errors import SamplingError, fraction, one_of, warn, whole
from bayesalt.results import Fit
from bayesalt.results.evidence import posterior_cautions
from bayesalt.sampling import cores
from bayesalt.sampling.diagnostics import Run, is_sound, shortfalls
from bayesalt.sampling.progress import progress

if TYPE_CHECKING:
    from bayesalt.sampling.density import Density

_MOST_DRAWS = 10_000_000
_NO_PEAK = (
    "The density has no peak that could be found: the data may not fix every parameter. Check "
    "that the priors are proper, allow values near the data, and are in the data's units."
)


def sample(
    model: Any,
    method: str = "auto",
    *,
    seed: int | None = None,
    draws: int | None = None,
    chains: int = 4,
    tune: int = 1000,
    target_accept: float = 0.9,
) -> Fit:
    """Draw from a model's posterior.

    Parameters
    ----------
    model
        What a factory returned, with anything you added to it, or any continuous ``pm.Model``.
    method
        ``"exact"`` draws from a conjugate posterior. ``"direct"`` needs no compiler, and suits up
        to about 15 parameters. ``"nuts"`` suits any model. ``"auto"`` takes the first of these
        that applies and passes its checks.
    seed
        The same seed gives the same draws. With none, one is chosen and kept in ``fit.seed``.
    draws
        For each chain. The default is 2,000; or 1,000 with NUTS or large data; or 500 where
        very large data leave a posterior so near normal that every draw counts in full.
    tune, target_accept
        For NUTS.
    """
    one_of("method", method, ["auto", "exact", "direct", "nuts"])
    seed = chosen_seed(seed)
    draws = None if draws is None else whole("draws", draws, 10)
    chains, tune = whole("chains", chains, 1), whole("tune", tune, 1)
    fraction("target_accept", target_accept)
    if chains * max(draws or 2000, tune) > _MOST_DRAWS:
        raise SamplingError(
            f"chains times draws, or times tune, may be at most {_MOST_DRAWS:,}. Ask for fewer."
        )
    _check_model(model)
    rng = np.random.default_rng(seed)
    if method in ("auto", "exact") and (exact := _exact(model, chains, draws or 2000, rng)):
        size = float(chains * (draws or 2000))
        run = Run("exact", np.empty(0), {"ess_bulk": size, "ess_tail": size, "r_hat": 1.0})
        return _fit(model, exact, run, seed)
    if method == "exact":
        raise SamplingError('This model has no posterior in closed form. Use method="auto".')

    from bayesalt.sampling.density import Density

    with progress("Sampling") as bar, cores.single_threaded_blas():
        density = Density(model, bar=bar)
        run = _run(density, method, chains, draws, tune, target_accept, rng)
        flat = density.constrain(run.points.reshape(-1, density.size))
    variables = {name: a.reshape(chains, -1, *a.shape[1:]) for name, a in flat.items()}
    return _fit(model, variables, run, seed)


def maximum_likelihood(model: Any) -> dict[str, Any]:
    """The parameters at the peak of the likelihood, and ``"log_likelihood"`` there.

    It is for comparison with classical results. Priors play no part, except to bound a parameter.
    """
    _check_model(model)
    from bayesalt.sampling.density import Density
    from bayesalt.sampling.direct import dispersed_modes

    with progress("Maximising") as bar, cores.single_threaded_blas():
        density = Density(model, prior=False, bar=bar)
        modes = dispersed_modes(density, np.random.default_rng(0), tolerance=1e-9)
    if not modes:
        raise SamplingError("The likelihood has no peak: the data do not fix every parameter.")
    peak = max(modes, key=lambda mode: mode.height)
    found = density.constrain(peak.point[None])
    names = model.spec.quantities() if hasattr(model, "spec") else found
    values = {
        name: found[name][0] if found[name].ndim > 1 else float(found[name][0]) for name in names
    }
    return {**values, "log_likelihood": peak.height}


def chosen_seed(seed: int | None) -> int:
    return secrets.randbits(31) if seed is None else whole("seed", seed)


def _check_model(model: Any) -> None:
    if not isinstance(model, _compat.library("pymc").Model):
        raise SamplingError(
            f"A {type(model).__name__} is not a PyMC model. Build one with a factory in "
            "bayesalt.models."
        )
    if hasattr(model, "spec"):
        for name, rows in model.spec.rows().items():
            if not np.array_equal(model.row_data[name].get_value(borrow=True), rows):
                raise SamplingError(
                    f"{name}_data was changed after the model was built, so its priors and "
                    "warnings no longer match. Call the factory on the new data."
                )


def _exact(
    model: Any, chains: int, draws: int, rng: np.random.Generator
) -> dict[str, np.ndarray] | None:
    if not hasattr(model, "spec") or model.extended:
        return None
    size = chains * draws
    # One draw from each of equally likely slices, so that quantiles are nearly exact.
    uniforms = (rng.permutation(size) + rng.uniform(0.001, 0.999, size)) / size
    return model.spec.exact(uniforms.reshape(chains, draws))


def _run(
    density: Density,
    method: str,
    chains: int,
    draws: int | None,
    tune: int,
    target_accept: float,
    rng: np.random.Generator,
) -> Run:
    from bayesalt.sampling.direct import MOST_PARAMETERS, dispersed_modes, sample_direct
    from bayesalt.sampling.robust import sample_robust

    def again(part: Density) -> Run:
        return _run(part, method, chains, draws, tune, target_accept, rng)

    if (run := sample_robust(density, again, rng)) is not None:
        return run
    if method == "auto" and getattr(getattr(density.model, "spec", None), "group_columns", False):
        from bayesalt.sampling.pooled import sample_pooled

        # It has tried twice already, and NUTS does worse on these models' plain coordinates.
        if (run := sample_pooled(density, chains, draws, target_accept, rng)) is not None:
            return run
    small = method == "direct" or density.size <= MOST_PARAMETERS
    modes = dispersed_modes(density, rng) if small else []
    run = None if method == "nuts" else sample_direct(density, chains, draws, rng, modes)
    if run is None and method == "direct":
        raise SamplingError(f'{_NO_PEAK} Or try method="nuts".')
    if run is None or (method == "auto" and not is_sound(run)):
        from bayesalt.sampling.nuts import sample_nuts

        run = sample_nuts(density, modes, chains, draws or 1000, tune, target_accept, rng)
    if len(modes) > 1:
        return replace(run, diagnostics=run.diagnostics | {"modes": len(modes)})
    return run


def _fit(model: Any, variables: Mapping[str, np.ndarray], run: Run, seed: int) -> Fit:
    spec = getattr(model, "spec", None)
    groups = {"posterior": _dataset(model, variables)}
    if run.statistics:
        groups["sample_stats"] = _dataset(model, run.statistics)
    own = getattr(model, "factory_names", variables if spec else ())
    fields: dict[str, Any] = {
        "spec": spec,
        "groups": groups,
        "method": run.method,
        "seed": seed,
        "diagnostics": run.diagnostics,
        "added": tuple(name for name in variables if name not in own),
    }
    cautions = shortfalls(run)
    if spec is not None:
        provisional = Fit(**fields)
        cautions += [*spec.warnings, *posterior_cautions(spec, provisional.values)]
        cautions += provisional.prior_cautions()
    return Fit(**fields, warnings=warn(cautions))


def _dataset(model: Any, variables: Mapping[str, np.ndarray]) -> Any:
    """From plain arrays and tuples, xarray would import Dask, just to ask if they are Dask's."""
    import pandas as pd
    import xarray as xr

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
