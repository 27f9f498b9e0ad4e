"""NUTS, by nutpie, on the same log density as the direct method."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesalt import _compat
from bayesalt._deferred import xr
from bayesalt._modes import Mode
from bayesalt.errors import SamplingError
from bayesalt.sampling import cores
from bayesalt.sampling.convergence import convergence
from bayesalt.sampling.diagnostics import Run
from bayesalt.sampling.direct.sampler import describes
from bayesalt.sampling.graph.density import Density
from bayesalt.sampling.nuts_model import compiled_model
from bayesalt.sampling.progress import Bar

if TYPE_CHECKING:
    from nutpie import ChainProgress
    from nutpie.sample import CompiledModel

_STATISTICS = ("diverging", "energy", "depth", "maxdepth_reached", "n_steps", "step_size")
_RENAMED = {"lp": "logp", "tree_depth": "depth", "acceptance_rate": "mean_tree_accept"}


class NoGradient(SamplingError):
    """The model has an operation that PyTensor cannot differentiate."""


def sample_nuts(
    density: Density,
    modes: Sequence[Mode],
    chains: int,
    draws: int,
    tune: int,
    target_accept: float,
    rng: np.random.Generator,
) -> Run:
    origin, axes = density.start, None
    if len(modes) == 1 and describes(modes[0], density, rng):
        origin, axes = modes[0].point, modes[0].axes  # which removes linear correlation
    try:
        with _compat.GRAPH_LOCK:
            model = compiled_model(density, origin, axes)
    except (NotImplementedError, TypeError) as error:
        raise NoGradient(
            f"NUTS needs a gradient, and this model has none ({str(error).splitlines()[0][:200]}). "
            'Use method="direct", or pm.sample and then Fit.from_idata.'
        ) from error
    try:
        trace = _wait(
            model,
            density.bar,
            draws=draws,
            tune=tune,
            chains=chains,
            cores=min(chains, cores.available()),
            seed=int(rng.integers(2**31)),
            target_accept=target_accept,
        )
    except RuntimeError as error:
        raise SamplingError(
            f"NUTS could not run ({str(error).splitlines()[0]}). Check that the priors allow "
            "values near the data, and are in the data's units."
        ) from error
    groups = _compat.groups_of(trace)
    points = groups["posterior"]["position"].values
    points = origin + (points if axes is None else points @ axes.T)
    statistics = {name: groups["sample_stats"][name].values for name in _STATISTICS}
    statistics |= {arviz: groups["sample_stats"][own].values for arviz, own in _RENAMED.items()}
    checks = {"divergences": int(statistics["diverging"].sum())}
    return Run("nuts", points, convergence(points) | checks, statistics)


def _wait(model: CompiledModel, bar: Bar, **settings: Any) -> xr.DataTree:
    """Left to wait by itself, nutpie answers Ctrl-C with the draws so far, as if it had ended."""
    nutpie = _compat.library("nutpie")

    def report(chains: Sequence[ChainProgress]) -> None:
        bar.done = sum(chain.finished_draws for chain in chains)

    bar.done = bar.total = 0  # an older nutpie does not say how far it is, so only the clock shows
    if "progress_callback" in inspect.signature(nutpie.sample).parameters:
        bar.total = settings["chains"] * (settings["tune"] + settings["draws"])
        settings["progress_callback"] = report
    sampler = nutpie.sample(
        model, **settings, save_warmup=False, progress_bar=False, blocking=False
    )
    try:
        while True:
            with contextlib.suppress(TimeoutError):
                return sampler.wait(timeout=0.2)
    except KeyboardInterrupt:
        sampler.cancel()
        raise
