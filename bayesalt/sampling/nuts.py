"""NUTS, by nutpie, on the same log density as the direct method."""

from __future__ import annotations

import warnings

import numpy as np
import pymc as pm

from bayesalt import _compat
from bayesalt.errors import SamplingError
from bayesalt.sampling.convergence import convergence
from bayesalt.sampling.density import Density, substitute
from bayesalt.sampling.diagnostics import Run
from bayesalt.sampling.direct import MOST_PARAMETERS, dispersed_modes

_STATISTICS = ("diverging", "energy", "depth", "maxdepth_reached", "n_steps", "step_size")


def sample_nuts(
    density: Density,
    chains: int,
    draws: int,
    tune: int,
    target_accept: float,
    rng: np.random.Generator,
) -> Run:
    origin, axes = density.start, None
    # A small model is sampled along the axes of its peak, which removes linear correlation.
    if density.size <= MOST_PARAMETERS and len(modes := dispersed_modes(density, rng)) == 1:
        origin, axes = modes[0].point, modes[0].axes
    with pm.Model(model=None) as flat:
        position = pm.Flat("position", shape=density.size)
        if axes is not None:
            position = (pm.Data("axes", axes) * position).sum(axis=1)
        parts = density.split(pm.Data("origin", origin) + position)
        replacements = dict(zip(density.variables, parts, strict=True))
        pm.Potential("density", substitute([density.graph], replacements)[0])
    nutpie = _compat.library("nutpie")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*(BLAS|object mode|cannot cache)")
        compiled = nutpie.compile_pymc_model(flat)
        try:
            trace = nutpie.sample(
                compiled,
                draws=draws,
                tune=tune,
                chains=chains,
                seed=int(rng.integers(2**31)),
                target_accept=target_accept,
                save_warmup=False,
                progress_bar=False,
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
    checks = {"divergences": int(statistics["diverging"].sum())}
    return Run("nuts", points, convergence(points) | checks, statistics)
