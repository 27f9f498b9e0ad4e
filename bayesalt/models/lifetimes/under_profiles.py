"""The likelihood and the draws of a life model whose units ran profiles."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.data import LifeData
from bayesalt.distributions.laws import Weibull
from bayesalt.distributions.likelihood import censored_by_column, censoring_rows
from bayesalt.errors import Caution, ModelError
from bayesalt.models.core.spec import Rows, Values
from bayesalt.models.lifetimes.form import LifeForm
from bayesalt.stress import InversePower, Profile
from bayesalt.stress.histories.clock import Clock
from bayesalt.stress.histories.exposure import by_point, elapsed, exposure_rows, points_of
from bayesalt.stress.histories.hazard_cells import (
    FEW_CELLS,
    cell_edges,
    cells_until,
    thinned_cells_until,
)
from bayesalt.stress.histories.unit_profiles import courses


@dataclass(frozen=True, eq=False)
class Profiled:
    """Methods take ``values`` and ``rows`` as those of a specification do."""

    form: LifeForm
    data: LifeData

    @cached_property
    def paths(self) -> list[Profile]:
        return courses(self.form.design, self.data.table)[0]

    @cached_property
    def on_hazard(self) -> bool:
        return any(map(self.form.on_hazard, self.paths))

    @cached_property
    def thinned(self) -> bool:
        """Whether the hazard changes very often, in a model that lets its cells be thinned."""
        form, data = self.form, self.data
        if not self.on_hazard or not isinstance(form.law, Weibull):
            return False
        if form.rule is None and any(
            p.only(form.design.stress_columns).varying for p in self.paths
        ):
            return False
        last = data.last_seen.max(keepdims=True)
        return any(len(cell_edges(path, last)) > FEW_CELLS for path in self.paths)

    @cached_property
    def rows(self) -> dict[str, np.ndarray]:
        """By row of the data."""
        rows = censoring_rows(self.data)
        times = {name: x for name, x in rows.items() if name != "seen"}
        points_until = (
            thinned_cells_until if self.thinned else cells_until if self.on_hazard else None
        )
        return rows | exposure_rows(self.form.design, self.data.table, times, points_until)

    def log_likelihood(self, values: Values, rows: Rows) -> Array:
        if self.thinned:
            return self._by_thinned_cells(values, rows)
        if self.on_hazard:
            return self._by_cells(values, rows)
        form = self.form
        base = form.unclocked(values, rows)

        def age(name: str, time: Array) -> Array:
            return elapsed(form.design, values, {**rows, name: time}, name, form.log_rate)

        return censored_by_column(
            self.data,
            rows,
            lambda name, time: base.log_survival(age(name, time)),
            lambda time: base.log_density(age("time", time)) + form.log_rate(values, rows),
        )

    def _ages(self, values: Values, rows: Rows, name: str, time: Array) -> Array:
        """What the clock shows at the end of each point of each row, in order of time."""
        log_rate = self.form.split(by_point(values), points_of(rows, name))[0]
        shares = rows[f"{name}_share"]
        steps = shares if log_rate is None else shares * ops.exp(log_rate)
        return time[..., None] * ops.cumsum(steps, axis=-1)

    def _by_cells(self, values: Values, rows: Rows) -> Array:
        form, each = self.form, by_point(values, self.form.law.vectors)

        def log_survival(name: str, time: Array) -> Array:
            base = form.base(each).log_survival(self._ages(values, rows, name, time))
            ratios = ops.exp(form.split(each, points_of(rows, name))[1])
            later = ratios[..., 1:] * (base[..., 1:] - base[..., :-1])
            return ratios[..., 0] * base[..., 0] + later.sum(axis=-1)

        def log_density(time: Array) -> Array:
            log_rate, log_multiplier = form.split(values, rows)
            age = self._ages(values, rows, "time", time)[..., -1]
            log_hazard = form.base(values).log_hazard(age) + log_multiplier
            return log_survival("time", time) + log_hazard + (0.0 if log_rate is None else log_rate)

        return censored_by_column(self.data, rows, log_survival, log_density)

    def _by_thinned_cells(self, values: Values, rows: Rows) -> Array:
        def log_density(time: Array) -> Array:
            log_hazard = self.form.constant(values, rows).log_hazard(time)
            return log_hazard + self._thinned_survival(values, rows, "time", time)

        log_survival = functools.partial(self._thinned_survival, values, rows)
        return censored_by_column(self.data, rows, log_survival, log_density)

    def _thinned_survival(self, values: Values, rows: Rows, name: str, time: Array) -> Array:
        each, since, until = by_point(values), rows[f"{name}_since"], rows[f"{name}_until"]
        life = self.form.constant(each, points_of(rows, name))
        ratio = ops.log(ops.where(since > 0, since, until) / until)
        inside = ops.where(since > 0, -ops.expm1(ratio / self.form.law.spread(each)), 1.0)
        falls = life.log_survival(time[..., None] * until) * inside
        return (rows[f"{name}_share"] * falls).sum(axis=-1)

    def draw(self, values: Values, rows: Rows, rng: np.random.Generator) -> np.ndarray:
        """Complete lives. The units of one history are taken together, as its draws."""
        course = rows["course"]
        falls, lives = rng.standard_exponential(len(course)), np.empty(len(course))
        vectors = ("effect", *self.form.law.vectors)
        for index in np.unique(course):
            units = np.flatnonzero(course == index)
            own = {
                name: np.broadcast_to(x, (len(units), np.shape(x)[-1]))
                if name in vectors
                else np.broadcast_to(x, len(course))[units, None]
                for name, x in values.items()
                if name in vectors or np.size(x) in (1, len(course))
            }
            life = self.form.lifetime(own, self.paths[index])
            so_far = life.log_survival(rows["entry"][units, None]) if "entry" in rows else 0.0
            lives[units] = life.time_at(so_far - falls[units, None])[:, 0]
        return lives

    def cautions(self, values: Values) -> list[Caution]:
        """Hold the likelihood's short sum against the whole of the longest history."""
        index = int(np.argmax([len(path) for path in self.paths]))
        path, rows, form = self.paths[index], self.rows, self.form
        own = {name: x[(rows["course"] == index) & (rows["time"] > 0)] for name, x in rows.items()}
        if not len(own["time"]) or not (self.thinned or (len(path) > 48 and not self.on_hazard)):
            return []
        shaping = np.hstack([x for name, x in values.items() if name != "log_scale"] or [[[0]]])
        extremes = np.r_[shaping.argmin(axis=0), shaping.argmax(axis=0)]
        some, times = {name: x[extremes] for name, x in values.items()}, own["time"][None, :]
        if self.thinned:
            whole = form.lifetime(some, path).log_survival(times)
            short = self._thinned_survival(some, own, "time", own["time"])
        else:
            whole = Clock(form.design, some, path, form.log_rate).elapsed(times)
            short = elapsed(form.design, some, own, "time", form.log_rate)
        error = np.abs(short / whole - 1)
        if not error.max() > 0.01:
            return []
        message = (
            f"The stresses of the {path} vary so widely that the fit follows its damage only to "
            f"within {100 * error.max():.2g} %. Round the readings to fewer levels."
        )
        return [Caution("coarse_history", message)]


def review_one_ramp(form: LifeForm, data: LifeData) -> list[Caution]:
    """In a single ramp, stress and age rise together, so little or nothing tells them apart."""
    paths = courses(form.design, data.table)[0]
    end = data.last_seen.max()
    tracks = [path.at([0, end / 2, end]) for path in paths]
    if not form.law.shapes or not all(path.ramps[0] and end <= path.edges[1] for path in paths):
        return []
    if not all(track.equals(tracks[0]) for track in tracks):
        return []
    cure = (
        "Add a second ramp rate or a constant level, or give a prior for the effect or the shape."
    )
    for law in form.design.laws:
        if isinstance(law, InversePower) and tracks[0][law.column][0] == 0:
            raise ModelError(
                f"Every unit ran one ramp of {law.column} from 0. Under a power law, any exponent "
                f"then fits as well as any other, with another shape. {cure}"
            )
    message = f"Every unit ran one ramp, so the effect of stress is hard to tell from age. {cure}"
    return [Caution("one_ramp", message)]
