"""The two boundaries of a sequential test, and their exact consequences."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesalt.plan.core.outcomes import log_choices


@dataclass(frozen=True, eq=False)
class Boundaries:
    """With r failures, accept once the exposure reaches ``accept[r]``.

    Reject if failure r comes at an exposure of ``reject[r]`` or less. ``reject`` has one more
    entry, the infinite one of the failure that always ends the test. Neither falls with r. The
    exposure is a total time with Poisson failures, or a number of ``trials``.
    """

    accept: np.ndarray
    reject: np.ndarray
    trials: bool

    def outcomes(self, hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """P(accept) and the expected exposure, for each hazard of a unit of time or of a trial."""
        from scipy import interpolate

        logs = np.log(np.clip(hazards, 1e-9 / max(self.accept[-1], 1e-280), None))
        if len(hazards) <= 300:
            return self._exact(np.exp(np.minimum(logs, 600)))
        # Both are smooth in ln(hazard), so many hazards can share the work. The grid is densest
        # where the test can go either way.
        centre = np.log(len(self.accept) / max(self.accept[-1], 1e-280))
        spread = np.arcsinh(10 * np.clip(logs - centre, -30, 30))
        grid = np.linspace(spread.min(), spread.max() + 1e-6, 300)
        chance, exposure = self._exact(np.exp(centre + np.sinh(grid) / 10))
        return (
            np.clip(interpolate.CubicSpline(grid, chance)(spread), 0.0, 1.0),
            np.maximum(interpolate.CubicSpline(grid, exposure)(spread), 0.0),
        )

    def _exact(self, hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Carry the chance of each count of failures from one corner of the region to the next.

        This is Aroian's direct method. The time spent follows from Wald's identity.
        """
        rates = -np.expm1(-hazards) if self.trials else hazards
        corners = np.unique(np.concatenate([[0.0], self.accept, self.reject]))
        corners = corners[(corners >= 0) & (corners <= self.accept[-1])]
        alive, fewest = np.ones((1, len(hazards))), 0  # by count from fewest up, then by hazard
        accepted, exposure = np.zeros((2, len(hazards)))
        for start, end in zip(corners, [*corners[1:], None], strict=True):
            done = int(np.searchsorted(self.accept, start, "right")) - fewest
            accepted += alive[:done].sum(axis=0)
            alive, fewest = alive[done:], fewest + done
            if end is None or not len(alive):
                break
            width = int(np.searchsorted(self.reject[1:], end)) + 1 - fewest
            steps, beyond = self._increments(end - start, width, hazards, rates)
            stays = np.cumsum(beyond, axis=0)[::-1] / rates
            exposure += (alive * stays[: len(alive)]).sum(axis=0)
            after = np.zeros((width, len(hazards)))
            for count, chances in enumerate(alive):
                after[count:] += chances * steps[: width - count]
            alive = after
        return np.minimum(accepted, 1.0), exposure

    def _increments(
        self, length: float, width: int, hazards: np.ndarray, rates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """P(k) and P(more than k) further failures, for k under ``width``."""
        k = np.arange(width)[:, None]
        if not self.trials:
            mean = hazards * length
            chances = np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1))
            return chances, special.gammainc(k + 1, mean)
        rest = np.maximum(length - k, 0)
        chances = np.exp(log_choices(length, k) + special.xlogy(k, rates) - rest * hazards)
        return chances, np.where(rest > 0, special.betainc(k + 1, np.maximum(rest, 1), rates), 0.0)
