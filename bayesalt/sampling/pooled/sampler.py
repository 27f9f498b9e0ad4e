"""Sampling models with groups, with no compiler."""

from __future__ import annotations

import numpy as np
import pymc as pm

from bayesalt._compat import GRAPH_LOCK
from bayesalt._modes import find_modes
from bayesalt.models.core.pymc_variables import Variables
from bayesalt.models.pooling.conjugate_effects import ConjugatePooling
from bayesalt.models.pooling.normal_effects import NormalPooling
from bayesalt.sampling.diagnostics import Run, is_sound
from bayesalt.sampling.direct.ridges import along, ridge_of
from bayesalt.sampling.direct.sampler import MOST_OF_A_FACTORY, sample_direct
from bayesalt.sampling.graph.density import Density
from bayesalt.sampling.pooled.hamiltonian import sample_hamiltonian
from bayesalt.sampling.pooled.hierarchy import Hierarchy, layout_of
from bayesalt.sampling.pooled.integrated import Integrated
from bayesalt.sampling.pooled.whitened import Whitened

_STEADY = {"divergences": 0}  # so that every method for normal effects reports them
_FEW = 24  # unknowns, up to which the direct method is quicker than trajectories
_MOST_WORK = 2e5  # elements a point, of a quadrature that has no closed form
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
    if plain and len(spec.terms) == 1 and not spec.has_walls:
        run = _integrated(density, spec, chains, draws, rng)
        if run and is_sound(run):
            return run
    if not (layout := layout_of(density, spec)) or len(layout.dense) > _MOST_DENSE:
        return None
    try:
        with GRAPH_LOCK:
            target = Hierarchy(density, spec, layout)
    except NotImplementedError:  # a part that the user has added has no gradient
        return None
    run = None
    # A likelihood in NumPy has its gradient by differences, which makes trajectories dear.
    if density.size <= (MOST_OF_A_FACTORY if spec.hidden_work else _FEW) and not spec.has_walls:
        run = _whitened(target, chains, draws, rng, 0.0 if spec.hidden_work else 0.03)
        if run and (spec.hidden_work or is_sound(run)):
            return run
    other = sample_hamiltonian(target, chains, draws or 1000, target_accept, rng)
    if other and (not run or is_sound(other) or other.effective > run.effective):
        return other
    return run


def _whitened(
    hierarchy: Hierarchy, chains: int, draws: int | None, rng: np.random.Generator, hopeless: float
) -> Run | None:
    with np.errstate(all="ignore"):
        if (peak := hierarchy.peak()) is None:
            return None
        target = Whitened(hierarchy, peak)
    modes = find_modes(target, target.start[None], 0.05, np.eye(target.size)[None], difference=0.1)
    if not modes or not (run := sample_direct(target, chains, draws, rng, modes, True, hopeless)):
        return None
    whole, _ = target.unwhitened(run.points.reshape(-1, target.size))
    return Run("direct", whole.reshape(run.points.shape), run.diagnostics | _STEADY)


def _integrated(
    density: Density, spec: NormalPooling, chains: int, draws: int | None, rng: np.random.Generator
) -> Run | None:
    target = Integrated(density, spec)
    # Without a closed form, quadrature is slower than trajectories. But those would miss a ridge,
    # and they crawl along the wall that survivors alone set to a group's effect.
    index, walled = ridge_of(density), target.share_unfailed > 0.15 and target.work < _MOST_WORK
    if target.size > MOST_OF_A_FACTORY or not (
        target.failures is not None or index is not None or walled
    ):
        return None
    starts = target.start + np.array([[0], [1.0]]) * rng.standard_normal((2, target.size))
    modes = find_modes(target, starts, 0.02, difference=0.3)[:1]
    if modes and index is not None:
        place = int(np.searchsorted(target.others, index))
        modes = along(target, place, modes[0], difference=0.3) or modes
    target = target.shifted(rng)
    if not modes or (run := sample_direct(target, chains, draws, rng, modes, patient=True)) is None:
        return None
    whole = target.completed(run.points.reshape(-1, target.size)).reshape(chains, -1, density.size)
    return Run("collapsed", whole, run.diagnostics | _STEADY)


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
    population = Density(collapsed_model(spec), bar=density.bar, stable=density.of_a_factory)
    if population.size > MOST_OF_A_FACTORY:
        return None
    if (run := sample_direct(population, chains, draws, rng, patient=True)) is None:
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
