"""``sample``: from a PyMC model to a ``Fit``, by the quickest method that can be trusted."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from bayesalt import _compat
from bayesalt._types import Keywords
from bayesalt.errors import SamplingError, fraction, one_of, warn, whole
from bayesalt.models.core.conjugate import Conjugate
from bayesalt.models.core.spec import carried_spec
from bayesalt.results import Fit
from bayesalt.results.arviz_groups import draws_dataset
from bayesalt.results.posterior_warnings import posterior_cautions
from bayesalt.sampling import cores
from bayesalt.sampling.diagnostics import Run, shortfalls
from bayesalt.sampling.progress import progress

if TYPE_CHECKING:
    import pymc as pm

_MOST_DRAWS = 10_000_000


class SamplingOptions(TypedDict, total=False):
    """The arguments of :func:`sample` that other functions pass on."""

    method: str
    draws: int | None
    chains: int
    tune: int
    target_accept: float


def sample(
    model: pm.Model,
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

    from bayesalt.sampling.graph.density import Density
    from bayesalt.sampling.methods import run_method

    with progress("Sampling") as bar, cores.single_threaded_blas():
        density = Density(model, bar=bar)
        run = run_method(density, method, chains, draws, tune, target_accept, rng)
        flat = density.constrain(run.points.reshape(-1, density.size))
    variables = {name: a.reshape(chains, -1, *a.shape[1:]) for name, a in flat.items()}
    return _fit(model, variables, run, seed)


def maximum_likelihood(model: pm.Model) -> dict[str, float | np.ndarray]:
    """The parameters at the peak of the likelihood, and ``"log_likelihood"`` there.

    It is for comparison with classical results. Priors play no part, except to bound a parameter.
    """
    _check_model(model)
    from bayesalt.sampling.direct.sampler import dispersed_modes
    from bayesalt.sampling.graph.density import Density

    with progress("Maximising") as bar, cores.single_threaded_blas():
        density = Density(model, prior=False, bar=bar)
        modes = dispersed_modes(density, np.random.default_rng(0), tolerance=1e-9)
    if not modes:
        raise SamplingError("The likelihood has no peak: the data do not fix every parameter.")
    peak = max(modes, key=lambda mode: mode.height)
    found = density.constrain(peak.point[None])
    names = spec.quantities() if (spec := carried_spec(model)) else found
    values = {
        name: found[name][0] if found[name].ndim > 1 else float(found[name][0]) for name in names
    }
    return {**values, "log_likelihood": peak.height}


def chosen_seed(seed: int | None) -> int:
    return secrets.randbits(31) if seed is None else whole("seed", seed)


def _check_model(model: pm.Model) -> None:
    if not isinstance(model, _compat.library("pymc").Model):
        raise SamplingError(
            f"A {type(model).__name__} is not a PyMC model. Build one with a factory in "
            "bayesalt.models."
        )
    if spec := carried_spec(model):
        for name, rows in spec.rows().items():
            if not np.array_equal(model.row_data[name].get_value(borrow=True), rows):
                raise SamplingError(
                    f"{name}_data was changed after the model was built, so its priors and "
                    "warnings no longer match. Call the factory on the new data."
                )


def _exact(
    model: pm.Model, chains: int, draws: int, rng: np.random.Generator
) -> dict[str, np.ndarray] | None:
    if (spec := carried_spec(model)) is None or model.extended:
        return None
    size = chains * draws
    # One draw from each of equally likely slices, so that quantiles are nearly exact.
    uniforms = (rng.permutation(size) + rng.uniform(0.001, 0.999, size)) / size
    return spec.exact(uniforms.reshape(chains, draws)) if isinstance(spec, Conjugate) else None


def _fit(model: pm.Model, variables: Mapping[str, np.ndarray], run: Run, seed: int) -> Fit:
    spec = carried_spec(model)
    groups = {"posterior": draws_dataset(model, variables)}
    if run.statistics:
        groups["sample_stats"] = draws_dataset(model, run.statistics)
    own = model.factory_names if spec else ()
    fields: Keywords = {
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
        cautions += [caution for each in provisional.borrowings() for caution in each.cautions()]
    return Fit(**fields, warnings=warn(cautions))
