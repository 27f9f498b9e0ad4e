"""Profiles in the likelihood: the time that each unit spent at each of its conditions.

A unit's clock at the time t shows t·Σ share·r(conditions). Steps give that sum exactly, ramps by
Gauss-Legendre quadrature, and a long history after thinning.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np
from scipy import special

from bayesalt import _ops as ops
from bayesalt._ops import Array
from bayesalt.data import Table
from bayesalt.stress.design import Design
from bayesalt.stress.histories.clock import LogRate
from bayesalt.stress.histories.thinning import thin, trial_values
from bayesalt.stress.histories.unit_profiles import conditions_at, courses
from bayesalt.stress.profile import Profile

Points: TypeAlias = dict[str, np.ndarray]  # rows of a design, and the "share" of time at each
PointsUntil: TypeAlias = Callable[[Design, Profile, np.ndarray], list[Points]]

_KEYS = ("stress", "offset", "own", "covariates")


def exposure_rows(
    design: Design,
    table: Table,
    times: Mapping[str, np.ndarray],
    points_until: PointsUntil | None = None,
) -> dict[str, np.ndarray]:
    """What :func:`elapsed` needs for each named column of finite times, by row of ``table``.

    It includes ``design.rows`` at the first of them, from which ``design.log_rate`` gives the
    clock's speed at that moment, and ``course``, each row's position among :func:`courses`.
    """
    profiles, course = courses(design, table)
    rows = {
        "course": course,
        **design.rows(conditions_at(design, table, next(iter(times.values())))),
    }
    found: dict[str, list[Points]] = {name: [{}] * len(table) for name in times}
    for index, profile in enumerate(profiles):
        members = np.flatnonzero(course == index)
        ages = np.unique([each[members] for each in times.values()])
        points = (points_until or _points_until)(design, profile, ages)
        for name, each in times.items():
            for row, position in zip(members, np.searchsorted(ages, each[members]), strict=True):
                found[name][row] = points[position]
    for name, by_row in found.items():
        rows |= {f"{name}_{key}": x for key, x in padded(by_row).items()}
    return rows


def elapsed(
    design: Design,
    values: Mapping[str, Array],
    rows: Mapping[str, Array],
    name: str,
    log_rate: LogRate | None = None,
) -> Array:
    """The age at reference conditions that equals the time ``rows[name]``, by row."""
    rates = ops.exp((log_rate or design.log_rate)(by_point(values), points_of(rows, name)))
    return rows[name] * (rows[f"{name}_share"] * rates).sum(axis=-1)


def by_point(values: Mapping[str, Array], vectors: tuple[str, ...] = ()) -> dict[str, Array]:
    """The values with a further axis, for the points of each row."""
    own = ("effect", *vectors)
    return {k: x[..., None, :] if k in own else x[..., None] for k, x in values.items()}


def points_of(rows: Mapping[str, Array], name: str) -> dict[str, Array]:
    return {key: rows[f"{name}_{key}"] for key in _KEYS if f"{name}_{key}" in rows}


def padded(by_row: list[Points]) -> Points:
    """Arrays by row and point. A row with fewer points repeats its last, with no share."""
    counts = np.array([len(each["share"]) for each in by_row])[:, None]
    place = np.arange(counts.max())
    index = np.cumsum(counts)[:, None] - counts + np.minimum(place, counts - 1)
    stacked = {key: np.concatenate([each[key] for each in by_row])[index] for key in by_row[0]}
    return stacked | {"share": np.where(place < counts, stacked["share"], 0.0)}


def _points_until(design: Design, profile: Profile, ages: np.ndarray) -> list[Points]:
    """The points of a profile up to each of some ages."""
    repeats, segments, intos = profile.locate(ages)
    lengths, ramps = np.diff(profile.edges), profile.ramps
    count = int(ramps.sum())
    nodes, weights = special.roots_sh_legendre(24 if count <= 200 else 8 if count <= 5000 else 3)

    def pieces(segment: np.ndarray, length: np.ndarray) -> tuple[Points, np.ndarray]:
        """The points of the first ``length`` of each segment, and where each one's begin."""
        used = ramps[segment][:, None] | (np.arange(len(nodes)) == 0)
        piece, node = np.nonzero(used)
        shares = np.where(ramps[segment][piece], weights[node], 1.0) * length[piece]
        rows = design.rows(profile.conditions(segment[piece], nodes[node] * length[piece]))
        return rows | {"share": shares}, np.r_[0, np.cumsum(used.sum(axis=1))]

    reached = len(profile) if repeats.any() else int(segments.max())
    # An age of 0 takes any harmless points, since they are multiplied by it.
    partial = np.where(ages > 0, intos, min(lengths[0], 1.0))
    points, bounds = pieces(np.r_[np.arange(reached), segments], np.r_[lengths[:reached], partial])
    trials = trial_values(design, points)

    def between(start: int, stop: int) -> Points:
        return {key: x[bounds[start] : bounds[stop]] for key, x in points.items()}

    def merged(*parts: Points) -> Points:
        return _merged(design, trials, parts)

    lap = merged(between(profile.loop or 0, reached)) if repeats.any() else between(0, 0)
    found: list[Points] = [{}] * len(ages)
    so_far, done = between(0, 0), 0
    for i in np.argsort(segments):
        if segments[i] > done:
            so_far, done = merged(so_far, between(done, segments[i])), segments[i]
        laps = lap | {"share": lap["share"] * repeats[i]}
        whole = merged(so_far, between(reached + i, reached + i + 1), laps)
        found[i] = whole | {"share": whole["share"] / whole["share"].sum()}
    return found


def _merged(design: Design, trials: Mapping[str, np.ndarray], parts: tuple[Points, ...]) -> Points:
    """The parts as one, with equal conditions added up, and thinned if they are many."""
    points = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    shares = points.pop("share")
    flat = np.column_stack([np.zeros(len(shares)), *points.values()])
    order = np.lexsort(flat.T)
    order = order[shares[order] > 0]
    starts = np.flatnonzero(np.r_[True, (np.diff(flat[order], axis=0) != 0).any(axis=1)])
    points = {key: x[order[starts]] for key, x in points.items()}
    shares = np.add.reduceat(shares[order], starts)
    if len(shares) > len(trials["further"]):
        with np.errstate(all="ignore"):
            log_rates = design.log_rate(trials, points) + design.log_multiplier(trials, points)
        log_rates = np.broadcast_to(log_rates, (len(trials["further"]), len(shares)))
        kept, shares = thin(log_rates[np.isfinite(log_rates).all(axis=1)], shares)
        points = {key: x[kept] for key, x in points.items()}
    return points | {"share": shares}
