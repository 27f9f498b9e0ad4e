"""The direct method: independence Metropolis from a proposal adapted by importance weights."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bayesalt._modes import Mode, find_modes
from bayesalt.sampling.diagnostics import Run, is_sound, may_miss_a_tail
from bayesalt.sampling.direct.metropolis import Chains
from bayesalt.sampling.direct.proposal import Proposal, log_sum
from bayesalt.sampling.direct.surface import through
from bayesalt.sampling.direct.target import Target
from bayesalt.sampling.direct.walkers import sample_walkers

MOST_PARAMETERS = 15
MOST_OF_A_FACTORY = 40  # whose coordinates are made to suit this method

_DEAR = 40_000  # elements a point: some 2,500 rows of a Weibull regression
_ROUGH_ROWS = 500  # of each kind, in the search for peaks
_MOST_PROPOSALS = 50_000  # for a dear density; as many as a usual run of the walkers


def dispersed_modes(
    density: Target, rng: np.random.Generator, tolerance: float = 1e-4
) -> list[Mode]:
    """The peaks found from eight starts. With many rows, a sample of them shows the way."""
    starts = density.start + np.linspace(0, 3, 8)[:, None] * rng.standard_normal((8, density.size))
    if density.work > _DEAR and density.rows > 2 * _ROUGH_ROWS:
        rough = find_modes(density.coarse(_ROUGH_ROWS), starts, 0.01, within=math.inf)
        near, axes = np.array([m.point for m in rough]), np.array([m.axes for m in rough])
        if rough and (modes := find_modes(density, near, tolerance, axes)):
            return modes
        starts = starts[:2]
    elif density.work * density.size**2 > _DEAR * 25 and (
        modes := find_modes(density, starts[[0, 3]], tolerance)
    ):
        return modes
    return find_modes(density, starts, tolerance)


def describes(mode: Mode, density: Target, rng: np.random.Generator) -> bool:
    """Whether the mass lies about this peak, which it does not in a funnel."""
    proposal = Proposal(np.ones(1), mode.point[None], mode.axes[None], np.full(1, 8.0))
    points = proposal.draw(200, rng)
    return _effective(density(points) - proposal.log_density(points)) > 10


def sample_direct(
    density: Target,
    chains: int,
    draws: int | None,
    rng: np.random.Generator,
    modes: list[Mode] | None = None,
    patient: bool = False,
    hopeless: float = 0.0,
) -> Run | None:
    """Draws with their diagnostics, or None if the density has no peak to start from.

    If it is ``patient``, a run that falls short is carried on by many walkers. It gives None
    as well if the share of useful proposals is under ``hopeless``.
    """
    if not (modes := dispersed_modes(density, rng) if modes is None else modes):
        return None
    masses = np.array([mode.log_mass for mode in modes])
    shares = np.maximum(_normalised(masses), min(0.05, 0.2 / len(modes)))
    proposal = Proposal(
        shares / shares.sum(),
        np.array([mode.point for mode in modes]),
        np.array([mode.axes for mode in modes]),
        np.full(len(modes), 8.0),
    )
    if density.work > _DEAR:
        # Large data are dear, but they tend to leave a normal posterior, which needs no tuning.
        normal = replace(proposal, freedom=np.full(len(modes), 300.0)).defended(0.01)
        pilot = normal.draw(60, rng)
        if _effective(density(pilot) - normal.log_density(pilot)) > 54:
            quick = through(density, modes[0], rng) if len(modes) == 1 else density
            count = draws or (1000 if density.work < 8 * _DEAR else 500)
            if _is_ample(run := Chains(quick, normal, chains, rng).run(count)):
                return run
    draws = draws or (2000 if density.work < _DEAR else 1000 if density.work < 8 * _DEAR else 750)
    for effort in (1, 3, 8):
        walk = patient and (effort > 1 or density.work > _DEAR / 4)
        proposal, efficiency = _adapt(density, proposal, effort, rng, walk and len(modes) == 1)
        if efficiency < hopeless:
            return None
        thinning = min(effort * math.ceil(0.55 / efficiency), 10)
        running = Chains(density, proposal.defended(), chains, rng)
        if walk and efficiency < 0.15:  # a few draws serve to start the walkers
            return sample_walkers(density, running.run(100), proposal, draws, rng)
        run = running.run(draws, thinning)
        for _ in range(2 if patient and len(modes) == 1 else 0):
            if _is_strained(run):  # its many points show where the proposal falls short
                proposal = Proposal.warped(running.points, running.log_weights, rng)
                running = Chains(density, proposal.defended(), chains, rng)
                run = running.run(draws, thinning)
        if density.work > _DEAR / 4:
            run = _carried_on(running, run)
        if _is_ample(run) and not (patient and _is_strained(run)):
            break
        if walk:
            return sample_walkers(density, run, proposal, draws, rng)
        if effort > 1 and (is_sound(run) or density.work > _DEAR):
            break
    return run


def _is_ample(run: Run) -> bool:
    """Whether a run is sound, and worth 1,000 independent draws if it is long enough for that."""
    total = run.points[..., 0].size
    return is_sound(run) and run.effective >= (1000 if total >= 2000 else 0)


def _is_strained(run: Run) -> bool:
    """Past a Pareto k of a half the weights have no variance, and a tail may come out too thin."""
    return run.diagnostics["pareto_k"] > 0.5 and run.diagnostics["largest_weight"] > 20


def _adapt(
    density: Target, proposal: Proposal, effort: int, rng: np.random.Generator, warping: bool
) -> tuple[Proposal, float]:
    """Improve the proposal on all points seen so far; also return its share of useful draws."""
    count = effort * max(600, 150 * density.size)
    tried: list[Proposal] = []
    points, heights = np.empty((0, density.size)), np.empty(0)
    for attempt in range(7):
        tried.append(proposal.defended())
        fresh = tried[-1].draw(count, rng)
        points, heights = np.vstack([points, fresh]), np.r_[heights, density(fresh)]
        efficiency = _effective(heights[-count:] - tried[-1].log_density(fresh)) / count
        enough = 0.75 - (0.08 if warping else 0.04) * attempt
        if attempt == 6 or (efficiency > enough and attempt >= effort - 1):
            break
        log_weights = heights - log_sum(np.array([each.log_density(points) for each in tried]))
        while _effective(log_weights) < min(10 * density.size, np.isfinite(heights).sum() / 2):
            log_weights = log_weights * 0.7  # too few points carry the weight: flatten it
        if warping and attempt:
            proposal = Proposal.warped(points, log_weights, rng)
            continue
        if attempt == 1 and len(proposal.shares) < 4:
            proposal = proposal.divided(4, rng)
        for _ in range(3):
            proposal = proposal.refitted(points, _normalised(log_weights))
    return proposal, max(efficiency, 1e-3)


def _carried_on(chains: Chains, run: Run) -> Run:
    """A dear run that is only too short is made longer, which costs less than a new one."""
    draws = run.points.shape[1]
    while not _is_ample(run) and not may_miss_a_tail(run):
        thinning = chains.thinning * np.clip(1250 / run.effective, 1.25, 2.5)
        if thinning * run.points[..., 0].size > _MOST_PROPOSALS:
            break
        run = chains.run(draws, thinning)
    return run


def _normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _effective(log_weights: np.ndarray) -> float:
    return float(1 / (_normalised(log_weights) ** 2).sum()) if log_weights.max() > -np.inf else 0.0
