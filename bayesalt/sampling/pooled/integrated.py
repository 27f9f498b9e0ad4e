"""A model with one normal effect for each group, as a density of its other few parameters.

Each group's effect is integrated out by the trapezoid rule about its peak. The nodes are shifted at
random, which makes the sum an unbiased estimate of the integral. Metropolis steps on such an
estimate have the exact posterior (Andrieu and Roberts 2009), however skewed a group's peak is.
"""

from __future__ import annotations

import copy
from collections.abc import Callable

import numpy as np

from bayesalt.data import CountData, LifeData
from bayesalt.distributions.laws import Weibull
from bayesalt.models.core.spec import Values
from bayesalt.models.lifetimes.spec import LifeSpec
from bayesalt.models.pooling.normal_effects import NormalPooling
from bayesalt.models.pooling.poolable import effects_on_hazard
from bayesalt.sampling.graph.density import Density, mapped

_NODES = 11
_REACH = 1.9  # z = peak + width·2.5·sinh(x), which goes 8 widths into a skewed tail
_DROP = 6.0  # in log density, from the peak to the last node
_LOW, _HIGH = -60.0, 20.0  # shifts of ln hazard that hide the cumulative hazard, and that show it
_RETRIES = 12  # each moves ln hazard by 60, which spans the range of a float
_ELEMENTS = 2**15

Height = Callable[[np.ndarray], np.ndarray]  # by point and group: from scores to log densities


class Integrated:
    """With no ``rng`` the nodes are not shifted, and the density is smooth."""

    def __init__(self, whole: Density, spec: NormalPooling) -> None:
        self.whole, self.spec, self.priors = whole, spec, whole.of_priors()
        self.rng: np.random.Generator | None = None
        places = zip(whole.model.free_RVs, whole.split(np.arange(whole.size)), strict=True)
        self.scores = next(place for rv, place in places if rv.name == "group_score")
        self.others = np.setdiff1d(np.arange(whole.size), self.scores)
        self.start, self.size, self.rows = whole.start[self.others], len(self.others), 0
        rows, repeats = spec.distinct_rows()
        order = np.argsort(rows["group"], kind="stable")
        self.table, self.repeats = {k: x[order] for k, x in rows.items()}, repeats[order]
        self.firsts = np.searchsorted(self.table["group"], np.arange(len(self.scores)))
        self.failures = self._failures()

    @property
    def work(self) -> int:
        if self.failures is not None:
            return 12 * len(self.repeats) + 5 * (_NODES + 8) * len(self.scores)
        return self.whole.work * (_NODES + 6)

    @property
    def share_unfailed(self) -> float:
        """Of the groups, if they are of lives."""
        if type(self.spec.base) is not LifeSpec:
            return 0.0
        return float(np.mean(np.add.reduceat(self.table["seen"], self.firsts) == 0))

    def coarse(self, rows: int) -> Integrated:
        return self

    def shifted(self, rng: np.random.Generator) -> Integrated:
        other = copy.copy(self)
        other.rng = rng
        return other

    def __call__(self, points: np.ndarray) -> np.ndarray:
        def total(
            scores: np.ndarray, logs: np.ndarray, _: np.random.Generator | None
        ) -> np.ndarray:
            top = logs.max(axis=0)
            return np.asarray((top + np.log(np.exp(logs - top).sum(axis=0))).sum(axis=1))

        found = self.priors(self._whole(points)) + self._by_block(points, total)
        return np.where(np.isfinite(found), found, -np.inf)

    def completed(self, points: np.ndarray) -> np.ndarray:
        """The points of the whole model, with each group's score drawn from among its nodes."""

        def drawn(
            scores: np.ndarray, logs: np.ndarray, rng: np.random.Generator | None
        ) -> np.ndarray:
            assert rng is not None
            below = np.cumsum(np.exp(logs - logs.max(axis=0)), axis=0)
            chosen = (below < below[-1] * rng.random(below.shape[1:])).sum(axis=0)
            return np.take_along_axis(scores, chosen[None], axis=0)[0]

        whole = self._whole(points)
        whole[:, self.scores] = self._by_block(points, drawn)
        return whole

    def _whole(self, points: np.ndarray) -> np.ndarray:
        whole = np.zeros((len(points), self.whole.size))
        whole[:, self.others] = points
        return whole

    def _by_block(self, points: np.ndarray, summary: Callable[..., np.ndarray]) -> np.ndarray:
        found = self.whole.constrain(self._whole(points), (*self.spec.base.inputs, "group_sd"))
        values = {name: x.reshape(len(points), -1) for name, x in found.items()}
        size = max(1, _ELEMENTS // max(len(self.repeats), 4 * len(self.scores)))
        seed = None if self.rng is None else int(self.rng.integers(2**62))
        self.whole.bar.total += len(points)

        def block(start: int) -> np.ndarray:
            rng = None if seed is None else np.random.default_rng([seed, start])
            part = {name: x[start : start + size] for name, x in values.items()}
            self.whole.bar.advance(len(part["group_sd"]))
            with np.errstate(all="ignore"):
                return summary(*self._nodes(part, rng), rng)

        heavy = self.work * len(points) > 5e7
        return np.concatenate(list(mapped(block, range(0, len(points), size), heavy)))

    def _nodes(
        self, values: Values, rng: np.random.Generator | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """By node, point and group: the score, and the log of its share of the integral."""
        height, peak, width = (self._searched if self.failures is None else self._solved)(values)
        # Survivors alone set a wall, whose sharp edge hides that the prior runs on behind it.
        reach = 2.5 * np.sinh(_REACH)
        ends = np.fmax(height(peak - reach * width), height(peak + reach * width))
        wide = (np.sqrt(peak**2 + 2 * _DROP) - np.abs(peak)) / reach
        width = np.where(ends > height(peak) - _DROP, np.maximum(width, wide), width)
        step = 2 * _REACH / _NODES
        shift = 0.5 if rng is None else rng.random(peak.shape)
        grown = np.exp(step * (np.arange(_NODES) - _NODES / 2))[:, None, None] * np.exp(
            step * shift
        )
        shrunk = 1 / grown
        scores = peak + 1.25 * width * (grown - shrunk)
        logs = np.array([height(each) for each in scores]) + np.log(width * (grown + shrunk))
        return scores, np.fmax(logs, -1e300)

    def _by_group(self, values: Values, shifts: np.ndarray | float) -> np.ndarray:
        base = self.spec.base
        logs = base.log_likelihood(base.shifted(values, shifts), self.table) * self.repeats
        return np.asarray(np.add.reduceat(logs, self.firsts, axis=-1))

    def _searched(self, values: Values) -> tuple[Height, np.ndarray, np.ndarray]:
        """The peak by Newton's method, on differences about as wide as the peak itself."""
        sd, codes = values["group_sd"], self.table["group"]

        def height(z: np.ndarray) -> np.ndarray:
            return np.fmax(self._by_group(values, (sd * z)[:, codes]), -1e300) - z * z / 2

        z = np.zeros((len(sd), len(self.scores)))
        width, going = np.minimum(0.1 / sd, 1.0) + z, z == 0
        for _ in range(12):
            step = 0.5 * width
            left, middle, right = height(z - step), height(z), height(z + step)
            bend = np.clip(np.nan_to_num((2 * middle - left - right) / step**2), 1.0, 1e12)
            move = np.nan_to_num((right - left) / (2 * step * bend)).clip(-0.7 / sd, 0.7 / sd)
            z, width = z + going * move, np.where(going, bend**-0.5, width)
            # A point's result must not depend on the others that it is worked out beside.
            going = going & ((np.abs(move) > width) | (step > 2 * width)) & (middle > -1e6)
            if not going.any():
                break
        return height, z, width

    def _failures(self) -> np.ndarray | None:
        """By group, if its log likelihood is constant + failures·u − hazard·eᵘ in a shift u."""
        base, data = self.spec.base, self.spec.data
        weibull = type(base) is LifeSpec and isinstance(base.law, Weibull)
        if not (weibull or effects_on_hazard(base)):
            return None
        if isinstance(data, LifeData) and data.cutoff is None and data.exact[data.failed].all():
            return np.add.reduceat(self.table["seen"] * self.repeats, self.firsts)
        if isinstance(data, CountData) and data.trials is None:
            return np.add.reduceat(self.table["failures"] * self.repeats, self.firsts)
        return None

    def _power(self, values: Values) -> np.ndarray | float:
        return 1.0 if effects_on_hazard(self.spec.base) else values.get("shape", 1.0)

    def _form(
        self, values: Values, centre: np.ndarray | float, retries: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """That constant and ln hazard, from two passes over the rows about a shift of ``centre``.

        Rounding hides a hazard that is far from there, so such points are worked out again.
        """
        failures = np.asarray(self.failures)
        by_row = centre[:, self.table["group"]] if isinstance(centre, np.ndarray) else centre
        constant, shown = (
            self._by_group(values, (by_row + x) / self._power(values)) - (centre + x) * failures
            for x in (_LOW, _HIGH)
        )
        hazard = constant - shown
        log_hazard = np.log(np.maximum(hazard, 1e-300)) - centre - _HIGH
        way = (hazard < 1e-4) * 1.0 - ~(hazard < 1e26)
        if not retries:
            return np.where((way < 0) | (way * failures > 0), -np.inf, constant), log_hazard
        if (again := way.any(axis=1)).any():
            some, moved = {k: x[again] for k, x in values.items()}, (centre + 60 * way)[again]
            constant[again], log_hazard[again] = self._form(some, moved, retries - 1)
        return constant, log_hazard

    def _solved(self, values: Values) -> tuple[Height, np.ndarray, np.ndarray]:
        """The peak of that form is Lambert's function."""
        failures = np.asarray(self.failures)
        constant, log_hazard = self._form(values, 0.0, _RETRIES)
        sd = values["group_sd"] * self._power(values)

        def height(z: np.ndarray) -> np.ndarray:
            return np.asarray(constant + z * (failures * sd - z / 2) - np.exp(log_hazard + sd * z))

        x = log_hazard + 2 * np.log(sd) + failures * sd**2
        soft = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
        w = soft * (1 - np.log1p(soft) / (2 + soft))  # Winitzki's approximation, and one step more
        w = np.where(x > -30, w * (1 + x - np.log(w)) / (1 + w), 0.0)
        return height, failures * sd - w / sd, (1 + w) ** -0.5
