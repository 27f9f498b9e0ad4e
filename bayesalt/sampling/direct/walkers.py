"""Many Markov chains at once, for a posterior whose shape no one proposal could follow.

Each sweep gives every walker two Metropolis steps. One is a fresh draw from a mixture, and the
other a stride along the difference of two earlier points, which reaches the tails that the mixture
lacks. Both are learnt from the walkers in a warm-up, and are then held fixed.
"""

from __future__ import annotations

import math

import numpy as np

from bayesalt.sampling.convergence import convergence, tail_checks
from bayesalt.sampling.diagnostics import Run, may_miss_a_tail
from bayesalt.sampling.direct.proposal import Proposal
from bayesalt.sampling.direct.target import Target

_WALKERS = 200
_ROUNDS = (3, 4, 6, 8)  # the sweeps between two fits of the mixture
_AMPLE = 1100  # effective draws
_MOST_WORK, _MOST_SWEEPS = 8e9, 1200  # array elements in all, or else sweeps


def sample_walkers(
    density: Target, first: Run, proposal: Proposal, draws: int, rng: np.random.Generator
) -> Run:
    """Go on from a run of the independence sampler, and from its proposal."""
    chains = len(first.points)
    walkers = _Walkers(density, first, proposal, chains * math.ceil(_WALKERS / chains), rng)
    count, wanted = len(walkers.points), min(_AMPLE, chains * draws / 3)
    length = math.ceil(chains * draws / count)
    left = int(np.clip(_MOST_WORK / (2 * count * density.work), 120, _MOST_SWEEPS))
    # Tails fill slowly and with no sign of it, so the warm-up is as long as can be afforded.
    for effort in (each for each in (1, 2, 4, 8) if each >= min(left // 200, 4)):
        for sweeps in _ROUNDS:
            walkers.learn(sweeps * effort)
        points, heights = walkers.run(max(length, 20))
        left -= sum(_ROUNDS) * effort + len(points)
        for _ in range(3):
            run = _judged(points, heights, chains, draws, length, walkers.tails())
            more = len(points) * (1.25 * max(wanted / run.effective, 1.2) - 1)
            if may_miss_a_tail(run) and effort < 8:
                break  # the tails are still filling
            if run.effective >= wanted and run.diagnostics["r_hat"] < 1 + max(0.008, 4 / wanted):
                return run
            # A long way to go is shortened by a better mixture, while there is time to learn one.
            if left <= 0 or (more > 45 * effort and left > 120 * effort and effort < 8):
                break
            later = walkers.run(sweeps := min(math.ceil(more), left))
            points, heights = np.vstack([points, later[0]]), np.vstack([heights, later[1]])
            left -= sweeps
        if left < 60 * effort:
            break
    return _judged(points, heights, chains, draws, length, walkers.tails())


def _judged(
    points: np.ndarray,
    heights: np.ndarray,
    chains: int,
    draws: int,
    length: int,
    tails: dict[str, float],
) -> Run:
    """A chain is several walkers in a row. They began alike, so early is set against late too."""
    kept = np.linspace(len(points) - 1, 0, length, endpoint=False).round().astype(int)[::-1]

    def chained(array: np.ndarray) -> np.ndarray:
        return np.swapaxes(array[kept], 0, 1).reshape(chains, -1, *array.shape[2:])[:, :draws]

    found, half = convergence(chained(points)), len(points) // 2
    early, late = (part.reshape(-1, points.shape[-1]) for part in (points[:half], points[-half:]))
    ranks = np.vstack([early, late]).argsort(axis=0).argsort(axis=0) / (2 * len(early))
    drift = np.abs(ranks[: len(early)].mean(axis=0) - 0.5).max() * 12**0.5
    found["r_hat"] = max(found["r_hat"], math.sqrt(1 + 2 * drift**2))
    return Run("direct", chained(points), found | tails, {"lp": chained(heights)})


class _Walkers:
    def __init__(
        self, density: Target, first: Run, proposal: Proposal, count: int, rng: np.random.Generator
    ) -> None:
        self.density, self.rng, self.fitted = density, rng, proposal
        self.proposal, self.earlier = proposal.defended(), proposal.draw(1000, rng)
        self.log_weights: list[np.ndarray] = []
        picked = rng.integers(first.points[..., 0].size, size=count)
        self.points = first.points.reshape(-1, density.size)[picked]
        self.heights, self.seen = first.statistics["lp"].ravel()[picked], self.points.copy()

    def run(self, sweeps: int) -> tuple[np.ndarray, np.ndarray]:
        """Points and their log densities, by sweep and walker."""
        states = [self._sweep() for _ in range(sweeps)]
        return np.array([each[0] for each in states]), np.array([each[1] for each in states])

    def learn(self, sweeps: int) -> None:
        fresh = self.run(sweeps)[0].reshape(-1, self.density.size)
        self.seen = np.vstack([self.seen[len(self.seen) // 3 :], fresh])
        self.earlier = self.rng.permutation(self.seen)[:5000]
        # Each part of the mixture needs some tens of distinct points for each of its axes.
        room = len(np.unique(self.earlier[:, 0])) / (25 * self.density.size)
        if 2 * len(self.fitted.shares) <= min(room, 16):
            self.fitted = self.fitted.divided(2, self.rng)
        for _ in range(4):
            weights = np.full(len(self.earlier), 1 / len(self.earlier))
            self.fitted = self.fitted.refitted(self.earlier, weights)
        self.proposal, self.log_weights = self.fitted.defended(), []

    def tails(self) -> dict[str, float]:
        """How well the mixture has covered the posterior since it was last fitted."""
        return tail_checks(np.concatenate(self.log_weights))

    def _sweep(self) -> tuple[np.ndarray, np.ndarray]:
        rng, (count, size) = self.rng, self.points.shape
        fresh = self.proposal.draw(count, rng)
        there, here = np.split(self.proposal.log_density(np.vstack([fresh, self.points])), 2)
        self.log_weights.append(self._move(fresh, here - there) - there)
        a, b = self.earlier[rng.integers(len(self.earlier), size=(2, count))]
        strides = 2.4 / math.sqrt(2 * size) * np.exp(rng.uniform(-2, 0.3, (count, 1)))
        self._move(self.points + strides * (a - b), 0.0)
        return self.points, self.heights

    def _move(self, points: np.ndarray, back: np.ndarray | float) -> np.ndarray:
        heights = self.density(points)
        taken = heights + back + self.rng.standard_exponential(len(points)) > self.heights
        self.points = np.where(taken[:, None], points, self.points)
        self.heights = np.where(taken, heights, self.heights)
        return heights
