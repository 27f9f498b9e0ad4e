"""Hamiltonian Monte Carlo for normal group effects, with no compiler: many lanes move at once.

A sweep has two parts, and each leaves the posterior unchanged. A trajectory moves the whitened
coordinates at fixed group standard deviations. Metropolis steps then move those standard
deviations, and carry the effects along by holding the whitened coordinates fixed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bayesalt.sampling.convergence import convergence
from bayesalt.sampling.diagnostics import Run, shortfalls
from bayesalt.sampling.pooled.hierarchy import Hierarchy

_REFITS = (4, 8, 14, 22, 32, 46)  # the sweeps of the warm-up at which the whitening is renewed
_WARM_UP = 70
_TURN = 1.6  # the length of a trajectory; a quarter turn makes a normal draw independent
_MOST_STEPS = 32
_FINER = 6
_AMPLE = 1500  # effective draws, at which a second run aims
_MOST_THINNING = 10
_DIVERGENT = 1000.0  # the error in energy at which Stan and PyMC call a trajectory divergent
_TAIL = 4.0  # degrees of freedom of the proposals for a standard deviation


def sample_hamiltonian(
    target: Hierarchy, chains: int, draws: int, target_accept: float, rng: np.random.Generator
) -> Run | None:
    """Draws with their diagnostics, or None if there is nowhere to start."""
    # Lanes share the interpreter's overhead, but each must warm up. A chain is several in a row.
    wanted = min(32, max(8, 16_000 // target.density.rows), chains * draws // 60)
    per_chain = max(1, math.ceil(wanted / chains), math.ceil(8 / chains))
    length = math.ceil(draws / per_chain)
    with np.errstate(all="ignore"):
        if (peak := target.peak()) is None:
            return None
        lanes = _Lanes(target, peak, chains * per_chain, rng)
        thinning, accept = 1, target_accept
        for _ in range(2):
            target.density.bar.total += _WARM_UP + length * thinning
            lanes.warm_up(accept)
            points, diverged = lanes.run(length, thinning)
            points = points.reshape(chains, -1, points.shape[-1])[:, :draws]
            diverged = diverged.reshape(chains, -1)[:, :draws]
            checks = convergence(points) | {"divergences": int(diverged.sum())}
            run = Run("hmc", points, checks, {"diverging": diverged})
            if (
                not shortfalls(run) and run.effective >= min(1000, chains * draws / 4)
            ) or chains * draws < _AMPLE:
                break
            thinning = int(np.clip(_AMPLE / run.effective, 2, _MOST_THINNING))
            if diverged.any():
                accept = 1 - (1 - target_accept) / 3
    return run


class _State(NamedTuple):
    z: np.ndarray
    momentum: np.ndarray
    points: np.ndarray
    height: np.ndarray
    gradient: np.ndarray


class _Lanes:
    """Independent Markov chains, which share their tuning."""

    def __init__(
        self, target: Hierarchy, peak: np.ndarray, count: int, rng: np.random.Generator
    ) -> None:
        self.target, self.rng, self.spreads = target, rng, target.layout.spreads
        self.moving = np.isin(np.arange(peak.shape[1]), self.spreads, invert=True)
        self.fit, self.step = target.quadratic(peak), 0.3
        self.points = np.repeat(peak, count, axis=0)
        self.whitening = target.whitening(self.fit, self.points)
        scattered = self.points + self.whitening.push(0.5 * rng.standard_normal(self.points.shape))
        usable = target.heights(scattered) > target.heights(peak) - 2 * peak.size
        self.points[usable] = scattered[usable]
        self.z = self.whitening.standardise(self.points)
        self.centre, self.width = peak[0, self.spreads], np.ones(len(self.spreads))

    def warm_up(self, accept: float) -> None:
        recent, steps, self.tuned = [], [], False
        for sweep in range(1, _WARM_UP + 1):
            chance = self._sweep()[0].mean()
            gain = 1.5 if sweep < _REFITS[-1] else 0.7
            miss = np.clip((chance - accept) / (1 - accept), -2, 1)
            self.step = float(np.clip(self.step * np.exp(0.15 * gain * miss), 0.005, _TURN / 2))
            steps.append(self.step)
            recent.append(self.points.copy())
            if sweep in (*_REFITS, _WARM_UP):
                self._retune(np.vstack(recent[len(recent) // 3 :]), refit=sweep in _REFITS)
                recent = []
        self.step, self.tuned = float(np.exp(np.log(steps[-15:]).mean())), True

    def run(self, draws: int, thinning: int) -> tuple[np.ndarray, np.ndarray]:
        """Points, and whether a trajectory diverged on the way to each, by lane and draw."""
        points = np.empty((len(self.points), draws, self.points.shape[1]))
        diverged = np.zeros(points.shape[:2], dtype=bool)
        for draw in range(draws):
            for _ in range(thinning):
                diverged[:, draw] |= self._sweep()[1]
            points[:, draw] = self.points
        return points, diverged

    def _retune(self, seen: np.ndarray, refit: bool) -> None:
        self.centre = seen[:, self.spreads].mean(axis=0)
        self.width = np.maximum(seen[:, self.spreads].std(axis=0), self.width / 4)
        if refit:
            self.fit = self.target.quadratic(self.rng.permutation(seen)[:256])
            self.whitening = self.target.whitening(self.fit, self.points)
            self.z = self.whitening.standardise(self.points)

    def _sweep(self) -> tuple[np.ndarray, np.ndarray]:
        self.target.density.bar.advance()
        heights, chance, diverged = self._trajectory()
        for index in [*range(len(self.spreads)), *[0] * (len(self.spreads) == 1)]:
            heights = self._move_spread(index, heights)
        return chance, diverged

    def _trajectory(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The new log densities, the chance that each lane had of moving, and which diverged.

        A trajectory that diverges is run again in finer steps. That is a delayed rejection, so
        its end counts only if the coarse trajectory back from there diverges too.
        """
        rng, lanes = self.rng, len(self.z)
        count = min(math.ceil(_TURN / self.step), _MOST_STEPS)
        step = min(self.step, _TURN / count) * rng.uniform(0.6, 1.3, (lanes, 1))
        momentum = rng.standard_normal(self.z.shape) * self.moving
        start = _State(self.z, momentum, self.points, *self.target.gradients(self.points))
        end, error = self._leapfrog(start, step, count)
        chance, diverged = np.exp(-np.maximum(error, 0)), error > _DIVERGENT
        bar, heights = rng.standard_exponential(lanes), start.height
        moves = [(end, error < bar)]
        if self.tuned and diverged.any():
            end, error = self._leapfrog(start, step / _FINER, count * _FINER)
            _, back = self._leapfrog(end._replace(momentum=-end.momentum), step, count)
            moves.append((end, diverged & (back > _DIVERGENT) & (error < bar)))
            diverged = diverged & (error > _DIVERGENT)
        for end, taken in moves:
            self.z[taken], self.points[taken] = end.z[taken], end.points[taken]
            heights = np.where(taken, end.height, heights)
        return heights, chance, diverged

    def _leapfrog(self, start: _State, step: np.ndarray, count: int) -> tuple[_State, np.ndarray]:
        """The end, and its error in energy. The standard normal part of the motion is exact."""
        whitening, cos, sin = self.whitening, np.cos(step), np.sin(step)
        z, momentum, points, height, gradient = start
        fixed, lost = whitening.mean + self.points * ~self.moving, height == -np.inf
        kick = 0.5 * step * (whitening.pull(gradient) + z)
        for _ in range(count):
            momentum = momentum + kick
            z, momentum = cos * z + sin * momentum, cos * momentum - sin * z
            points = fixed + whitening.push(z)
            height, gradient = self.target.gradients(points)
            kick = 0.5 * step * (whitening.pull(gradient) + z)
            momentum = momentum + kick
            lost |= height == -np.inf
        error = 0.5 * (momentum**2 - start.momentum**2).sum(axis=1) + start.height - height
        end = _State(z, momentum, points, height, gradient)
        return end, np.where(lost | np.isnan(error), np.inf, error)

    def _move_spread(self, index: int, heights: np.ndarray) -> np.ndarray:
        """A Metropolis step: mostly a fresh draw from a Student's t, and sometimes a stride."""
        rng, column, count = self.rng, self.spreads[index], len(heights)
        old = (self.points[:, column] - self.centre[index]) / self.width[index]
        fresh = rng.random(count) < 0.75
        new = np.where(fresh, rng.standard_t(_TAIL, count), old + 1.2 * rng.standard_normal(count))
        back = fresh * (_TAIL + 1) / 2 * np.log((_TAIL + new**2) / (_TAIL + old**2))
        points = self.points * ~self.moving
        points[:, column] = self.centre[index] + self.width[index] * new
        whitening = self.target.whitening(self.fit, points)
        points += whitening.mean + whitening.push(self.z)
        reached = self.target.heights(points)
        gain = reached + whitening.log_size - heights - self.whitening.log_size + back
        taken = gain > -rng.standard_exponential(count)
        self.points[taken] = points[taken]
        self.whitening.take_over(whitening, taken)
        return np.where(taken, reached, heights)
