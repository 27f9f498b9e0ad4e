"""Independence Metropolis: every proposal is drawn and weighed at once, and then chained."""

from __future__ import annotations

import math

import numpy as np

from bayesalt.sampling.convergence import convergence, tail_checks
from bayesalt.sampling.diagnostics import Run
from bayesalt.sampling.direct.proposal import Proposal
from bayesalt.sampling.direct.target import Heights

_LEAST_PROPOSALS = 2000  # fewer say too little about the tails, however few draws are wanted
_WARM_UP = 20


class Chains:
    """Chains that can be carried on, so that no dear point is wasted."""

    def __init__(
        self, density: Heights, proposal: Proposal, chains: int, rng: np.random.Generator
    ) -> None:
        self.density, self.proposal, self.rng = density, proposal, rng
        self.points = np.empty((0, proposal.means.shape[1]))
        self.heights, self.log_weights = np.empty(0), np.empty(0)
        self.visited: list[list[int]] = [[] for _ in range(chains)]
        self.thinning = 1.0

    def run(self, draws: int, thinning: float = 1) -> Run:
        """Go on until each chain has ``thinning`` steps for a draw."""
        chains, done, start = len(self.visited), len(self.visited[0]), len(self.points)
        thinning = max(thinning, math.ceil(_LEAST_PROPOSALS / (chains * (draws + _WARM_UP))))
        more, self.thinning = math.ceil((draws + _WARM_UP) * thinning) - done, thinning
        points = self.proposal.draw(chains * more, self.rng)
        self.points = np.vstack([self.points, points])
        self.heights = np.r_[self.heights, heights := self.density(points)]
        self.log_weights = np.r_[self.log_weights, heights - self.proposal.log_density(points)]
        # A move is accepted when the current log weight is under the proposal's bar.
        bars = iter(
            (self.log_weights[start:] + self.rng.standard_exponential(len(points))).tolist()
        )
        weights = self.log_weights.tolist()
        for chain, visited in enumerate(self.visited):
            first = start + chain * more
            current = visited[-1] if visited else first
            for index, bar in zip(range(first, first + more), bars, strict=False):
                if weights[current] <= bar:
                    current = index
                visited.append(current)
        kept = np.array(self.visited)[:, ((_WARM_UP + np.arange(draws)) * thinning).astype(int)]
        checks = convergence(self.points[kept]) | tail_checks(self.log_weights)
        return Run("direct", self.points[kept], checks, {"lp": self.heights[kept]})
