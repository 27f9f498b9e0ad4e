"""``sample``: from a PyMC model to a ``Fit``, by the quickest method that can be trusted."""

from __future__ import annotations

import secrets
from dataclasses import replace
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from bayesalt import _compat
from bayesalt.errors import SamplingError, fraction, one_of, whole
from bayesalt.models.core.conjugate import Conjugate
from bayesalt.models.pooling.conjugate_effects import ConjugatePooling
from bayesalt.results import Fit
from bayesalt.sampling import cores
from bayesalt.sampling.diagnostics import Run
from bayesalt.sampling.direct.sampler import dispersed_modes
from bayesalt.sampling.fits import by_chain, fit_of, observation_groups
from bayesalt.sampling.progress import progress

if TYPE_CHECKING:
    import pymc as pm

    from bayesalt.models.core.changes import Changes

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
    changes, rng = checked_model(model), np.random.default_rng(seed)
    if method in ("auto", "exact") and (exact := _exact(changes, chains, draws or 2000, rng)):
        size = float(chains * (draws or 2000))
        run = Run("exact", np.empty(0), {"ess_bulk": size, "ess_tail": size, "r_hat": 1.0})
        return fit_of(model, changes, exact, run, seed, {})
    if method == "exact":
        raise SamplingError('This model has no posterior in closed form. Use method="auto".')
    return sample_rows(model, None, seed, method, draws, chains, tune, target_accept, rng)


def sample_rows(
    model: pm.Model,
    kept: np.ndarray | None,
    seed: int,
    method: str = "auto",
    draws: int | None = None,
    chains: int = 4,
    tune: int = 1000,
    target_accept: float = 0.9,
    rng: np.random.Generator | None = None,
) -> Fit:
    """By the model's log density, in which the rows of the mask ``kept`` count, or else all."""
    from bayesalt.sampling.graph.density import Density
    from bayesalt.sampling.methods import run_method

    with progress("Sampling") as bar, cores.single_threaded_blas():
        density, rng = Density(model, bar=bar, kept=kept), rng or np.random.default_rng(seed)
        run = run_method(density, method, chains, draws, tune, target_accept, rng)
        points = run.points.reshape(-1, density.size)
        if "lp" not in run.statistics:
            heights = density(points).reshape(chains, -1)
            run = replace(run, statistics=run.statistics | {"lp": heights})
        variables = by_chain(density.constrain(points), chains)
        groups = observation_groups(density, run.points)
    return fit_of(model, density.changes, variables, run, seed, groups)


def maximum_likelihood(model: pm.Model) -> dict[str, float | np.ndarray]:
    """The parameters at the peak of the likelihood, and ``"log_likelihood"`` there.

    It is for comparison with classical results. Priors play no part, except to bound a parameter.
    A Potential counts as data, as it does in PyMC. Gamma and beta group effects are integrated out.
    """
    changes = checked_model(model)
    from bayesalt.sampling.graph.density import Density

    if changes and not changes.extended and isinstance(changes.spec, ConjugatePooling):
        from bayesalt.sampling.pooled.sampler import collapsed_model

        model = collapsed_model(changes.spec)
    with progress("Maximising") as bar, cores.single_threaded_blas():
        density = Density(model, prior=False, bar=bar)
        modes = dispersed_modes(density, np.random.default_rng(0), tolerance=1e-9)
    if not modes:
        raise SamplingError("The likelihood has no peak: the data do not fix every parameter.")
    peak = max(modes, key=lambda mode: mode.height)
    found = density.constrain(peak.point[None])
    names = (
        [x for x in [*changes.spec.quantities(), *changes.added] if x in found]
        if changes
        else found
    )
    values = {
        name: found[name][0] if found[name].ndim > 1 else float(found[name][0]) for name in names
    }
    return {**values, "log_likelihood": peak.height}


def chosen_seed(seed: int | None) -> int:
    return secrets.randbits(31) if seed is None else whole("seed", seed)


def checked_model(model: pm.Model) -> Changes | None:
    if not isinstance(model, _compat.library("pymc").Model):
        raise SamplingError(
            f"A {type(model).__name__} is not a PyMC model. Build one with a factory in "
            "bayesalt.models."
        )
    from bayesalt.models.core.changes import changes_of

    return changes_of(model)


def _exact(
    changes: Changes | None, chains: int, draws: int, rng: np.random.Generator
) -> dict[str, np.ndarray] | None:
    if changes is None or changes.extended:
        return None
    size = chains * draws
    # One draw from each of equally likely slices, so that quantiles are nearly exact.
    uniforms = (rng.permutation(size) + rng.uniform(0.001, 0.999, size)) / size
    spec = changes.spec
    return spec.exact(uniforms.reshape(chains, draws)) if isinstance(spec, Conjugate) else None
