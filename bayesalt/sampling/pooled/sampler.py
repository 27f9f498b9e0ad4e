"""Sampling models with groups, with no compiler."""

from __future__ import annotations

import numpy as np
import pymc as pm

from bayesalt._compat import GRAPH_LOCK
from bayesalt.models.core.pymc_variables import Variables
from bayesalt.models.pooling.conjugate_effects import ConjugatePooling
from bayesalt.models.pooling.normal_effects import NormalPooling
from bayesalt.sampling.diagnostics import Run
from bayesalt.sampling.direct.sampler import MOST_PARAMETERS, sample_direct
from bayesalt.sampling.graph.density import Density
from bayesalt.sampling.pooled.hamiltonian import sample_hamiltonian
from bayesalt.sampling.pooled.hierarchy import Hierarchy, layout_of

_MOST_DENSE = 120  # unknowns outside the largest grouping; the work grows as their cube


def sample_pooled(
    density: Density, chains: int, draws: int | None, target_accept: float, rng: np.random.Generator
) -> Run | None:
    """Draws with their diagnostics; None if the model has no groups, or suits NUTS better."""
    if (changes := density.changes) is None:
        return None
    spec, plain = changes.spec, not changes.extended and density.kept is None
    if isinstance(spec, ConjugatePooling) and plain:
        return _collapsed(density, spec, chains, draws, rng)
    if not isinstance(spec, NormalPooling) or (not plain and density.needs_compiler):
        return None
    if (layout := layout_of(density, spec)) and len(layout.dense) <= _MOST_DENSE:
        try:
            with GRAPH_LOCK:
                target = Hierarchy(density, spec, layout)
        except (NotImplementedError, TypeError):  # an operation that has no gradient
            return None
        return sample_hamiltonian(target, chains, draws or 1000, target_accept, rng)
    return None


def collapsed_model(spec: ConjugatePooling) -> pm.Model:
    """The same model with the groups' own values integrated out."""
    with GRAPH_LOCK, pm.Model(coords=spec.coords, model=None) as model:
        pm.Potential(
            "groups", spec.marginal(spec.declare_population(Variables(model, spec.stated)))
        )
    return model


def _collapsed(
    density: Density,
    spec: ConjugatePooling,
    chains: int,
    draws: int | None,
    rng: np.random.Generator,
) -> Run | None:
    """The population by the direct method, and then each group from its exact conditional law."""
    population = Density(collapsed_model(spec), bar=density.bar, stable=density._stable)
    if population.size > MOST_PARAMETERS:
        return None
    if (run := sample_direct(population, chains, draws, rng)) is None:
        return None
    points = run.points.reshape(-1, population.size)
    found = population.constrain(points)
    values = {name: found[name].reshape(len(points), -1) for name in spec.inputs if name in found}
    scores = []
    with np.errstate(all="ignore"):
        for part in spec.blocks(values):
            a, b = np.broadcast_arrays(*spec.posterior(part))
            scores.append((spec.random(a, b, rng) - np.log(a / b)) / spec.width(a, b))
    # The groups' scores are the model's last unknowns, and the others come in the same order.
    whole = np.hstack([points, np.vstack(scores)]).reshape(chains, -1, density.size)
    return Run("collapsed", whole, run.diagnostics)
